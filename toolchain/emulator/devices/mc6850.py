"""The Motorola MC6850 ACIA as the console: control and status, then data."""

from typing import Any

from xasm.base.settings import Settings
from xasm.emulator.device import Device
from xasm.emulator.typist import Typist

CONTROL, DATA = 0, 1
RECEIVER_FULL, TRANSMITTER_EMPTY, INTERRUPT_REQUEST = 0x01, 0x02, 0x80
MASTER_RESET, RECEIVE_INTERRUPT = 0x03, 0x80
TRANSMIT_CONTROL, TRANSMIT_INTERRUPT, RTS_HIGH = 0x60, 0x20, 0x40
EIGHT_BITS = 0x10
BITS_PER_CHARACTER = 10


class Acia(Device):
    """Sending takes no time, and no input is ever lost: a byte stays with the console until it is read.

    With the receive interrupt on, bytes come no faster than `baud`, and not while RTS is high; a line
    that is typed ahead comes when the guest waits for it.
    """

    def configure(self, settings: Settings) -> None:
        self.map(settings, 2)
        self.connect(settings)
        baud = settings.integer("baud", 115_200, low=1)
        self._character_cycles = max(1, self.processor.clock * BITS_PER_CHARACTER // baud)
        patience = self.processor.clock * settings.integer("patience", 1000) // 1000
        self._typist = Typist(self.processor, self.console, patience)
        # The chip needs a master reset and a mode; we also serve a program that gives neither.
        self._control, self._data = EIGHT_BITS, 0
        self._full = self._listening = False

    @property
    def _is_held_in_reset(self) -> bool:
        return self._control == MASTER_RESET

    @property
    def _data_mask(self) -> int:
        return 0xFF if self._control & EIGHT_BITS else 0x7F

    def read(self, offset: int) -> int:
        if self._is_held_in_reset:
            return 0 if offset == CONTROL else self._data
        if not self._full and not self._control & RECEIVE_INTERRUPT:
            self._full = self.console.ready()
        if offset == CONTROL:
            return RECEIVER_FULL * self._full | TRANSMITTER_EMPTY | INTERRUPT_REQUEST * self._requesting()
        if self._full:
            self._data, self._full = (self.console.read() or 0) & self._data_mask, False
            self._typist.sent(self._data)
            self._update()
        return self._data

    def write(self, offset: int, value: int) -> None:
        if offset == DATA:
            if not self._is_held_in_reset:
                self.transmit(bytes([value & self._data_mask]))
            return
        self._control = value
        if value & MASTER_RESET == MASTER_RESET:
            self._control, self._full = MASTER_RESET, False
        self._update()

    def _requesting(self) -> bool:
        received = self._full and bool(self._control & RECEIVE_INTERRUPT)
        return received or self._control & TRANSMIT_CONTROL == TRANSMIT_INTERRUPT

    def _can_receive(self) -> bool:
        enabled = bool(self._control & RECEIVE_INTERRUPT)
        return enabled and not self._full and self._control & TRANSMIT_CONTROL != RTS_HIGH

    def _update(self) -> None:
        self.drive(self._requesting())
        if self._can_receive() and not self._listening:
            self._listening = True
            self.processor.schedule(self.processor.cycles + self._character_cycles, self._listen)

    def _listen(self) -> None:
        self._listening = False
        if self._can_receive() and not self._typist.holds_back():
            self._full = self.console.ready()
        self._update()

    def may_interrupt(self) -> bool:
        return self.wants_input() and self.console.wait(0)

    def wants_input(self) -> bool:
        return self._can_receive() and self.line_would_interrupt()

    def busy(self) -> bool:
        return False

    def snapshot(self) -> Any:
        return super().snapshot(), self._typist.copy()

    def restore(self, snapshot: Any) -> None:
        super().restore(snapshot[0])
        self._typist = snapshot[1].copy()


DEVICE = Acia
