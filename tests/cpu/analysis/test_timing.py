"""The analysis against the emulator, and against sums from Zilog's tables."""

import random

import pytest

import xasm
from tests.support import run_xasm

PLAIN = ["NOP", "INC HL", "LD E,(IX+1)", "BIT 2,D", "LD DE,5", "PUSH HL\n POP DE", "EX (SP),HL\n EX (SP),HL"]
BITS = 6


def times(source, start="FROM", end="UPTO", language="zilog", **options):
    labels = f"{start},{end}" if end else start
    text = f"{source}\nBEST EQU MINCYCLES({labels})\nWORST EQU CYCLES({labels})\n"
    image = xasm.assemble_text(language, text, **options)
    return image.symbols["BEST"], image.symbols["WORST"]


def failure(source):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("zilog", source)
    (diagnostic,) = caught.value.diagnostics
    return diagnostic


def random_routine(seed, independent):
    """Branches test bits of A. Where each has a bit of its own, every path can be taken."""
    choose, bits, routines = random.Random(seed), list(range(BITS)), []

    def block(depth):
        return "\n".join(statement(depth) for _ in range(choose.randint(1, 3)))

    def statement(depth):
        if not depth or not bits or choose.random() < 0.3:
            return " " + choose.choice(PLAIN)
        test = f" BIT {bits.pop() if independent else choose.choice(bits)},A\n"
        name, flag = f"L{choose.getrandbits(40)}", choose.choice(["Z", "NZ"])
        kind = choose.randrange(4)
        if kind == 0:
            routines.append(f"{name}:\n{block(depth - 1)}\n RET")
            return f"{test} CALL {flag},{name}"
        if kind == 1:
            routines.append(f"{name}:\n{test} RET {flag}\n{block(depth - 1)}\n RET")
            return f" CALL {name}"
        if kind == 2:
            return f"{test} JR {flag},{name}\n{block(0)}\n{name}:"
        return (
            f"{test} JP {flag},{name}\n{block(depth - 1)}\n JP {name}E\n{name}:\n{block(depth - 1)}\n{name}E:"
        )

    return "\n".join(["FROM:", block(3), block(3), "UPTO: RET", *routines])


