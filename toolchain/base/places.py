"""Source positions.

A build makes one position per fragment, so a `Place` is a plain integer: a line of the module's
source map, in which every file and macro expansion has lines of its own, and maybe a column and width.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import AlreadyReported, Diagnostic, Problem, ProblemAt, Reporter
from xasm.base.text import character_name

Place = int

_COLUMN_BITS = 15
_WIDTH_BITS = 9
LINE = 1 << (_COLUMN_BITS + _WIDTH_BITS)
"""The distance between the places of two neighbouring lines."""

NOWHERE: Place = -LINE
"""The place of what no line defines."""

_SHOWN_CHAIN = 8


def at_column(line: Place, column: int, width: int = 1) -> Place:
    """`column` counts from 1. A place without one stands for the line's operands."""
    column, width = min(column, (1 << _COLUMN_BITS) - 1), min(width, (1 << _WIDTH_BITS) - 1)
    return line - line % LINE | column << _WIDTH_BITS | width


def column_of(place: Place) -> tuple[int, int]:
    """The column, or 0, and the width."""
    return divmod(place % LINE, 1 << _WIDTH_BITS)


class Source(NamedTuple):
    """One reading of a file, or one expansion of a macro whose body starts at `first_line` of `file`."""

    start: Place
    file: str
    first_line: int
    lines: Sequence[str]
    parent: Place | None
    origin: str
    """How a diagnostic names the step to `parent`: "included", "in macro WAIT, called"."""


class SourceMap:
    def __init__(self, sources: Sequence[Source] = (), grammars: Sequence[str] = ()) -> None:
        self.sources = list(sources)
        self.grammars = tuple(grammars)
        """The names of those that read the sources."""
        self.locate_text: Callable[[str, str], tuple[int, int]] = _whole_line
        """Where in a line a diagnostic about some text points. Whoever knows the grammars sets it."""

    def add(
        self,
        file: str,
        lines: Sequence[str],
        parent: Place | None = None,
        origin: str = "",
        first_line: int = 1,
    ) -> Source:
        last = self.sources[-1] if self.sources else None
        start = last.start + max(1, len(last.lines)) * LINE if last else 0
        self.sources.append(Source(start, file, first_line, lines, parent, origin))
        return self.sources[-1]

    def source_of(self, place: Place) -> Source:
        return self.sources[bisect_right(self.sources, place, key=lambda source: source.start) - 1]

    def locate(self, place: Place) -> tuple[str, int]:
        """The file and line number."""
        source = self.source_of(place)
        return source.file, source.first_line + (place - source.start) // LINE

    def text(self, place: Place) -> str:
        source = self.source_of(place)
        index = (place - source.start) // LINE
        return source.lines[index] if index < len(source.lines) else ""

    def statement(self, place: Place, before: Place | None) -> str:
        """Its line; of a line of postfix words, only those from the statement `before` on."""
        text, (column, width), start = self.text(place), column_of(place), 0
        if column and before is not None and before // LINE == place // LINE and before < place:
            start = max(sum(column_of(before)) - 1, 0)
        return " ".join((text[start : column + width - 1] if column else text).split())

    def describe(self, place: Place) -> str:
        return "{}:{}".format(*self.locate(place))

    def chain(self, place: Place) -> list[str]:
        """The macro calls and includes that led to `place`, innermost first."""
        steps = []
        source = self.source_of(place)
        while source.parent is not None:
            steps.append(f"{source.origin} at {self.describe(source.parent)}")
            source = self.source_of(source.parent)
        if len(steps) > _SHOWN_CHAIN:
            steps[_SHOWN_CHAIN - 2 : -1] = [f"and {len(steps) - _SHOWN_CHAIN + 1} more"]
        return steps

    def trail(self, place: Place) -> tuple[tuple[str, int], ...]:
        """See `Diagnostic.trail`."""
        steps = [place]
        while (parent := self.source_of(steps[-1]).parent) is not None:
            steps.append(parent)
        return tuple(map(self.locate, reversed(steps)))

    def diagnostic(
        self,
        place: Place,
        message: str,
        *,
        about: str = "",
        notes: Sequence[str] = (),
        severity: str = "error",
    ) -> Diagnostic:
        text = self.text(place)
        column, width = column_of(place)
        if not column:
            start, end = self.locate_text(text, about)
            column, width = start + 1, end - start
        file, line = self.locate(place)
        notes = (*self.chain(place), *notes)
        if severity == "error" and not text.isascii():
            notes += _invisible_character(text, message)
        return Diagnostic(file, line, column, message, severity, text, width, notes, self.trail(place))

    def report(self, reporter: Reporter, place: Place, problem: Problem) -> None:
        if isinstance(problem, ProblemAt):
            reporter.add(problem.diagnostic)
        elif not isinstance(problem, AlreadyReported):
            reporter.add(self.diagnostic(place, problem.message, about=problem.about, notes=problem.notes))


def _invisible_character(text: str, message: str) -> tuple[str, ...]:
    """A note on the first in the line, which is a likely cause of any error there."""
    for column, char in enumerate(text, 1):
        # Bytes that are not UTF-8 are usual in comments.
        if not char.isspace() and not "\udc80" <= char <= "\udcff" and (name := character_name(char)) != char:
            return () if name in message else (f"note: column {column} holds {name}",)
    return ()


def _whole_line(text: str, about: str) -> tuple[int, int]:
    """For source whose grammar is not known: `about` as it is written, else all the text."""
    if about and (start := text.upper().find(about.upper())) >= 0:
        return start, start + len(about)
    return len(text) - len(text.lstrip()), max(len(text.rstrip()), 1)
