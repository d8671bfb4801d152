"""Any sequence of words builds, or gets a diagnostic that points into the source."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm

_TEXT = """
: ; 'A 'B 'L A B L HL (HL) IX+ LD, LDI, JP, JR, NOP, IFZ, IFRC, ELSE, FI, BEGIN, UNTILZ, REPEAT, AGAIN,
CODE< ROUTINE< > ;: ;CODE< () RECURSE IF ELSE FI BEGIN END REPEAT DO LOOP +LOOP ( ) I J EXIT <L L> 0 1 -1
300 70000 CONSTANT VARIABLE ARRAY LABEL . ORG SECTION B, , TEXT, RESERVE GLOBAL EXTERNAL ENTRY FORGET BRANCH
DEFINITIONS DEFINED? ASSEMBLER< DUP DROP SWAP + - / @ ! B@ B! EXEC = MSG HEX RADIX NEXT .L "" "text" é
"""
WORDS = _TEXT.split()
PHRASES = [
    "'A :",
    "'B CODE<",
    "; A",
    "0 'A VARIABLE",
    "2 'B ARRAY",
    "'L LABEL",
    "1 'A CONSTANT",
    "'M : ;",
    "() A",
]
sources = st.lists(st.sampled_from(WORDS + 5 * PHRASES), max_size=12).map(" ".join)


@pytest.mark.parametrize("language", ["z80stoic", "stoic"])
@given(source=sources)
def test_nonsense(language, source):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("xasm.languages.stoic.interpreter.limits.STEPS", 5000)
        try:
            xasm.assemble_text(language, source)
        except xasm.AssemblyError as error:
            assert {each.file for each in error.diagnostics} == {"<text>"}, str(error)
