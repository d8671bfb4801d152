"""One address space of a running processor: its words, and what else answers at its addresses."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.emulator.pages import (
    DENSE_BYTES,
    PAGE_BITS,
    READ_HOOK,
    SLOW_READ,
    TOUCHED_BYTES,
    UNWRITTEN,
    WRITE_HOOK,
    Allocate,
    Pages,
    Region,
    host_block,
)
from xasm.emulator.steady import SteadyWord
from xasm.emulator.windows import Bank, Latch, Window
from xasm.ir.space import Space

Observer = Callable[[int, int | None], None]
"""Gets the address, and the value about to be written or None for a read."""

_WRITTEN = bytes(marks & ~UNWRITTEN for marks in range(256))


class Mapped(NamedTuple):
    """A device's addresses: those that, under `mask`, lie from `start` on."""

    start: int
    size: int
    mask: int
    read: Callable[[int], int] | None
    write: Callable[[int, int], None] | None


class _Marking(NamedTuple):
    start: int
    size: int
    mask: int
    marks: int

    def offsets(self, first: int, count: int, address_mask: int) -> Sequence[int]:
        """Which of `count` addresses from `first` it covers. A range, unless its mask makes mirrors."""
        if ~self.mask & address_mask:
            return [n for n in range(count) if 0 <= (first + n & self.mask) - self.start < self.size]
        return range(max(0, self.start - first), min(count, self.start + self.size - first))


class _Listener(NamedTuple):
    address: int
    mask: int
    action: Callable[[int], None]


