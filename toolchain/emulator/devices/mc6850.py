"""The Motorola MC6850 ACIA: control and status, then data.

Not modelled: the time that sending takes, parity and framing errors, overrun, CTS and DCD, break.
"""

from xasm.base.settings import Settings
from xasm.emulator.device import Device

CONTROL, DATA = 0, 1
RECEIVER_FULL, TRANSMITTER_EMPTY, INTERRUPT_REQUEST = 0x01, 0x02, 0x80
MASTER_RESET, RECEIVE_INTERRUPT = 0x03, 0x80
TRANSMIT_CONTROL, TRANSMIT_INTERRUPT, RTS_HIGH = 0x60, 0x20, 0x40
EIGHT_BITS = 0x10


class Acia(Device):
    """With the receive interrupt on, bytes come no faster than `baud`, and not while RTS is high."""

    def configure(self, settings: Settings) -> None:
        self.map(settings, 2)
        self.connect(settings)
        self._port = self.serial(settings)
        self._port.set_baud(settings.integer("baud", 115_200, low=1))
        self._port.arrived = self._update
        # The chip needs a master reset and a mode; we also serve a program that gives neither.
        self._control, self._data = EIGHT_BITS, 0

    @property
    def _is_held_in_reset(self) -> bool:
        return self._control == MASTER_RESET

    @property
    def _data_mask(self) -> int:
        return 0xFF if self._control & EIGHT_BITS else 0x7F

    def read(self, offset: int) -> int:
        if self._is_held_in_reset:
            return 0 if offset == CONTROL else self._data
        if offset == DATA:
            return self._take()
        is_full = self._port.is_full if self._control & RECEIVE_INTERRUPT else self._port.ready()
        return RECEIVER_FULL * is_full | TRANSMITTER_EMPTY | INTERRUPT_REQUEST * self._requesting()

    def _take(self) -> int:
        port = self._port
        if port.is_full or (not self._control & RECEIVE_INTERRUPT and port.console.ready()):
            self._data = (port.read() or 0) & self._data_mask
            self._update()
        return self._data

    def write(self, offset: int, value: int) -> None:
        if offset == DATA:
            if not self._is_held_in_reset:
                self._port.write(bytes([value & self._data_mask]))
            return
        self._control = value
        if value & MASTER_RESET == MASTER_RESET:
            self._control, self._port.is_full = MASTER_RESET, False
        self._update()

    def _requesting(self) -> bool:
        received = self._port.is_full and bool(self._control & RECEIVE_INTERRUPT)
        return received or self._control & TRANSMIT_CONTROL == TRANSMIT_INTERRUPT

    def _listens(self) -> bool:
        return bool(self._control & RECEIVE_INTERRUPT) and self._control & TRANSMIT_CONTROL != RTS_HIGH

    def _update(self) -> None:
        self.drive(self._requesting())
        self._port.listen(self._listens())


DEVICE = Acia
