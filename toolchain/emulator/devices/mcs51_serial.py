"""The UART of the MCS-51 family: SCON, then SBUF.

Not modelled: the ninth bit, which is received as 1, and so SM2; overrun.
"""

from collections.abc import Callable

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.devices.mcs51_timer2 import FAST_COUNTS, baud_period
from xasm.emulator.devices.mcs51_timers import TL1, require_registers, running_counters

PCON, SCON, SBUF = 0x87, 0x98, 0x99
RI, RB8, REN, SMOD = 0x01, 0x04, 0x10, 0x80
SHIFT_REGISTER, EIGHT_BITS, NINE_BITS_FIXED, NINE_BITS = range(4)
_FRAME_BITS = (8, 10, 11, 11)
_OSCILLATOR_PERIODS = 12
_IDLE_LISTEN_CYCLES = 1 << 13


class Uart(Device):
    """A frame takes its real time. No input is ever lost: a byte comes one frame after RI is cleared.

    The processor holds SCON. It writes it here, and reads here the bits that it should set.
    """

    def configure(self, settings: Settings) -> None:
        require_registers(self, settings, "RI", "TI", "ES", "SCON")
        self._memory = self.space(settings)
        self.map(settings, 2, SCON)
        self._port = self.serial(settings)
        self._baud = settings.integer("baud", 115_200, low=1)
        self._control = self._data = self._next_byte = 0
        self._interrupts = self._sending = False

    def read(self, offset: int) -> int:
        return self._data if offset else self._receive(self._port.ready)

    def write(self, offset: int, value: int) -> None:
        processor = self.processor
        if offset:
            self._port.write(bytes([value]))
            self._sending = True
            processor.cancel(self._sent)
            processor.schedule(processor.cycles + self._frame_cycles(), self._sent)
            return
        could_receive, self._control = self._can_receive(), value
        self._interrupts = bool(processor.registers["ES"])
        if not could_receive:
            self._next_byte = processor.cycles + self._frame_cycles()
        processor.cancel(self._listen)
        if self._interrupts and self._can_receive():
            processor.schedule(self._next_byte, self._listen)

    def _frame_cycles(self) -> int:
        """Where a timer should give the rate and does not run, `baud` does."""
        mode, slower = self._control >> 6, 1 if self._memory.peek(PCON) & SMOD else 2
        bits = _FRAME_BITS[mode]
        if mode == SHIFT_REGISTER:
            return bits
        if mode == NINE_BITS_FIXED:
            return bits * 32 * slower // _OSCILLATOR_PERIODS
        if period := baud_period(self._memory):
            return max(1, bits * 16 * period // FAST_COUNTS)
        for counter in running_counters(self._memory):
            if counter.low == TL1:
                return bits * 16 * slower * counter.period(self._memory)
        return max(1, bits * self.processor.clock // self._baud)

    def _can_receive(self) -> bool:
        return self._control & (REN | RI) == REN

    def _receive(self, has_come: Callable[[], bool]) -> int:
        """The bits of SCON that a byte sets, if one has come. Its ninth bit or stop bit is 1."""
        if not self._can_receive() or self.processor.cycles < self._next_byte or not has_come():
            return 0
        self._data = self._port.read() or 0
        self._control |= RI
        return RI | RB8 * (self._control >> 6 != SHIFT_REGISTER)

    def _listen(self) -> None:
        self.processor.registers["SCON"] |= self._receive(self._port.offer)
        if self._can_receive():
            self.processor.schedule(self.processor.cycles + _IDLE_LISTEN_CYCLES, self._listen)

    def _sent(self) -> None:
        self._sending = False
        self.processor.registers["TI"] = 1

    def may_interrupt(self) -> bool:
        if self._sending and self.processor.would_interrupt({"TI": 1}):
            return True
        return self.wants_input() and self._port.has_input

    def wants_input(self) -> bool:
        return self._can_receive() and self.processor.would_interrupt({"RI": 1})

    def busy(self) -> bool:
        return self._sending


DEVICE = Uart