class Memory(Pages):
    """`load` and `store` are the guest's accesses. The other methods go past devices and write to ROM too."""

    def __init__(
        self,
        space: Space,
        regions: Sequence[Region] = (),
        allocate: Allocate = host_block,
        is_private: bool = False,
    ) -> None:
        self._markings: list[_Marking] = []
        regions = regions or ([] if space.ports else [Region("ram", 0, space.size)])
        # A probe has several large spaces, and all must fit in one sandbox.
        super().__init__(space, regions, allocate, TOUCHED_BYTES // 4 if is_private else TOUCHED_BYTES)
        self.is_private = is_private and not self.is_sparse
        """It never gets code, a device or an observer, so traces need not look at its marks."""
        self._on_read: Callable[[int], int] | None = None
        self._on_write: Callable[[int, int], object] | None = None
        self.filled: Callable[[int, int], None] | None = None
        """Is told the physical address and count of the words that are stored."""
        self.rewired: Callable[[], None] = lambda: None
        """Is told when what answers at the addresses has changed."""
        self.has_slow_reads = self.is_sparse
        self.windows: list[Window] = []
        self.latches: list[Latch] = []
        self.steady_words: list[SteadyWord] = []
        self._listeners: list[_Listener] = []
        self._mapped: list[Mapped] = []
        self._stand_ins: Sequence[Mapped] = ()
        self._decoded: dict[int, Mapped | None] = {}
        self._observers: list[tuple[range, Observer]] = []

    @property
    def on_read(self) -> Callable[[int], int] | None:
        return self._on_read

    @on_read.setter
    def on_read(self, handler: Callable[[int], int] | None) -> None:
        self._on_read = handler
        self.rewired()

    @property
    def on_write(self) -> Callable[[int, int], object] | None:
        """In a space of ports, this and `on_read` stand in for all devices."""
        return self._on_write

    @on_write.setter
    def on_write(self, handler: Callable[[int, int], object] | None) -> None:
        self._on_write = handler
        self.rewired()

    @property
    def is_paged(self) -> bool:
        return self.is_sparse or bool(self.windows)

    @property
    def free_latches(self) -> Sequence[Latch]:
        """The latches, if a write to one concerns nothing else."""
        writes = [each.write for each in self.latches]
        others = [(each.address, each.mask) for each in self._listeners if each.action not in writes]
        others += (
            (each.start + n, each.mask)
            for each in self._mapped
            if each.write and writes
            for n in range(each.size)
        )
        is_shared = any(
            not (latch.address ^ address) & latch.mask & mask
            for latch in self.latches
            for address, mask in others
        )
        is_watched = (
            self._observers or self._on_write or any(each.window.pages.shown for each in self.latches)
        )
        return () if is_watched or is_shared else self.latches

    @property
    def free_steady_words(self) -> Sequence[SteadyWord]:
        return () if self._observers or self._on_read or self._stand_ins else self.steady_words

    # Wiring

    def map(self, mapped: Mapped) -> None:
        self._mapped.append(mapped)
        self._decoded.clear()
        self._mark(_Marking(*mapped[:3], READ_HOOK * bool(mapped.read) | WRITE_HOOK * bool(mapped.write)))

    def stand_in(self, stand_ins: Sequence[Mapped]) -> None:
        """These answer before any device, until others are given."""
        if not stand_ins and not self._stand_ins:
            return
        self._mapped[: len(self._stand_ins)] = self._stand_ins = stand_ins
        self._decoded.clear()
        for each in stand_ins:
            self._mark(_Marking(*each[:3], READ_HOOK | WRITE_HOOK))
        self.rewired()

    def window(self, start: int, size: int) -> Window:
        """The addresses from `start` on, as a window that can show any bank of the board's memory."""
        self._check_range(start, size)
        if self.is_sparse:
            raise ValueError(f"only a memory of at most {DENSE_BYTES >> 20} MiB can have windows")
        if any(start < each.start + each.size and each.start < start + size for each in self.windows):
            raise ValueError(f"another window overlaps the one at {hexadecimal(start)}")
        edges, finest = start | size | 1 << self.page_bits, max(0, self.space.address_bits - PAGE_BITS)
        if (bits := (edges & -edges).bit_length() - 1) < finest or not size:
            raise ValueError(f"a window starts and ends at a multiple of {1 << finest} words")
        banks = [each.bank for each in self.windows]
        self.page_bits, self.page_mask = bits, (1 << bits) - 1
        Window(self, 0, self.space.size).show(0)
        for each, bank in zip(self.windows, banks, strict=True):
            each.show(*bank)
        self.windows.append(Window(self, start, size))
        for marking in self._markings:
            self._mark_banks(marking)
        self.code_changed(0, self.used)
        self.rewired()
        return self.windows[-1]

    def latch(self, address: int, window: Window, banks: Sequence[Bank], mask: int | None = None) -> Latch:
        """A write to `address`, under `mask`, chooses the bank of a window of this or another space."""
        mask = self.space.size - 1 if mask is None else mask
        self.latches.append(latch := Latch(window, address, mask, banks))
        self.listen(address, mask, latch.write)
        return latch

    def listen(self, address: int, mask: int, action: Callable[[int], None]) -> None:
        """`action` gets each value that is written there. Unlike devices, several may share an address."""
        self._listeners.append(_Listener(address, mask, action))
        self._mark(_Marking(address, 1, mask, WRITE_HOOK))

    def observe(self, start: int, size: int, observer: Observer, reads: bool = True) -> None:
        """Tell `observer` of the guest's writes to these addresses, and of its reads if asked."""
        self._observers.append((range(start, start + size), observer))
        self._mark(_Marking(start, size, self.space.size - 1, WRITE_HOOK | READ_HOOK * reads))

    def observe_unwritten(self, observer: Observer) -> None:
        """Tell `observer` of every access but those to RAM that was written, and reads of loaded ROM."""
        self._observers.append((range(self.space.size), observer))
        self._mark(_Marking(0, self.extent, self.extent - 1, UNWRITTEN))

    def note_written(self, physical: int, count: int) -> None:
        for place, _, size in self._physical_pieces(physical, count):
            self.change_marks(place, size, _WRITTEN)

    def note_unwritten(self, physical: int) -> None:
        self.marks[self.place_of_physical(physical)] |= UNWRITTEN

    def is_written(self, physical: int) -> bool:
        return not self.marks[self.place_of_physical(physical)] & UNWRITTEN

    def unobserve(self, observer: Observer) -> None:
        self._observers = [each for each in self._observers if each[1] != observer]
        self.rewired()

    def _mark(self, marking: _Marking) -> None:
        if not self.space.ports:
            self._markings.append(marking)
            for stretch in self.stretches():
                self._mark_stretch(marking, *stretch)
            self._mark_banks(marking)
            self.has_slow_reads |= bool(marking.marks & SLOW_READ)
        self.rewired()

    def _mark_stretch(self, marking: _Marking, first: int, place: int, count: int) -> None:
        self._mark_offsets(place, marking.offsets(first, count, self.space.size - 1), marking.marks)

    def _mark_banks(self, marking: _Marking) -> None:
        """Any page may come to be shown in a window. A mark too many costs only time."""
        size = self.page_mask + 1
        for first in (at for each in self.windows for at in range(each.start, each.start + each.size, size)):
            offsets = marking.offsets(first, size, self.space.size - 1)
            if len(offsets) == size:
                self.add_marks(0, self.extent, marking.marks)
                return
            for place in range(0, self.extent, size) if offsets else ():
                self._mark_offsets(place, offsets, marking.marks)

    def _mark_offsets(self, place: int, offsets: Sequence[int], marks: int) -> None:
        if isinstance(offsets, range) and offsets:
            self.add_marks(place + offsets.start, len(offsets), marks)
        else:
            for offset in offsets:
                self.marks[place + offset] |= marks

    def _furnish(self, start: int, place: int, count: int) -> None:
        super()._furnish(start, place, count)
        for marking in self._markings:
            self._mark_stretch(marking, start, place, count)

    # What lies where

    def device_at(self, address: int) -> Mapped | None:
        if address not in self._decoded:
            found = (each for each in self._mapped if 0 <= (address & each.mask) - each.start < each.size)
            if len(self._decoded) > 1 << 16:
                self._decoded.clear()
            self._decoded[address] = next(found, None)
        return self._decoded[address]

    def port_mask(self, address: int) -> int:
        """The bits that count when a user names an address: those that its device decodes.

        Without one, a port's low byte if that is all they gave, since anything may be put out above it.
        """
        for each in self._mapped[len(self._stand_ins) :]:
            if 0 <= address - each.start < each.size:
                return each.mask
        return 0xFF if self.space.ports and address <= 0xFF else self.space.size - 1

    def is_latch(self, address: int) -> bool:
        return any(address & each.mask == each.address for each in self._listeners)

    def window_at(self, address: int) -> Window | None:
        return next((each for each in self.windows if 0 <= address - each.start < each.size), None)

    def physical(self, address: int, writing: bool = False) -> int:
        if not self.windows:
            return address
        return (self.writes if writing else self.reads)[address >> self.page_bits] + (
            address & self.page_mask
        )

    def places_for(self, address: int) -> Sequence[int]:
        """Every place that may come to be shown at `address`, and may hold decoded code."""
        if self.window_at(address):
            return range(address & self.page_mask, self.extent, self.page_mask + 1)
        return [] if address >= self.space.size or (place := self.place(address)) < self.blank else [place]

    @contextmanager
    def showing(self, address: int, place: int) -> Iterator[None]:
        """For a moment, the bank that has `place` at `address`."""
        if not (window := self.window_at(address)):
            yield
            return
        bank = window.bank
        window.show(place - (address - window.start))
        try:
            yield
        finally:
            window.show(*bank)

    # Accesses

    def load(self, address: int) -> int:
        for watched, observer in self._observers:
            if address in watched:
                observer(address, None)
        if self._on_read:
            return self._on_read(address) & self.ones
        if (device := self.device_at(address)) and device.read:
            return device.read((address & device.mask) - device.start) & self.ones
        if self.is_sparse and self.region_at(address):
            self.touch(address)
        return self.peek(address)

    def store(self, address: int, value: int) -> None:
        value = int(value)
        for watched, observer in self._observers:
            if address in watched:
                observer(address, value)
        if self._on_write:
            self._on_write(address, value)
            return
        is_heard = False
        for listener in self._listeners:
            if address & listener.mask == listener.address:
                listener.action(value)
                is_heard = True
        if (device := self.device_at(address)) and device.write:
            device.write((address & device.mask) - device.start, value)
            return
        region = self.region_at(physical := self.physical(address, True))
        if region and region.kind == "ram" and not is_heard:
            self._put(physical, value)

    def peek(self, address: int) -> int:
        if address >= self.space.size:
            return self.ones
        if (place := self.reads[address >> self.page_bits] + (address & self.page_mask)) < self.blank:
            return region.fill if (region := self.region_at(address)) else self.ones
        return self.cells[place] if self.stride <= 8 else self.word(place)

    def poke(self, address: int, value: int) -> None:
        if not 0 <= value <= self.ones:
            raise ValueError(f"{value} does not fit in a word of {self.space.width} bits")
        if not 0 <= address < self.space.size:
            raise ValueError(f"{self.space.name} has no address {hexadecimal(address)}")
        self._put(self.physical(address), value)

    def _put(self, physical: int, value: int) -> None:
        if self.filled:
            self.filled(physical, 1)
        self.set_word(self.place_of_physical(physical), value)

    def read(self, address: int, count: int) -> bytes:
        """`count` words, each stored as in an image."""
        self._check_range(address, count)
        if self.stride != 1:
            return self.space.pack(map(self.peek, range(address, address + count)))
        pieces = ((self.place(start), start, size) for start, size in self._pieces(address, count))
        return b"".join(
            self._first_words(start, size) if place < self.blank else self.data[place : place + size]
            for place, start, size in pieces
        )

    def read_physical(self, physical: int, count: int) -> bytes:
        if not self.windows or physical < 0 or physical + count > self.extent:
            return self.read(physical, count)
        return self.space.pack(map(self.word, range(physical, physical + count)))

    def write(self, address: int, data: bytes) -> None:
        size = self.space.word_bytes
        if len(data) % size:
            raise ValueError(f"a word of {self.space.name} takes {size} bytes")
        self._check_range(address, len(data) // size)
        for start, count in self._pieces(address, len(data) // size):
            offset = (start - address) * size
            self.write_physical(self.physical(start), data[offset : offset + count * size])

    def write_physical(self, physical: int, data: bytes) -> None:
        """Into any bank, whether it is shown or not."""
        if self.space.width != 8:
            for offset, word in enumerate(self.space.unpack(data)):
                if word > self.ones:
                    raise ValueError(f"{word} does not fit in a word of {self.space.width} bits")
                self._put(physical + offset, word)
            return
        if self.filled:
            self.filled(physical, len(data))
        for place, offset, count in self._physical_pieces(physical, len(data)):
            self.data[place : place + count] = bytes(data[offset : offset + count])
            if bytes(self.marks[place : place + count]).count(0) != count:
                self.code_changed(place, place + count)

    def _pieces(self, address: int, count: int) -> Iterator[tuple[int, int]]:
        """Cuts a stretch at the ends of pages."""
        end = address + count
        while address < end:
            size = min(end, (address | self.page_mask) + 1) - address
            yield address, size
            address += size

    def _physical_pieces(self, physical: int, count: int) -> list[tuple[int, int, int]]:
        """The place of each, its offset in the stretch, and its length."""
        return [
            (self.place_of_physical(at), at - physical, size) for at, size in self._pieces(physical, count)
        ]

    def require_memory(self, physical: int, count: int, advice: str = "") -> None:
        end = physical + count
        while physical < end:
            if not (region := self.region_at(physical)):
                where = f"{hexadecimal(physical)} in {self.space.name}"
                raise Problem(f"the image has data at {where}, where the board has no memory{advice}")
            physical = region.start + region.size

    def _check_range(self, address: int, count: int) -> None:
        if address < 0 or count < 0 or address + count > self.space.size:
            last = hexadecimal(self.space.size - 1)
            raise ValueError(
                f"{count} words at {hexadecimal(address)} pass the end of {self.space.name}, {last}"
            )

    # Snapshots

    def snapshot(self) -> tuple[bytes, Any]:
        return self.contents(), self._banking()

    def matches(self, snapshot: tuple[bytes, Any]) -> bool:
        return self.holds(snapshot[0]) and self._banking() == snapshot[1]

    def restore(self, snapshot: tuple[bytes, Any]) -> None:
        contents, (banks, latches) = snapshot
        self.refill(contents)
        for window, bank in zip(self.windows, banks, strict=False):
            window.show(*bank)
        for latch, saved in zip(self.latches, latches, strict=False):
            latch.restore(saved)

    def _banking(self) -> tuple[list[Bank], list[Any]]:
        return [each.bank for each in self.windows], [each.snapshot() for each in self.latches]
