"""The timer and software interrupt of one RISC-V hart: SiFive's CLINT, in a space of bytes.

Not modelled: other harts. `mtimecmp` starts with all ones, where the hardware's has no defined value.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.processor import NEVER

MSIP, MTIMECMP, MTIME = 0x0000, 0x4000, 0xBFF8
_SIZES = ((MSIP, 4), (MTIMECMP, 8), (MTIME, 8))
_ONES = (1 << 64) - 1
_HORIZON = NEVER >> 2
"""An interrupt that is more cycles away than this has been switched off."""


class Clint(Device):
    def configure(self, settings: Settings) -> None:
        first = settings.integer("address", high=self.space(settings).space.size - MTIME - 8)
        for register, size in _SIZES:
            self.map(settings, size, first + register, register)
        self.connect(settings)
        self._software_line = settings.text("software_line", "", self.processor.description.lines)
        self._rate = settings.integer("rate", self.processor.clock, low=1)
        self._software, self._compare, self._lead = 0, _ONES, 0
        self._is_armed = False

    @property
    def _ticks(self) -> int:
        return self.processor.cycles * self._rate // self.processor.clock

    def _value(self, register: int) -> int:
        if register == MTIME:
            return (self._ticks + self._lead) & _ONES
        return self._compare if register == MTIMECMP else self._software

    def read(self, offset: int) -> int:
        return self._value(offset & ~7) >> 8 * (offset & 7) & 0xFF

    def write(self, offset: int, value: int) -> None:
        register, shift = offset & ~7, 8 * (offset & 7)
        whole = self._value(register) & ~(0xFF << shift) | (value & 0xFF) << shift
        if register == MSIP:
            self._software = whole & 1
            if self._software_line:
                self.processor.drive(self._software_line, self._software, self)
            return
        if register == MTIME:
            self._lead = whole - self._ticks
        else:
            self._compare = whole
        self._update()

    def _update(self) -> None:
        processor, left = self.processor, self._compare - self._value(MTIME)
        self.drive(left <= 0)
        processor.cancel(self._update)
        due = -(-(self._ticks + left) * processor.clock // self._rate)
        self._is_armed = left > 0 and due < _HORIZON
        if self._is_armed:
            processor.schedule(due, self._update)

    def may_interrupt(self) -> bool:
        return self._is_armed and self.line_would_interrupt()

    def busy(self) -> bool:
        return self._is_armed


DEVICE = Clint
