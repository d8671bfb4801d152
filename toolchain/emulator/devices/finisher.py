"""SiFive's test finisher, as on QEMU's `virt`: a register of four bytes that ends the run.

Not modelled: the reset that 7777H asks for, which is a fault.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device

PASS, FAIL, RESET = 0x5555, 0x3333, 0x7777


class Finisher(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 4)
        self._written = 0

    def read(self, offset: int) -> int:
        return 0

    def write(self, offset: int, value: int) -> None:
        # The bytes of one store come one by one, so it acts when the instruction is over.
        self._written |= (value & 0xFF) << 8 * offset
        self.processor.cancel(self._act)
        self.processor.schedule(self.processor.cycles, self._act)

    def _act(self) -> None:
        code, command = divmod(self._written, 1 << 16)
        self._written = 0
        if command == PASS:
            self.processor.stop("exit", 0)
        elif command == FAIL:
            # An exit status has eight bits, and a failure must not look like success.
            self.processor.stop("exit", code & 0xFF or 1)
        elif command == RESET:
            self.processor.stop("fault", message=f"{self.name}: a reset is not modelled")


DEVICE = Finisher
