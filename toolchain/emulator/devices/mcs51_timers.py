"""Timers 0 and 1 of the MCS-51 family: TCON, TMOD, TL0, TL1, TH0 and TH1."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.memory import Memory

TCON, TMOD, TL0, TL1, TH0, TH1 = range(0x88, 0x8E)
TR0, TF0, TR1, TF1 = 0x10, 0x20, 0x40, 0x80
THIRTEEN_BITS, SIXTEEN_BITS, RELOADING, SPLIT = range(4)
COUNTS_PIN, GATED = 0x04, 0x08
P3, INT0_PIN, T0_PIN = 0xB0, 0x04, 0x10
"""Timer 1's pins are the next higher bits."""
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


def running_counters(memory: Memory, pins: int | None = None, fallen: int | None = None) -> Iterator[Counter]:
    """Those that count cycles; or with `fallen`, those that count a pulse on one of these pins of P3."""
    control, (second, first) = memory.peek(TCON), divmod(memory.peek(TMOD), 16)
    levels, is_split = memory.peek(P3) if pins is None else pins, first & 3 == SPLIT

    def counts(mode: int, timer: int) -> bool:
        if mode & GATED and not levels & INT0_PIN << timer:
            return False
        return (
            not mode & COUNTS_PIN if fallen is None else bool(mode & COUNTS_PIN and fallen & T0_PIN << timer)
        )

    if control & TR0 and counts(first, 0):
        yield Counter(first & 3, TL0, TH0, TF0)
    if control & TR1 and is_split and fallen is None:
        yield Counter(SPLIT, TH0, TH0, TF1)
    if (control & TR1 or is_split) and second & 3 != SPLIT and counts(second, 1):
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
        self._pins = 0xFF
        self._memory.poke(P3, self._pins)

    def read(self, offset: int) -> int:
        self._count()
        self._watched = any(running_counters(self._memory))
        return self._memory.peek(TCON + offset)

    def write(self, offset: int, value: int) -> None:
        self._count()
        self._memory.poke(TCON + offset, value)
        before, self._pins = self._pins, self._memory.peek(P3)
        if fallen := before & ~self._pins:
            self._advance(running_counters(self._memory, fallen=fallen), 1)
        self._plan()

    def _count(self) -> None:
        now = self.processor.cycles
        self._advance(running_counters(self._memory, self._pins), now - self._updated)
        self._updated = now

    def _advance(self, counters: Iterator[Counter], ticks: int) -> None:
        memory = self._memory
        for counter in counters:
            count = counter.get(memory) + ticks
            if (excess := count - counter.limit) >= 0:
                period = counter.period(memory)
                count = counter.limit - period + excess % period
                self._overflowed |= counter.flag & ~memory.peek(TCON)
            counter.set(memory, count)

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
