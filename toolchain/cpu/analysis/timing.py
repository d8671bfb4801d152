"""The best and the worst time from one address to another, through calls."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.cpu.analysis.effects import CALL, JUMP, RETURN, STOP, Effects, Outcome
from xasm.cpu.analysis.paths import FREE, Cost, Exits, Solver, TooDeep, Unbounded, Way

ARRIVED, RETURNED = -1, -2
"""The two nodes at which a path ends."""


class Code(Protocol):
    def bound(self, address: int) -> tuple[int, int] | None: ...
    def targets(self, address: int) -> Sequence[int]: ...
    def effects(self, address: int) -> Effects | None: ...
    def is_data(self, address: int) -> bool: ...
    def name_of(self, address: int) -> str: ...
    def problem_at(self, address: int, message: str, help: str = "") -> Problem: ...


class _Routine(NamedTuple):
    exits: Exits
    pushed: int | None
    """What it leaves on the stack, its return included."""


def timing(code: Code, start: int, goal: int | None = None) -> Cost:
    """Up to `goal`. Without one, or with one that lies right behind a return, through the return."""
    if start == goal:
        return FREE
    if code.effects(start) is None:
        raise Problem(f"there is no instruction at {code.name_of(start)}")
    analysis = _Analysis(code, goal)
    graph = analysis.explore(start, is_called=False)
    if goal is not None and ARRIVED in (exits := analysis.solve(graph, start, [ARRIVED])):
        return exits[ARRIVED]
    if (goal is None or goal in graph.ends) and (exits := analysis.solve(graph, start, [RETURNED])):
        return exits[RETURNED]
    end = "a return" if goal is None else code.name_of(goal)
    raise Problem(f"no path leads from {code.name_of(start)} to {end}")


class _Graph:
    def __init__(self) -> None:
        self.edges: dict[int, list[tuple[int, Cost]]] = {}
        self.ends: set[int] = set()
        """The address behind each instruction that does not go on."""
        self.pushed: set[int | None] = set()


class _Analysis:
    def __init__(self, code: Code, goal: int | None) -> None:
        self._code = code
        self._goal = goal
        self._routines: dict[int, _Routine] = {}
        self._callers: list[int] = []

    def explore(self, start: int, is_called: bool) -> _Graph:
        graph = _Graph()
        depths: dict[int, int | None] = {start: 0}
        waiting = [start]
        while waiting:
            address = waiting.pop()
            graph.edges[address] = []
            for target, cost, pushed in self._steps(address, depths[address], is_called, graph):
                target, depth = ARRIVED if target == self._goal else target, _sum(depths[address], pushed)
                graph.edges[address].append((target, cost))
                if target == RETURNED:
                    graph.pushed.add(depth)
                elif target != ARRIVED and depths.get(target, "new") not in (depth, None):
                    if target not in depths and self._code.effects(target) is None:
                        message = f"the path goes on to {self._code.name_of(target)}, where no instruction is"
                        raise self._code.problem_at(address, message)
                    depths[target] = None if target in depths else depth
                    waiting.append(target)
        return graph

    def solve(self, graph: _Graph, start: int, ends: Sequence[int]) -> Exits:
        """Loops from which no path leads to one of `ends` need no bound."""
        sources = defaultdict(list)
        for address, edges in graph.edges.items():
            for target, _ in edges:
                sources[target].append(address)
        region, waiting = set[int](), list(ends)
        while waiting:
            fresh = set(sources[waiting.pop()]) - region
            region |= fresh
            waiting += fresh
        bounds = {address: bound for address in region if (bound := self._code.bound(address))}
        try:
            exits = Solver(graph.edges, bounds).solve(start, frozenset(region))
        except Unbounded as loop:
            message = (
                f"the loop back to {self._code.name_of(loop.target)} has no bound, so it cannot be timed"
            )
            raise self._code.problem_at(loop.jump, message, _BOUND_HELP) from None
        except TooDeep as loop:
            raise self._code.problem_at(
                loop.address, f"loops are nested more than {limits.NESTING} deep"
            ) from None
        return {end: exits[end] for end in ends if end in exits}

    def _steps(
        self, address: int, depth: int | None, is_called: bool, graph: _Graph
    ) -> Iterator[tuple[int, Cost, int | None]]:
        code = self._code
        effects = code.effects(address)
        assert effects
        if effects.is_delayed and address + effects.size == self._goal:
            yield from (
                (self._goal, self._cost(address, e), e.pushed) for e in effects.outcomes if e.kind != STOP
            )
            return
        if effects.is_delayed:
            if (slot := code.effects(address + effects.size)) is None:
                raise code.problem_at(address, "no instruction is in this one's delay slot")
            if slot.is_delayed:
                raise code.problem_at(
                    address, "another jump is in this one's delay slot, so it cannot be timed"
                )
            effects = effects.with_slot(slot)
        if not effects.has_meaning:
            raise code.problem_at(address, "the description gives this instruction no meaning to time")
        if not effects.goes_on:
            graph.ends.add(address + effects.size)
        for outcome in effects.outcomes:
            if outcome.kind == STOP:
                continue
            cost = self._cost(address, outcome)
            if outcome.kind == RETURN and not code.targets(address):
                excess = _sum(depth, -outcome.restored)
                if excess and outcome.pushed and (excess > 0 or is_called):
                    message = "the stack is not as the caller left it, so this return is an indirect jump"
                    raise code.problem_at(address, message, _TARGETS_HELP)
                yield RETURNED, cost, outcome.pushed
                continue
            for target in self._targets(address, outcome):
                if outcome.kind == CALL:
                    yield from self._call(address, address + effects.size, target, cost, outcome.pushed)
                else:
                    yield target, cost, outcome.pushed

    def _cost(self, address: int, outcome: Outcome) -> Cost:
        fewest, most = outcome.fewest, outcome.most
        if most >= _BOUNDLESS:
            raise self._code.problem_at(
                address, "this instruction can wait without a bound, so it cannot be timed"
            )
        if outcome.round:
            if (bound := self._code.bound(address)) is None:
                message = "this instruction repeats without a bound, so it cannot be timed"
                raise self._code.problem_at(address, message, _BOUND_HELP)
            fewest, most = fewest + bound[0] * outcome.round[0], most + bound[1] * outcome.round[1]
        return Cost(Way(fewest, (), address), Way(most, (), address))

    def _targets(self, address: int, outcome: Outcome) -> Sequence[int]:
        if outcome.target is not None:
            return [outcome.target]
        if not (targets := self._code.targets(address)):
            what = "jump" if outcome.kind == JUMP else "call"
            message = f"the targets of this indirect {what} are not stated, so it cannot be timed"
            raise self._code.problem_at(address, message, _TARGETS_HELP)
        return targets

    def _call(
        self, address: int, back: int, target: int, cost: Cost, pushed: int | None
    ) -> Iterator[tuple[int, Cost, int | None]]:
        if target == self._goal:
            yield target, cost, pushed
            return
        routine = self._routine(address, target)
        for end, inside in routine.exits.items():
            if end == RETURNED and back != self._goal and self._code.is_data(back):
                raise self._code.problem_at(
                    address, "data follows this call, so where it returns is not known"
                )
            total = cost.then(inside)
            whole = Cost(*(Way(way.cycles, way.parts, address) for way in total))
            yield back if end == RETURNED else end, whole, _sum(pushed, routine.pushed)

    def _routine(self, call: int, start: int) -> _Routine:
        code = self._code
        if start not in self._routines:
            if start in self._callers:
                raise code.problem_at(call, f"{code.name_of(start)} is recursive, so it cannot be timed")
            if len(self._callers) >= limits.NESTING:
                raise code.problem_at(call, f"calls are nested more than {limits.NESTING} deep")
            if code.effects(start) is None:
                raise code.problem_at(call, f"this calls {code.name_of(start)}, where no instruction is")
            self._callers.append(start)
            graph = self.explore(start, is_called=True)
            self._callers.pop()
            pushed = graph.pushed.pop() if len(graph.pushed) == 1 else None
            self._routines[start] = _Routine(self.solve(graph, start, [ARRIVED, RETURNED]), pushed)
        return self._routines[start]


_BOUNDLESS = 1 << 32
_BOUND_HELP = "say how often it runs with LOOPBOUND, just before it"
_TARGETS_HELP = "say where it can go with TARGETS, just before it"


def _sum(first: int | None, second: int | None) -> int | None:
    return None if first is None or second is None else first + second
