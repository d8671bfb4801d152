"""Telling that a guest does nothing but wait for input."""

from typing import Any

from xasm.cpu.semantics.state import FIRST_REGISTER
from xasm.emulator.processor import Processor

_FIRST_SAMPLE = 4
_LOOKS = 4
"""A guest that is not seen waiting this often while it lingers has been at work."""
_SETTLING_SECONDS, _REST_SECONDS = 0.02, 0.05


class WaitDetector:
    """Between fruitless polls, the guest waits if it comes back to a state that it was in before.

    This is Brent's cycle detection, so it also finds a loop that counts while it waits.
    """

    def __init__(self, processor: Processor, is_for_input: bool = False) -> None:
        """With `is_for_input`, it does not count while the guest may be waiting for a device."""
        self._processor, self._is_for_input = processor, is_for_input
        self._slots: list[int] = []
        self._activity: object = None
        self._polls = 0
        self._registers: list[int] | None = None
        self._memories: list[Any] = []

    def reset(self) -> None:
        self._polls, self._registers = 0, None

    def is_waiting(self, activity: object) -> bool:
        """Call after each fruitless poll. A change of `activity` shows that the guest did something."""
        if activity != self._activity:
            self._activity = activity
            self.reset()
        self._polls += 1
        if self._polls < _FIRST_SAMPLE:
            return False
        state, memories = self._processor.state, self._processor.memories.values()
        self._slots = self._slots or self._compared_slots()
        registers = [state[slot] for slot in self._slots]
        if registers == self._registers and all(
            memory.matches(saved) for memory, saved in zip(memories, self._memories, strict=True)
        ):
            return not self._waits_for_device()
        if not self._polls & self._polls - 1 and not self._waits_for_device():
            self._registers, self._memories = registers, [memory.snapshot() for memory in memories]
        return False

    def _waits_for_device(self) -> bool:
        if self._is_for_input and self._processor.has_slow_device():
            self.reset()
            return True
        return False

    def _compared_slots(self) -> list[int]:
        """All but the hidden registers that `on step` changes, such as a refresh counter."""
        from xasm.cpu.semantics.analysis import written_slots
        from xasm.cpu.semantics.routines import Translator

        description, layout = self._processor.description, self._processor.layout
        hidden = {layout.slots[name] for name, each in description.registers.items() if each.hidden}
        ticking = hidden & written_slots(Translator(description, layout).hook("step"))
        return [slot for slot in range(FIRST_REGISTER, len(layout.widths)) if slot not in ticking]


class Linger:
    """How long a guest has waited while a timer ticks. Its state never repeats, and it may have a time-out.

    `seconds` of the board's time are taken to be for ever.
    """

    def __init__(self, processor: Processor, seconds: float) -> None:
        self._processor = processor
        self._cycles = int(seconds * processor.clock)
        self.reset()

    def reset(self) -> None:
        self._activity: object = None
        self._first = self._since = self._last = self.next_look = 0
        """No earlier need the guest be looked at again."""

    def is_over(self, activity: object) -> bool:
        """Call whenever the guest is seen to wait."""
        now, clock = self._processor.cycles, self._processor.clock
        if activity != self._activity:
            self._activity, self._first, self._since = activity, now, now
        elif now - self._last > self._cycles // _LOOKS + clock * _REST_SECONDS:
            self._since = now
        self._last = now
        if now - self._first > clock * _SETTLING_SECONDS:
            self.next_look = now + int(clock * _REST_SECONDS)
        return now - self._since >= self._cycles
