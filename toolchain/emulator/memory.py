"""One address space of a running processor: its words, and what else answers at its addresses."""

from collections.abc import Callable, MutableSequence, Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.ir.space import Space

DIRECT_BYTES = 16 << 20
"""Engines reach this much of a space directly. Any words beyond are kept in a dictionary."""

# The marks of a word. An engine calls `load` for one with SLOW_READ, and `store` for one with any mark.
SLOW_READ, SLOW_WRITE, CODE, BUSY, TRANSLATED = 1, 2, 4, 8, 16
_PAGE_BYTES = 1024

Observer = Callable[[int, int | None], None]
"""Gets the address, and the value about to be written or None for a read."""


class Mapped(NamedTuple):
    """A device's addresses: those that, under `mask`, lie from `start` on."""

    start: int
    size: int
    mask: int
    read: Callable[[int], int] | None
    write: Callable[[int, int], None] | None


class Region(NamedTuple):
    kind: str
    """ "ram" or "rom"."""
    start: int
    size: int
    fill: int = 0


def direct_words(space: Space) -> int:
    return 0 if space.ports else min(space.size, DIRECT_BYTES // cell_bytes(space))


def cell_bytes(space: Space) -> int:
    return 1 << (space.word_bytes - 1).bit_length()


class Memory:
    """`load` and `store` are the guest's accesses. The other methods go past devices and write to ROM too."""

    def __init__(self, space: Space, regions: Sequence[Region] = (), is_private: bool = False) -> None:
        self.space = space
        self.is_private = is_private
        """It never gets code, a device or an observer, so traces need not look at its marks."""
        self.regions = regions or ([] if space.ports else [Region("ram", 0, space.size)])
        self.ones = (1 << space.width) - 1
        self.direct, self._stride = direct_words(space), cell_bytes(space)
        self.data = bytearray(self.direct * self._stride)
        self.marks = bytearray(self.direct)
        self.cells: MutableSequence[int] = self.data
        if 1 < self._stride <= 8:
            view: Any = memoryview(self.data)
            self.cells = view.cast({2: "H", 4: "I", 8: "Q"}[self._stride])
        self.distant: dict[int, int] = {}
        self.on_read: Callable[[int], int] | None = None
        self.on_write: Callable[[int, int], object] | None = None
        """In a space of ports, these two stand in for all devices."""
        self.code_changed: Callable[[int, int], None] = lambda start, end: None
        self.filled: Callable[[int, int], None] | None = None
        """Is told the address and count of the words that `poke` and `write` store."""
        self.remapped: Callable[[], None] = lambda: None
        self.has_slow_reads = False
        self._mapped: list[Mapped] = []
        self._decoded: dict[int, Mapped | None] = {}
        self._observers: list[tuple[range, Observer]] = []
        for kind, start, size, fill in (
            [Region("rom", 0, self.direct, self.ones), *regions] if regions else ()
        ):
            if (count := min(size, self.direct - start)) > 0:
                self.data[start * self._stride : (start + count) * self._stride] = self._cell(fill) * count
                self.marks[start : start + count] = bytes([SLOW_WRITE * (kind == "rom")]) * count

    def map(self, mapped: Mapped) -> None:
        self._mapped.append(mapped)
        self._decoded.clear()
        marks = SLOW_READ * bool(mapped.read) | SLOW_WRITE * bool(mapped.write)
        if ~mapped.mask & self.direct - 1:
            for address in range(self.direct):
                if 0 <= (address & mapped.mask) - mapped.start < mapped.size:
                    self.marks[address] |= marks
            self._mark(0, 0, marks)
        else:
            self._mark(mapped.start, mapped.size, marks)

    def observe(self, start: int, size: int, observer: Observer, reads: bool = True) -> None:
        """Tell `observer` of the guest's writes to these addresses, and of its reads if asked."""
        self._observers.append((range(start, start + size), observer))
        self._mark(start, size, SLOW_WRITE | SLOW_READ * reads)

    def unobserve(self, observer: Observer) -> None:
        self._observers = [each for each in self._observers if each[1] != observer]

    def _mark(self, start: int, size: int, marks: int) -> None:
        table = bytes(old | marks for old in range(256))
        self.marks[start : start + size] = self.marks[start : start + size].translate(table)
        if marks & SLOW_READ and self.direct and not self.has_slow_reads:
            self.has_slow_reads = True
            self.remapped()

    def device_at(self, address: int) -> Mapped | None:
        if address not in self._decoded:
            found = (each for each in self._mapped if 0 <= (address & each.mask) - each.start < each.size)
            if len(self._decoded) > 1 << 16:
                self._decoded.clear()
            self._decoded[address] = next(found, None)
        return self._decoded[address]

    def region_at(self, address: int) -> Region | None:
        for region in self.regions:
            if 0 <= address - region.start < region.size:
                return region
        return None

    def load(self, address: int) -> int:
        for watched, observer in self._observers:
            if address in watched:
                observer(address, None)
        if self.on_read:
            return self.on_read(address) & self.ones
        if (device := self.device_at(address)) and device.read:
            return device.read((address & device.mask) - device.start) & self.ones
        return self.peek(address)

    def store(self, address: int, value: int) -> None:
        value = int(value)
        for watched, observer in self._observers:
            if address in watched:
                observer(address, value)
        if self.on_write:
            self.on_write(address, value)
        elif (device := self.device_at(address)) and device.write:
            device.write((address & device.mask) - device.start, value)
        elif (region := self.region_at(address)) and region.kind == "ram":
            self.poke(address, value)

    def peek(self, address: int) -> int:
        if address >= self.direct:
            region = self.region_at(address)
            return self.distant.get(address, region.fill if region else self.ones)
        if self._stride <= 8:
            return self.cells[address]
        return int.from_bytes(self.data[address * self._stride : (address + 1) * self._stride], "little")

    def poke(self, address: int, value: int) -> None:
        if not 0 <= value <= self.ones:
            raise ValueError(f"{value} does not fit in a word of {self.space.width} bits")
        if not 0 <= address < self.space.size:
            raise ValueError(f"{self.space.name} has no address {hexadecimal(address)}")
        if self.filled:
            self.filled(address, 1)
        if self.peek(address) == value:
            return
        if address >= self.direct:
            self.distant[address] = value
        elif self._stride <= 8:
            self.cells[address] = value
        else:
            self.data[address * self._stride : (address + 1) * self._stride] = self._cell(value)
        if address >= self.direct or self.marks[address] & (CODE | TRANSLATED):
            self.code_changed(address, address + 1)

    def read(self, address: int, count: int) -> bytes:
        """`count` words, each stored as in an image."""
        self._check_range(address, count)
        if self._stride == 1 and address + count <= self.direct:
            return bytes(self.data[address : address + count])
        return self.space.pack(map(self.peek, range(address, address + count)))

    def write(self, address: int, data: bytes) -> None:
        count, rest = divmod(len(data), self.space.word_bytes)
        if rest:
            raise ValueError(f"a word of {self.space.name} takes {self.space.word_bytes} bytes")
        self._check_range(address, count)
        if self.space.width == 8 and address + count <= self.direct:
            self.data[address : address + count] = data
            if self.filled:
                self.filled(address, count)
            if self.marks.count(0, address, address + count) != count:
                self.code_changed(address, address + count)
        else:
            for offset, word in enumerate(self.space.unpack(data)):
                self.poke(address + offset, word)

    def require_memory(self, address: int, count: int) -> None:
        end = address + count
        while address < end:
            if not (region := self.region_at(address)):
                where = f"{hexadecimal(address)} in {self.space.name}"
                raise Problem(f"the image has data at {where}, where the board has no memory")
            address = region.start + region.size

    def snapshot(self) -> tuple[bytes, dict[int, int]]:
        return bytes(self.data), dict(self.distant)

    def matches(self, snapshot: tuple[bytes, dict[int, int]]) -> bool:
        return self.data == snapshot[0] and self.distant == snapshot[1]

    def restore(self, snapshot: tuple[bytes, dict[int, int]]) -> None:
        data, distant = snapshot
        if self.distant != distant:
            self.distant = dict(distant)
            self.code_changed(self.direct, self.space.size)
        for start in () if self.data == data else range(0, len(data), _PAGE_BYTES):
            if self.data[start : start + _PAGE_BYTES] != (page := data[start : start + _PAGE_BYTES]):
                self.data[start : start + _PAGE_BYTES] = page
                self.code_changed(start // self._stride, (start + len(page)) // self._stride)

    def _cell(self, word: int) -> bytes:
        return word.to_bytes(self._stride, "little")

    def _check_range(self, address: int, count: int) -> None:
        if address < 0 or count < 0 or address + count > self.space.size:
            last = hexadecimal(self.space.size - 1)
            raise ValueError(
                f"{count} words at {hexadecimal(address)} pass the end of {self.space.name}, {last}"
            )
