"""The 16550 UART, after National Semiconductor's data sheet of the PC16550D: eight registers.

Not modelled: the time that sending takes; the FIFOs' trigger levels and time-out, since each byte interrupts
and none is lost; parity, framing and overrun errors; break; DMA. CTS, DSR and DCD are active except in
loopback, and OUT2 gates nothing.
"""

from collections import deque

from xasm.base.settings import Settings
from xasm.emulator.device import Device

DATA, INTERRUPT_ENABLE, IDENTITY, LINE_CONTROL, MODEM_CONTROL, LINE_STATUS, MODEM_STATUS, SCRATCH = range(8)
ON_RECEIVED, ON_EMPTY, ON_MODEM = 0x01, 0x02, 0x08  # IER
MODEM_CHANGED, NO_INTERRUPT, EMPTIED, RECEIVED, FIFOS_ON = 0x00, 0x01, 0x02, 0x04, 0xC0  # IIR
FIFO_ENABLE, CLEAR_RECEIVER = 0x01, 0x02  # FCR
DIVISOR_LATCH = 0x80  # LCR
DTR, RTS, OUT1, OUT2, LOOPBACK = 0x01, 0x02, 0x04, 0x08, 0x10  # MCR
DATA_READY, TRANSMITTER_EMPTY = 0x01, 0x60  # LSR
CTS, DSR, RING, DCD = 0x10, 0x20, 0x40, 0x80  # MSR
_LOOPED = ((RTS, CTS), (DTR, DSR), (OUT1, RING), (OUT2, DCD))
_FIFO_BYTES = 16


class Uart(Device):
    def configure(self, settings: Settings) -> None:
        self.map(settings, 8)
        self.connect(settings)
        self._oscillator = settings.integer("oscillator", 1_843_200, low=16)
        self._port, self._status = self.serial(settings), self.steady(settings, LINE_STATUS)
        self._port.arrived, self._port.holds_from_reset = self._update, True
        self._registers, self._divisor = bytearray(8), bytearray(2)
        # The chip starts with 5 bits; like QEMU, we also serve a program that never sets the format.
        self._mask = 0xFF
        self._looped: deque[int] = deque(maxlen=_FIFO_BYTES)
        self._modem_changes = 0
        self._has_emptied = self._uses_rts = False
        self._update()

    @property
    def _may_receive(self) -> bool:
        """The far end heeds RTS, once the guest has shown that it is wired."""
        control = self._registers[MODEM_CONTROL]
        return not control & LOOPBACK and bool(control & RTS or not self._uses_rts)

    @property
    def _listens(self) -> bool:
        return self._may_receive and bool(self._registers[INTERRUPT_ENABLE] & ON_RECEIVED)

    def _has_byte(self) -> bool:
        is_polled = self._may_receive and not self._listens
        return bool(self._looped) or (self._port.ready() if is_polled else self._port.is_full)

    def _modem_lines(self) -> int:
        if not (control := self._registers[MODEM_CONTROL]) & LOOPBACK:
            return CTS | DSR | DCD
        return sum(line for output, line in _LOOPED if control & output)

    def _cause(self) -> int:
        enabled = self._registers[INTERRUPT_ENABLE]
        if enabled & ON_RECEIVED and (self._looped or self._port.is_full):
            return RECEIVED
        if enabled & ON_EMPTY and self._has_emptied:
            return EMPTIED
        return MODEM_CHANGED if enabled & ON_MODEM and self._modem_changes else NO_INTERRUPT

    def read(self, offset: int) -> int:
        registers = self._registers
        if offset == LINE_STATUS:
            return self._status.read(lambda: TRANSMITTER_EMPTY | self._has_byte(), DATA_READY)
        if offset < IDENTITY and registers[LINE_CONTROL] & DIVISOR_LATCH:
            return self._divisor[offset]
        value = registers[offset]
        if offset == DATA and (self._port.is_full or self._has_byte()):
            byte = self._looped.popleft() if self._looped else self._port.read()
            value = registers[DATA] = (byte or 0) & self._mask
        elif offset == IDENTITY:
            cause = self._cause()
            value = cause | FIFOS_ON if value & FIFO_ENABLE else cause
            self._has_emptied &= cause != EMPTIED
        elif offset == MODEM_STATUS:
            value, self._modem_changes = self._modem_lines() | self._modem_changes, 0
        self._update()
        return value

    def write(self, offset: int, value: int) -> None:
        registers = self._registers
        if offset < IDENTITY and registers[LINE_CONTROL] & DIVISOR_LATCH:
            self._divisor[offset] = value
        elif offset == DATA:
            self._send(value & self._mask)
        elif offset == INTERRUPT_ENABLE:
            self._has_emptied |= bool(value & ~registers[offset] & ON_EMPTY)
            registers[offset] = value & 0x0F
        elif offset == MODEM_CONTROL:
            before, registers[offset] = self._modem_lines(), value & 0x1F
            after = self._modem_lines()
            self._modem_changes |= ((before ^ after) & ~(after & RING)) >> 4
            self._uses_rts |= value & (RTS | LOOPBACK) == RTS
        elif offset in (IDENTITY, LINE_CONTROL, SCRATCH):
            registers[offset] = value
        if offset == LINE_CONTROL:
            self._mask = 0xFF >> 3 - (value & 3)
        elif offset == IDENTITY and value & CLEAR_RECEIVER:
            self._looped.clear()
        self._update()

    def _send(self, byte: int) -> None:
        self._has_emptied = True
        if self._registers[MODEM_CONTROL] & LOOPBACK:
            self._looped.append(byte)
        else:
            self._port.write(bytes([byte]))

    def _update(self) -> None:
        self._port.set_baud(self._oscillator / 16 / (int.from_bytes(self._divisor, "little") or 1))
        self.drive(self._cause() != NO_INTERRUPT)
        self._port.listen(self._listens)
        self._status.changed()


DEVICE = Uart
