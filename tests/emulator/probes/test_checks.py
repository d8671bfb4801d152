import pytest

from xasm.cli.main import run

BOARDS = {"zilog": "z80", "i8051": "i8051", "m6809": "m6809", "asm86": "i8086"}


@pytest.fixture
def checked(folder, capfd):
    def attempt(source, language="zilog", board=None, *options):
        (folder / "p.s").write_text(source.replace(" | ", "\n "))
        assert run([language, "p.s", "-o", "p.hex", "--debug", "p.dbg"]) == 0
        command = ["run", "p.hex", "--engine", "python", "--max-cycles", "100000", "--checked", *options]
        return run([*command, "--machine", board or BOARDS[language]]), capfd.readouterr().err

    return attempt


@pytest.mark.parametrize(
    ("source", "language", "board", "line", "message"),
    [
        (
            " LD (V),A | LD HL,(V) | HALT | V: DS 2",
            "zilog",
            None,
            2,
            "read of 0008H (V+1), which was never written",
        ),
        (" LD HL,9000H | INC (HL) | HALT", "zilog", None, 2, "read of 9000H, which"),
        (" NOP | LD (V),A | HALT | V: DB 0", "zilog", "rc2014", 2, "write to ROM at 0005H (V)"),
        (" NOP | LD A,(4000H) | HALT", "zilog", "rc2014", 2, "where the board has no memory"),
        (
            " LD SP,TOP | L: CALL L | V: DS 2 | DS 8 | TOP:",
            "zilog",
            None,
            2,
            "the stack runs into data at 0006H (V)",
        ),
        (" LD SP,20 | L: PUSH HL | JR L", "zilog", None, 2, "the stack runs into code at 0004H (L+1)"),
        (
            " CALL S | HALT | S: PUSH BC | RET",
            "zilog",
            None,
            4,
            "unbalanced stack: 2 bytes more pushed than popped",
        ),
        (" PUSH BC | CALL S | HALT | S: POP BC | RET", "zilog", None, 5, "2 bytes more popped than pushed"),
        (" NOP | JP 4000H", "zilog", None, 2, "control goes on to 4000H, which was never written"),
        (" NOP | LD A,1", "zilog", None, 2, "control goes on to 0003H"),
        (" NOP | JP 4000H", "zilog", "rc2014", 2, "4000H, where the board has no memory"),
        (" NOP | DB 3EH | DS 1 | HALT", "zilog", None, 2, "this instruction ends at 0002H"),
        (" NOP | LJMP 100H", "i8051", None, 2, "control goes on to 0100H"),
        (" CSEG 1000H | NOP | NOP", "asm86", None, 3, "control goes on to 10002H"),
        (" LDS #$8000 | BSR S1 | NOP | S1: PSHS A,X | PULS X,PC", "m6809", None, 5, "1 byte more pushed"),
        (" ACALL S | SJMP $ | S: PUSH ACC | RET", "i8051", None, 4, "1 byte more pushed"),
        (" MOV A,R2 | MOV A,40H | SJMP $", "i8051", None, 2, "read of 0040H in data"),
        (" LDS #$8000 | BSR S1 | S1: PSHS A | RTS", "m6809", None, 4, "1 byte more pushed"),
        (" CSEG 1000H | CALL S | HLT | S: PUSH AX | RET", "asm86", None, 5, "2 bytes more pushed"),
    ],
)
def test_a_mistake_stops_the_run_at_its_line(checked, source, language, board, line, message):
    status, error = checked(source, language, board)
    assert (status, error.startswith(f"p.s:{line}:"), message in error) == (4, True, True), error


@pytest.mark.parametrize(
    ("source", "language", "board"),
    [
        (" XOR A | LD (V),A | LD A,(V) | LD A,(W) | HALT | V: DS 1 | W: DB 0", "zilog", None),
        (" LD SP,TOP | PUSH HL | PUSH HL | HALT | DS 4 | TOP: DB 1", "zilog", None),
        (" LD SP,TOP | PUSH HL | HALT | DS 32,0 | TOP:", "zilog", None),
        (" CALL S | DB 1 | HALT | S: POP HL | INC HL | JP (HL)", "zilog", None),
        (" CALL S | HALT | S: LD HL,T | LD DE,U | PUSH DE | JP (HL) | U: RET | T: RET", "zilog", None),
        (" ORG 100H | LD A,(80H) | LD A,(5DH) | LD C,2 | CALL 5 | RET", "zilog", "cpm"),
        (" LD A,0C9H | LD (9000H),A | CALL 9000H | HALT", "zilog", None),
        (" LDS #$8000 | BSR S1 | BRA * | S1: PSHS A,X,Y | PULS A | PULS X,Y,PC", "m6809", None),
        (" SETB 5 | JB 5,$+3 | MOV A,TMOD | SJMP $", "i8051", None),
    ],
)
def test_sound_programs_pass(checked, source, language, board):
    assert checked(source, language, board) == (0, "")


def test_a_space_can_be_left_out(checked):
    assert checked(" MOV A,40H | SJMP $", "i8051", None, "--unchecked", "data") == (0, "")


def test_the_native_engine_checks_fetches_too(checked):
    status, error = checked(" LD B,0 | L: DJNZ L | JP 4000H", "zilog", None, "--engine", "native")
    assert (status, "p.s:3:5" in error, "control goes on to 4000H" in error) == (4, True, True), error


def test_fetches_can_be_left_unchecked(checked):
    assert checked(" NOP | NOP | DS 4 | HALT", "zilog", None, "--unchecked", "memory") == (0, "")


@pytest.mark.parametrize(
    ("source", "status"),
    [
        (" CALL S | HALT | S: LD HL,T | PUSH HL | RET | T: RET", 0),
        (" CALL S | HALT | S: LD HL,$+5 | PUSH HL | RET | RET", 0),
        (" CALL S | HALT | S: LD HL,T | PUSH HL | JP U | T: RET | U: NOP | RET", 0),
        (" CALL S | HALT | S: LD HL,T | PUSH HL | RET | T: DB 0C9H", 4),
        (" CALL S | HALT | S: LD HL,S+1 | PUSH HL | RET", 4),
        (" LD A,(9000H) ; nocheck | HALT", 0),
        (" LD A,(9000H) ; nocheck | LD A,(9000H) | HALT", 4),
        ("NOCHECK EQU 9000H | LD A,(NOCHECK) | HALT", 4),
        ("PEEK MACRO | LD A,(9000H) | ENDM | PEEK ; NoCheck: any value will do | HALT", 0),
        (" CALL S | HALT | S: CALL T | T: POP BC | RET ; nocheck", 0),
    ],
)
def test_idioms_and_marked_lines_pass(checked, source, status):
    found, error = checked(source, "zilog", None)
    assert found == status, error


def test_a_write_to_a_busy_lcd_is_a_mistake(checked):
    status, error = checked(" LD A,1 | OUT (0DAH),A | OUT (0DBH),A | HALT", "zilog", "rc2014-512k")
    assert (status, error.startswith("p.s:3:"), "lcd: it is written while it is busy" in error) == (
        4,
        True,
        True,
    )
