"""The numbered modules of a program, its procedures, and who calls whom, from the front ends' notes.

The notes are "module" (a name), "procedure" and "call" (a name, and its key), and "procedure end".
"""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.places import Place, SourceMap
from xasm.ir.image import Image
from xasm.ir.module import Module, Note

_KINDS = ("module", "procedure", "procedure end", "call")
_MOST_BARS = 40

Key = tuple[int, str]
"""The index of the file that defines a name, or -1, and its key there."""


class Routine(NamedTuple):
    name: str
    number: int | None
    """Of its module."""
    calls: dict[Key, str]


class Outline:
    def __init__(self, image: Image) -> None:
        self.numbers: dict[tuple[int, Place], int] = {}
        """Of each MODULE line, by file and place."""
        self.routines: dict[Key, Routine] = {}
        """The procedures, and the code of each module that is outside them."""
        self._modules = [placed.module for placed in image.modules]
        self._exporters = {key: index for index, each in enumerate(self._modules) for key in each.exports}
        for index, module in enumerate(self._modules):
            self._read(index, module)

    def key(self, index: int, note: Note) -> Key:
        key = str(note.values[0])
        return index if key in self._modules[index].symbols else self._exporters.get(key, -1), key

    def number_of(self, key: Key) -> int | None:
        return self.routines[key].number if key in self.routines else None

    def tree(self) -> Iterator[str]:
        """Each routine's calls are shown once, so the tree has a row for each pair and no more."""
        called = {callee for key, each in self.routines.items() for callee in each.calls if callee != key}
        shown: set[Key] = set()
        for root in sorted(self.routines, key=lambda key: key in called):
            waiting = [] if root in shown else [(root, self.routines[root].name, 0)]
            path: dict[Key, None] = {}
            while waiting:
                key, name, depth = waiting.pop()
                while len(path) > depth:
                    path.popitem()
                routine = self.routines.get(key, Routine(name, None, {}))
                remark = (
                    " (recursive)" if key in path else " (see above)" * bool(key in shown and routine.calls)
                )
                yield f"{tag(routine.number):5} {bars(depth)}{routine.name}{remark}"
                if key not in shown:
                    shown.add(key)
                    path[key] = None
                    waiting += ((*callee, depth + 1) for callee in reversed(routine.calls.items()))

    def _read(self, index: int, module: Module) -> None:
        notes = [note for note in module.notes if note.kind in _KINDS]
        outside, number, procedure = module.name, None, None
        for note in sorted(notes, key=lambda note: _reading_order(module.sources, note.place)):
            if note.kind == "module":
                number = self.numbers[index, note.place] = len(self.numbers) + 1
                outside = f"MODULE {note.text}"
            elif note.kind == "procedure":
                self.routines[procedure := self.key(index, note)] = Routine(note.text, number, {})
            elif note.kind == "procedure end":
                procedure = None
            else:
                caller = self.routines.setdefault(
                    procedure or (index, f" {number}"), Routine(outside, number, {})
                )
                caller.calls.setdefault(self.key(index, note), note.text)


def tag(number: int | None) -> str:
    return "" if number is None else f"<{number:3}>"


def bars(depth: int) -> str:
    """Very deep levels are counted, so that the text grows in step with the source."""
    return ": " * depth if depth <= _MOST_BARS else f": ({depth}) ".rjust(2 * _MOST_BARS)


def _reading_order(sources: SourceMap, place: Place) -> list[Place]:
    chain = [place]
    while (parent := sources.source_of(chain[-1]).parent) is not None:
        chain.append(parent)
    return chain[::-1]
