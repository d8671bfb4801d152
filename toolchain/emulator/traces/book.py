"""Which traces an engine has, what would make them stale, and those that earlier runs left in the cache."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xasm.base import cache
from xasm.emulator.memory import Memory
from xasm.emulator.pages import TRANSLATED

MAX_STORED = 1500
"""Start addresses in the cache, for each processor and engine."""
_VERSIONS = 8
_CHANGES_TO_GIVE_UP = 2

Record = tuple[Sequence[tuple[int, bytes]], Any]
"""The runs of code that a trace is made from, each with its address, and what the engine made of it."""


class Book:
    """A trace is stored by its address. In use it belongs to the places of its words, so to one bank."""

    def __init__(
        self, kind: str, key: str, memories: Sequence[Memory], remove: Callable[[int], None]
    ) -> None:
        self.stops: frozenset[int] = frozenset()
        self._kind, self._key, self._memories, self._remove = kind, key, memories, remove
        self._code = memories[0]
        self._heads: dict[int, set[int]] = {}
        """For each place, the places at which the traces start that are made from it."""
        self._changes: Counter[int] = Counter()
        self._shape = self._present_shape()
        self._stored: dict[int, list[Record]] | None = None
        self._unsaved = False

    def __contains__(self, address: object) -> bool:
        """Whether traces must avoid this word: a stop, or code that the guest keeps changing."""
        assert isinstance(address, int)
        return address in self.stops or self._changes[self._code.place(address)] >= _CHANGES_TO_GIVE_UP

    @property
    def stored(self) -> dict[int, list[Record]]:
        if self._stored is None:
            self._stored = cache.load(self._kind, self._shape + self._key) or {}
        return self._stored

    def find(self, head: int) -> Record | None:
        """A stored trace that starts here and fits the memory as it is now."""
        for record in self.stored.get(head, ()):
            if all(self._bytes(start, len(data)) == data for start, data in record[0]) and not any(
                word in self or self._code.place(word) < self._code.blank for word in self._words(record)
            ):
                return record
        return None

    def record(self, head: int, sizes: Mapping[int, int], product: Any) -> Record:
        stride, runs = self._code.stride, list[tuple[int, bytes]]()
        for word in sorted({start + n for start, size in sizes.items() for n in range(size)}):
            follows = (
                runs and runs[-1][0] + len(runs[-1][1]) // stride == word and word & self._code.page_mask
            )
            start, data = runs.pop() if follows else (word, b"")
            runs.append((start, data + self._bytes(word, stride)))
        self.stored[head] = [(runs, product), *self.stored.pop(head, [])[: _VERSIONS - 1]]
        if len(self.stored) > MAX_STORED:
            del self.stored[next(iter(self.stored))]
        self._unsaved = True
        return runs, product

    def watch(self, head: int, record: Record) -> None:
        """The engine now uses this trace."""
        first = self._code.place(head)
        for place in map(self._code.place, self._words(record)):
            self._code.marks[place] |= TRANSLATED
            self._heads.setdefault(place, set()).add(first)

    def note_change(self, start: int, end: int) -> None:
        if end - start == 1 and start in self._heads:
            self._changes[start] += 1
        self.drop(start, end)

    def drop(self, start: int, end: int) -> None:
        """Remove the traces that are made from the words at these places."""
        places = range(start, end) if end - start < len(self._heads) else list(self._heads)
        for place in places:
            if start <= place < end:
                for head in self._heads.pop(place, ()):
                    self._remove(head)

    def fit_memories(self) -> None:
        """A space's first device needs guards that the traces so far lack; a window needs its table."""
        if (shape := self._present_shape()) != self._shape:
            self.save()
            self.drop(0, self._code.used)
            self._shape, self._stored = shape, None

    def save(self) -> None:
        if self._unsaved:
            self._unsaved = False
            cache.store(self._kind, self._shape + self._key, self.stored)

    def _present_shape(self) -> str:
        """All that a trace takes for granted about the memories."""
        return repr(
            [
                (
                    memory.has_slow_reads,
                    memory.is_sparse,
                    memory.extent,
                    [(each.start, each.size) for each in memory.windows],
                    [each.address for each in memory.blocks],
                )
                for memory in self._memories
            ]
        )

    def _bytes(self, address: int, size: int) -> bytes:
        """A run lies within one page."""
        start = self._code.place(address) * self._code.stride
        return bytes(self._code.data[start : start + size])

    def _words(self, record: Record) -> list[int]:
        return [start + n for start, data in record[0] for n in range(len(data) // self._code.stride)]
