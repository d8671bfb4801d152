"""The words of asm86, and how a statement splits into its shape and its atoms."""

import re

from xasm.languages.mnemonic.lexicon import NAME, OPERATOR_WORDS

BYTE_REGISTERS = ("AL", "CL", "DL", "BL", "AH", "CH", "DH", "BH")
WORD_REGISTERS = ("AX", "CX", "DX", "BX", "SP", "BP", "SI", "DI")
SEGMENT_REGISTERS = ("ES", "CS", "SS", "DS")
REGISTERS = frozenset((*BYTE_REGISTERS, *WORD_REGISTERS, *SEGMENT_REGISTERS))

STRING = r"""(?:"[^"\n]*+")++|(?:'[^'\n]*+')++"""
DOTTED = r"\.(?i:EQ|NE|LT|LE|GT|GE|NOT|AND|OR)\."

_BINARY = "|".join(sorted(OPERATOR_WORDS - {"HIGH", "LOW", "NOT"} | {"DUP", "PTR"}))
_RESERVED = rf"(?:[ABCD][XHL]|[SB]P|[SD]I|[CDES]S|NOT|{_BINARY})(?!{NAME})|{DOTTED}"
# These are operators only before an operand, so that a program may have a label called FAR.
_PREFIX = rf"(?:OFFSET|SEG|SHORT|NEAR|FAR|HIGH|LOW)(?:\s*\(|\s+(?!(?:{_BINARY})\b|{DOTTED})[\w.?@$'\"\[])"
_MEASURE = rf"(?:TYPE|LENGTH|LAST)(?:\s*\(|\s+(?!(?:{_BINARY})\b|{DOTTED})[\w.?@])"
_SIZED = r"(?:BYTE|D?WORD|NEAR|FAR)(?:\s+PTR\b|\s*\[)|(?:MIN)?CYCLES\s*\("
_NUMBER_WITH_SIGN = r"#[0-9A-Fa-f]\w*|(?<=[\s,(\[+\-*=<>&|])%[01]+\b"

split = re.compile(
    rf"((?<=[^\w.?@$])(?:\d{NAME}*+|(?!(?i:{_RESERVED}|{_SIZED}|{_PREFIX}|{_MEASURE})){NAME}++|{_NUMBER_WITH_SIGN})"
    rf"|{STRING})"
).split
"""Gives the pieces of the shape at even indices, and the atoms between them."""


def statements_of(body: str) -> list[tuple[int, str]]:
    """The statements that `!` separates, each with where it starts."""
    found = re.finditer(rf"""(?:{STRING}|[^!\s])(?:{STRING}|[^!])*""", body)
    return [(each.start(), each[0].rstrip()) for each in found]


def space_dotted_operators(text: str) -> str:
    """A dot is also a letter of names, so `X.EQ.5` must become three words first."""
    return re.sub(rf"{STRING}|({DOTTED})", lambda found: f" {found[0]} " if found[1] else found[0], text)
