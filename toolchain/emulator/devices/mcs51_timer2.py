"""Timer 2 of the 8052: T2CON, then at CAH RCAP2L, RCAP2H, TL2 and TH2.

It reloads, runs free as in capture mode, or gives the UART's rate.
Not modelled: the pins T2 and T2EX, so it counts no pulses and captures nothing; later chips' T2MOD.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.devices.mcs51_timers import require_registers
from xasm.emulator.memory import Memory

T2CON, RCAP2L, TL2, TH2 = 0xC8, 0xCA, 0xCC, 0xCD
CAPTURES, COUNTS_PIN, TR2, TCLK, RCLK, EXF2, TF2 = 0x01, 0x02, 0x04, 0x10, 0x20, 0x40, 0x80
FAST_COUNTS = 6
"""In a machine cycle, when it gives the baud rate."""
_LIMIT = 1 << 16
_LINE = "TIMER2"


def _word(memory: Memory, low: int) -> int:
    return memory.peek(low + 1) << 8 | memory.peek(low)


def baud_period(memory: Memory) -> int:
    """Its counts from one overflow to the next, if it gives the UART's rate; else 0."""
    control = memory.peek(T2CON)
    return _LIMIT - _word(memory, RCAP2L) if control & TR2 and control & (RCLK | TCLK) else 0


class Timer2(Device):
    """The count is brought up to date when the guest touches it, and at an overflow that sets TF2."""

    def configure(self, settings: Settings) -> None:
        require_registers(self, settings, _LINE)
        self.line, self._memory = _LINE, self.space(settings)
        self.map(settings, TH2 - T2CON + 1, T2CON)
        self._updated, self._is_watched = 0, False

    def read(self, offset: int) -> int:
        self._count()
        self._is_watched = True
        return self._memory.peek(T2CON + offset)

    def write(self, offset: int, value: int) -> None:
        self._count()
        self._memory.poke(T2CON + offset, value)
        self._plan()

    @property
    def _runs(self) -> bool:
        return self._memory.peek(T2CON) & (TR2 | COUNTS_PIN) == TR2

    @property
    def _will_set_flag(self) -> bool:
        return self._runs and not self._memory.peek(T2CON) & (TF2 | RCLK | TCLK)

    def _count(self) -> None:
        memory, elapsed = self._memory, self.processor.cycles - self._updated
        self._updated += elapsed
        if not self._runs:
            return
        control, gives_baud = memory.peek(T2CON), bool(baud_period(memory))
        count = _word(memory, TL2) + (elapsed * FAST_COUNTS if gives_baud else elapsed)
        if count >= _LIMIT:
            start = _word(memory, RCAP2L) if gives_baud or not control & CAPTURES else 0
            count = start + (count - _LIMIT) % (_LIMIT - start)
            memory.poke(T2CON, control if gives_baud else control | TF2)
        memory.write(TL2, count.to_bytes(2, "little"))

    def _plan(self) -> None:
        self.drive(bool(self._memory.peek(T2CON) & (TF2 | EXF2)))
        self.processor.cancel(self._overflow)
        if self._will_set_flag:
            self.processor.schedule(self._updated + _LIMIT - _word(self._memory, TL2), self._overflow)

    def _overflow(self) -> None:
        self._count()
        self._plan()

    def may_interrupt(self) -> bool:
        return super().busy() and self.line_would_interrupt()

    def busy(self) -> bool:
        return (self._is_watched and self._runs) or super().busy()


DEVICE = Timer2
