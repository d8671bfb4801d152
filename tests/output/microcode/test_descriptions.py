"""Users' own microwords."""

import re

import pytest

import xasm
from tests.support import ROOT

MINI = ROOT / "tests/frozen/microword-1.isa"
COUNT_DOWN = """
    0300H => IR ; DECODE ;
DISPATCH map ( ? ) ;
    HALT ;
DISPATCH map ( 0000001?B, 9 ) ;
    5 => A ;
L ; A + -1 => A STROBE ;
    IF NOT_ZERO THEN JUMP_TO L ;
    7 => MEMORY ; MEMORY => B HALT ;
"""


def test_the_manuals_example_and_the_frozen_one_run(folder):
    (folder / "doc.isa").write_text(
        re.search(r"```\n(.*?)```", (ROOT / "docs/reference/microwords.md").read_text(), re.DOTALL)[1]
    )
    for target in ("doc.isa", MINI):
        image, machine = xasm.assemble_text("alps", COUNT_DOWN, target=target), xasm.Machine(target, "python")
        machine.load(image)
        assert (machine.run(100).cycles, machine.registers["B"]) == (15, 7)
        assert image.space("map").unpack(image.segments("map")[0][1]) == [
            3 if n in (2, 3, 9) else 2 for n in range(256)
        ]


def test_bits_of_a_big_endian_word():
    image = xasm.assemble_text("alps", "ORG 258 ; L ; 'A' => B ; STROBE BACK L ; NEAR L ;", target=MINI)
    assert image.segments() == [(258, bytes.fromhex("C4040041 002000FE 002C0002"))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MEMORY => MEMORY ;", "`MEMORY` and `MEMORY` both need the memory port"),
        ("IF ZERO THEN STROBE ;", "cannot be conditional"),
        ("IF ZERO THEN HALT ELSE DECODE ;", "DECODE cannot follow ELSE"),
        ("NEAR 256 ;", "another page"),
        ("'AB' => A ;", "not one character"),
        ("DISPATCH map ( 1?B ) ; HALT ; DISPATCH map ( ?1B ) ; HALT ;", "both fill 0003H of map"),
        ("DISPATCH map ( 256 ) ; HALT ;", "map takes 0 to 255"),
        ("DISPATCH map ( 1????????B ) ; HALT ;", "has 9 bits"),
        ("AT STEP = 0 ;", "no address fields"),
    ],
)
def test_errors_follow_the_description(text, message):
    with pytest.raises(xasm.AssemblyError, match=re.escape(message)):
        xasm.assemble_text("alps", text, target=MINI)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("field _           : 2", "field _ : 1", "the fields have 31 bits"),
        ("field _           : 2", "field _ : 3", "k does not fit"),
        ("field add ", "field A ", "A is declared twice"),
        ("= ALWAYS ZERO", "= ALWAYS ZERO THIRD", "THIRD is 2, which does not fit in 1 bits"),
        ("= ALWAYS ZERO", "= ALWAYS ZERO default NEVER", "test has no value named NEVER"),
        ("sets test = ZERO", "sets tset = ZERO", "unknown field tset"),
        ("sets add = 1", "sets add = 2", "2 does not fit in add"),
        ("sets source = CONSTANT, k = n", "sets source = CONSTANT", "n is stored in no field"),
        ("sets source = CONSTANT, k = n", "sets source = n", "n has 16 bits, and source only 3"),
        ('"the constant field"', "@low", "k is active low"),
        ("uses memory_port", "uses memoryport", "unknown resource memoryport"),
        ("writes r", "writes Q", "Q is not a register"),
        ('"{from} => {to}"', '"{form} => {to}"', "form is not a choice"),
        ('"DECODE"', '"IF DECODE"', "IF cannot be part"),
        ("sets test = ZERO", "sets test = ZERO gate move_if", "`gate` has no meaning here"),
        ("negation invert", "address OP : 4, STEP : 3 @step", "these fields have 7 bits"),
        ("negation invert", "address OP : 7, STEP : 3", "mark one @step"),
        ("let holds =", "let add = 1 let holds =", "add is a field"),
        ("Z = result == 0", "k = 0", "cannot assign to the field k"),
        ("JUMP { UPC", "JUMPS { UPC", "next has no value named JUMPS"),
        ("read_source() +", "read_source(1) +", "takes 0 arguments, not 1"),
        ("on cycle {", 'instruction "X" bits 0x00000000\non cycle {', "has no instructions"),
    ],
)
def test_mistakes_in_a_description(folder, old, new, message):
    (folder / "bad.isa").write_text(MINI.read_text().replace(old, new, 1))
    with pytest.raises(xasm.AssemblyError, match=re.escape(message)) as caught:
        xasm.assemble_text("alps", "HALT ;", target="bad.isa")
    assert caught.value.diagnostics[0].file == "bad.isa"


def test_a_processor_without_a_microword():
    with pytest.raises(xasm.AssemblyError, match="has no microword"):
        xasm.assemble_text("alps", "HALT ;", target="z80")
