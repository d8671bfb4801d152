"""`xasm.Machine`, the stop rules and the Z80's interrupts, on both engines."""

from pathlib import Path

import pytest

import xasm
from tests.support import shared
from xasm.base.diagnostics import Problem

HERE = Path(__file__).parent
POLL = "WAIT: IN A,(0) \\ RRA \\ JR NC,WAIT"
DRAIN = "IN A,(1) \\ IN A,(1) \\ IN A,(1)"
ACIA_ON = "LD SP,0 \\ LD A,3 \\ OUT (80H),A \\ LD A,96H \\ OUT (80H),A \\ IM 1 \\ EI"
ACIA_ECHO = "ORG 38H \\ IN A,(81H) \\ OUT (81H),A \\ EI \\ RETI"


@pytest.mark.parametrize(
    ("name", "cycles", "ending"), [("queens", 2_001_518, b"92"), ("primes", 45_119_007, b"7919")]
)
def test_the_papers_programs(engine, name, cycles, ending):
    machine = xasm.Machine("z80", engine=engine)
    files = [str(shared(f"listings/{each}.z80")) for each in (f"{name}_main", name, "support")]
    machine.load(xasm.assemble("zilog", files))
    result = machine.run()
    assert (result.stop, result.cycles, result.output.split()[-1], machine.engine) == (
        "halt",
        cycles,
        ending,
        engine,
    )


@pytest.mark.parametrize(
    ("source", "stop", "cycles"),
    [
        ("HALT", "halt", 4),
        ("EI \\ HALT", "halt", 8),
        ("JR $", "halt", 12),
        ("NOP \\ JP $", "halt", 14),
        ("LD IX,$+4 \\ JP (IX)", "halt", 22),
        ("LD B,3 \\ DJNZ $ \\ HALT", "halt", 45),
        ("XOR A \\ JR Z,$", "cycle-limit", 1000),
        ("LD SP,0 \\ CALL $", "cycle-limit", 1013),
        ("LD A,7 \\ OUT (0FFH),A \\ JR 0", "exit", 18),
        ("IN A,(1) \\ JR 0", "end-of-input", 11),
    ],
)
def test_stop_rules(z80, source, stop, cycles):
    result = z80(source).run(1000)
    assert (result.stop, result.cycles, result.status) == (stop, cycles, 7 if stop == "exit" else 0)


@pytest.mark.parametrize(
    ("source", "board", "stop", "output"),
    [
        (f"{POLL} \\ IN A,(1) \\ OUT (1),A \\ JR WAIT", "z80", "end-of-input", b"abc"),
        ("WAIT: INC E \\ IN A,(0) \\ RRA \\ JR NC,WAIT \\ IN A,(1) \\ JR WAIT", "z80", "end-of-input", b""),
        (f"{DRAIN} \\ W: IN A,(0) \\ DJNZ W \\ HALT", "z80", "halt", b""),
        (f"{DRAIN} \\ LD H,1 \\ W: XOR A \\ IN A,(0) \\ INC (HL) \\ JR NZ,W \\ HALT", "z80", "halt", b""),
        (
            "W: IN A,(80H) \\ RRA \\ JR NC,W \\ IN A,(81H) \\ OUT (81H),A \\ JR W",
            "rc2014",
            "end-of-input",
            b"abc",
        ),
        (f"{ACIA_ON} \\ W: HALT \\ JR W \\ {ACIA_ECHO}", "rc2014", "end-of-input", b"abc"),
        (f"{ACIA_ON} \\ JR $ \\ {ACIA_ECHO}", "rc2014", "end-of-input", b"abc"),
        (f"{ACIA_ON} \\ W: LD A,(8000H) \\ JR W \\ {ACIA_ECHO}", "rc2014", "end-of-input", b"abc"),
        (f"{ACIA_ON} \\ DI \\ HALT \\ {ACIA_ECHO}", "rc2014", "halt", b""),
    ],
)
def test_waiting_for_input(z80, source, board, stop, output):
    machine = z80(source, board)
    machine.console.feed(b"abc")
    result = machine.run(10**6)
    assert (result.stop, result.output) == (stop, output)


