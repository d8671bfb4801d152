"""Reading a symbol file."""

import re

from xasm.base.diagnostics import Problem, file_error
from xasm.base.numbers import parse_number
from xasm.base.text import read_text, split_lines

_EQUATE = re.compile(r"\s*([^\s:=]+)\s*:?\s*(?:=|(?<=[\s:])\.?EQU\s)\s*(-?)(\S+)\s*", re.IGNORECASE)
_PAIR = r"([0-9A-Fa-f]{1,8})\s+([^\s\d]\S*)"


def read_symbols(path: str) -> dict[str, int]:
    """Lines of `NAME EQU value` or `NAME = value`, or of pairs `hex NAME`, as in CP/M's .SYM files."""
    symbols: dict[str, int] = {}
    for number, text in enumerate(split_lines(read_text(path), path), 1):
        for name, value in _definitions(text.partition(";")[0], path, number):
            if symbols.setdefault(name, value) != value:
                raise file_error(path, f"{name} has another value above", number, text.find(name) + 1)
    return symbols


def _definitions(line: str, path: str, number: int) -> list[tuple[str, int]]:
    if found := _EQUATE.fullmatch(line):
        try:
            return [(found[1], parse_number(found[3]) * (-1 if found[2] else 1))]
        except Problem as problem:
            raise file_error(path, problem.message, number, found.start(3) + 1) from None
    words = line.split()
    pairs = [" ".join(words[index : index + 2]) for index in range(0, len(words), 2)]
    matches = [found for pair in pairs if (found := re.fullmatch(_PAIR, pair))]
    if len(matches) < len(pairs):
        raise file_error(path, "a symbol is written `NAME EQU value`, `NAME = value` or `hex NAME`", number)
    return [(found[2], int(found[1], 16)) for found in matches]
