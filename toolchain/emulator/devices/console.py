"""The simplest console: a status word, then a data word."""

from xasm.base.settings import Settings
from xasm.emulator.device import Device

STATUS, DATA = 0, 1
INPUT_READY, OUTPUT_READY = 1, 2


class SimpleConsole(Device):
    """Reading data waits for a byte, and ends the run if the input has ended."""

    def configure(self, settings: Settings) -> None:
        self.map(settings, 2)
        self._port = self.serial(settings, patience=0)

    def read(self, offset: int) -> int:
        if offset == STATUS:
            return OUTPUT_READY | INPUT_READY * self._port.ready()
        if (byte := self._port.read()) is None:
            self.processor.stop("end-of-input")
        return byte or 0

    def write(self, offset: int, value: int) -> None:
        if offset == DATA:
            self._port.write(bytes([value & 0xFF]))


DEVICE = SimpleConsole