@pytest.mark.parametrize(
    ("mode", "line", "vector", "target", "cycles"),
    [
        (0, "INT", 0xD7, 0x10, 13),
        (1, "INT", 0, 0x38, 13),
        (2, "INT", 0x42, 0x1234, 19),
        (1, "NMI", 0, 0x66, 11),
    ],
)
def test_interrupts(z80, mode, line, vector, target, cycles):
    machine = z80(f"IM {mode} \\ EI \\ HALT", org=0x100)
    machine.write(0x2042, b"\x34\x12")
    machine.registers.update(SP=0x8000, I=0x20)
    machine.step(), machine.step()
    machine.registers.update({line: 1, "VECTOR": vector})
    if line == "INT":
        assert machine.step() == 4, "only NMI comes between EI and the next instruction"
    saved = b"\x04\x01" if line == "INT" else b"\x03\x01"
    assert (machine.step(), machine.registers["PC"], machine.read(0x7FFE, 2)) == (cycles, target, saved)
    assert (machine.registers["IFF1"], machine.registers["IFF2"]) == (0, line == "NMI")


def test_a_halted_processor_sleeps_until_its_timer(z80):
    machine = z80("LD SP,8000H \\ IM 1 \\ EI \\ HALT \\ ORG 38H \\ HALT", HERE / "ticking.toml")
    machine.run(1030)
    assert (machine.registers["PC"], machine.instructions) == (0x39, 5)


def test_an_endless_prefix_chain_meets_the_cycle_limit(z80):
    machine = z80("NOP")
    machine.write(0, b"\xdd" * 0x10000)
    assert machine.run(5000)[::2][:2] == ("cycle-limit", 0)


def test_rom_and_empty_addresses(z80):
    machine = z80("LD A,5 \\ LD (0),A \\ LD (4000H),A \\ LD (8000H),A \\ LD HL,(3FFFH) \\ HALT", "rc2014")
    machine.run()
    assert (machine.read(0, 1), machine.registers["HL"], machine.read(0x8000, 1)) == (
        b"\x3e",
        0xFFFF,
        b"\x05",
    )
    with pytest.raises(Problem, match="2000H in memory, where the board has no memory"):
        z80("NOP \\ NOP", "rc2014", org=0x1FFF)


def test_hot_code_that_changes_itself(z80):
    loop = "LD DE,1000 \\ L1: LD BC,0 \\ ADD HL,BC \\ DEC DE \\ LD A,D \\ OR E \\ JR NZ,L1"
    machine = z80(loop + " \\ LD A,(L1+1) \\ INC A \\ LD (L1+1),A \\ CP 5 \\ JR NZ,0 \\ HALT")
    machine.run()
    assert machine.registers["HL"] == 1000 * (1 + 2 + 3 + 4)


def test_call(z80):
    machine = z80("HALT \\ SUM: ADD HL,DE \\ RET \\ STUCK: HALT")
    result = machine.call("sum", HL=40, DE=2)
    assert (*result[:3], machine.registers["HL"], machine.registers["SP"]) == ("return", 21, 2, 42, 0xFFFF)
    assert machine.call("STUCK").stop == "halt"
    assert machine.call("SUM", max_cycles=5).stop == "cycle-limit"
    with pytest.raises(KeyError, match="did you mean SUM"):
        machine.call("SUMM")


def test_sliding_to_the_return_address_is_no_return(z80):
    machine = z80("JP 0FFF0H \\ DONE: RET")
    assert machine.call(0, SP=0x8000, max_cycles=1000).stop == "cycle-limit"
    machine.write(0xFFFE, b"\xc9")
    assert machine.call(0, SP=0x8000, max_cycles=1000).stop == "return"


@pytest.mark.parametrize("board", ["z80", HERE / "ticking.toml"], ids=["plain", "with events"])
def test_call_each(z80, board):
    source = "ADD HL,DE \\ INC C \\ LD B,L \\ DJNZ $ \\ LD A,H \\ CP 3 \\ RET NZ \\ STUCK: NOP \\ JR STUCK"
    machine = z80(f"ORG 66H \\ RETN \\ SUM: {source}", board)
    machine.registers.update(SP=0x8000, DE=2)
    calls = machine.call_each("SUM", {"HL": range(-2, 1000)}, ["HL", "C"], max_cycles=5000)
    assert (list(calls.registers["HL"]), set(calls.registers["C"])) == (list(range(0x300)), {1})
    assert (calls.cycles[1], calls.stop.reason, machine.registers["HL"]) == (49, "cycle-limit", 0x300)
    with pytest.raises(ValueError, match="does not fit"):
        machine.call_each("SUM", {"L": [1, 256]}, ["HL"])


