"""What the optimiser hands to a processor's back end: a list of steps on numbered locals."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

from xasm.base.places import Place
from xasm.languages.stoic.optimiser.values import Value


class Step(NamedTuple):
    """
    | kind | |
    |---|---|
    | assign, fetch | `targets[0]` gets `values[0]`. A fetch may read a device, so it is never left out |
    | store cell, store byte | `values` are the address and the value |
    | push, pop, push loop | One cell, to or from a stack in memory |
    | label, jump | `labels[0]` |
    | branch | To `labels[0]` if `values[0]` is not zero, else to `labels[1]` |
    | step loop | Adds `values[0]`, 1 or -1, to the index in memory, and branches on whether to go on |
    | enter, return | `targets` come in registers; `values` leave in them |
    | call, call stacked | Of `callee`. `values` and `targets` pass in registers, or on the stack |
    | call open | Of the address `values[0]`, which may do anything to the parameter stack |
    | divide | `values` give the quotient and the remainder in `targets`. `callee` is div or udiv |
    """

    kind: str
    place: Place
    depth: int
    """How many loops it is in."""
    targets: tuple[int, ...] = ()
    values: tuple[Value, ...] = ()
    labels: tuple[str, ...] = ()
    callee: str = ""
    recurs: bool = False
    """The callee is this very word, so it overwrites every local."""


_Name = TypeVar("_Name", bound=Hashable)


def live_after(
    successors: Sequence[Sequence[int]], before: Callable[[int, frozenset[_Name]], frozenset[_Name]]
) -> list[frozenset[_Name]]:
    """What is still needed after each item of some code. `before` tells what is needed before one."""
    nothing: frozenset[_Name] = frozenset()
    count = len(successors)
    after, needed = [nothing] * count, [nothing] * (count + 1)
    loop_heads = {each for index, targets in enumerate(successors) for each in targets if each <= index}
    is_first = changed = True
    while changed:
        changed = False
        for index in reversed(range(count)):
            targets = successors[index]
            live = needed[targets[0]] if len(targets) == 1 else nothing.union(*(needed[n] for n in targets))
            if is_first or live != after[index]:
                old, after[index], needed[index] = needed[index], live, before(index, live)
                changed |= index in loop_heads and old != needed[index]
        is_first = False
    return after
