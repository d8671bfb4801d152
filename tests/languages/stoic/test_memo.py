"""The quick way through bare code gives what the long way gives: bytes, symbols and errors."""

from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

import xasm
from xasm.languages.stoic.reading.memo import Memo

COMMON = ["B A LD,", "10 A LDI,", "X JP,", "y JR,", "10 IX+ B LD,", "NOP, % 'Y LABEL", "", "10 B ADDI,"]
RARE = [
    *("'X LABEL", "'y label B A LD,", "'B LABEL NOP,", "'Z LABEL 300 A LDI,", "'10 LABEL", "'LABEL LABEL"),
    *("HEX", "DECIMAL", "5 'X CONSTANT", "'X FORGET", "'NOP, :", ";", "0 IF", "FI", "10", "B,", "()", ";F"),
    *("'V< BRANCH", "V< DEFINITIONS", ">", "ASSEMBLER<", "IFRZ,", "FI,", "300 ORG", "NOP,%", "NOP, NOP,"),
]
WARM_UP = [
    "'FIRST LABEL",
    "'SECOND LABEL",
    *2 * ["B A LD,", "10 A LDI,", "10 IX+ B LD,", "NOP,", "FIRST JP,"],
]


def outcome(text):
    try:
        image = xasm.assemble_text("z80stoic", text)
    except xasm.AssemblyError as error:
        return [(each.line, each.column, each.message) for each in error.diagnostics]
    return image.segments(), dict(image.symbols)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(COMMON) | st.sampled_from(RARE), max_size=14), st.booleans())
def test_the_memo_changes_nothing(lines, defines_labels):
    text = "\n".join(["NOP,", *WARM_UP, *lines, *["'X LABEL", "'Y LABEL"] * defines_labels])
    quick = outcome(text)
    with patch.object(Memo, "learn", lambda *_: None):
        assert outcome(text) == quick
