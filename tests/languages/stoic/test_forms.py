"""The postfix syntax, against the table of vectors and against the mnemonics."""

import re

import pytest

import xasm
from tests.support import shared
from xasm.cpu.isa.postfix import postfix_syntax, spell
from xasm.cpu.loading import load_description

TINY = """isa 1
processor tiny
space memory { width 8, address 16, big }
operand byte = number 8
operand reg = A X
operand mode { "#{n:byte}" bits 0 part tail = n   "({n:byte})" bits 1 part tail = n }
instruction "LD {r:reg},{m:mode}"  bits 000100 r m m.tail
instruction "STOP"                 bits 0xFF
"""


def rows():
    return [line.split("\t") for line in shared("vectors/z80-forms.tsv").read_text().splitlines()[1:]]


def assembled(texts, **options):
    """Each text at 1000H, in one build."""
    source = "\n".join(f"{0x1000 + 8 * index} ORG {text}" for index, text in enumerate(texts))
    return [data for _, data in xasm.assemble_text("z80stoic", source, **options).segments()]


def test_every_row_of_the_vectors():
    assert len(rows()) == 844
    alone = [row for row in rows() if "FI," in row[1]]
    for _, text, expected in alone:
        assert xasm.assemble_text("z80stoic", text, org=0x1000).segments() == [
            (0x1000, bytes.fromhex(expected))
        ]
    others = [row for row in rows() if row not in alone]
    found = assembled(row[1] for row in others)
    assert [(row[1], data.hex().upper()) for row, data in zip(others, found, strict=True)] == [
        (text, expected) for _, text, expected in others
    ]


def test_spelling_a_statement_gives_text_that_assembles_to_it():
    syntax = postfix_syntax(load_description("z80"))
    plain = [row for row in rows() if "$" not in row[0]]
    texts = []
    for statement, _, _ in plain:
        statement = re.sub(r"(I[XY])-", r"\1+-", statement)
        texts.append(spell(syntax, re.sub(r"-?\d+", "{}", statement), re.findall(r"-?\d+", statement)))
    assert [data.hex().upper() for data in assembled(texts)] == [row[2] for row in plain]
    assert spell(syntax, "LD (IX+{}),{}", ["5", "90"]) == "90 5 IX+ LDI,"


def test_a_description_without_rules_gets_a_derived_syntax(folder):
    (folder / "tiny.isa").write_text(TINY)
    found = assembled(["5 # X LD,", "7 (N) A LD,", "STOP, 1234H ,"], target="tiny.isa")
    assert found == [b"\x12\x05", b"\x11\x07", b"\xff\x12\x34"]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('postfix "{r:reg} CLR," is "LD {q},#0"', "{q} is not an operand"),
        ('postfix "{r:reg} S," is "STOP"', "not in the statement"),
        ('postfix "LD{m:mode}," is "LD A,{m}"', "part of a word"),
        ('postfix @if "WHEN," is "STOP"', "starts with IF"),
    ],
)
def test_a_wrong_rule_is_an_error_at_its_line(folder, rule, message):
    (folder / "tiny.isa").write_text(TINY + rule)
    with pytest.raises(xasm.AssemblyError, match=re.escape(message)) as caught:
        assembled(["STOP,"], target="tiny.isa")
    assert caught.value.diagnostics[0].line == TINY.count("\n") + 1
