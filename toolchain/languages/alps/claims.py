"""What the phrases of a statement claim, and the conflicts between claims."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from xasm.cpu.isa.micro.model import Microword

USE, BUS, WRITE, FIELD = range(4)
"""The kinds of claim, in the order in which their conflicts are reported."""

Span = tuple[int, int]


class Mistake(Exception):
    """A fault in a shape. `{}` in the message stands for the statement's token at `index`."""

    def __init__(self, message: str, index: int, help: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.index = index
        self.help = help


class Claim(NamedTuple):
    kind: int
    target: Any
    """A field or resource; for WRITE a register, or the (class, token index) that names one."""
    value: Any
    """For FIELD a number, (class of names, token index) or (class of numbers, template); for BUS a signal."""
    phrase: Span
    operation: Span = (0, 0)
    clause: str = ""


def rivals(word: Microword, claims: Sequence[Claim]) -> Iterator[tuple[Claim, Claim]]:
    """The pairs that conflict, or may, depending on the statement's names and values."""
    for first, second in combinations(sorted(claims, key=lambda claim: claim.kind), 2):
        if first.kind != second.kind:
            continue
        if first.kind in (USE, WRITE) and {first.clause, second.clause} == {"then", "otherwise"}:
            continue
        if first.kind == WRITE:
            if _registers(word, first.target) & _registers(word, second.target):
                yield first, second
        elif first.target == second.target and (first.kind == USE or first.value != second.value):
            yield first, second


def _registers(word: Microword, target: Any) -> set[str]:
    return {target} if isinstance(target, str) else {each.name for each in word.names[target[0]].values()}


def explain_conflict(
    word: Microword, first: Claim, second: Claim, tokens: Sequence[str], register: str
) -> Mistake:
    """Names the two operations, or the two parts of one."""
    spans = sorted(
        each.phrase if first.operation == second.operation else each.operation for each in (first, second)
    )
    both = "`{}` and `{}` both".format(*(" ".join(tokens[start:end]) for start, end in spans))
    if first.kind == WRITE:
        message = f"{both} write {register}"
    elif first.kind == BUS:
        message = f"{both} drive {word.resources[first.target]}, with {first.value} and {second.value}"
    elif first.kind == USE:
        message = f"{both} need {word.resources[first.target]}"
    else:
        message = f"{both} need {word.fields[first.target].title}"
    return Mistake(message, spans[1][0], "give each a word of its own")
