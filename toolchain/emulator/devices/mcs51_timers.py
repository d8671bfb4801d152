"""Timers 0 and 1 of the MCS-51 family: TCON, TMOD, TL0, TL1, TH0 and TH1."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.memory import Memory

TCON, TMOD, TL0, TL1, TH0, TH1 = range(0x88, 0x8E)
TR0, TF0, TR1, TF1 = 0x10, 0x20, 0x40, 0x80
THIRTEEN_BITS, SIXTEEN_BITS, RELOADING, SPLIT = range(4)
COUNTS_PIN = 0x04
_FLAG_NAMES = ((TF0, "TF0"), (TF1, "TF1"))


class Counter(NamedTuple):
    """One that is running. In the mode SPLIT it is the one byte `low`."""

    mode: int
    low: int
    high: int
    flag: int
    """The bit of TCON that its overflow sets, or 0."""

    @property
    def limit(self) -> int:
        return (1 << 13, 1 << 16, 1 << 8, 1 << 8)[self.mode]

    def period(self, memory: Memory) -> int:
        return self.limit - (memory.peek(self.high) if self.mode == RELOADING else 0)

    def get(self, memory: Memory) -> int:
        low, high = memory.peek(self.low), memory.peek(self.high)
        return (high << 5 | low & 0x1F, high << 8 | low, low, low)[self.mode]

    def set(self, memory: Memory, count: int) -> None:
        if self.mode == THIRTEEN_BITS:
            count = count >> 5 << 8 | memory.peek(self.low) & 0xE0 | count & 0x1F
        memory.poke(self.low, count & 0xFF)
        if self.mode in (THIRTEEN_BITS, SIXTEEN_BITS):
            memory.poke(self.high, count >> 8)


def running_counters(memory: Memory) -> Iterator[Counter]:
    """Nothing drives the pins T0 and T1, so a timer that counts their pulses stands still."""
    control, (second, first) = memory.peek(TCON), divmod(memory.peek(TMOD), 16)
    is_split = first & 3 == SPLIT
    if control & TR0 and not first & COUNTS_PIN:
        yield Counter(first & 3, TL0, TH0, TF0)
    if control & TR1 and is_split:
        yield Counter(SPLIT, TH0, TH0, TF1)
    if (control & TR1 or is_split) and second & 3 != SPLIT and not second & COUNTS_PIN:
        yield Counter(second & 3, TL1, TH1, 0 if is_split else TF1)


def require_registers(device: Device, settings: Settings, *names: str) -> None:
    for name in names:
        if name not in device.processor.registers:
            raise settings.error("type", f"this device needs a processor with the register {name}")


class Timers(Device):
    """The counts are brought up to date when the guest touches them, and at an overflow that sets a flag.

    So a timer whose flag stays set, as a baud rate generator's does, costs nothing.
    """

    def configure(self, settings: Settings) -> None:
        require_registers(self, settings, "TF0", "TF1")
        self._memory = self.space(settings)
        self.map(settings, TH1 - TCON + 1, TCON)
        self._updated = self._overflowed = 0
        self._watched = False

    def read(self, offset: int) -> int:
        self._count()
        self._watched = any(running_counters(self._memory))
        return self._memory.peek(TCON + offset)

    def write(self, offset: int, value: int) -> None:
        self._count()
        self._memory.poke(TCON + offset, value)
        self._plan()

    def _count(self) -> None:
        memory, now = self._memory, self.processor.cycles
        for counter in running_counters(memory):
            count = counter.get(memory) + now - self._updated
            if (excess := count - counter.limit) >= 0:
                period = counter.period(memory)
                count = counter.limit - period + excess % period
                self._overflowed |= counter.flag & ~memory.peek(TCON)
            counter.set(memory, count)
        self._updated = now

    def _awaited(self) -> list[Counter]:
        """The counters whose next overflow changes a flag."""
        return [each for each in running_counters(self._memory) if each.flag & ~self._memory.peek(TCON)]

    def _plan(self) -> None:
        self.processor.cancel(self._overflow)
        delays = [0] if self._overflowed else [c.limit - c.get(self._memory) for c in self._awaited()]
        if delays:
            self.processor.schedule(self._updated + min(delays), self._overflow)

    def _overflow(self) -> None:
        self._count()
        self.processor.registers.update({name: 1 for flag, name in _FLAG_NAMES if flag & self._overflowed})
        self._memory.poke(TCON, self._memory.peek(TCON) | self._overflowed)
        self._overflowed = 0
        self._plan()

    def may_interrupt(self) -> bool:
        coming = self._overflowed | sum(counter.flag for counter in self._awaited())
        return self.processor.would_interrupt({name: 1 for flag, name in _FLAG_NAMES if flag & coming})

    def busy(self) -> bool:
        return self._watched or super().busy()


DEVICE = Timers
