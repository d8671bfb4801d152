"""The LFU on both engines, against Python's own arithmetic and the rules of docs/targets/lfu.md."""

import itertools
import re

import pytest

import xasm
from tests.output.microcode.programs import Program
from tests.support import ROOT, run_xasm
from xasm.cpu.loading import load_description

WORD = 1 << 20
EDGES = (0, 1, 2, 19, 20, 21, 16383, 16384, 0x3FFFF, 0x40000, 0x7FFFF, 0x80000, 0xBFFFF, 0xC0000, 0xFFFFF)
ENGINES = ("python", "native")


def started(text, engine="auto", board="lfu"):
    machine = xasm.Machine(board, engine=engine)
    machine.load(xasm.assemble_text("alps", text))
    return machine


def signed(value, bits=20):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def tagged(value):
    return 0x80000 + value % 0x80000, {"OVERFLOW": not -262144 <= value <= 262143, "LESS": value < 0}


def arithmetic(unsigned, exact):
    return unsigned, {
        "CARRY": not 0 <= unsigned < WORD,
        "OVERFLOW": exact != signed(exact),
        "LESS": exact < 0,
    }


ALU = {
    "ARG0": lambda a, b, c: (a, {"CARRY": 0, "OVERFLOW": 0}),
    "ARG0 + ARG1": lambda a, b, c: arithmetic(a + b, signed(a) + signed(b)),
    "ARG0 - ARG1": lambda a, b, c: arithmetic(a - b, signed(a) - signed(b)),
    "ARG0 ADD_CARRY ARG1": lambda a, b, c: arithmetic(a + b + c, signed(a) + signed(b) + c),
    "ARG0 SUB_BORROW ARG1": lambda a, b, c: arithmetic(a - b - c, signed(a) - signed(b) - c),
    "INCR ARG0": lambda a, b, c: arithmetic(a + 1, signed(a) + 1),
    "DECR ARG0": lambda a, b, c: arithmetic(a - 1, signed(a) - 1),
    "ARG0 AND ARG1": lambda a, b, c: (a & b, {}),
    "ARG0 OR ARG1": lambda a, b, c: (a | b, {}),
    "ARG0 XOR ARG1": lambda a, b, c: (a ^ b, {}),
    "ARG0 AND_NOT ARG1": lambda a, b, c: (a & ~b, {"CARRY": 0}),
    "NOT ARG0": lambda a, b, c: (~a, {"CARRY": 0}),
    "ARG0 SHL ARG1": lambda a, b, c: (a << min(b, 99), {"CARRY": a << min(b, 99) >> 20 & 1}),
    "ARG0 SHR ARG1": lambda a, b, c: (a >> b, {"CARRY": b and a >> b - 1 & 1}),
    "ARG0 SAR ARG1": lambda a, b, c: (signed(a) >> b, {"CARRY": b and signed(a) >> b - 1 & 1}),
    "ARG0 INT_ADD ARG1": lambda a, b, c: tagged(signed(a, 19) + signed(b, 19)),
    "ARG0 INT_SUB ARG1": lambda a, b, c: tagged(signed(a, 19) - signed(b, 19)),
    "INT_BOX ARG0": lambda a, b, c: tagged(signed(a)),
    "INT_UNBOX ARG0": lambda a, b, c: (signed(a, 19), {}),
}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_alu(engine):
    machine = started("".join(f"{result} => VALR CHG_STAT ;" for result in ALU), engine)
    for (address, (text, model)), a, b in itertools.product(enumerate(ALU.items()), EDGES, EDGES):
        carry = (a + b // 2) % 2
        machine.registers.update(PC=address, ARG0=a, ARG1=b, CARRY=carry)
        assert machine.step() == 1
        value, flags = model(a, b, carry)
        value %= WORD
        wanted = {"VALR": value, "ZERO": value == 0, "NEG": value >> 19, "ODD": value % 2, **flags}
        wanted["ATOM"] = not 16384 <= value < 0x80000
        assert {name: machine.registers[name] for name in wanted} == wanted, (text, a, b)


def test_twenty_steps_multiply_and_divide():
    routine = "{0} ; 20 => LOOP_COUNT ; NIL => R0 ;"
    routine += "IF NOT_COUNTED THEN R0 {1} ARG1 => R0 COUNT_DOWN WAIT ; RETURN ;"
    machine = started(routine.format("TIMES", "MUL_STEP") + routine.format("OVER", "DIV_STEP"))
    for a, b in itertools.product(EDGES, EDGES[1:]):
        assert machine.call("TIMES", MQ=a, ARG1=b).stop == "return"
        assert (machine.registers["R0"], machine.registers["MQ"]) == divmod(a * b, WORD)
        machine.call("OVER", MQ=a, ARG1=b)
        assert (machine.registers["MQ"], machine.registers["R0"]) == divmod(a, b)


READY = "IF NOT_B_CMD_RDY THEN WAIT ;"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1 => R0 ; 2 => R0 R0 => PUSH ; POP => R1", {"R0": 2, "R1": 1, "TOSP": 65535, "TOSP_LOWEST": 65534}),
        ("NIL => CHG_STAT ; 1 => CHG_STAT IF ZERO THEN SET TRUE", {"TRUE": 1, "ZERO": 0}),
        ("SET WALK IF TRACE THEN POP => R0 B_READ0", {"WALK": 1, "TOSP": 65535}),
        ("7 => PUSH ; 8 => PUSH ; STACK ( ?TOS + 2 ) => R0 ; TOSP + 2 => TOSP", {"R0": 7, "TOSP": 65535}),
        ("7 => PUSH ; EMPTY_STACK => STACKINDEX ; 9 => STACK ( STACKINDEX ) ; POP => R0", {"R0": 9}),
        ("L ; NIL => PUSH IF NOT_STACK_LOW THEN JUMP_TO L", {"TOSP": 254}),
        ("1 => JMPINDEX ; CALL T (JMPINDEX) ; HALT ; T ; HALT ; 5 => R0 RETURN", {"R0": 5, "RETADR": 2}),
        (
            "TABLE_AT ( 'F' ) => JMPINDEX ; JUMP_TO (JMPINDEX) ; HALT ; DISPATCH table ( 'F' ) ; 5 => R0",
            {"R0": 5},
        ),
        (
            f"LAST_CELL => B_ADR0 ; 3 => B_CAR0 ; 4 => B_CDR0 B_WRITE0 ; {READY} 5 => B_CAR0 ;"
            f"6 => B_CDR0 B_WRITE_CDR0 ;"
            f"{READY} B_READ0 ; {READY} GO_NEXT",
            {"B_CAR0": 3, "B_CDR0": 6},
        ),
        (
            f"B_SET_B0 ; {READY} B_READ_MARK0 ; {READY} IF MARK_A THEN SET FLAG0 ; B_READ_UNMARK0 ; {READY}"
            f"IF MARK_A THEN SET FLAG1 ; IF MARK_B THEN SET FLAG2 ; B_READ0",
            {"FLAG0": 0, "FLAG1": 1, "FLAG2": 1, "MARK_B": 0},
        ),
        (f"B_SET_A0 ; {READY} B_SET_B0 ; {READY} B_RESET_A0 ; {READY} B_READ0", {"MARK_A": 0, "MARK_B": 1}),
    ],
)
def test_programs(text, wanted, engine):
    machine = started(f"{text} ; HALT ;", engine)
    assert machine.run(1_000_000).stop == "halt"
    assert {name: machine.registers[name] for name in wanted} == wanted


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "address", "message"),
    [
        ("POP => R0 ;", 0, "stack underflow"),
        ("NIL => PUSH ; STACK ( ?TOS + 2 ) => R0 ;", 1, "stack underflow"),
        ("TOSP + 1 => TOSP ;", 0, "stack underflow"),
        ("2 => TOSP ; NIL => PUSH WAIT ;", 1, "stack overflow"),
        ("2 => TOSP ; TOSP - 3 => TOSP ;", 1, "stack overflow"),
        ("B_READ0 ; GO_NEXT ; B_CDR0 => R0 ;", 2, "before B_DATA_RDY"),
        ("B_READ0 ; IF MARK_A THEN HALT ;", 1, "before B_DATA_RDY"),
        ("B_WRITE0 ; GO_NEXT ; B_READ0 ;", 2, "before B_CMD_RDY"),
        ("-1 => B_ADR0 B_READ0 ;", 0, "holds an integer"),
        ("8000H => JMPINDEX ; JUMP_TO (JMPINDEX) ;", 1, "leaves the control store"),
        ("TABLE_AT ( FIRST_CELL ) => R0 ;", 0, "past the end"),
        ("GO_NEXT ;", 1, "holds no word"),
    ],
)
def test_faults(text, address, message, engine):
    result = started(text, engine).run(100)
    assert (result.stop, result.address) == ("fault", address) and message in result.message


