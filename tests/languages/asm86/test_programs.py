"""Whole programs: the paper's listing, names across modules, segments, and the structured listing."""

import json
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import peer, run_xasm, shared

# The record is at address 0. The routines read on, compare with "KEY", and find its address.
ROUTINES = """
        GLOBAL  SKIP_BLANK_SYM,CMP_STRINGS,GET_ADR_BX
        EXTERNAL ACC_BUF,Z2
*PROC SKIP_BLANK_SYM
  *WHILE BYTE PTR [SI] <= ' ' DO BLANKS
    INC SI
  *END-WHILE BLANKS
  MOV AL,[SI]
END
*PROC CMP_STRINGS
  MOV Z2,1
  *IF DX = 3 .AND. WORD PTR ACC_BUF = 'EK' .AND. ACC_BUF+2 = 'Y' THEN
    MOV Z2,0
  *END-IF
END
*PROC GET_ADR_BX
  MOV BX,SI
END
"""


def build(folder, *texts, **options):
    for index, text in enumerate(texts):
        (folder / f"m{index}.a86").write_text(text)
    return xasm.assemble("asm86", [f"m{index}.a86" for index in range(len(texts))], **options)


def errors_of(folder, *texts):
    with pytest.raises(xasm.AssemblyError) as caught:
        build(folder, *texts)
    return [(each.file, each.line, each.message) for each in caught.value.diagnostics]


@pytest.mark.parametrize("engine", ["python", "native"])
def test_get_one_rec(folder, engine):
    machine = xasm.Machine("i8086", engine=engine)
    image = build(folder, shared("listings/get_one_rec.a86").read_text(), ROUTINES, org=0x200)
    machine.load(image)

    def read(record, **registers):
        machine.write(0, record.ljust(0x100, b"x"))
        assert machine.call("GET_ONE_REC", max_cycles=10**6, SP=0xF000, **registers).stop == "return"
        return machine.registers["BX"], machine.read(image.symbols["EFLAG"], 1)[0]

    # A name that the end of the record cuts: BP keeps its length, and the next record completes it.
    assert read(b" other\r" + b" " * 247 + b"KE", BP=0, DX=0) == (0xFFFF, 0)
    assert (machine.registers["BP"], machine.read(image.symbols["ACC_BUF"], 2)) == (2, b"KE")
    assert read(b"Y\r") == (1, 1)
    assert read(b"KEY\r", BP=0, DX=0) == (0xFFFF, 1)


def test_the_listing_of_get_one_rec(folder):
    (folder / "routines.a86").write_text(ROUTINES.replace("*PROC CMP", "MODULE STRINGS\n*PROC CMP"))
    paper = shared("listings/get_one_rec.a86")
    assert run_xasm("asm86", "-c", paper, "-o", "paper.xo").returncode == 0
    result = run_xasm("asm86", "paper.xo", "routines.a86", "-o", "a.hex", "-l", "-", "--call-tree", "tree")
    listing = result.stdout.decode()
    for row in (
        "<<  1>> MODULE GET_ONE_REC",
        "0001B  3C 20            4    18  : : : <--LEAVE GET_LOOP2 ( AL < 20H )",
        "24  : <--------LEAVE GET_LOOP",
        "28  : : : *EXECUTE<  2> CMP_STRINGS",
        "33  : : : *ELSE",
        "42  : *END-LOOP GET_LOOP",
        "C3               8    43  END",
    ):
        assert row + "\n" in listing
    assert listing.count("0 ERRORS IN THIS MODULE") == 2
    assert (folder / "tree").read_text().splitlines() == [
        "<  1> GET_ONE_REC",
        "      : SKIP_BLANK_SYM",
        "<  2> : CMP_STRINGS",
        "<  2> : GET_ADR_BX",
    ]


def test_the_reported_cases():
    cases = [case for case in json.loads(shared("cases/reports.json").read_text()) if case["cpu"] == "i8086"]
    assert cases
    for case in cases:
        for language in ("asm86", "asm"):
            with pytest.raises(xasm.AssemblyError) as caught:
                xasm.assemble_text(language, case["source"], target="i8086")
            assert [each.line for each in caught.value.diagnostics] == [case["error_line"]]


DEFINITIONS = " PUBLIC B,W,D,N,L\nB DB 0\nW DW 0\nD DD 0\nN EQU 7\nL: RET\n"


@pytest.mark.parametrize(
    "statement",
    ["MOV B,1", "MOV W,N", "MOV AX,W+2", "MOV AL,N", "MOV SI,L", "ADD W[BX],300", "CALL L", "CALL W", "JMP D",
     "LES BX,D", "DD L,N", "ALIAS EQU W+2\n INC ALIAS", "*IF N < W THEN\n NOP\n *END-IF",
     "*IF B = N THEN\n NOP\n *END-IF", "*IF N > AL THEN\n NOP\n *END-IF"],
)  # fmt: skip
def test_an_external_without_a_type_has_that_of_its_definition(folder, statement):
    apart = build(folder, DEFINITIONS, f" EXTRN B,W,D,N,L\n {statement}\n")
    assert apart.segments() == build(folder, f"{DEFINITIONS} {statement}\n").segments()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("MOV AX,B", "cannot take the type that B has"),
        ("INC N", "type that N has"),
        ("MOV B,300", "300 does not fit"),
    ],
)
def test_an_external_of_the_wrong_type(folder, statement, message):
    ((file, line, text),) = errors_of(folder, DEFINITIONS, f" EXTRN B,N\n {statement}\n")
    assert (file, line) == ("m1.a86", 2) and message in text


