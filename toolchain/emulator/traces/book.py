"""Which traces an engine has, what would make them stale, and those that earlier runs left in the cache."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xasm.base import cache
from xasm.emulator.memory import TRANSLATED, Memory, cell_bytes

MAX_STORED = 1500
"""Start addresses in the cache, for each processor and engine."""
_VERSIONS = 4
_CHANGES_TO_GIVE_UP = 2

Record = tuple[Sequence[tuple[int, bytes]], Any]
"""The runs of code that a trace is made from, and what the engine made of it."""


class Book:
    def __init__(
        self, kind: str, key: str, memories: Sequence[Memory], remove: Callable[[int], None]
    ) -> None:
        self.stops: frozenset[int] = frozenset()
        self._kind, self._key, self._memories, self._remove = kind, key, memories, remove
        self._code, self._stride = memories[0], cell_bytes(memories[0].space)
        self._heads: dict[int, set[int]] = {}
        """For each word, the starts of the traces made from it."""
        self._changes: Counter[object] = Counter()
        self._stored: dict[int, list[Record]] | None = None
        self._unsaved = False

    def __contains__(self, address: object) -> bool:
        """Whether traces must avoid this word: a stop, or code that the guest keeps changing."""
        return address in self.stops or self._changes[address] >= _CHANGES_TO_GIVE_UP

    @property
    def stored(self) -> dict[int, list[Record]]:
        if self._stored is None:
            self._stored_key = f"{[memory.has_slow_reads for memory in self._memories]}{self._key}"
            self._stored = cache.load(self._kind, self._stored_key) or {}
        return self._stored

    def find(self, head: int) -> Record | None:
        """A stored trace that starts here and fits the memory as it is now."""
        for record in self.stored.get(head, ()):
            runs = record[0]
            if all(
                self._code.data.startswith(data, start * self._stride) for start, data in runs
            ) and not any(word in self for word in self._words(record)):
                return record
        return None

    def record(self, head: int, sizes: Mapping[int, int], product: Any) -> Record:
        stride, runs = self._stride, list[tuple[int, bytes]]()
        for start, size in sorted(sizes.items()):
            first = runs.pop()[0] if runs and runs[-1][0] + len(runs[-1][1]) // stride == start else start
            runs.append((first, bytes(self._code.data[first * stride : (start + size) * stride])))
        self.stored[head] = [(runs, product), *self.stored.pop(head, [])[: _VERSIONS - 1]]
        if len(self.stored) > MAX_STORED:
            del self.stored[next(iter(self.stored))]
        self._unsaved = True
        return runs, product

    def products(self) -> set[Any]:
        return {product for records in self.stored.values() for _, product in records}

    def watch(self, head: int, record: Record) -> None:
        """The engine now uses this trace."""
        for word in self._words(record):
            self._code.marks[word] |= TRANSLATED
            self._heads.setdefault(word, set()).add(head)

    def drop(self, start: int, end: int) -> None:
        """Remove the traces that are made from these words."""
        if end - start == 1 and start in self._heads and start not in self.stops:
            self._changes[start] += 1
        words = range(start, end) if end - start < len(self._heads) else list(self._heads)
        for word in words:
            if start <= word < end:
                for head in self._heads.pop(word, ()):
                    self._remove(head)

    def start_over(self) -> None:
        """A space has got its first device, so its reads need guards that the traces so far lack."""
        self.save()
        self.drop(0, self._code.space.size + 1)
        self._stored = None

    def save(self) -> None:
        if self._unsaved:
            self._unsaved = False
            cache.store(self._kind, self._stored_key, self.stored)

    def _words(self, record: Record) -> list[int]:
        return [start + n for start, data in record[0] for n in range(len(data) // self._stride)]
