"""What all serial devices share: the far end of the wire, and the pace at which its bytes come."""

from collections.abc import Callable
from copy import copy
from typing import Any

from xasm.emulator.console import Console
from xasm.emulator.parts import Part
from xasm.emulator.processor import Processor
from xasm.emulator.typist import Typist
from xasm.emulator.waiting import WaitDetector

BITS_PER_CHARACTER = 10
_EAGER_LISTENS, _IDLE_LISTENS_A_SECOND = 256, 1000
_STEPS_OF_A_LOOK = 400
_FIRST_LOOK_SECONDS, _LOOKS_WHILE_LINGERING = 0.0021, 19


class SerialPort(Part):
    """No input is ever lost: a byte stays with the console until the guest takes it."""

    def __init__(
        self, processor: Processor, console: Console, transmit: Callable[[bytes], None], patience: int
    ) -> None:
        self._processor, self.transmit = processor, transmit
        self._typist = self.keep(Typist(processor, console, patience))
        self._detector = WaitDetector(processor, is_for_input=True)
        self.character_cycles = 1
        self.arrived: Callable[[], None] = lambda: None
        """Is told when listening has brought a byte."""
        self.is_full = False
        """A byte has come, and waits to be taken."""
        self.holds_from_reset = False
        """Without this, a guest that polls before it has written anything finds the first line at once."""
        self._wants_bytes = self._is_listening = self._has_written = False
        self._silent_listens = self._steps_left = self._next_look = 0
        self._look_seconds = _FIRST_LOOK_SECONDS

    @property
    def console(self) -> Console:
        return self._typist.console

    @console.setter
    def console(self, console: Console) -> None:
        self._typist.console = console

    def set_baud(self, baud: float) -> None:
        self.character_cycles = max(1, int(self._processor.clock * BITS_PER_CHARACTER // baud))

    def ready(self) -> bool:
        """The guest looks for a byte."""
        console = self.console
        is_due = self.is_full or console.in_call or not (self._has_written or self.holds_from_reset)
        self.is_full = (is_due or not self._typist.holds_back()) and console.ready()
        return self.is_full

    def read(self) -> int | None:
        """Takes the next byte, and waits for it if it has not come. None when the input has ended."""
        if not self.is_full:
            self._typist.guest_waits()
        self.is_full = False
        if (byte := self.console.read()) is not None:
            self._typist.sent(byte)
        self.listen(self._wants_bytes)
        return byte

    def write(self, data: bytes) -> None:
        if not self._has_written and not self._wants_bytes:
            self.is_full = False  # that poll was for the transmitter
        self._has_written = True
        self._look_seconds, self._next_look = _FIRST_LOOK_SECONDS, 0
        self.transmit(data)

    @property
    def has_input(self) -> bool:
        return self.console.wait(0)

    @property
    def awaits_byte(self) -> bool:
        return self._wants_bytes and not self.is_full

    def listen(self, wants_bytes: bool) -> None:
        """For a receiver that interrupts: while it wants bytes, they come unasked, at the baud rate."""
        self._wants_bytes = wants_bytes
        if self.awaits_byte and not self._is_listening:
            self._is_listening, delay = True, self.character_cycles
            if self._silent_listens > _EAGER_LISTENS:
                delay = max(delay, self._processor.clock // _IDLE_LISTENS_A_SECOND)
            self._processor.schedule(self._processor.cycles + delay, self._listen)

    def _listen(self) -> None:
        self._is_listening = False
        if self.awaits_byte and self.offer():
            self.arrived()
        self.listen(self._wants_bytes)

    def offer(self) -> bool:
        """Let a byte come that the guest has not asked for. Call it in an event."""
        self.is_full = self.is_full or (not self._typist.holds_back() and self.console.ready())
        if self.is_full:
            self._silent_listens, self._look_seconds, self._next_look = 0, _FIRST_LOOK_SECONDS, 0
            return True
        self._silent_listens += 1
        processor = self._processor
        if processor.events and processor.cycles >= self._next_look and not self._steps_left:
            self._begin_look()
        return False

    def _begin_look(self) -> None:
        """While a timer ticks, only instructions that follow each other can show that the guest waits."""
        processor = self._processor
        if self._next_look:
            self._steps_left = _STEPS_OF_A_LOOK
            self._detector.reset()
            self._look()
        self._next_look = processor.cycles + int(processor.clock * self._look_seconds) + 1
        self._look_seconds = min(processor.socket.linger / _LOOKS_WHILE_LINGERING, 2 * self._look_seconds)

    def _look(self) -> None:
        console = self.console
        self._steps_left -= 1
        if self._detector.is_waiting((console.consumed, console.written)):
            self._steps_left = 0
            self._typist.guest_waits()
            console.on_waiting()
        elif self._steps_left:
            self._processor.schedule(self._processor.cycles + 1, self._look)

    def snapshot(self) -> Any:
        return super().snapshot() | {"_detector": copy(self._detector)}
