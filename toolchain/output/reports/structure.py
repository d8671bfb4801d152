"""The structured listing of the ALPS/II paper: bars for nesting, arrows for leaving, and module numbers.

A "nesting" note gives the depth of its line and of those after it; a "leave" note, the depth it leaves to.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from xasm.base.diagnostics import Diagnostic
from xasm.base.places import LINE
from xasm.ir.module import Module, Note
from xasm.output.reports.outline import Outline, bars, tag


class Structure:
    """Is given the lines of one file in the order in which they were read."""

    def __init__(self, outline: Outline, index: int, module: Module) -> None:
        self.indent = ""
        """The bars that go on below the last line."""
        self._outline = outline
        self._index = index
        self._depth = 0
        self._in_module = False
        self._notes: dict[int, list[Note]] = defaultdict(list)
        for note in module.notes:
            self._notes[note.place // LINE].append(note)

    def before(self, line: int) -> Iterator[str]:
        if any(note.kind == "module" for note in self._notes.get(line, ())):
            yield from self.end()
            self._in_module = True

    def end(self) -> Iterator[str]:
        # A build that has an error writes no listing; see `error_counts`.
        yield from (_errors(0), "") if self._in_module else ()

    def reworded(self, line: int, text: str) -> str:
        notes = self._notes.get(line, ())
        depths = [int(str(each)) for note in notes if note.kind == "nesting" for each in note.values]
        depth, self._depth = (depths[0], depths[-1]) if depths else (self._depth, self._depth)
        text = text.strip() if depth or depths else text
        margin, self.indent = bars(depth), bars(max(depth, self._depth) if depths else depth)
        for note in notes:
            if note.kind == "module":
                text = f"<{tag(self._outline.numbers[self._index, note.place])}> {text.strip()}"
            elif note.kind == "call" and (
                number := self._outline.number_of(self._outline.key(self._index, note))
            ):
                pattern = rf"(?i)(\*EXECUTE)(?=\s+{re.escape(note.text)}(?![\w.?@$]))"
                text = re.sub(pattern, rf"\1{tag(number)}", text, count=1)
            elif note.kind == "leave" and text.upper().startswith("*LEAVE"):
                outer = bars(int(str(note.values[0])))
                margin, text = f"{outer}<".ljust(len(margin) + 1, "-"), text[1:]
        return margin + text


def error_counts(modules: Sequence[Module], diagnostics: Sequence[Diagnostic]) -> Iterator[str]:
    """A line for each MODULE. An error in a macro or an included file counts where that is used."""
    trails = [each.trail for each in diagnostics if each.severity == "error" and each.trail]
    for module in modules:
        starts = [
            (module.sources.trail(note.place), note.text) for note in module.notes if note.kind == "module"
        ]
        if not starts:
            continue
        own = (trail for trail in trails if trail[0][0] == module.sources.sources[0].file)
        counts = Counter(bisect_right(starts, trail, key=lambda start: start[0]) - 1 for trail in own)
        for index, (trail, name) in enumerate(starts):
            yield "{}:{}: MODULE {}: {}".format(*trail[-1], name, _errors(counts[index]))


def _errors(count: int) -> str:
    return f"{count} ERROR{'S' * (count != 1)} IN THIS MODULE"
