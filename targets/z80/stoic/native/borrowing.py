"""Selecting a word's instructions, with DE as a second home wherever it is not needed as scratch."""

from collections.abc import Callable, Mapping

from xasm.languages.stoic.optimiser.allocation import Allocation
from xasm.languages.stoic.optimiser.steps import Step
from xasm.languages.stoic.words import Word
from xasm.targets.z80.stoic.native.expressions import Code
from xasm.targets.z80.stoic.native.instructions import BORROWED, Instruction
from xasm.targets.z80.stoic.native.statements import Statements

_MOST_TRIALS = 16


def select_all(allocation: Allocation, kernel: Mapping[str, Word], new_label: Callable[[], str]) -> Code:
    steps, homes = list(zip(allocation.steps, allocation.live, strict=True)), dict(allocation.homes)
    statements = Statements(homes, kernel, new_label)
    borrowers: frozenset[int] = frozenset()
    for group in allocation.hopefuls[:_MOST_TRIALS]:
        homes.update(dict.fromkeys(group, BORROWED))
        if all(_allows(statements, step, live, group, borrowers) for step, live in steps):
            borrowers |= group
        else:
            homes.update({each: allocation.homes[each] for each in group})
    return [
        _real(each)._replace(place=step.place, in_loop=step.depth > 0)
        for step, live in steps
        for each in statements.select(step, live)
    ]


def _allows(
    statements: Statements, step: Step, live: frozenset[int], group: frozenset[int], others: frozenset[int]
) -> bool:
    occupants = live.union(step.targets)
    if group.isdisjoint(occupants):
        if group.isdisjoint(each for value in step.values for each in value.locals()):
            return True
    elif not others.isdisjoint(occupants):
        return False
    kept = frozenset("" if live.isdisjoint(group | others) else BORROWED)
    return not _collides(statements.select(step, live), kept)


def _collides(code: Code, kept: frozenset[str]) -> bool:
    """Whether D or E is written under one name while its value is needed under the other."""
    needed = kept
    for each in reversed(code):
        is_renaming = each.name == "LD" and each.operands[0] == each.operands[1].swapcase()
        if not is_renaming and any(name.swapcase() in needed for name in each.writes):
            return True
        needed = (needed - each.writes) | each.reads | (kept if each.name == "JP" else frozenset())
    return False


def _real(each: Instruction) -> Instruction:
    return each if (text := each.text.upper()) == each.text else each.changed(text, each.value)
