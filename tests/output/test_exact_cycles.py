"""Listings show exact cycles where the operands decide them. The figures are the data sheets'."""

import pytest

from tests.support import run_xasm


@pytest.mark.parametrize("memos", ["", "1"])
@pytest.mark.parametrize(
    ("target", "source", "cycles"),
    [
        ("m6809", " PSHS A,B,X\n PSHS A\n PULS PC\n RTI", ["9", "6", "7", "6/15"]),
        ("m6502", " ORG $F0\n LDA $1200,X\n LDA $1201,X\n BNE $F8\n BNE $110", ["4", "4/5", "2/3", "2/4"]),
        ("z80", " JR NZ,$\n LDIR\n CALL Z,0\n CALL Z,1", ["7/12", "16/21", "10/17", "10/17"]),
    ],
)
def test_the_operands_narrow_the_cycles(folder, monkeypatch, memos, target, source, cycles):
    monkeypatch.setenv("XASM_NO_MEMOS", memos)
    (folder / "a.asm").write_text(source)
    rows = run_xasm("asm", "--target", target, "a.asm", "-o", "a.hex", "-l", "-").stdout.decode().splitlines()
    assert [row[18:24].strip() for row in rows[2:] if row[:4].strip()] == cycles


def test_an_object_does_not_guess_what_the_linker_decides(folder):
    (folder / "a.asm").write_text(" EXTERN list\n PSHS list\n PSHS A\n")
    rows = (
        run_xasm("asm", "--target", "m6809", "-c", "a.asm", "-o", "a.xo", "-l", "-")
        .stdout.decode()
        .splitlines()
    )
    assert [row[18:24].strip() for row in rows[3:]] == ["5/17", "6"]


def test_a_word_at_an_odd_address_costs_the_8086_four_more(folder):
    (folder / "a.a86").write_text("MOV AX,[1000H];\nMOV AX,[1001H];\nMOV AX,[BX];\n")
    rows = run_xasm("asm86", "a.a86", "-o", "a.hex", "-l", "-").stdout.decode().splitlines()
    assert [row[19:25].strip() for row in rows[2:5]] == ["10", "14", "13"]
