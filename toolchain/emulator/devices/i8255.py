"""The 8255 programmable peripheral interface in mode 0, after Intel's data sheet: ports A, B, C and control.

The board's `inputs` gives the levels on the pins, and from Python `set_pins` changes them.
Not modelled: the handshakes and interrupts of modes 1 and 2, which act as mode 0; reading the control word.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device

CONTROL = 3
SET_MODE, A_INPUT, C_HIGH_INPUT, B_INPUT, C_LOW_INPUT = 0x80, 0x10, 0x08, 0x02, 0x01
_PORTS = "abc"


class Ppi(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 4)
        inputs = settings.table("inputs")
        self._outside = [inputs.integer(name, 0xFF, high=0xFF) for name in _PORTS]
        inputs.finish()
        self._set_mode(A_INPUT | B_INPUT | C_HIGH_INPUT | C_LOW_INPUT)

    def _set_mode(self, mode: int) -> None:
        """This also clears every output."""
        halves = (0xF0 if mode & C_HIGH_INPUT else 0) | (0x0F if mode & C_LOW_INPUT else 0)
        self._inputs = [0xFF if mode & A_INPUT else 0, 0xFF if mode & B_INPUT else 0, halves]
        self._outputs = [0, 0, 0]

    def read(self, offset: int) -> int:
        if offset == CONTROL:
            return 0xFF
        inputs = self._inputs[offset]
        return self._outside[offset] & inputs | self._outputs[offset] & ~inputs

    def write(self, offset: int, value: int) -> None:
        if offset != CONTROL:
            if self._inputs[offset] == 0xFF:
                self.misuse(
                    f"port {_PORTS[offset].upper()} is an input, and setting a mode clears what it is given"
                )
            self._outputs[offset] = value
        elif value & SET_MODE:
            self._set_mode(value)
        else:
            bit = 1 << (value >> 1 & 7)
            self._outputs[2] = self._outputs[2] | bit if value & 1 else self._outputs[2] & ~bit

    def set_pins(self, name: str, levels: int) -> None:
        self._outside[_PORTS.index(name)] = levels

    def state(self) -> dict[str, int]:
        return {name: self.read(offset) for offset, name in enumerate(_PORTS)}


DEVICE = Ppi
