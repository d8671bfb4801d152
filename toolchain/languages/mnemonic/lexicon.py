"""Splitting lines into label and statement, and statements into shape and atoms.

This is the hot path, so regular expressions do it; the grammar then runs once for each shape.
"""

import re
from collections.abc import Collection

from xasm.cpu.isa.syntax import PUNCTUATION, VALUE

OPERATOR_WORDS = frozenset(
    ("MOD", "SHL", "SHR", "AND", "OR", "XOR", "NOT", "HIGH", "LOW", "EQ", "NE", "LT", "LE", "GT", "GE")
)
NAME = r"[\w.?@$]"
MISSING_OPERATOR = "an operator or a comma is missing between two values"
SPACE = r"[^\S\n]"
_FUNCTION = rf"(?i:(?:MIN)?CYCLES){SPACE}*\("
"""Without the parenthesis these are ordinary names."""

Row = tuple[str, str, str]
"""A line's first word if it can be a label, the colons after that, and the statement without its comment."""


class Lexicon:
    def __init__(self, keywords: Collection[str]) -> None:
        """`keywords` are the words and punctuation of the processor's operands."""
        words = {word for word in keywords if word[0].isalpha() or word[0] == "_"}
        # In AF' the quote opens no string.
        not_primed = "".join(
            f"(?<!\\b(?i:{re.escape(word[:-1])}))" for word in sorted(words) if word[-1] == "'"
        )
        self.string = rf"""(?:"[^"\n]*+")++|{not_primed}(?:'[^'\n]*+')++"""
        self._line = re.compile(
            rf"(?:{SPACE}++(?={NAME}++{SPACE}*:))?({NAME}*+){SPACE}*+(:*+){SPACE}*+"
            rf"""((?:[^;'"\n]++|{self.string}|['"])*+)[^\n]*+\n"""
        )
        letters = r"\w.?$" + "@" * ("@" not in keywords)
        reserved = "|".join(sorted(re.escape(word.rstrip("'")) for word in words | OPERATOR_WORDS))
        hash_number = "" if "#" in keywords else r"|#[0-9A-Fa-f]\w*"
        atom = rf"(?<=[^{letters}])(?!(?i:{reserved})(?![{letters}])|{_FUNCTION})[{letters}]++"
        self.split = re.compile(f"({atom}|{self.string}{hash_number})").split
        """Gives the pieces of the shape at even indices, and the atoms between them."""
        self._token = re.compile(rf"\0|[{letters}]+'?|{PUNCTUATION}")

    def rows(self, text: str) -> list[Row]:
        return self._line.findall(text + "\n")

    def tokens(self, shape: str) -> list[str]:
        """The tokens of a shape whose pieces are joined by NUL, with VALUE for each atom."""
        return [VALUE if token == "\0" else token for token in self._token.findall(shape)]


def is_string(atom: str) -> bool:
    return atom[0] in "'\""


def unquote(atom: str) -> str:
    return atom[1:-1].replace(atom[0] * 2, atom[0])
