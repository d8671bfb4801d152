"""A window of addresses that shows one of several banks, and the register that chooses it.

The register cannot be read. A read of its address goes to whatever else is there.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.windows import Bank

ON_WRITE = ("select", "next", "last")
_MOST_BITS = 0xFFFF


class BankWindow(Device):
    def configure(self, settings: Settings) -> None:
        memories = {name: each for name, each in self.processor.memories.items() if not each.space.ports}
        memory = memories[settings.text("memory", next(iter(memories)), memories)]
        start, size = settings.integer("start", 0), settings.integer("size", low=1)
        try:
            self._window = memory.window(start, size)
        except ValueError as error:
            raise settings.error("size", str(error)) from None
        self._banks = self._read_banks(settings)
        self._window.starts = [start for start, _ in self._banks]
        self._index = settings.integer("reset", 0, high=len(self._banks) - 1)
        on_write = settings.text("on_write", "select", ON_WRITE)
        registers, address, mask = self.decoding(settings, 1)
        if on_write == "select":
            self._choices = self._by_value(settings)
            self._latch = registers.latch(address, self._window, self._choices, mask)
            self._latch.write(self._choices.index(self._banks[self._index]))
            if "enable" in settings:
                self._enable_bit = settings.integer("enable_bit", 0, high=registers.space.width - 1)
                registers.listen(settings.integer("enable", high=mask), mask, self._enable)
                self._enable(0)
            return
        if on_write == "last":
            registers.latch(address, self._window, self._banks[-1:], mask)
        else:
            registers.listen(address, mask, self._show_next)
        self._window.show(*self._banks[self._index])

    def _read_banks(self, settings: Settings) -> list[Bank]:
        size = self._window.size
        if "banks" in settings:
            starts = settings.integers("banks")
        else:
            first = settings.integer("first", 0)
            starts = [first + n * size for n in range(settings.integer("count", low=1, high=_MOST_BITS + 1))]
        if len(written := settings.integers("writes", starts)) != len(starts):
            raise settings.error("writes", f"writes must have an address for each of the {len(starts)} banks")
        banks = list(zip(starts, written, strict=True))
        for bank in banks:
            try:
                self._window.check(bank)
            except ValueError as error:
                help = "a bank lies in a [[memory]]; one that passes the end of the space has `banked = true`"
                raise settings.error("banks" if "banks" in settings else "count", str(error), help) from None
        return banks

    def _by_value(self, settings: Settings) -> list[Bank]:
        """The bank for each value of the register. Its `bits`, packed together, number the banks."""
        bits = settings.integer("bits", (1 << (len(self._banks) - 1).bit_length()) - 1, high=_MOST_BITS)
        positions = [n for n in range(bits.bit_length()) if bits >> n & 1]
        if len(self._banks) > 1 << len(positions):
            raise settings.error("bits", f"these bits cannot choose among {len(self._banks)} banks")
        numbers = (
            sum((value >> at & 1) << n for n, at in enumerate(positions))
            for value in range(1 << bits.bit_length())
        )
        return [self._banks[number % len(self._banks)] for number in numbers]

    def _enable(self, value: int) -> None:
        is_on = value >> self._enable_bit & 1
        self._latch.choose_among(self._choices if is_on else [self._banks[self._index]] * len(self._choices))

    def _show_next(self, value: int) -> None:
        self._index = (self._index + 1) % len(self._banks)
        self._window.show(*self._banks[self._index])

    def snapshot(self) -> int:
        """The memory keeps what the window shows, and the register."""
        return self._index

    def restore(self, snapshot: int) -> None:
        self._index = snapshot


DEVICE = BankWindow
