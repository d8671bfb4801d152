"""The run loop of both engines.

The Python engine calls `run`. The native one translates its text, so it keeps to the part of Python that
`native/lowering.py` knows.
"""

from collections.abc import MutableSequence
from typing import Any, Protocol

from xasm.cpu.semantics.state import (
    ADDRESS,
    CYCLES,
    DELAYED,
    EXCUSED,
    HALTED,
    IN_SLOT,
    INSTRUCTIONS,
    LIMIT,
    MODE,
    NOWHERE,
    RESUME,
)

# Why `run` returned.
PAUSED, ASLEEP, AT_STOP, SELF_JUMP, UNDEFINED = range(5)


STEP_BITS = 2
"""Traces count only cycles. They are quick, so 2 ** STEP_BITS cycles pass for one step."""


class Core(Protocol):
    """What an engine gives the loop. An entry is a decoded instruction; anything false stands for none."""

    def address_now(self) -> int: ...

    def may_interrupt(self) -> int: ...

    def interrupt(self) -> int:
        """Takes one if it is pending, and gives the steps that took; else 0."""

    def plain_entry(self, address: int) -> Any:
        """The kept entry, if there is nothing to do but execute it."""

    def kept_entry(self, address: int) -> Any: ...

    def is_stop(self, address: int) -> bool: ...

    def new_entry(self, address: int) -> Any:
        """Decodes. An entry is not kept at a stop, nor if its words do not follow each other in one page."""

    def has_trace(self, entry: Any) -> bool: ...

    def run_traces(self, entry: Any, horizon: int) -> None:
        """The entry's trace, and those that it leads to. No instruction ends after the cycle `horizon`."""

    def note(self, entry: Any, address: int) -> None:
        """The entry is about to be executed, and was not plain. Here an engine learns what is hot."""

    def execute(self, entry: Any) -> int:
        """Gives the rounds of the instruction's own loops."""

    def is_busy(self, address: int) -> bool:
        """Whether the instruction there is known to do some work when it jumps to itself."""


def run(core: Core, state: MutableSequence[int], steps: int) -> int:
    address = core.address_now()
    while steps > 0 and state[CYCLES] < state[LIMIT]:
        mode, previous = state[MODE], address
        if core.may_interrupt() and (not mode or mode & HALTED):  # seldom
            taken = core.interrupt()
            if taken:
                state[RESUME] = state[EXCUSED] = NOWHERE
                address = core.address_now()
                steps -= taken
                continue
        entry = core.plain_entry(address)
        if mode or not entry:  # seldom
            if mode & HALTED:
                return ASLEEP
            entry = core.kept_entry(address)
            if not entry:
                if address != state[RESUME] and core.is_stop(address):
                    return AT_STOP
                state[RESUME] = NOWHERE
                entry = core.new_entry(address)
                if not entry:
                    state[ADDRESS] = address
                    return UNDEFINED
            if not mode and core.has_trace(entry):
                before = state[CYCLES]
                core.run_traces(entry, min(state[LIMIT], before + (steps - 1 << STEP_BITS)))
                if state[CYCLES] != before:
                    steps -= 1 + (state[CYCLES] - before - 1 >> STEP_BITS)
                    address = core.address_now()
                    continue
            core.note(entry, address)
            state[MODE] = 0
            if mode & DELAYED:
                state[MODE], previous = IN_SLOT, state[ADDRESS]
        state[ADDRESS] = address
        state[INSTRUCTIONS] += 1
        steps -= 1 + core.execute(entry)
        address = core.address_now()
        if address == previous and address != state[EXCUSED] and not core.is_busy(address):  # seldom
            return SELF_JUMP
    return PAUSED
