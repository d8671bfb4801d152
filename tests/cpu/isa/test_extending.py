"""A description that extends another."""

import pytest

from xasm import AssemblyError, assemble_text
from xasm.cpu.loading import load_description

PARENT = """isa 1
processor one
space memory { width 8, address 16 }
register A X : 8
register PC : 16
counter PC
constant STEP = 1, OTHER = 2
operand byte = number 8
operand source { "#{n:byte}" bits 0 n is n   "{n:byte}" bits 1 n is memory[n] }
operand any { "{s:source}" bits s is s }
function bump() { A += STEP }
instruction "LD {s:any}" bits 0001000 s cycles 2 { A = s }
instruction "INC" bits 0x20 cycles 1 { bump() }
instruction "NOP" bits 0x00 cycles 1 { }
instruction "NOP" bits 0x01 cycles 1 @hidden { }
instruction "HALT" bits 0xFF cycles 1 { halt }
pseudo "CLR" is "LD #0"
"""


@pytest.fixture
def child(folder):
    def write(text):
        (folder / "one.isa").write_text(PARENT)
        (folder / "two.isa").write_text(f'processor two extends "one.isa"\n{text}')
        return "two.isa"

    return write


def code(target, source):
    image = assemble_text("asm", source, target=target)
    return b"".join(data for _, data in image.segments()).hex()


def test_new_rules_join_the_inherited_ones(child):
    assert code(child('instruction "DEC" bits 0x21 { A -= 1 }'), " CLR\n DEC\n") == "100021"


def test_a_replaced_rule_keeps_its_other_clauses(child):
    rule = load_description(child('instruction "ld  {s:any}" @replace cycles 7')).instructions[0]
    assert (rule.cycles, rule.body is not None, code("two.isa", " LD 5\n")) == (7, True, "1105")


def test_a_removed_rule_frees_its_syntax_and_its_bits(child):
    target = child(
        'instruction "INC" @remove  instruction "CLR" @remove  instruction "NOP" @remove bits 0x01\n'
        'instruction "CLR" bits 0x20 { A = 0 }  instruction "SKIP" bits 0x01 { }'
    )
    assert code(target, " CLR\n NOP\n SKIP\n") == "200001"
    with pytest.raises(AssemblyError, match="unknown instruction or directive INC"):
        code(target, " INC\n")


def test_an_extended_class_reaches_inherited_rules_and_may_use_new_classes(child):
    target = child(
        "operand index = X\n"
        'operand source @extend { "{n:byte}" @remove   "{n:byte},{i:index}" bits 1 n is memory[n + i] }'
    )
    assert code(target, " LD 5,X\n LD #6\n") == "11051006"


def test_a_name_that_is_declared_again_is_replaced(child):
    description = load_description(child("constant STEP = 3 register X : 16 function bump() { X += STEP }"))
    assert description.constants == {"OTHER": 2, "STEP": 3}
    assert description.registers["X"].bits == 16
    assert description.functions["bump"].at[0] == "two.isa"


def test_a_change_to_the_parent_shows(child, folder):
    assert code(child(""), " INC\n") == "20"
    (folder / "one.isa").write_text(PARENT.replace("0x20", "0x22"))
    assert code("two.isa", " INC\n") == "22"


def test_a_shipped_parent_and_a_grandchild(folder):
    (folder / "a.isa").write_text('processor a extends "i8080" instruction "HLT" @remove')
    (folder / "b.isa").write_text('processor b extends "a.isa" instruction "STOP" bits 0x76 { halt }')
    assert code("b.isa", " MVI A,1\n STOP\n") == "3e0176"


def test_extends_is_still_a_name(child):
    assert (
        code(child('operand w = extends other  instruction "W {x:w}" bits 0100000 x'), " W other\n") == "41"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('instruction "INX" @remove', r'two.isa:2:13: error: there is no inherited rule "INX"'),
        ('instruction "NOP" @remove bits 0x02', "has these bits"),
        ('operand byte @extend { "X" }', "only a class of rules"),
        ('operand new @extend { "X" }', "no inherited class new"),
        ('instruction "DEC" bits 0x20', "shares an encoding"),
        ("function bump() { } function bump() { }", "bump is declared twice"),
    ],
)
def test_a_wrong_change(child, text, message):
    with pytest.raises(AssemblyError, match=message):
        load_description(child(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('processor a extends "a.isa"', "a.isa:1:1: error: a.isa extends or includes itself"),
        ('processor a extends "z81"', "a.isa:1:1: error: no processor is named z81"),
        ('processor a extends "gone.isa"', "a.isa:1:1: error: .*gone.isa"),
        ('processor a space m { } instruction "X" @remove', "nothing is inherited here to remove"),
    ],
)
def test_a_wrong_parent(folder, text, message):
    (folder / "a.isa").write_text(text)
    with pytest.raises(AssemblyError, match=message):
        load_description("a.isa")
