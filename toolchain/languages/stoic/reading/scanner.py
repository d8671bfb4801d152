"""Source text to tokens."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from xasm.base.parsing.grammar import load_grammar
from xasm.base.places import LINE, Place, Source, at_column, column_of

Token = tuple[str, str, Place]
"""The name of its terminal in z80stoic.lark, its text, and its place."""

_TERMINALS = ("STRING", "UNCLOSED", "NAME", "COMMENT", "WORD")
"""In the order in which they are tried."""


@cache
def _terminals() -> Mapping[str, str]:
    return load_grammar("z80stoic").terminals


@cache
def comment_finder() -> Callable[[str], re.Match[str] | None]:
    """For a line without strings."""
    return re.compile(rf"(?<!\S){_terminals()['COMMENT']}").search


@cache
def label_finder() -> Callable[[str], re.Match[str] | None]:
    """For a name and the word LABEL at the start of a line."""
    return re.compile(rf"\s*({_terminals()['NAME']})\s+(?i:LABEL)(?!\S)").match


@cache
def _pattern() -> re.Pattern[str]:
    """The grammar is a plain sequence of terminals, so they alone parse it."""
    return re.compile("|".join(f"(?P<{name}>{_terminals()[name]})" for name in _TERMINALS))


def scan_line(text: str, start: Place) -> list[Token]:
    """`start` is the place of the line, or of the column before `text` if that is the rest of one."""
    skipped = column_of(start)[0]
    return [
        (found.lastgroup or "", found[0], at_column(start, skipped + found.start() + 1, len(found[0])))
        for found in _pattern().finditer(text)
        if found.lastgroup != "COMMENT"
    ]


def scan(source: Source) -> Iterator[Token]:
    for index, text in enumerate(source.lines):
        yield from scan_line(text, source.start + index * LINE)


def label_names(lines: Sequence[str]) -> Iterator[str]:
    """Each string that stands before the word LABEL. Only the lines that hold that word are scanned."""
    for index in [index for index, text in enumerate(lines) if "LABEL" in text.upper()]:
        text = lines[index]
        if (found := label_finder()(text)) and "LABEL" not in text[found.end() :].upper():
            yield string_of("NAME", found[1])
            continue
        if not (tokens := scan_line(text, 0)):
            continue
        above = next(filter(None, (scan_line(lines[at], 0) for at in range(index - 1, -1, -1))), [])
        for (kind, name, _), (_, word, _) in pairwise(above[-1:] + tokens):
            if kind != "WORD" and word.upper() == "LABEL":
                yield string_of(kind, name)


def string_of(kind: str, text: str) -> str:
    return text[1:] if kind == "NAME" else text[1:-1]
