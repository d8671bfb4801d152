"""Where the words of an address space are kept.

An *address* is what the processor puts out. A *physical* address is one in the board's memory, which banks
can make larger than the space. A *place* is an index into `cells` and `marks`. A dense memory keeps every
word, so its places are its physical addresses. A sparse one gives a page its places when it is touched.
"""

import mmap
from collections.abc import Callable, Iterator, MutableSequence, Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.ir.space import Space

DENSE_BYTES = 16 << 20
"""A memory that takes more than this is sparse."""
TOUCHED_BYTES = 256 << 20
"""How much of a sparse memory a guest may touch."""
PAGE_BITS = 12
"""Of a sparse memory. A dense one is one page, until windows divide it into at most 2 ** PAGE_BITS."""

# The marks of a word. An engine calls `load` for one with SLOW_READ, and `store` for one with any mark.
READ_HOOK, WRITE_HOOK, CODE, BUSY, TRANSLATED, UNWRITTEN = 1, 2, 4, 8, 16, 32
SLOW_READ = READ_HOOK | UNWRITTEN

_OVERHANG = 8
"""A trace reads several bytes at once, before it has seen that they pass the end of their page."""
_COMPARED_BYTES = 1024
_FORMATS = {2: "H", 4: "I", 8: "Q"}


class GuestFault(Problem):
    """The guest did what its processor or board cannot go on from."""


class Region(NamedTuple):
    kind: str
    """ "ram" or "rom"."""
    start: int
    size: int
    fill: int = 0


class Block(NamedTuple):
    """Bytes that start as zeros, and where the native engine finds them."""

    data: Any
    address: int = 0


class Blocks(NamedTuple):
    """In the order of a space's row in the native engine's plan."""

    cells: Block
    marks: Block
    reads: Block
    writes: Block


Allocate = Callable[[int], Block]


def host_block(size: int) -> Block:
    """A bytearray is the quickest to index. A mapping takes memory only where it is touched."""
    return Block(bytearray(size) if size <= 1 << 20 else mmap.mmap(-1, size, access=mmap.ACCESS_COPY))


def cell_bytes(space: Space) -> int:
    return 1 << (space.word_bytes - 1).bit_length()


def numbers_in(data: Any, size: int) -> MutableSequence[int]:
    view: Any = memoryview(data)
    numbers: MutableSequence[int] = view.cast(_FORMATS[size]) if size in _FORMATS else data
    return numbers