def test_a_name_from_another_language_is_a_number_in_segment_0(folder):
    (folder / "plain.asm").write_text(" PUBLIC X\n ORG 5\nX: RET\n")
    assert run_xasm("asm", "--target", "i8086", "-c", "plain.asm", "-o", "plain.xo").returncode == 0
    (folder / "main.a86").write_text(" EXTRN X\n ORG 6\n MOV AX,X\n CALLF X\n")
    assert xasm.assemble("asm86", ["plain.xo", "main.a86"]).segments() == [
        (5, bytes.fromhex("C3 B80500 9A05000000"))
    ]


FAR_MAIN = """ EXTRN SHOW:FAR,TEXT:BYTE
 CSEG 1234H
 ORG 10H
GO: MOV AX,SEG TEXT ! MOV DS,AX ! MOV AL,TEXT ! CALL SHOW ! HLT
 END GO
"""
FAR_LIBRARY = (
    " PUBLIC SHOW,TEXT\n CSEG 0F000H\nSHOW: OUT 1,AL ! RETF\n DSEG 2FFFH\n ORG 0EH\nTEXT DB 'wrap'\n"
)


def test_hex_has_segment_and_start_records(folder):
    image = build(folder, FAR_MAIN, FAR_LIBRARY)
    assert run_xasm("asm86", "m0.a86", "m1.a86", "-o", "far.hex").returncode == 0
    records = (folder / "far.hex").read_text().split()
    assert [each[9:-2] for each in records if each[7:9] != "00"] == [
        "1000",
        "2000",
        "3000",
        "F000",
        "12340010",
        "",
    ]
    assert {each[7:9] for each in records} == {"00", "01", "02", "03"}
    flat = subprocess.run(
        [peer("srec_cat"), "far.hex", "-intel", "-o", "-", "-binary"], capture_output=True
    ).stdout
    assert all(flat[address:][: len(data)] == data for address, data in image.segments())
    result = run_xasm("run", "far.hex", "--machine", "i8086", "--json", "state.json")
    assert (result.stdout, json.loads((folder / "state.json").read_text())["registers"]["CS"]) == (
        b"w",
        0x1234,
    )


@pytest.mark.parametrize("segment", ["CSEG 1234H", "CSEG"])
def test_a_near_call_cannot_leave_its_segment(folder, segment):
    main = FAR_MAIN.replace(":FAR", "").replace("CSEG 1234H", segment)
    assert errors_of(folder, main, FAR_LIBRARY) == [
        ("m0.a86", 4, "SHOW is in another segment: only JMPF and CALLF reach it")
    ]


def test_com(folder):
    (folder / "a.a86").write_text(" ORG 100H\n MOV AL,X ! OUT 1,AL ! HLT\n DSEG\nX DB '!'\n")
    assert run_xasm("asm86", "a.a86", "-o", "a.com").returncode == 0
    assert (folder / "a.com").read_bytes() == bytes.fromhex("A00601 E601 F4 21")
    assert run_xasm("run", "a.com", "--machine", "i8086").stdout == b"!"


WORDS = [
    "MOV",
    "INC",
    "JMP",
    "CALLF",
    "REP",
    "LOCK",
    "LODS",
    "XLAT",
    "AX",
    "AL",
    "ES",
    "BX",
    "SI",
    "X",
    "Y",
    "1",
    "-200",
    "'a'",
    "$",
    "?",
    ",",
    ",",
    ",",
    "[",
    "]",
    "(",
    ")",
    ":",
    "+",
    "-",
    "*",
    "=",
    "<",
    "!",
    "BYTE",
    "WORD",
    "PTR",
    "OFFSET",
    "SEG",
    "SHORT",
    "FAR",
    "HIGH",
    "<<",
    "DUP",
    "DB",
    "DD",
    "RW",
    "EQU",
    "LABEL",
    "EXTRN",
    "CSEG",
    "ORG",
    "END",
    "MODULE",
    "*IF",
    "THEN",
    "*ELSE",
    "*END-IF",
    "*DO",
    "*END-DO",
    "*PROC",
    "*SELECT",
    "*CASE",
    "*END-SELECT",
    "*LOOP",
    "*LEAVE",
    "*UNTIL",
    "DO",
    "*RETURN",
    "*EXECUTE",
    ".AND.",
    ".NOT.",
    ".LT.",
    "CARRY",
]


@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=7).map(" ".join), max_size=30))
def test_any_words_give_an_image_or_diagnostics(lines):
    try:
        xasm.assemble_text("asm86", "\n ".join(lines))
    except xasm.AssemblyError as error:
        assert all(1 <= each.line <= len(lines) for each in error.diagnostics)
