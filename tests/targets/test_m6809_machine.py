"""What no peer checks on the 6809: the data sheet's cycles, interrupts and the board."""

import pytest

import xasm
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble

VECTORS = " ORG $FFF2\n FDB $3000,$3010,$3020,$3030,$3040,$3050,$1000\n"
SWI3, SWI2, FIRQ, IRQ, SWI, NMI = range(0x3000, 0x3060, 0x10)
HANDLERS = "".join(f" ORG {address}\n RTI\n" for address in range(SWI3, NMI + 1, 0x10))
REGISTERS = {"A": 1, "B": 2, "DP": 3, "X": 0x0405, "Y": 0x0607, "U": 0x0809}


@pytest.fixture(params=["python", "native"])
def start(request):
    def start(source, **registers):
        """The machine, after an LDS."""
        machine = xasm.Machine("m6809", engine=request.param)
        machine.load(xasm.assemble_text("m6809", f" ORG $1000\n LDS #$800\n{source}\n{HANDLERS}{VECTORS}"))
        machine.step()
        machine.registers.update(registers)
        return machine

    return start


def test_indexed_modes_take_the_data_sheets_extra_cycles(start):
    extra = {",X": 0, "5,X": 1, "99,X": 1, "999,X": 4, "A,X": 1, "B,X": 1, "D,X": 4, ",X+": 2, ",X++": 3}
    extra |= {",-X": 2, ",--X": 3, "*,PCR": 1, "$5000,PCR": 5, "[,X]": 3, "[5,X]": 4, "[999,X]": 7}
    extra |= {"[A,X]": 4, "[D,X]": 7, "[,X++]": 6, "[,--X]": 6, "[*,PCR]": 4, "[$5000,PCR]": 8, "[9]": 5}
    machine = start("\n".join(f" LDA {mode}" for mode in extra), X=0x6000)
    assert {mode: machine.step() - 4 for mode in extra} == extra


def test_lists_and_long_branches_take_their_cycles(start):
    machine = start(" PSHS A,X\n PULS D,CC\n PSHU CC,D,DP,X,Y,S,PC\n CLRA\n LBNE *\n LBEQ *+4", U=0x700)
    assert [machine.step() for _ in range(6)] == [8, 8, 17, 2, 5, 6]


def test_the_user_stack_holds_s(start):
    machine = start(" PSHU S,A\n LDS #0\n PULU S,B", U=0x700, A=7)
    for _ in range(3):
        machine.step()
    assert machine.read(0x6FD, 3) == b"\x07\x08\x00"
    assert [machine.registers[name] for name in "BSU"] == [7, 0x800, 0x700]


@pytest.mark.parametrize(("b", "d", "flags"), [(0x80, 0xFF80, 0x0A), (0x7F, 0x7F, 0x02), (0, 0, 0x06)])
def test_sign_extension(start, b, d, flags):
    machine = start(" SEX", A=0x55, B=b, CC=0x02)
    machine.step()
    assert (machine.registers["D"], machine.registers["CC"]) == (d, flags)


@pytest.mark.parametrize(
    ("cause", "handler", "cycles", "masks"),
    [
        ("SWI", SWI, 19, 0x50),
        ("SWI2", SWI2, 20, 0),
        ("SWI3", SWI3, 20, 0),
        ("IRQ", IRQ, 19, 0x10),
        ("NMI", NMI, 19, 0x50),
    ],
)
def test_an_interrupt_stacks_every_register(start, cause, handler, cycles, masks):
    is_line = not cause.startswith("SWI")
    machine = start(" NOP" if is_line else f" {cause}", **REGISTERS, CC=0x01, **{cause: 1} if is_line else {})
    back = 0x1004 + {"SWI": 1, "SWI2": 2, "SWI3": 2}.get(cause, 0)
    assert machine.step() == cycles
    assert (machine.registers["PC"], machine.registers["CC"]) == (handler, 0x81 | masks)
    assert machine.read(0x800 - 12, 12) == bytes([0x81, *range(1, 10)]) + back.to_bytes(2, "big")
    machine.registers.update(dict.fromkeys(REGISTERS, 0), IRQ=0)
    assert machine.step() == 15
    expected = {**REGISTERS, "PC": back, "S": 0x800, "CC": 0x81}
    assert {name: machine.registers[name] for name in expected} == expected


def test_firq_comes_before_irq_and_stacks_only_the_counter_and_the_flags(start):
    machine = start(" NOP", CC=0x81, FIRQ=1, IRQ=1)
    assert (machine.step(), machine.registers["PC"], machine.registers["CC"]) == (10, FIRQ, 0x51)
    assert machine.read(0x7FD, 3) == b"\x01\x10\x04"
    assert (machine.step(), machine.registers["PC"], machine.registers["S"]) == (6, 0x1004, 0x800)


def test_an_nmi_before_s_is_loaded_is_lost():
    machine = xasm.Machine("m6809", engine="python")
    machine.load(xasm.assemble_text("m6809", f" ORG $1000\n NOP\n TFR X,S\n NOP\n{VECTORS}"))
    machine.registers["NMI"] = 1
    assert [machine.step() for _ in range(3)] == [2, 6, 2]
    machine.registers["NMI"] = 1
    assert machine.step() == 19


def test_cwai_stacks_first_even_for_firq(start):
    machine = start(" CWAI #$BF")
    assert (machine.step(), machine.last_stop.reason) == (20, "halt")
    machine.registers["FIRQ"] = 1
    machine.step()
    assert [machine.registers[name] for name in ("PC", "S", "CC")] == [FIRQ, 0x800 - 12, 0xD0]


def test_a_masked_interrupt_ends_sync(start):
    machine = start(" SYNC\n INCA\n BRA *")
    assert (machine.run(100).stop, machine.registers["A"]) == ("halt", 0)
    machine.registers["IRQ"] = 1
    assert (machine.run(100).stop, machine.registers["A"], machine.registers["S"]) == ("halt", 1, 0x800)


def test_the_console_and_the_exit_status(start):
    source = "WAIT LDA $FF00\n LSRA\n BCC WAIT\n LDA $FF01\n BEQ STOP\n STA $FF01\n BRA WAIT\nSTOP STB $FF02"
    machine = start(source, B=7)
    machine.console.feed(b"hi")
    result = machine.run(10**6)
    assert (result.stop, result.output) == ("end-of-input", b"hi")
    machine.console.feed(b"\0")
    result = machine.run(10**6)
    assert (result.stop, result.status) == ("exit", 7)


@pytest.mark.parametrize("data", ["$01", "$10,$20", "$1F,$81", "$A6,$87", "$A6,$90"])
def test_what_the_data_sheet_leaves_undefined_is_a_fault(start, data):
    assert start(f" FCB {data}").run(100).stop == "fault"


def test_the_disassembly_keeps_lists_and_forced_sizes():
    lines = ["PSHS CC,A,B,X,U", "PULU S,PC", "LDA >$0012", "LDA $0012", "LDA <5,X", "LDA [>5,Y]", "LDA <<0,U"]
    image = xasm.assemble_text("m6809", "".join(f" {line}\n" for line in lines), org=0x1000)
    text = disassemble(image, choose_syntax(load_description("m6809")))
    statements = [" ".join(line.split(";")[0].split()) for line in text.splitlines()]
    assert list(filter(None, statements))[-len(lines) :] == lines
