"""Bank switching. A window shows a stretch of physical memory; a latch chooses which."""

from collections.abc import Sequence

from xasm.emulator.pages import Pages, numbers_in

Bank = tuple[int, int]
"""The physical addresses at which a window starts for reading, and for writing."""

# A latch is a row of 32-bit numbers, so that the native engine can work it without us.
# The engine fills in the first five. After BANKS come the two addresses of each bank.
NEXT, READ_ENTRY, WRITE_ENTRY, PAGES, PAGE_WORDS, MASK, ADDRESS, VALUE_MASK, VALUE, BANKS = range(10)


class Window:
    """`Memory.window` makes one. At first it shows the physical memory at its own addresses."""

    def __init__(self, pages: Pages, start: int, size: int) -> None:
        self.pages, self.start, self.size = pages, start, size
        self.starts: Sequence[int] = ()
        """Where its banks start, by their numbers, if the board has said."""

    @property
    def bank(self) -> Bank:
        first = self.start >> self.pages.page_bits
        return self.pages.reads[first], self.pages.writes[first]

    def show(self, reads: int, writes: int | None = None) -> None:
        """Nothing is copied, and what an engine has made of the code in any bank stays."""
        pages, writes = self.pages, reads if writes is None else writes
        self.check((reads, writes))
        for offset in range(0, self.size, 1 << pages.page_bits):
            page = self.start + offset >> pages.page_bits
            pages.reads[page], pages.writes[page] = reads + offset, writes + offset
        if pages.shown:
            pages.shown(self.start, self.size)

    def check(self, bank: Bank) -> None:
        for start in bank:
            if not 0 <= start <= self.pages.extent - self.size:
                raise ValueError(f"{self.pages.space.name} has no bank at 0x{start:X}")
            if (start - self.start) & self.pages.page_mask:
                raise ValueError(
                    f"a bank at 0x{start:X} does not start on a page of {self.pages.page_mask + 1} words"
                )


class Latch:
    """A register whose low bits choose among a window's `banks`, of which there are 1, 2, 4, ..."""

    def __init__(self, window: Window, address: int, mask: int, banks: Sequence[Bank]) -> None:
        if not banks or len(banks) & len(banks) - 1:
            raise ValueError(f"a latch chooses among a power of two of banks, not {len(banks)}")
        self.window, self.address, self.mask = window, address, mask
        self.block = window.pages.allocate(4 * (BANKS + 2 * len(banks)))
        self.row = numbers_in(self.block.data, 4)
        self.row[MASK], self.row[ADDRESS], self.row[VALUE_MASK] = mask, address, len(banks) - 1
        self.choose_among(banks)

    @property
    def value(self) -> int:
        """The bits of the last write that chose the bank."""
        return self.row[VALUE]

    def choose_among(self, banks: Sequence[Bank]) -> None:
        """Replace the banks by as many others, as a switch that turns paging on does."""
        for index, bank in zip(range(self.row[VALUE_MASK] + 1), banks, strict=True):
            self.window.check(bank)
            self.row[BANKS + 2 * index], self.row[BANKS + 2 * index + 1] = bank
        self.write(self.value)

    def write(self, value: int) -> None:
        value = self.row[VALUE] = value & self.row[VALUE_MASK]
        self.window.show(self.row[BANKS + 2 * value], self.row[BANKS + 2 * value + 1])

    def choose(self, start: int) -> bool:
        """Write the value that shows the bank at `start`, if one does."""
        values = [each for each in range(self.row[VALUE_MASK] + 1) if self.row[BANKS + 2 * each] == start]
        if values:
            self.write(values[0])
        return bool(values)

    def snapshot(self) -> bytes:
        return bytes(self.block.data[4 * VALUE :])

    def restore(self, snapshot: bytes) -> None:
        self.block.data[4 * VALUE :] = snapshot
