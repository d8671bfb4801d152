"""`xasm dis`."""

import pytest

from xasm.cli.main import run

SOURCE = """
BDOS    EQU 5
        ORG 100H
START:  LD HL,(COUNT)
        CALL BDOS
.again: DB 0EDH,4CH
        JR NZ,.again
        JP (HL)
HIDDEN: RET
COUNT:  DB 1,2,"Hello",0
        DS 20,0FFH
        END START
"""
EXPECTED = """\
; Assemble with xasm zilog.
BDOS    EQU     0005H

        ORG     0100H
START:
        LD      HL,(COUNT)              ; 0100  2A 0C 01
        CALL    BDOS                    ; 0103  CD 05 00
START.again:
        DB      0EDH,4CH                ; 0106  NEG
        JR      NZ,START.again          ; 0108  20 FC
        JP      (HL)                    ; 010A  E9

HIDDEN:
        DB      0C9H                    ; 010B
COUNT:
        DB      01H,02H                 ; 010C
        DB      'Hello'                 ; 010E
        DB      00H                     ; 0113
        DS      20,0FFH                 ; 0114

        END     START
"""


@pytest.fixture
def dis(folder, capsys):
    (folder / "a.z80").write_text(SOURCE)
    assert run(["zilog", "a.z80", "-o", "a.hex", "--sym", "a.sym"]) == 0

    def dis(*options, status=0):
        assert run(["dis", *options]) == status
        shown = capsys.readouterr()
        return shown.err if status else shown.out

    return dis


def test_follows_control_and_takes_names(dis):
    assert dis("a.hex", "--target", "z80", "--sym", "a.sym") == EXPECTED


def test_z80stoic(dis, folder):
    (folder / "b.sym").write_text("BDOS EQU 5\nDUP EQU 10CH\nIF EQU 106H")
    text = dis("a.hex", "--syntax", "z80stoic", "--sym", "b.sym")
    for words in (
        "0005H 'BDOS CONSTANT",
        "DUP_ HL LD,",
        "BDOS CALL,",
        "IF_ JRNZ,",
        "JP(HL),",
        "'L0100 ENTRY",
    ):
        assert words in text
    (folder / "b.s").write_text(text)
    assert run(["z80stoic", "b.s", "-o", "b.hex"]) == 0
    assert (folder / "b.hex").read_text() == (folder / "a.hex").read_text()


def test_a_second_entry_and_made_up_labels(dis):
    text = dis("a.hex", "--entry", "10BH")
    assert "L010B:\n        RET " in text
    assert "JR      NZ,L0106 " in text


def test_without_an_entry_everything_is_code(dis, folder):
    (folder / "a.bin").write_bytes(b"\xc9\x3c\x18\xfd\x21")
    text = dis("a.bin", "--org", "0x8000")
    assert "L8001:\n        INC     A " in text
    assert "DB      21H" in text


@pytest.mark.parametrize(
    ("symbols", "line"),
    [
        ("0100 MAIN\t0005 BDOS\r\n", "CALL    BDOS "),
        ("\ufeffsystem = $5 ; the entry\n", "CALL    system "),
        ("HL: equ 0x10C", "LD      HL,(HL_) "),
        ("L0106 EQU 100H", "JR      NZ,L0106_ "),
        ("a+b EQU 10CH", "LD      HL,(L010C) "),
        ("x EQU 100H\nX EQU 106H", "JR      NZ,X_ "),
    ],
)
def test_symbol_files(dis, folder, symbols, line):
    (folder / "b.sym").write_text(symbols)
    assert line in dis("a.hex", "--sym", "b.sym")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--entry 5", 2, "nothing at the entry 0005H"),
        ("--syntax intel", 2, "no syntax named intel"),
        ("-o a.hex", 2, "would overwrite"),
        ("--sym a.z80", 1, "a.z80:3:1: error: a symbol is written"),
    ],
)
def test_refusals(dis, options, status, message):
    assert message in dis("a.hex", *options.split(), status=status)


def test_what_is_no_instruction_is_passed_by_whole_units(folder, capsys):
    (folder / "t.isa").write_text(
        "isa 1 processor t space m { width 8, address 16, big } option unit = 16\n"
        'instruction "ONE" bits 0x0102 instruction "TWO" bits 0x0304'
    )
    (folder / "t.bin").write_bytes(bytes.fromhex("ff01 02ff 0304 ff"))
    assert run(["dis", "--target", "t.isa", "t.bin"]) == 0
    text = capsys.readouterr().out
    assert ("ONE" in text, "TWO" in text) == (False, True)
