"""The Z80 SIO/2 in its asynchronous modes, after Zilog's *Z80 Family CPU Peripherals User Manual*.

A channel has the write registers 0 to 7 and the read registers 0 and 1; channel B also has the vector.
Not modelled: the synchronous modes; the time that sending takes; the receiver's FIFO, since no byte is lost;
parity, framing and overrun errors; break; WAIT/READY. CTS and DCD are always active, so no external/status
interrupt comes. The rate is the board's `baud`, whatever the clock mode.
"""

from collections.abc import Callable
from functools import partial

from xasm.base.settings import Settings
from xasm.emulator.daisy_chain import Source, join_chain, register_order
from xasm.emulator.device import Device
from xasm.emulator.parts import Part
from xasm.emulator.serial import SerialPort
from xasm.emulator.steady import SteadyWord

ORDER = ("control_a", "data_a", "control_b", "data_b")
# The commands of WR0
CHANNEL_RESET, INTERRUPT_ON_NEXT, RESET_TRANSMIT_INTERRUPT, RETURN_FROM_INTERRUPT = 3, 4, 5, 7
# WR1
TRANSMIT_INTERRUPT, STATUS_AFFECTS_VECTOR, RECEIVE_MODE, ON_FIRST_CHARACTER = 0x02, 0x04, 0x18, 0x08
RECEIVER_ON = 0x01  # WR3
RTS, TRANSMITTER_ON = 0x02, 0x08  # WR5
# RR0
RECEIVED, INTERRUPT_PENDING, TRANSMITTER_EMPTY, DCD, CTS, UNDERRUN = 0x01, 0x02, 0x04, 0x08, 0x20, 0x40
ALL_SENT = 0x01  # RR1
# Bits 3 to 1 of the vector, in the order of priority: A receives, A sends, B receives, B sends.
_CAUSES, _NO_CAUSE = (0b110, 0b100, 0b010, 0b000), 0b011
_CHARACTER_MASKS = (0x1F, 0x7F, 0x3F, 0xFF)


class Channel(Part):
    def __init__(
        self, port: SerialPort, status: SteadyWord, sources: list[Source], misuse: Callable[[str], None]
    ) -> None:
        self.port, self.status, self._misuse = port, status, misuse
        self.receiving, self.sending = sources
        port.arrived, port.holds_from_reset = self.update, True
        self.registers = bytearray(8)
        self.pointer = self._data = 0
        self.unsent: int | None = None
        """A byte that was written while the transmitter was off."""
        self._has_emptied = self._awaits_first = self._uses_rts = False

    @property
    def _receive_mode(self) -> int:
        return self.registers[1] & RECEIVE_MODE

    @property
    def _interrupts_on_byte(self) -> bool:
        return self._awaits_first if self._receive_mode == ON_FIRST_CHARACTER else bool(self._receive_mode)

    @property
    def _may_receive(self) -> bool:
        """The far end heeds RTS, once the guest has shown that it is wired."""
        return bool(self.registers[3] & RECEIVER_ON and (self.registers[5] & RTS or not self._uses_rts))

    @property
    def listens(self) -> bool:
        return self._may_receive and self._interrupts_on_byte

    def has_byte(self) -> bool:
        is_polled = self._may_receive and not self._interrupts_on_byte
        return self.port.ready() if is_polled else self.port.is_full

    def read_data(self) -> int:
        if self.port.is_full or self.has_byte():
            mask = _CHARACTER_MASKS[self.registers[3] >> 6]
            self._data, self._awaits_first = (self.port.read() or 0) & mask, False
            self.update()
        return self._data

    def write_data(self, value: int) -> None:
        if self.unsent is not None:
            self._misuse("a byte is written over one that waits, since bit 3 of WR5 has the transmitter off")
        self.unsent, self._has_emptied = value, False
        self.update()

    def write_control(self, value: int) -> None:
        if self.pointer:
            self.registers[self.pointer] = value
            self._awaits_first |= self.pointer == 1
            self._uses_rts |= bool(self.registers[5] & RTS)
            self.pointer = 0
            return
        self.pointer, command = value & 7, value >> 3 & 7
        if command == CHANNEL_RESET:
            vector, self.registers = self.registers[2], bytearray(8)
            self.registers[2], self.unsent = vector, None
            self._has_emptied = self._uses_rts = self.port.is_full = False
        elif command == INTERRUPT_ON_NEXT:
            self._awaits_first = True
        elif command == RESET_TRANSMIT_INTERRUPT:
            self._has_emptied = False

    def update(self) -> None:
        registers = self.registers
        if self.unsent is not None and registers[5] & TRANSMITTER_ON:
            self.port.write(bytes([self.unsent & _CHARACTER_MASKS[registers[5] >> 5 & 3]]))
            self.unsent, self._has_emptied = None, True
        self._has_emptied &= bool(registers[1] & TRANSMIT_INTERRUPT)
        self.receiving.request(self.port.is_full and self._interrupts_on_byte)
        self.sending.request(self._has_emptied)
        self.port.listen(self.listens)
        self.status.changed()


