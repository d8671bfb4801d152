"""Holding back input that is typed ahead, as a person at a terminal waits for the prompt."""

from copy import copy
from typing import Any

from xasm.emulator.console import Console
from xasm.emulator.parts import Part
from xasm.emulator.processor import Processor
from xasm.emulator.waiting import WaitDetector

_LINE_ENDS = b"\r\n"
_START_UP_SHARE = 20
"""A guest may never wait, so the first line is held for this fraction of the patience, or of a second."""
_SLOW_START = 8
"""A guest that is slow to turn to its input gets this many times as long again."""


class Typist(Part):
    """Sends each line once the guest waits, or after `patience` cycles.

    Firmware often loses the bytes that come while it starts, or takes them for a key that breaks a command.
    """

    def __init__(self, processor: Processor, console: Console, patience: int) -> None:
        self.console = console
        self._processor, self._patience = processor, patience
        self._detector = WaitDetector(processor, is_for_input=True)
        self._start_up = self._held_until = min(patience, processor.clock) // _START_UP_SHARE
        self._line_cycles: int | None = None
        """For how long each later line is held. None until the guest first turns to its input."""

    def holds_back(self) -> bool:
        """Call whenever a byte could be sent."""
        console, now = self.console, self._processor.cycles
        if self._line_cycles is None:
            self._line_cycles = min(self._patience, _SLOW_START * now) if now > self._start_up else 0
            self._held_until = max(self._held_until, now + self._line_cycles)
        if now >= self._held_until or console.is_paced or not console.wait(0):
            return False
        if self._detector.is_waiting((console.consumed, console.written)):
            self.guest_waits()
        return self._held_until > 0

    def guest_waits(self) -> None:
        self._held_until, self._line_cycles = 0, self._patience

    def sent(self, byte: int) -> None:
        # A key that is pressed later, such as to break into a command, is not typed ahead.
        if byte in _LINE_ENDS and self._line_cycles and self.console.wait(0):
            self._held_until = self._processor.cycles + self._line_cycles

    def snapshot(self) -> Any:
        return super().snapshot() | {"_detector": copy(self._detector)}
