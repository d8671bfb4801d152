"""ROMs that are filled by address patterns: control ROMs addressed by fields, and dispatch tables."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.module import Fragment
from xasm.ir.space import Space

MAX_FILLED_WORDS = 1 << 22

_PATTERN = re.compile(r"[01?_]*\?[01?_]*B|\?", re.IGNORECASE)


class Entry(NamedTuple):
    mask: int
    """The address bits that matter."""
    address: int
    fragment: Fragment
    place: Place


def read_pattern(token: str, bits: int) -> tuple[int, int] | None:
    """The mask and value of a binary number with `?` for the bits that do not matter; `?` alone is all."""
    if not _PATTERN.fullmatch(token):
        return None
    digits = token[:-1].replace("_", "") or "?" * bits
    if len(digits) > bits:
        raise Problem(f"{token} has {len(digits)} bits, and there are only {bits}", about=token)
    free = int(digits.replace("1", "0").replace("?", "1"), 2)
    return (1 << bits) - 1 ^ free, int(digits.replace("?", "0"), 2)


class Table:
    """Where patterns share an address, one must be a special case of the other, and it wins."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._entries: list[Entry] = []
        self._filled = 0

    def add(self, entry: Entry) -> None:
        self._filled += self._space.size >> entry.mask.bit_count()
        if self._filled > MAX_FILLED_WORDS:
            raise Problem(
                f"the patterns for {self._space.name} cover more than {MAX_FILLED_WORDS:,} words in all"
            )
        self._entries.append(entry)

    def emit(self, builder: ModuleBuilder, idle: Fragment | None) -> None:
        """With `idle`, that fills every other address."""
        cells = self._cells(builder)
        builder.switch(f"table {self._space.name}", 0, self._space.name)
        following = None
        for address in range(self._space.size) if idle else sorted(cells):
            fragment, place = cells[address][2:] if address in cells else (idle, 0)
            assert fragment
            if address != following:
                builder.org(address, place)
            builder.emit(fragment, place)
            following = address + 1

    def _cells(self, builder: ModuleBuilder) -> dict[int, Entry]:
        cells: dict[int, Entry] = {}
        for entry in sorted(self._entries, key=lambda each: -each.mask.bit_count()):
            for address in self._addresses(entry):
                other = cells.setdefault(address, entry)
                if other is not entry and (other.mask == entry.mask or other.mask & entry.mask != entry.mask):
                    earlier, later = sorted((other.place, entry.place))
                    where = f"{hexadecimal(address)} of {self._space.name}"
                    message = f"this and {builder.sources.describe(earlier)} both fill {where}"
                    builder.error(later, Problem(message, help="make one a special case of the other"))
                    break
        return cells

    def _addresses(self, entry: Entry) -> Iterator[int]:
        free, chosen = self._space.size - 1 & ~entry.mask, 0
        while True:
            yield entry.address | chosen
            if not (chosen := chosen - free & free):
                return
