"""Giving each local a home: a register if it earns one, else a slot, which is a cell of the word's own."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from xasm.languages.stoic.optimiser.steps import Step, live_after

Home = str | int
"""A register's name, or a slot's number."""

_PASSES = 8
"""How often a loop is taken to run."""
_DEEPEST = 6
_SAVE_COST = 2
"""Of keeping a register over a call, in uses."""


class Allocation(NamedTuple):
    steps: list[Step]
    """Without the assignments that nothing reads."""
    live: list[frozenset[int]]
    """The locals that are needed after each step."""
    homes: Mapping[int, Home]
    hopefuls: list[frozenset[int]]
    """Groups of locals that share a slot and would gain from a register, the worthiest first."""


def allocate(steps: Sequence[Step], registers: Sequence[str]) -> Allocation:
    kept = [(step, live) for step, live in zip(steps, _liveness(steps), strict=True) if _matters(step, live)]
    conflicts = _conflicts(kept)
    leaders = _coalesce([step for step, _ in kept], conflicts)
    worth, barred = _worth(kept, leaders)
    homes: dict[int, Home] = {}
    for leader in sorted(set(leaders.values()), key=lambda each: (-worth[each], each)):
        taken = {homes.get(each) for each in conflicts[leader]}
        free = [
            each for each in registers if each not in taken and worth[leader] > 0 and leader not in barred
        ]
        homes[leader] = free[0] if free else next(slot for slot in count() if slot not in taken)
    by_local = {each: homes[leader] for each, leader in leaders.items()}
    groups: dict[int, set[int]] = {each: set() for each in homes if isinstance(homes[each], int)}
    for each, leader in leaders.items():
        groups.get(leader, set()).add(each)
    hopefuls = [frozenset(group) for leader, group in groups.items() if worth[leader] >= _PASSES]
    return Allocation([step for step, _ in kept], [live for _, live in kept], by_local, hopefuls)


def _matters(step: Step, live: frozenset[int]) -> bool:
    return step.kind != "assign" or step.targets[0] in live


def _uses(step: Step) -> list[int]:
    return [each for value in step.values for each in value.locals()]


def _copied(step: Step) -> int | None:
    return step.values[0].number if step.kind == "assign" and step.values[0].op == "local" else None


def _weight(step: Step) -> int:
    return int(_PASSES ** min(step.depth, _DEEPEST))


def _liveness(steps: Sequence[Step]) -> list[frozenset[int]]:
    at = {step.labels[0]: index for index, step in enumerate(steps) if step.kind == "label"}
    successors = [
        [at[label] for label in step.labels] if step.labels and step.kind != "label" else [index + 1]
        for index, step in enumerate(steps)
    ]

    def before(index: int, live: frozenset[int]) -> frozenset[int]:
        step = steps[index]
        return live.difference(step.targets).union(_uses(step)) if _matters(step, live) else live

    return live_after(successors, before)


def _conflicts(kept: Sequence[tuple[Step, frozenset[int]]]) -> dict[int, set[int]]:
    """For each local, those that cannot share its home."""
    conflicts: dict[int, set[int]] = defaultdict(set)
    for step, live in kept:
        for each in _uses(step):
            conflicts.setdefault(each, set())
        for target in step.targets:
            others = live.union(step.targets) - {target, _copied(step)}
            conflicts[target] |= others
            for other in others:
                conflicts[other].add(target)
    return conflicts


def _coalesce(steps: Sequence[Step], conflicts: dict[int, set[int]]) -> dict[int, int]:
    """Merge locals that are copies of each other, in `conflicts` too. Returns the leader of each local."""
    leaders = {each: each for each in conflicts}
    members = {each: [each] for each in conflicts}
    for step in sorted(steps, key=lambda each: -each.depth):
        if (source := _copied(step)) is None:
            continue
        small, large = sorted((leaders[source], leaders[step.targets[0]]), key=lambda n: len(members[n]))
        if small == large or small in conflicts[large]:
            continue
        for other in conflicts.pop(small):
            conflicts[other].remove(small)
            conflicts[other].add(large)
            conflicts[large].add(other)
        leaders.update(dict.fromkeys(members[small], large))
        members[large] += members.pop(small)
    return leaders


def _worth(
    kept: Sequence[tuple[Step, frozenset[int]]], leaders: Mapping[int, int]
) -> tuple[Counter[int], set[int]]:
    """What a register would save each leader; and those that live while the stack cannot keep one."""
    worth: Counter[int] = Counter()
    barred: set[int] = set()
    fresh: tuple[int, ...] = ()
    for step, live in kept:
        if (source := _copied(step)) is not None and leaders[source] == leaders[step.targets[0]]:
            continue
        # A result that only the next step reads is still where it was computed.
        for each in (*step.targets, *_uses(step)):
            is_passing = each in fresh and each not in live
            worth[leaders[each]] += -_weight(step) if is_passing else _weight(step)
        fresh = step.targets
        surviving = {leaders[each] for each in live.difference(step.targets)}
        if step.kind == "call open":
            barred |= surviving
        elif step.kind.startswith("call") and not step.recurs:
            worth.subtract(dict.fromkeys(surviving, _SAVE_COST * _weight(step)))
    return worth, barred
