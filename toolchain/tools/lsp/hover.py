"""What hovering shows, as Markdown. The user's text stands only in code blocks."""

import re
from collections.abc import Iterator
from itertools import islice

from xasm.base.diagnostics import Problem, printable
from xasm.base.numbers import hexadecimal
from xasm.base.places import LINE, Place, column_of
from xasm.cpu.analysis.usage import Touched, usage
from xasm.ir.module import Label
from xasm.link.scopes import Scope
from xasm.output.reports.listing import show_cycles
from xasm.tools.lsp.model import Analysis, Kind, Symbol
from xasm.tools.lsp.names import Names
from xasm.tools.lsp.placing import Piece, total_cycles
from xasm.tools.lsp.program import Program
from xasm.tools.lsp.word_names import WordNames

_SHOWN_LINES = 40
_SHOWN_WORDS = 16
_EXPLAINED_PIECES = 4
_TIMED_INSTRUCTIONS = 1000
_PROVISIONAL = "The program is not linked, so addresses are provisional."


def hover(analysis: Analysis, file: str, line: int, column: int) -> str:
    use = next(iter(analysis.uses_at(file, line, column)), None)
    parts = list(_definition(analysis, use.symbol)) if use else []
    if isinstance(analysis, Program):
        is_call = use and use.symbol.kind is Kind.MACRO and use.span != use.symbol.site
        if use:
            parts += _value(analysis, use.symbol)
        if is_call:
            parts += _expansion(analysis, file, line)
        if is_call or not (use or _is_in_comment(analysis, file, line, column)):
            parts += _code(analysis, file, line, column)
    return "\n\n".join(parts)


def plain(markdown: str) -> str:
    """For an editor that shows no Markdown."""
    return re.sub(r"(?s)(`{3,})text\n(.*?)\n\1|`", r"\2", markdown)


def with_unit(cycles: str) -> str:
    return f"{cycles} cycle{'' if cycles == '1' else 's'}"


def _is_in_comment(program: Program, file: str, line: int, column: int) -> bool:
    tokens = program.tokens(file, line)
    return any(each.kind is Kind.COMMENT and each.start <= column <= each.end for each in tokens)


def _definition(analysis: Analysis, symbol: Symbol) -> Iterator[str]:
    site = symbol.site
    is_bare = site is None or symbol.kind in (Kind.LABEL, Kind.PARAMETER)
    lines = [f"{symbol.kind} {symbol.name}"]
    if site and not is_bare:
        lines = [" ".join(analysis.without_comment(site.file, site.line).split())]
    yield _block(lines)
    if site and (comment := analysis.comment_of(site)):
        yield _block(comment.split("\n"))


def _value(program: Program, symbol: Symbol) -> Iterator[str]:
    names, placed = program.modules[symbol.module], program.placed[symbol.module]
    word = names.word_of(symbol.name, symbol.site) if isinstance(names, WordNames) else None
    value = word.value if word and word.kind == "constant" else symbol.key
    key = word.block.key if word and word.block else value
    if isinstance(key, str) and placed:
        try:
            value = placed.values[key] if key in placed.module.symbols else key
        except (KeyError, Problem):
            return
    elif isinstance(key, str) and key in names.builder.symbols:
        value = names.builder.simplified(key)
    if not isinstance(value, int):
        return
    yield f"Value: {hexadecimal(value)} ({value})"
    if placed and isinstance(label := placed.module.symbols.get(str(key)), Label):
        if program.build.image is None:
            yield _PROVISIONAL
        placing = program.placing(symbol.module)
        first = placing and placing.piece(label.section, label.position)
        if first and first.placed.cycles and isinstance(placed.values, Scope):
            yield from _times(placed.values, value, is_label=symbol.kind is Kind.LABEL)


def _times(scope: Scope, address: int, *, is_label: bool) -> Iterator[str]:
    if scope.times:
        try:
            best, worst = scope.times(address, _TIMED_INSTRUCTIONS)
            yield f"Cycles from here through the return: best {best:,}, worst {worst:,}"
        except Problem as problem:
            # A compiled word may start with an instruction, and still be no routine.
            if is_label:
                yield _block([f"No time: {problem.message}", *problem.notes])


def _expansion(program: Program, file: str, line: int) -> Iterator[str]:
    if names := program.names_of(file):
        places = (names.expanded(file, line) or names.places(file, line))[:1]
        if lines := [text for place in places for text in islice(_expanded(names, place), _SHOWN_LINES + 1)]:
            yield "Expands to:"
            yield _block(lines)


def _expanded(names: Names, place: Place) -> Iterator[str]:
    for source in names.expansions(place):
        for index, text in enumerate(source.lines):
            inner = source.start + index * LINE
            yield from _expanded(names, inner) if names.expansions(inner) else filter(str.strip, [text])


def _code(program: Program, file: str, line: int, column: int) -> Iterator[str]:
    placing = program.placing_of(file)
    pieces = _nearest(placing.of_line(file, line), column) if placing else []
    if not pieces:
        return
    size, space = sum(each.placed.size for each in pieces), pieces[0].space
    summary = f"{size:,} {'byte' if space.width == 8 else 'word'}{'' if size == 1 else 's'}"
    if cycles := show_cycles(total_cycles(pieces)):
        summary += f", {with_unit(cycles)}"
    yield _block([_words(each) for each in pieces[: _SHOWN_LINES + 1]])
    yield summary
    if len(pieces) <= _EXPLAINED_PIECES:
        yield from _usage(program, pieces)
    if program.build.image is None:
        yield _PROVISIONAL


def _nearest(pieces: list[Piece], column: int) -> list[Piece]:
    """Of several statements in a line, the one at the column. A postfix one's place is its last word."""
    ends = [sum(column_of(each.placed.place)) for each in pieces]
    if not all(ends) or len({each.placed.place // LINE for each in pieces}) > 1:
        return pieces
    chosen = min((end for end in ends if end > column), default=max(ends, default=0))
    return [each for each, end in zip(pieces, ends, strict=True) if end == chosen]


def _words(piece: Piece) -> str:
    placed, space = piece
    words = space.unpack((placed.data or b"")[: _SHOWN_WORDS * space.word_bytes])
    text = " ".join(f"{word:0{(space.width + 3) // 4}X}" for word in words)
    return (
        f"{placed.address:0{space.address_digits}X}  {text}{' ...' if 0 < len(words) < placed.size else ''}"
    )


def _usage(program: Program, pieces: list[Piece]) -> Iterator[str]:
    description = program.build.description
    if not description or not all(each.placed.cycles and each.placed.data for each in pieces):
        return
    words = [word for placed, space in pieces for word in space.unpack(placed.data or b"")]
    try:
        found = usage(description, words, pieces[0].placed.address)
    except Problem:
        return
    if found:
        yield f"Reads: {_touched(found.reads)}"
        yield f"Changes: {_touched(found.changes)}"


def _touched(touched: Touched) -> str:
    registers, flags, spaces = (" ".join(f"`{name}`" for name in names) for names in touched)
    return "; ".join(filter(None, (registers, flags and f"flags {flags}", spaces))) or "nothing"


def _block(lines: list[str]) -> str:
    shown = [*lines[:_SHOWN_LINES], "..."] if len(lines) > _SHOWN_LINES else lines
    text = "\n".join(printable(each).rstrip() for each in shown)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