class Sio(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 4)
        order = register_order(settings, ORDER)
        self._sources = join_chain(self, settings, *(partial(self._vector, each) for each in _CAUSES))
        console, baud = (
            settings.text("console", "a", ("a", "b", "none")),
            settings.integer("baud", 115_200, 1),
        )
        channels = {}
        for index, name in enumerate("ab"):
            port = self.serial(settings, name, console == name)
            port.set_baud(baud)
            status = self.steady(settings, order.index(f"control_{name}"))
            sources = self._sources[2 * index : 2 * index + 2]
            channels[name] = self.keep(Channel(port, status, sources, self.misuse))
        self._a, self._b = channels.values()
        self._b.port.arrived = partial(self._update, self._b)
        self.serial_ports[""] = (self._b if console == "b" else self._a).port
        self._wiring = tuple((channels[each[-1]], each.startswith("control")) for each in order)

    def read(self, offset: int) -> int:
        channel, is_control = self._wiring[offset]
        if not is_control:
            self._a.status.changed()
            return channel.read_data()
        pointer, channel.pointer = channel.pointer, 0
        if pointer == 0:
            return channel.status.read(partial(self._status, channel), RECEIVED)
        if pointer == 1:
            return ALL_SENT if channel.unsent is None else 0
        if pointer == 2 and channel is self._b:
            causes = (cause for cause, each in zip(_CAUSES, self._sources, strict=True) if each.is_pending)
            return self._vector(next(causes, _NO_CAUSE))
        self.misuse(f"channel {'A' if channel is self._a else 'B'} has no read register {pointer}")
        return 0xFF

    def write(self, offset: int, value: int) -> None:
        channel, is_control = self._wiring[offset]
        if not is_control:
            channel.write_data(value)
            self._a.status.changed()
        elif value or channel.pointer:
            command = 0 if channel.pointer else value >> 3 & 7
            channel.write_control(value)
            if channel is self._a and command in (CHANNEL_RESET, RETURN_FROM_INTERRUPT):
                served = [each for each in self._sources if each.is_served]
                for source in served if command == CHANNEL_RESET else served[:1]:
                    source.reset()
                self._b.update()
            self._update(channel)

    def _update(self, channel: Channel) -> None:
        """Channel A's status also tells of channel B's interrupts."""
        channel.update()
        self._a.status.changed()

    def _status(self, channel: Channel) -> int:
        status = UNDERRUN | CTS | DCD | (RECEIVED if channel.has_byte() else 0)
        if channel is self._a and any(each.is_pending for each in self._sources):
            status |= INTERRUPT_PENDING
        return status | TRANSMITTER_EMPTY if channel.unsent is None else status

    def _vector(self, cause: int) -> int:
        registers = self._b.registers
        return registers[2] & ~0x0E | cause << 1 if registers[1] & STATUS_AFFECTS_VECTOR else registers[2]

    def _listening(self) -> list[SerialPort]:
        channels = (each for each in (self._a, self._b) if each.listens and not each.port.is_full)
        return [each.port for each in channels if each.receiving.can_interrupt()]

    def may_interrupt(self) -> bool:
        return any(port.has_input for port in self._listening())

    def wants_input(self) -> bool:
        return bool(self._listening())


DEVICE = Sio
