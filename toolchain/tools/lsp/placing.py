"""What a line of source became."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import NamedTuple

from xasm.base.places import LINE, Place
from xasm.ir.encoding import Cycles
from xasm.ir.image import Placed, PlacedModule
from xasm.ir.space import Space
from xasm.tools.lsp.names import Names


class Piece(NamedTuple):
    placed: Placed
    space: Space


class Placing:
    def __init__(self, module: PlacedModule, names: Names) -> None:
        self._module = module
        self.names = names
        self._spaces = {space.name: space for space in module.module.spaces}
        places = [each.section.places for each in module.sections]
        self._starts = list(accumulate(map(len, places), initial=0))
        self._places = list(chain.from_iterable(places))
        self._order = sorted(range(len(self._places)), key=self._places.__getitem__)

    def of_line(self, file: str, line: int) -> list[Piece]:
        """With all that the macros that it calls give. In a macro's text, what its first call gives."""
        places = self.names.expanded(file, line) or self.names.places(file, line)
        return list(self._between(places[0], places[0] + LINE)) if places else []

    def piece(self, section: int, position: int) -> Piece | None:
        whole = self._module.sections[section]
        if position >= len(whole.contents):
            return None
        one = slice(position, position + 1)
        part = whole._replace(
            section=whole.section._replace(
                fragments=whole.section.fragments[one], places=whole.section.places[one]
            ),
            addresses=whole.addresses[position : position + 2],
            contents=whole.contents[one],
        )
        return Piece(next(part.fragments()), self._spaces[whole.section.space])

    def _between(self, start: Place, end: Place) -> Iterator[Piece]:
        for line in range(start, end, LINE):
            low, high = (
                bisect_left(self._order, at, key=self._places.__getitem__) for at in (line, line + LINE)
            )
            for index in sorted(self._order[low:high]):
                section = bisect_right(self._starts, index) - 1
                piece = self.piece(section, index - self._starts[section])
                if piece and piece.placed.size:
                    yield piece
            for source in self.names.expansions(line):
                yield from self._between(source.start, source.start + len(source.lines) * LINE)


def total_cycles(pieces: list[Piece]) -> Cycles | None:
    """With each instruction run once."""
    counts = [each.placed.cycles for each in pieces if each.placed.cycles]
    if not counts:
        return None
    mosts = [most for _, most in counts if most is not None]
    return sum(fewest for fewest, _ in counts), sum(mosts) if len(mosts) == len(counts) else None
