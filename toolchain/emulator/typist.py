"""Holding back input that is typed ahead, as a person at a terminal waits for the prompt."""

from copy import copy
from typing import Any

from xasm.emulator.console import Console
from xasm.emulator.parts import Part
from xasm.emulator.processor import Processor
from xasm.emulator.waiting import WaitDetector

_LINE_ENDS = b"\r\n"
_START_UP_SHARE = 20
"""A guest may never wait, so the first line is held for only this fraction of the patience."""


class Typist(Part):
    """Sends each line once the guest waits, or after `patience` cycles.

    Firmware often loses the bytes that come while it starts, or takes them for a key that breaks a command.
    """

    def __init__(self, processor: Processor, console: Console, patience: int) -> None:
        self.console = console
        self._processor, self._patience = processor, patience
        self._detector = WaitDetector(processor)
        self._held_until = patience // _START_UP_SHARE
        self._guest_has_waited = False

    def holds_back(self) -> bool:
        """Call whenever a byte could be sent."""
        console = self.console
        if self._processor.cycles >= self._held_until or console.is_paced or not console.wait(0):
            return False
        if self._detector.is_waiting((console.consumed, console.written)):
            self.guest_waits()
        return self._held_until > 0

    def guest_waits(self) -> None:
        self._held_until, self._guest_has_waited = 0, True

    def guest_writes(self) -> None:
        """A guest that is still signing on gets more time."""
        now = self._processor.cycles
        if not self._guest_has_waited and now < self._held_until:
            self._held_until = min(self._patience, now + self._patience // _START_UP_SHARE)

    def sent(self, byte: int) -> None:
        # A key that is pressed later, such as to break into a command, is not typed ahead.
        if byte in _LINE_ENDS and self._guest_has_waited and self.console.wait(0):
            self._held_until = self._processor.cycles + self._patience

    def snapshot(self) -> Any:
        return super().snapshot() | {"_detector": copy(self._detector)}
