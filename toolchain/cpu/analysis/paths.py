"""The cheapest and the dearest way through a graph whose loops have bounds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.base import limits


class Way(NamedTuple):
    """A path, as a tree, so that joining and repeating copy nothing."""

    cycles: int
    parts: tuple["Way", ...] = ()
    address: int | None = None
    """The instruction of a leaf, or that of a call or a loop."""
    times: int = 1


class Cost(NamedTuple):
    best: Way
    worst: Way

    def then(self, other: "Cost") -> "Cost":
        return Cost(*(Way(a.cycles + b.cycles, (a, b)) for a, b in zip(self, other, strict=True)))

    def repeated(self, fewest: int, most: int, address: int) -> "Cost":
        ways = zip(self, (fewest, most), strict=True)
        return Cost(*(Way(way.cycles * n, (way,), address, n) if n else Way(0) for way, n in ways))


FREE = Cost(Way(0), Way(0))

Edges = Mapping[int, Sequence[tuple[int, Cost]]]
Exits = dict[int, Cost]


class Unbounded(Exception):
    def __init__(self, jump: int, target: int) -> None:
        self.jump, self.target = jump, target


class TooDeep(Exception):
    def __init__(self, address: int) -> None:
        self.address = address


def offer(costs: Exits, node: int, cost: Cost) -> None:
    old = costs.get(node, cost)
    costs[node] = Cost(
        cost.best if cost.best.cycles < old.best.cycles else old.best,
        cost.worst if cost.worst.cycles > old.worst.cycles else old.worst,
    )


class Solver:
    """Nodes are addresses. `bounds` says how often a node runs each time that its loop is entered."""

    def __init__(self, edges: Edges, bounds: Mapping[int, tuple[int, int]]) -> None:
        self._edges = edges
        self._bounds = bounds
        self._loops: dict[tuple[int, frozenset[int]], Exits] = {}

    def solve(self, start: int, region: frozenset[int], depth: int = 0) -> Exits:
        """The cost from `start` to each node outside `region` that a path first comes to."""
        costs = {start: FREE}
        for group in self._components([start], region) if start in region else ():
            entries = [node for node in sorted(group) if node in costs]
            for node, cost in [(node, costs.pop(node)) for node in entries]:
                steps = self._loop(node, group, depth).items() if self._is_loop(group) else self._edges[node]
                for target, step in steps:
                    offer(costs, target, cost.then(step))
        return costs

    def _loop(self, entry: int, loop: frozenset[int], depth: int) -> Exits:
        if (entry, loop) in self._loops:
            return self._loops[entry, loop]
        if depth >= limits.NESTING:
            raise TooDeep(entry)
        counted = self._counted(entry, loop)
        (fewest, most), rest = self._bounds[counted], loop - {counted}
        before, after = self.solve(entry, rest, depth + 1), Exits()
        for following, step in self._edges[counted]:
            for target, cost in self.solve(following, rest, depth + 1).items():
                offer(after, target, step.then(cost))
        first, again = before.pop(counted), after.pop(counted)
        exits = {} if fewest else before
        if most:
            rounds = first.then(again.repeated(max(fewest, 1) - 1, most - 1, counted))
            for target, cost in after.items():
                offer(exits, target, rounds.then(cost))
        self._loops[entry, loop] = exits
        return exits

    def _counted(self, entry: int, loop: frozenset[int]) -> int:
        """The node whose bound is this loop's, and not that of a loop inside it."""
        rest = loop - {entry}
        inner = {node for group in self._components(rest, rest) if self._is_loop(group) for node in group}
        back = [(node, to) for node in loop for to, _ in self._edges[node] if to <= node and to in loop]
        own = [edge for edge in back if edge[0] not in inner] or back
        counted = max((node for node in loop - inner if node in self._bounds), default=None)
        if counted is None:
            raise Unbounded(*max(own))
        # Two loops can start at one label. The bound on the inner one's jump says nothing of the outer.
        heads = [to for node, to in own if node == counted]
        if outer := [(node, to) for node, to in own if heads and node > counted and to <= min(heads)]:
            raise Unbounded(*max(outer))
        return counted

    def _is_loop(self, group: frozenset[int]) -> bool:
        return len(group) > 1 or any(to in group for node in group for to, _ in self._edges[node])

    def _components(self, starts: Iterable[int], region: frozenset[int]) -> list[frozenset[int]]:
        """Tarjan's strongly connected components, each before those that it leads to."""
        order: dict[int, int] = {}
        lowest: dict[int, int] = {}
        unassigned: list[int] = []
        groups: list[frozenset[int]] = []
        stack: list[tuple[int, int, Iterator[int]]] = []

        def enter(node: int) -> None:
            order[node] = lowest[node] = len(order)
            stack.append((node, len(unassigned), (to for to, _ in self._edges[node] if to in region)))
            unassigned.append(node)

        for start in starts:
            if start not in order:
                enter(start)
            while stack:
                node, position, targets = stack[-1]
                if (target := next(targets, None)) is None:
                    stack.pop()
                    if lowest[node] == order[node]:
                        groups.append(frozenset(unassigned[position:]))
                        for member in unassigned[position:]:
                            del lowest[member]
                        del unassigned[position:]
                    else:
                        lowest[stack[-1][0]] = min(lowest[stack[-1][0]], lowest[node])
                elif target not in order:
                    enter(target)
                elif target in lowest:
                    lowest[node] = min(lowest[node], order[target])
        return groups[::-1]
