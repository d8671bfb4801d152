"""Telling that a guest does nothing but wait for input."""

from typing import Any

from xasm.cpu.semantics.state import FIRST_REGISTER
from xasm.emulator.processor import Processor

_FIRST_SAMPLE = 4


class WaitDetector:
    """Between fruitless polls, the guest waits if it comes back to a state that it was in before.

    This is Brent's cycle detection, so it also finds a loop that counts while it waits.
    """

    def __init__(self, processor: Processor) -> None:
        self._processor = processor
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
            return True
        if not self._polls & self._polls - 1:
            self._registers, self._memories = registers, [memory.snapshot() for memory in memories]
        return False

    def _compared_slots(self) -> list[int]:
        """All but the hidden registers that `on step` changes, such as a refresh counter."""
        from xasm.cpu.semantics.analysis import written_slots
        from xasm.cpu.semantics.routines import Translator

        description, layout = self._processor.description, self._processor.layout
        hidden = {layout.slots[name] for name, each in description.registers.items() if each.hidden}
        ticking = hidden & written_slots(Translator(description, layout).hook("step"))
        return [slot for slot in range(FIRST_REGISTER, len(layout.widths)) if slot not in ticking]
