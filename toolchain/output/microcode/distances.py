"""Where a program depends on the distance between words, so that none may be taken out there."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping

from xasm.ir.expr import Expr, symbols_in
from xasm.ir.image import Image, PlacedModule
from xasm.ir.module import Gap, Label, Pending
from xasm.output.microcode.program import Word

_GOES_ELSEWHERE = frozenset(("jump", "return", "repeat", "stop"))


class Distances:
    def __init__(self, image: Image, words: Mapping[int, Word]) -> None:
        self._space = image.spaces[0]
        self._exporters = {key: placed for placed in image.modules for key in placed.module.exports}
        self.labels: set[int] = set()
        named = set()
        for placed in image.modules:
            for key in placed.module.symbols:
                if (address := self._label(placed, key)) is not None:
                    self.labels.add(address)
                    named |= set() if " " in key else {address}
        self._named = [*sorted(named), self._space.size]
        self.rigid: set[int] = set()
        """Addresses at which no word may go."""
        self.taken: set[int] = set()
        """Addresses that a computed jump may reach."""
        self._spans: list[tuple[int, int]] = []
        modules = {id(placed.module): placed for placed in image.modules}
        for word in words.values():
            self._note_word(modules[id(word.module)], word)
        for placed in image.modules:
            self._note_data(placed)
            self._note_fixed_starts(placed, words)
        end = 0
        for low, high in sorted(self._spans):
            self.rigid.update(range(max(low, end), high))
            end = max(end, high)
        self.taken |= self.rigid

    def _note_word(self, placed: PlacedModule, word: Word) -> None:
        for said in word.statement.phrases if word.statement else ():
            for operand in said.operands:
                expr = word.operands.get(operand.field, operand.value)
                if said.flags and "computed" not in said.flags and self._is_label(placed, expr):
                    continue
                addresses = list(self._labels_in(placed, expr))
                if said.flags:
                    addresses += [operand.value] if addresses else [0, operand.value]
                self._hold(addresses)

    def _note_data(self, placed: PlacedModule) -> None:
        for section in placed.module.sections:
            for fragment in section.fragments:
                if isinstance(fragment, Pending) and fragment.encodings[0].cycles is None:
                    addresses = list(self._labels_in(placed, fragment.operands[0]))
                    self.taken.update(addresses)
                    self._hold([] if self._is_label(placed, fragment.operands[0]) else addresses)

    def _note_fixed_starts(self, placed: PlacedModule, words: Mapping[int, Word]) -> None:
        """Code that runs on into an ORG or an ALIGN would run into a gap if it were shorter."""
        for each in (each for each in placed.sections if each.section.space == self._space.name):
            gaps = (at for at, fragment in enumerate(each.section.fragments) if isinstance(fragment, Gap))
            starts = [each.addresses[at] for at in gaps] + [each.start] * (each.section.origin is not None)
            for start in starts:
                if (last := words.get(start - 1)) and (statement := last.statement):
                    ways = [statement.then, *[statement.otherwise] * (statement.condition is not None)]
                    if not all(way and way.flags & _GOES_ELSEWHERE for way in ways):
                        self._spans.append((0, start))

    def _hold(self, addresses: list[int]) -> None:
        """An address that is computed with may start a table, which is taken to end at the next label."""
        if addresses:
            last = min(max(addresses), self._space.size - 1)
            self._spans.append((min(addresses), self._named[bisect_right(self._named, last)]))

    def _home(self, placed: PlacedModule, key: str) -> PlacedModule:
        return placed if key in placed.module.symbols else self._exporters.get(key, placed)

    def _label(self, placed: PlacedModule, key: str) -> int | None:
        symbol = placed.module.symbols.get(key)
        if (
            isinstance(symbol, Label)
            and (section := placed.sections[symbol.section]).section.space == self._space.name
        ):
            return section.addresses[symbol.position]
        return None

    def _is_label(self, placed: PlacedModule, expr: Expr) -> bool:
        return isinstance(expr, str) and self._label(self._home(placed, expr), expr) is not None

    def _labels_in(self, placed: PlacedModule, expr: Expr) -> Iterator[int]:
        """Also those behind equates."""
        waiting, seen = [(placed, key) for key in symbols_in(expr)], set()
        while waiting:
            user, key = waiting.pop()
            home = self._home(user, key)
            if (id(home), key) in seen or (symbol := home.module.symbols.get(key)) is None:
                continue
            seen.add((id(home), key))
            if not isinstance(symbol, Label):
                waiting += ((home, other) for other in symbols_in(symbol.value))
            elif (address := self._label(home, key)) is not None:
                yield address