class Pages:
    """`reads` and `writes` hold the first place of each page of addresses.

    In a sparse memory they are one table. Its 0 leads to a blank page, whose marks send an engine to us.
    """

    def __init__(self, space: Space, regions: Sequence[Region], allocate: Allocate, most_bytes: int) -> None:
        self.space, self.regions, self.allocate = space, regions, allocate
        self.ones, self.stride = (1 << space.width) - 1, cell_bytes(space)
        last = max(space.size, *(each.start + each.size for each in regions), 1) - 1
        self.extent = 1 << last.bit_length()
        """How many physical addresses there are."""
        self.is_sparse = space.ports or self.extent * self.stride > DENSE_BYTES
        self.page_bits = min(space.address_bits, PAGE_BITS) if self.is_sparse else space.address_bits
        self.page_mask = (1 << self.page_bits) - 1
        self.blank = self.page_mask + 1 if self.is_sparse else 0
        """The places below this are those of the blank page."""
        self.used = self.blank or self.extent
        """How many places there are so far."""
        self._capacity = self.blank + (
            min(self.extent, most_bytes // self.stride) if self.blank else self.used
        )
        pages = space.size >> self.page_bits if self.is_sparse else min(space.size, 1 << PAGE_BITS)
        room = self._capacity + _OVERHANG if self.is_sparse else self._capacity
        cells, marks, reads = map(allocate, (room * self.stride, room, 4 * pages))
        self.blocks = Blocks(cells, marks, reads, reads if self.is_sparse else allocate(4 * pages))
        self.data, self.marks = cells.data, marks.data
        self.cells = numbers_in(self.data, self.stride)
        self.reads, self.writes = numbers_in(reads.data, 4), numbers_in(self.blocks.writes.data, 4)
        self.code_changed: Callable[[int, int], None] = lambda start, end: None
        """Is told the places of words that have changed, and may have been decoded."""
        self.shown: Callable[[int, int], None] | None = None
        """Is told the start and size of a window whenever it shows a bank."""
        self._starts: list[int] = []
        """The address of each page of a sparse memory, in the order of their places."""
        if self.is_sparse:
            self.add_marks(0, self.blank, READ_HOOK | WRITE_HOOK)
        else:
            self._furnish(0, 0, self.extent)

    @property
    def physical_space(self) -> Space:
        """The space as an image sees it, with every bank."""
        return self.space._replace(address_bits=self.extent.bit_length() - 1)

    def place(self, address: int) -> int:
        """Of the word that a read of `address` gets."""
        return self.reads[address >> self.page_bits] + (address & self.page_mask)

    def touch(self, address: int) -> int:
        """`place`, once the word has one of its own."""
        if (place := self.reads[address >> self.page_bits]) < self.blank:
            place = self._add_page(address & ~self.page_mask)
        return place + (address & self.page_mask)

    def place_of_physical(self, physical: int) -> int:
        return self.touch(physical) if self.is_sparse else physical

    def stretches(self) -> Iterator[tuple[int, int, int]]:
        """The physical address, the place and the length of each stretch of words that is kept."""
        if not self.is_sparse:
            return iter([(0, 0, self.extent)])
        return ((start, n * self.blank, self.blank) for n, start in enumerate(self._starts, 1))

    def region_at(self, physical: int) -> Region | None:
        for region in self.regions:
            if 0 <= physical - region.start < region.size:
                return region
        return None

    def word(self, place: int) -> int:
        if self.stride <= 8:
            return self.cells[place]
        return int.from_bytes(self.data[place * self.stride : (place + 1) * self.stride], "little")

    def set_word(self, place: int, value: int) -> None:
        if self.word(place) == value:
            return
        if self.stride <= 8:
            self.cells[place] = value
        else:
            self.data[place * self.stride : (place + 1) * self.stride] = value.to_bytes(self.stride, "little")
        if self.marks[place] & (CODE | TRANSLATED):
            self.code_changed(place, place + 1)

    def add_marks(self, place: int, count: int, marks: int) -> None:
        self.change_marks(place, count, bytes(old | marks for old in range(256)))

    def change_marks(self, place: int, count: int, table: bytes) -> None:
        self.marks[place : place + count] = bytes(self.marks[place : place + count]).translate(table)

    def _add_page(self, start: int) -> int:
        if self.used >= self._capacity:
            touched = f"{(self.used - self.blank) * self.stride >> 20} MiB of {self.space.name}"
            raise GuestFault(f"the guest has touched {touched}, which is the most that a run may")
        place = self.reads[start >> self.page_bits] = self.used
        self.used += self.blank
        self._starts.append(start)
        self._furnish(start, place, self.blank)
        return place

    def _furnish(self, start: int, place: int, count: int) -> None:
        """Give new places their first words and marks."""
        self.data[place * self.stride : (place + count) * self.stride] = self._first_words(start, count)
        self.marks[place : place + count] = bytes([WRITE_HOOK]) * count
        for low, high, region in self._overlaps(start, count):
            if region.kind == "ram":
                self.marks[place + low : place + high] = bytes(high - low)

    def _first_words(self, start: int, count: int) -> bytearray:
        stride = self.stride
        data = bytearray(self.ones.to_bytes(stride, "little")) * count
        for low, high, region in self._overlaps(start, count):
            data[low * stride : high * stride] = region.fill.to_bytes(stride, "little") * (high - low)
        return data

    def _overlaps(self, start: int, count: int) -> Iterator[tuple[int, int, Region]]:
        for region in self.regions:
            low, high = max(0, region.start - start), min(count, region.start + region.size - start)
            if low < high:
                yield low, high, region

    def contents(self) -> bytes:
        """Every word that has a place."""
        return bytes(memoryview(self.data)[: self.used * self.stride])

    def holds(self, contents: bytes) -> bool:
        size = self.used * self.stride
        return len(contents) == size and contents.startswith(memoryview(self.data)[:size])

    def refill(self, contents: bytes) -> None:
        """Pages that were touched since keep their places, and get their first words again."""
        if self.holds(contents):
            return
        later = self._starts[len(contents) // self.stride // self.blank - 1 :] if self.is_sparse else ()
        contents += b"".join(self._first_words(start, self.blank) for start in later)
        view = memoryview(self.data)[: len(contents)]
        for start in range(0, len(contents), _COMPARED_BYTES):
            if not contents.startswith(piece := view[start : start + _COMPARED_BYTES], start):
                piece[:] = contents[start : start + _COMPARED_BYTES]
                self.code_changed(start // self.stride, -(-(start + len(piece)) // self.stride))