@pytest.mark.parametrize("independent", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_measured_cycles_lie_between_the_bounds(seed, independent):
    source = random_routine(seed, independent)
    best, worst = times(source)
    machine = xasm.Machine("z80", engine="python")
    machine.load(xasm.assemble_text("zilog", source))
    measured = [machine.call("FROM", A=value).cycles - 10 for value in range(1 << BITS)]
    assert best <= min(measured) <= max(measured) <= worst
    if independent:
        assert (min(measured), max(measured)) == (best, worst)


@pytest.mark.parametrize(
    "body",
    [
        " LD B,8\nL: NOP\n LOOPBOUND 8,8\n DJNZ L",
        " LD B,8\nL: LOOPBOUND 8,8\n NOP\n DJNZ L",
        " LD BC,3\nL: LOOPBOUND 256,256\n DJNZ L\n DEC C\n LOOPBOUND 3,3\n JR NZ,L",
        " LD C,3\nO: LD B,4\nN: CALL SUBR\n LOOPBOUND 4,4\n DJNZ N\n DEC C\n LOOPBOUND 3,3\n JP NZ,O",
        " LD B,6\nL: DEC B\n JR Z,UPTO\n LOOPBOUND 5,5\n JR L",
        " LD B,6\n JR T\nL: NOP\nT: LOOPBOUND 6,6\n DJNZ L",
        " LD HL,0\n LD DE,8000H\n LD BC,20\n LOOPBOUND 20,20\n LDIR",
        " LD HL,UPTO\n TARGETS UPTO\n JP (HL)",
        " LD HL,UPTO\n PUSH HL\n TARGETS UPTO\n RET",
    ],
)
def test_exact_bounds_give_the_measured_time(body):
    source = f"FROM:\n{body}\nUPTO: RET\nSUBR: INC HL\n RET"
    machine = xasm.Machine("z80", engine="python")
    machine.load(xasm.assemble_text("zilog", source))
    measured = machine.call("FROM").cycles - 10
    assert times(source) == (measured, measured)


@pytest.mark.parametrize(
    ("source", "end", "expected"),
    [
        ("FROM: LOOPBOUND 10\n DJNZ FROM\nUPTO:", "UPTO", (8, 9 * 13 + 8)),
        ("FROM: RET Z\n NOP\n RET\nUPTO:", "UPTO", (11, 19)),
        ("FROM: RET Z\n NOP\n RET", "", (11, 19)),
        ("FROM: RET Z\n NOP\nUPTO: RET", "UPTO", (9, 9)),
        ("FROM: CALL S\n HALT\nS: NOP\nUPTO: RET", "UPTO", (21, 21)),
        ("FROM: JR Z,UPTO\nL: JR L\nUPTO: RET", "UPTO", (12, 12)),
        ("FROM:\nUPTO: RET", "UPTO", (0, 0)),
        ("FROM: TARGETS X,UPTO\n JP (IX)\nX: NOP\nUPTO: RET", "UPTO", (8, 12)),
        ("FROM: POP HL\n RET", "", (20, 20)),
    ],
)
def test_ranges(source, end, expected):
    assert times(source, end=end) == expected


@pytest.mark.parametrize(
    ("source", "line", "text"),
    [
        ("FROM: NOP\n DJNZ FROM\nUPTO:", 2, "loop back to FROM has no bound"),
        ("FROM: LOOPBOUND 9\n DJNZ FROM\n DEC C\n JR NZ,FROM\nUPTO:", 4, "no bound"),
        ("FROM: NOP\nL: DJNZ L\n LOOPBOUND 2\n JR NZ,FROM\nUPTO:", 2, "loop back to L"),
        ("FROM: NOP\n JP (HL)\nUPTO:", 2, "indirect jump"),
        ("FROM: PUSH HL\n RET\nUPTO:", 2, "indirect jump"),
        ("FROM: CALL NZ,FROM\n RET\nUPTO:", 1, "recursive"),
        ("FROM: CALL 5\nUPTO:", 1, "no instruction"),
        ("FROM: CALL S\n DB 'hi'\nUPTO: NOP\nS: RET", 1, "data follows"),
        ("FROM: HALT\nUPTO: NOP", 3, "no path"),
        ("FROM: LD A,CYCLES(FROM,UPTO)\nUPTO:", 1, "includes it"),
        ("FROM: LOOPBOUND CYCLES(FROM,UPTO)\n DJNZ FROM\nUPTO:", 2, "includes it"),
        ("FROM: LOOPBOUND 3,2\n DJNZ FROM\nUPTO:", 1, "from 3 to 2"),
        ("FROM: LOOPBOUND MANY\n DJNZ FROM\nUPTO:", 1, "undefined symbol"),
        ("FROM: JP NOWHERE\nUPTO:", 1, "undefined symbol"),
    ],
)
def test_what_cannot_be_timed_is_an_error_at_its_line(source, line, text):
    diagnostic = failure(f"{source}\n ASSERT CYCLES(FROM,UPTO) < 10000")
    assert (diagnostic.line, text in diagnostic.message) == (line, True), diagnostic


def test_a_failed_assertion_shows_the_path():
    diagnostic = failure(
        "FROM: JR Z,UPTO\nL: NOP\n LOOPBOUND 3\n DJNZ L\nUPTO:\nT EQU CYCLES(FROM,UPTO)\n ASSERT T <= 20"
    )
    assert [" ".join(note.split()) for note in diagnostic.notes] == [
        "CYCLES(FROM, UPTO) is 53, along this path:",
        "7 <text>:1 FROM: JR Z,UPTO",
        "4 <text>:2 L: NOP",
        "34 2 times 17:",
        "<text>:4 DJNZ L",
        "<text>:2 L: NOP",
        "8 <text>:4 DJNZ L",
    ]


def test_a_time_can_size_padding_and_fill_an_operand():
    source = "FROM: LD A,(HL)\n JP PAD\nPAD: DS (41-CYCLES(FROM,PAD))/4,0\nUPTO: LD B,cycles(FROM,UPTO)"
    assert xasm.assemble_text("zilog", source).segments()[0][1].hex() == "7ec30400" + "00" * 6 + "0629"


def test_cycles_is_still_a_name():
    assert xasm.assemble_text("zilog", "CYCLES EQU 3\n LD A,CYCLES").segments() == [(0, b"\x3e\x03")]


def test_timing_crosses_objects(folder):
    (folder / "a.z80").write_text(" EXTERNAL W\nA1: CALL W\nA2: HALT\n ASSERT CYCLES(A1,A2) == LIMIT\n")
    (folder / "b.z80").write_text("W:: LOOPBOUND 2\n DJNZ W\n RET\n")
    run_xasm("zilog", "-c", "b.z80", "-o", "b.xo")
    for limit, status in ((48, 0), (47, 1)):
        run_xasm("zilog", "-c", "a.z80", "-o", "a.xo", "-D", f"LIMIT={limit}")
        assert run_xasm("link", "a.xo", "b.xo", "-o", "a.hex").returncode == status


def test_a_postfix_path_shows_each_instructions_own_words():
    with pytest.raises(xasm.AssemblyError) as raised:
        xasm.assemble_text("z80stoic", '\'S LABEL NOP, 8 B LDI, RRCA,\nS . CYCLES 5 LE "slow" ASSERT')
    assert [row.partition(":1  ")[2] for row in str(raised.value).splitlines()[-2:]] == ["8 B LDI,", "RRCA,"]