@pytest.mark.parametrize("latency", [1, 3, 10])
def test_the_board_sets_the_latency(folder, latency):
    (folder / "b.toml").write_text(f'processor = "lfu"\n[registers]\nLATENCY = {latency}\n')
    result = started("B_READ0 ; IF B_DATA_RDY THEN HALT ELSE WAIT ;", board="b.toml").run(100)
    assert (result.stop, result.cycles) == ("halt", 1 + latency)


def test_the_console_and_the_exit_port():
    machine = started("PORT ( 1 ) + 1 => R0 ; R0 => PORT ( 1 ) ; 7 => PORT ( 15 ) ;")
    machine.console.feed(b"a")
    result = machine.run(100)
    assert (result.stop, result.status, result.output) == ("exit", 7, b"b")


def test_the_engines_agree_on_random_programs():
    for seed in range(3):
        machines = [started(Program(seed).text(), engine) for engine in ENGINES]
        python, native = ((machine.run(10_000), dict(machine.registers)) for machine in machines)
        assert python == native


def test_a_fault_names_its_source_line(folder):
    (folder / "a.alps").write_text("% early\nARG0 => B_ADR0 B_READ0 ;\nB_CAR0 => VALR ;\n")
    run_xasm("alps", "a.alps", "-o", "a.hex", "--debug", "a.dbg")
    result = run_xasm("run", "a.hex", "--machine", "lfu")
    assert result.returncode == 4 and re.search(r"a\.alps:3:.*before B_DATA_RDY", result.stderr)


def test_the_manual_gives_each_fields_bits():
    rows = (ROOT / "docs/targets/lfu.md").read_text().split("## The microword")[1]
    documented = {}
    for bits, names in re.findall(r"^\| ([\d:, ]+) \| (.*?) \|", rows, re.MULTILINE):
        documented.update(zip(re.findall(r"`(\w+)`", names), bits.split(", "), strict=True))
    assert documented == {
        name: f"{field.shift + field.bits - 1}:{field.shift}" if field.bits > 1 else str(field.shift)
        for name, field in load_description("lfu").microword.fields.items()
    }


def test_a_trace_without_debug_data_shows_statements(folder):
    (folder / "a.alps").write_text("5 => R1 ; R1 => PUSH HALT ;")
    run_xasm("alps", "a.alps", "-o", "a.hex")
    assert "R1 => PUSH HALT ;" in run_xasm("run", "a.hex", "--machine", "lfu", "--trace", "-").stderr
