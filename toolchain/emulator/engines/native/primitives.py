"""What runtime.py is written against. None of this runs: `lowering` and `program` give it its meaning."""

from collections.abc import Callable, MutableSequence
from typing import Any, TypeVar

from xasm.emulator.engines.loop import Core
from xasm.emulator.engines.native.plan import Shape

_Function = TypeVar("_Function", bound=Callable[..., Any])
_GIVEN: Any = None

# The sandbox's memory, by the address of a byte; and the processor's state, by slot.
u8: MutableSequence[int] = _GIVEN
u16: MutableSequence[int] = _GIVEN
u32: MutableSequence[int] = _GIVEN
i64: MutableSequence[int] = _GIVEN
state: MutableSequence[int] = _GIVEN

shape: Shape = _GIVEN
core: Core = _GIVEN
"""Stands for the functions of runtime.py, and the description's own services."""

shift_in_zeros: Callable[[int, int], int] = _GIVEN
call_routine: Callable[[int, int], int] = _GIVEN
"""A trace, by its number in the table, with its horizon."""
run_meaning: Callable[[int, int], int] = _GIVEN
"""By its number, with its entry."""
call_host: Callable[[], None] = _GIVEN
call_host_again: Callable[[], None] = _GIVEN
"""Serves a request that is made while the host is serving another."""

# The description's services.
locate: Callable[[int], int] = _GIVEN
save_return: Callable[[], int] = _GIVEN
service: Callable[[int, int], int] = _GIVEN
"""By its index in `base.SERVICES`."""


def inline(function: _Function) -> _Function:
    """Each call becomes a copy of the function, with any constant arguments worked in."""
    return function
