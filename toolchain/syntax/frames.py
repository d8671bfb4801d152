"""A file or an expansion while it is read: its rows, and where each stands in the text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import accumulate, count

from xasm.base.places import LINE, Place, Source, at_column
from xasm.syntax.scanner import Row, Scanner


class Frame:
    def __init__(self, source: Source, text: str, scanner: Scanner, floor: int) -> None:
        self.source = source
        self.text = scanner.without_long_comments(text) + "\n"
        self.floor = floor
        """How many constructs were open when it began."""
        self.is_cut_short = False
        """Whether the last row that was taken lacks its TERMINATOR."""
        self.is_passed_over = False
        self._extent: tuple[int, int] | None = None
        self.rows: Iterator[tuple[Place, Row]]
        if scanner.has("TERMINATOR"):
            self.rows = self._terminated(scanner)
        elif scanner.has("SEPARATOR") and scanner.patterns["SEPARATOR"].search(text):
            self.rows = self._separated(scanner)
        else:
            self.rows = zip(count(source.start, LINE), scanner.lines.findall(self.text), strict=False)

    @contextmanager
    def passed_over(self) -> Iterator[Iterator[tuple[Place, Row]]]:
        """The next rows, for one who does not assemble them."""
        before, self.is_passed_over = self.is_passed_over, True
        try:
            yield self.rows
        finally:
            self.is_passed_over = before

    @cached_property
    def _line_starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.text.split("\n")), initial=0))

    def extent(self, place: Place) -> tuple[int, int]:
        """The offsets of the last row that was taken, which is at `place`."""
        if self._extent:
            return self._extent
        line = (place - self.source.start) // LINE
        return self._line_starts[line], self._line_starts[line + 1]

    def place_within(self, place: Place, offset: int, width: int) -> Place:
        """Of some text in the last row."""
        lines = self.text.count("\n", self.extent(place)[0], offset)
        return at_column(place + lines * LINE, offset - self.text.rfind("\n", 0, offset), width)

    def _separated(self, scanner: Scanner) -> Iterator[tuple[Place, Row]]:
        has_separator = scanner.patterns["SEPARATOR"].search
        rows = zip(count(), scanner.lines.findall(self.text), self.text.split("\n"), strict=False)
        for index, row, line in rows:
            place = self.source.start + index * LINE
            # The mark after a label may look like a separator.
            if has_separator(line, len(row[0]) + len(row[1])):
                yield from self._statements_of_line(scanner, place, self._line_starts[index])
                self._extent = None
            elif any(row):
                yield place, row

    def _statements_of_line(self, scanner: Scanner, line: Place, start: int) -> Iterator[tuple[Place, Row]]:
        text, position, separator = self.text, start, "?"
        while separator and (found := scanner.statements.match(text, position)):
            label, mark, word, operands, separator = found.groups("")
            position = found.end()
            if separator and scanner.is_a("TAKES_WHOLE_LINE", (word if mark else label or word).lstrip(".")):
                position = text.index("\n", position) + 1
                operands, separator = scanner.without_comment(text[found.start(4) : position - 1]), ""
            self._extent = found.start(), position
            is_alone = not separator and found.start() == start
            yield line if is_alone else _own_place(found, line, start), (label, mark, word, operands)

    def _terminated(self, scanner: Scanner) -> Iterator[tuple[Place, Row]]:
        text, line, counted = self.text, self.source.start, 0
        for found in scanner.statements.finditer(text):
            label, _, word, operands, end = found.groups()
            start = found.start(1)
            line += text.count("\n", counted, start) * LINE
            counted = start
            self._extent = start, found.end()
            self.is_cut_short = not end
            yield line, (label, "", word, operands)


def _own_place(found: re.Match[str], line: Place, line_start: int) -> Place:
    start = found.start(3) if found[3] or not found[1] else found.start(1)
    return at_column(line, start - line_start + 1, len(found.string[start : found.end(4)].rstrip()))