def test_breakpoints_and_snapshots(z80):
    machine = z80("L1: IN A,(1) \\ LD (DE),A \\ INC DE \\ HERE: OUT (1),A \\ JR L1", org=0x100)
    machine.console.feed(b"abc")
    here = [machine.symbols["HERE"]]
    assert [machine.run(breakpoints=here).output for _ in range(2)] == [b"", b"a"]
    saved = machine.snapshot()
    first = machine.run(), dict(machine.registers), machine.read(0, 4)
    machine.restore(saved)
    assert machine.read(0, 4) == b"ab\0\0"
    assert (machine.run(), dict(machine.registers), machine.read(0, 4)) == first
    assert first[0].output == b"bc"


def test_a_trap_can_stand_in_for_a_routine(z80):
    machine = z80("LD B,200 \\ L1: CALL 5000H \\ DJNZ L1 \\ HALT \\ ORG 5000H \\ RET")
    machine.processor.trap(0x5000, lambda: machine.registers.update(HL=machine.registers["HL"] + 1))
    assert (machine.run().stop, machine.registers["HL"]) == ("halt", 200)


def test_an_exception_in_a_handler_reaches_the_caller(z80):
    machine = z80("IN A,(5) \\ IN A,(6) \\ HALT")
    machine.on_input = lambda port: 1 // (port & 2)
    with pytest.raises(ZeroDivisionError):
        machine.run()
    assert machine.run().stop == "halt"


def test_values_that_do_not_fit_are_refused(z80):
    machine = z80("HALT")
    for wrong in (
        lambda: machine.registers.update(A=256),
        lambda: machine.write(0xFFFF, b"ab"),
        lambda: machine.read(-1, 1),
    ):
        with pytest.raises(ValueError):
            wrong()
    machine.registers["hl"] = -2
    assert (machine.registers["H"], machine.registers["L"]) == (0xFF, 0xFE)


def test_wide_words_and_distant_memory(engine, folder):
    (folder / "wide.isa").write_text("""
        processor wide space store { width 100, address 32, big } space data { width 20, address 32 }
        register PC : 32 register A : 20 counter PC operand n = number 32 operand v = number 20
        instruction "PUT {a:n},{v:v},{t:n}" bits 0x800 v a 0x0 t cycles 1 { A = data[a]; data[a] = v; PC = t }
    """)
    machine = xasm.Machine("wide.isa", engine=engine)
    for at, value, target in ((0, 5, 0xF0000000), (0xF0000000, 6, 1)):
        word = 0x800 << 88 | value << 68 | 0xFFFFFFFF << 36 | target
        machine.write(at, word.to_bytes(13, "big"))
    result = machine.run()
    assert (result.stop, result.address, machine.registers["A"]) == ("fault", 1, 5)
    assert machine.read(0xFFFFFFFF, 1, "data") == b"\x06\0\0"


def test_the_refresh_register_counts_while_halted(z80):
    machine = z80("LD SP,8000H \\ IM 1 \\ EI \\ HALT \\ ORG 38H \\ HALT", HERE / "ticking.toml")
    for _ in range(4):
        machine.step()
    asleep, refreshed = machine.cycles, machine.registers["R"]
    machine.run(1030)
    slept = 1009 - asleep
    assert machine.registers["R"] == (refreshed + -(-slept // 4) + 2) % 128


@pytest.mark.parametrize(("mode", "echoed"), [(0x16, b"\xc1\xc2"), (0x02, b"AB"), (0x03, b"")])
def test_the_acia_has_a_mode_of_seven_bits_and_stays_in_reset(z80, mode, echoed):
    setup = f"LD A,3 \\ OUT (80H),A \\ LD A,{mode} \\ OUT (80H),A"
    machine = z80(f"{setup} \\ IN A,(81H) \\ OUT (81H),A \\ LD A,0C2H \\ OUT (81H),A \\ HALT", "rc2014")
    machine.console.feed(b"\xc1")
    assert machine.run(1000).output == echoed


def test_a_fault_leaves_no_prefix_behind(engine):
    machine = xasm.Machine("i8086", engine=engine)
    machine.load(xasm.assemble_text("asm86", " ORG 100H\n DB 26H,0FEH,0F8H\n MOV AL,[BX]\n HLT"))
    machine.write(0x20000, b"\x01")
    machine.write(0x30000, b"\x02")
    machine.registers.update(CS=0, IP=0x100, DS=0x2000, ES=0x3000, BX=0)
    assert machine.run(100).stop == "fault"
    machine.registers["IP"] = 0x103
    assert (machine.run(100).stop, machine.registers["AL"]) == ("halt", 1)
