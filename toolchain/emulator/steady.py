"""A status word that a guest polls in vain. For a while the engine answers it without asking the device."""

from collections.abc import Callable
from typing import Any

from xasm.emulator.pages import Allocate, numbers_in
from xasm.emulator.parts import Part

# A row of 32-bit numbers, which the native engine reads. It fills in NEXT. ANSWER is the word plus 1, or 0.
NEXT, MASK, ADDRESS, ANSWER, _LENGTH = range(5)
_POLLS_BETWEEN_RESTS = 11
"""Enough to see that the guest waits, and no divisor of the powers of two at which that is looked for."""


class SteadyWord(Part):
    """`Device.steady` makes one. `after_rest(action)` schedules the end of a rest."""

    def __init__(
        self, allocate: Allocate, address: int, mask: int, after_rest: Callable[[Callable[[], None]], None]
    ) -> None:
        self.block = allocate(4 * _LENGTH)
        self.row = numbers_in(self.block.data, 4)
        self.row[MASK], self.row[ADDRESS] = mask, address
        self._after_rest = after_rest
        self._polls, self._is_resting = 0, False

    def read(self, status: Callable[[], int], awaited: int) -> int:
        """What `status` gives, or gave last. A poll is in vain if it finds none of the bits `awaited`."""
        if answer := self.row[ANSWER]:
            return answer - 1
        if not (word := status()) & awaited:
            self._polls += 1
        if self._polls >= _POLLS_BETWEEN_RESTS:
            self._polls, self.row[ANSWER] = 0, word + 1
            if not self._is_resting:
                self._is_resting = True
                self._after_rest(self._end_rest)
        return word

    def changed(self) -> None:
        """The device calls this when anything but input may have changed its status."""
        self._polls = self.row[ANSWER] = 0

    def _end_rest(self) -> None:
        self._is_resting = False
        self.changed()

    def snapshot(self) -> Any:
        return super().snapshot(), self.row[ANSWER]

    def restore(self, snapshot: Any) -> None:
        super().restore(snapshot[0])
        self.row[ANSWER] = snapshot[1]
