"""A word that ends the run when it is written. Its low byte is the exit status."""

from xasm.base.settings import Settings
from xasm.emulator.device import Device


class Exit(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 1)

    def write(self, offset: int, value: int) -> None:
        self.processor.stop("exit", value & 0xFF)


DEVICE = Exit
