"""A timer that raises a line every `period` cycles."""

from xasm.base.settings import Settings
from xasm.emulator.device import Device


class Timer(Device):
    """Its one word reads 1 if a period has ended since the last access. Any access lowers the line."""

    def configure(self, settings: Settings) -> None:
        if "address" in settings:
            self.map(settings, 1)
        self.connect(settings)
        self._period = settings.integer("period", low=1)
        self._expired = self._polled = False
        self.processor.schedule(self._period, self._tick)

    def _tick(self) -> None:
        self._expired = True
        self.drive(1)
        self.processor.schedule((self.processor.cycles // self._period + 1) * self._period, self._tick)

    def read(self, offset: int) -> int:
        expired, self._polled = self._expired, True
        self.write(offset, 0)
        return int(expired)

    def write(self, offset: int, value: int) -> None:
        self._expired = False
        self.drive(0)

    def may_interrupt(self) -> bool:
        return self.line_would_interrupt()

    def busy(self) -> bool:
        return self._polled or self.may_interrupt()


DEVICE = Timer
