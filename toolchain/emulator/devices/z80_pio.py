"""The Z80 PIO, after Zilog's *Z80 Family CPU Peripherals User Manual*: two ports, each with data and control.

The board's `inputs` gives the levels on the pins. From Python, `set_pins` changes them and `strobe` is STB.
Not modelled: the READY outputs; that mode 2 takes port B's handshake, so its input interrupt has A's vector.
"""

from collections.abc import Callable
from functools import partial

from xasm.base.settings import Settings
from xasm.emulator.daisy_chain import Source, join_chain, register_order
from xasm.emulator.device import Device
from xasm.emulator.parts import Part

ORDER = ("data_a", "data_b", "control_a", "control_b")
OUTPUT, INPUT, BIDIRECTIONAL, BITS = range(4)
SET_MODE, INTERRUPT_CONTROL, INTERRUPT_SWITCH = 0x0F, 0x07, 0x03
MASK_FOLLOWS, ACTIVE_HIGH, ALL_BITS, INTERRUPTS = 0x10, 0x20, 0x40, 0x80


class Port(Part):
    def __init__(self, source: Source, outside: int, misuse: Callable[[str], None]) -> None:
        self.source, self.outside, self._misuse = source, outside, misuse
        self.mode, self.output, self.vector = INPUT, 0, 0
        self._latched: int | None = None
        """None while STB is tied low, and the input register follows the pins."""
        self._inputs = self._ignored = 0xFF
        self._control = 0
        self._awaits_directions = self._awaits_mask = self._matched = self.has_event = False

    @property
    def pins(self) -> int:
        inputs = {OUTPUT: 0, BITS: self._inputs}.get(self.mode, 0xFF)
        return self.outside & inputs | self.output & ~inputs

    def read(self) -> int:
        return self.pins if self.mode in (OUTPUT, BITS) or self._latched is None else self._latched

    def write_control(self, value: int) -> None:
        if self._awaits_directions:
            self._inputs, self._awaits_directions = value, False
        elif self._awaits_mask:
            self._ignored, self._awaits_mask = value, False
        elif not value & 1:
            self.vector = value
        elif value & 0x0F == SET_MODE:
            self.mode = value >> 6
            self._awaits_directions = self.mode == BITS
        elif value & 0x0F == INTERRUPT_CONTROL:
            self._control, self._awaits_mask = value, bool(value & MASK_FOLLOWS)
            if self._awaits_mask:
                self.has_event = self._matched = False
        elif value & 0x0F == INTERRUPT_SWITCH:
            self._control = self._control & ~INTERRUPTS | value & INTERRUPTS
        else:
            self._misuse(f"{value:02X}H is no control word")

    def strobe(self) -> None:
        if self.mode != BITS:
            self._latched, self.has_event = self.outside, True

    def update(self) -> None:
        """In mode 3 it interrupts when the watched bits come to match."""
        if self.mode == BITS and not self._awaits_directions and not self._awaits_mask:
            watched = ~self._ignored & 0xFF
            active = (self.pins if self._control & ACTIVE_HIGH else ~self.pins) & watched
            matches = bool(active) and (active == watched or not self._control & ALL_BITS)
            self.has_event |= matches and not self._matched
            self._matched = matches
        self.source.request(self.has_event and bool(self._control & INTERRUPTS))


class Pio(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 4)
        self._order = register_order(settings, ORDER)
        sources = join_chain(self, settings, *(partial(self._acknowledge, name) for name in "ab"))
        inputs = settings.table("inputs")
        self._ports = {
            name: self.keep(Port(source, inputs.integer(name, 0xFF, high=0xFF), self.misuse))
            for name, source in zip("ab", sources, strict=True)
        }
        inputs.finish()

    def read(self, offset: int) -> int:
        kind, name = self._order[offset].split("_")
        return self._ports[name].read() if kind == "data" else 0xFF

    def write(self, offset: int, value: int) -> None:
        kind, name = self._order[offset].split("_")
        port = self._ports[name]
        if kind == "data":
            port.output = value
        else:
            port.write_control(value)
        if name == "b" and port.mode == BIDIRECTIONAL:
            self.misuse("port B has no mode 2")
        port.update()

    def set_pins(self, name: str, levels: int) -> None:
        self._ports[name].outside = levels
        self._ports[name].update()

    def strobe(self, name: str) -> None:
        self._ports[name].strobe()
        self._ports[name].update()

    def _acknowledge(self, name: str) -> int:
        port = self._ports[name]
        port.has_event = port.source.is_pending = False
        return port.vector

    def state(self) -> dict[str, int]:
        return {name: port.pins for name, port in self._ports.items()}


DEVICE = Pio
