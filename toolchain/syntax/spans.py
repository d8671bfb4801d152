"""Where a diagnostic points. A place holds only a line, so the line is scanned again."""

import re
from collections.abc import Callable
from functools import partial

from xasm.base.diagnostics import AssemblyError
from xasm.base.parsing.grammar import load_grammar
from xasm.base.places import SourceMap
from xasm.syntax.atoms import is_string
from xasm.syntax.scanner import Scanner


def locator(scanner: Scanner) -> Callable[[str, str], tuple[int, int]]:
    return partial(_span, scanner)


def attach_locator(sources: SourceMap) -> None:
    """For sources that come from an object or a debug file. A grammar is loaded only for a diagnostic."""
    names, plain = sources.grammars, sources.locate_text

    def locate(line: str, about: str) -> tuple[int, int]:
        try:
            return _span(Scanner(load_grammar(*names)), line, about)
        except (AssemblyError, KeyError):
            return plain(line, about)

    # A path that such a file names is not opened.
    if names and all(isinstance(name, str) and name.isidentifier() for name in names):
        sources.locate_text = locate


def _span(scanner: Scanner, line: str, about: str) -> tuple[int, int]:
    """The tokens that spell `about`; else the operands, else the operation, else the label."""
    row = (scanner.statements if scanner.has("TERMINATOR") else scanner.lines).match(line + "\n")
    assert row
    tokens = _tokens(scanner, line)
    wanted = [token[0].upper() for token in _tokens(scanner, about)]
    texts = [token[0].upper() for token in tokens]
    for first in range(len(tokens)) if wanted else ():
        if texts[first] == wanted[0] and texts[first : first + len(wanted)] == wanted:
            return tokens[first].start(), tokens[first + len(wanted) - 1].end()
    # It may be a piece of a token, as a field is of a dotted name. One in a string comes last.
    for token in sorted(tokens, key=lambda each: is_string(each[0])) if about else ():
        if (offset := token[0].upper().find(about.upper())) >= 0 and _is_whole(token[0], offset, len(about)):
            return token.start() + offset, token.start() + offset + len(about)
    # A transfer has no operation before its operands.
    first_group = 3 if scanner.patterns["TRANSFER"].search(row[4]) else 4
    if scanner.has("FREE_FORM") and row[1] and not row[2]:
        first_group = 1
    for start, end in ((row.start(first_group), row.end(4)), row.span(3), row.span(1)):
        if inside := [token for token in tokens if start <= token.start() < end]:
            return inside[0].start(), inside[-1].end()
    return 0, 1


def _tokens(scanner: Scanner, text: str) -> list[re.Match[str]]:
    pattern = rf"{scanner.string}|(?P<comment>{scanner.terminal('COMMENT')})|{scanner.letter}++|\S"
    return [token for token in re.finditer(pattern, text) if not token["comment"]]


def _is_whole(token: str, offset: int, length: int) -> bool:
    edges = (token[max(offset - 1, 0) : offset + 1], token[offset + length - 1 : offset + length + 1])
    return not any(len(edge) == 2 and edge.isalnum() for edge in edges)
