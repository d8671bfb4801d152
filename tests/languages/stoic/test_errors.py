"""Each error stands at the word that caused it, which `^` marks here."""

import pytest

import xasm

BARE = [
    ("NOP, ^FOO A LDI,", "unknown word FOO"),
    ("B A ^LDD,", "unknown word LDD,"),
    ("^Q A LD,", "unknown word Q"),
    ("BC A ^LD,", "no form of LD, takes BC and A"),
    ("(HL) (HL) ^LD,", "no form of LD,"),
    ("A ^LD,", "takes 2 operands"),
    ("NOP, ^+", "stack is empty"),
    ("NOP, ^5 NOP,", "left on the stack"),
    ("^A NOP,", "left on the stack"),
    ("256 A ^LDI,", "does not fit"),
    ("200 IY+ A ^LD,", "does not fit"),
    ("1000 1000 * HL ^LDI,", "does not fit"),
    ("A 1 ^+", "not the operand A"),
    ("1 0 ^/", "division by zero"),
    ("NOP, ^FI,", "no open construct"),
    ("^IFZ, NOP,", "never closed"),
    ("IFZ, ELSE, ^ELSE, FI,", "ELSE, already"),
    ("^IFRZ, 128 RESERVE FI,", "IFRZ, cannot reach"),
    ("'X LABEL NOP, 'X ^LABEL", "defined twice"),
    ("NOP, 5 ^LABEL", "needs a name"),
    ('NOP, ^"abc', "does not end"),
    ("NOP, 'M : A ^LDI, ; M", "takes 2 operands"),
    ("NOP, 'M ^: NOP,", "never ends"),
    ("NOP, 'M : 1 ^IF NOP, ;", "never closed"),
    ("NOP, 'M : BEGIN ^0 END ; M", "may never end"),
    ("NOP, 'M : ^RECURSE ; M", "nested more than"),
    ("NOP, BEGIN 1 ^0 END", "stacks hold more"),
    ("NOP, 'nothing.s ^LOAD", "cannot find"),
    ("NOP, 'START ^ENTRY", "unknown word START"),
    ("NOP, 'X ^GLOBAL", "X is GLOBAL"),
    ("NOP, 0 ^@", "only variables"),
    ("NOP, LATER ^IF FI 'LATER LABEL", "not known yet"),
]


def check_error(language, marked, message, **options):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text(language, marked.replace("^", ""), **options)
    [found] = caught.value.diagnostics
    assert message in found.message
    assert (found.file, found.line, found.column) == ("<text>", 1, marked.index("^") + 1)


@pytest.mark.parametrize(("marked", "message"), BARE)
def test_error_in_bare_code(marked, message, monkeypatch):
    monkeypatch.setattr("xasm.languages.stoic.interpreter.limits.STEPS", 300_000)
    check_error("z80stoic", marked, message)


def test_a_file_that_loads_itself_is_refused(folder):
    (folder / "self.s").write_text("'self.s LOAD")
    with pytest.raises(xasm.AssemblyError, match="loads itself"):
        xasm.assemble("z80stoic", "self.s")


def test_a_failed_word_is_not_blamed_again_on_the_word_that_wanted_its_result():
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("z80stoic", "1 0 / B,\nB,")
    assert [(each.line, each.column) for each in caught.value.diagnostics] == [(1, 5), (2, 1)]
