"""What a routine does, in order; and the removal of what it does for nothing."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from xasm.cpu.semantics.values import Value


class Assign(NamedTuple):
    """Gives a temporary its value on one of the paths that meet at a branch's end or a loop's start."""

    target: Value
    value: Value


class Read(NamedTuple):
    """Copies a slot of the state. `index` is added to `slot` within a register file."""

    target: Value
    slot: int
    position: Value | None = None


class Write(NamedTuple):
    slot: int
    value: Value
    position: Value | None = None


class Load(NamedTuple):
    """`space` numbers the description's spaces, and `address` lies inside it."""

    target: Value
    space: int
    address: Value
    words: int = 1
    """Only in traces is it more: that many bytes as one number, the first lowest."""


class Store(NamedTuple):
    space: int
    address: Value
    value: Value
    words: int = 1


class Switch(NamedTuple):
    """Runs the body whose case holds the selector, else the last, which has no case."""

    selector: Value
    cases: Sequence[Sequence[int]]
    bodies: Sequence[list["Statement"]]


class Loop(NamedTuple):
    """Runs `test`, leaves if `condition` is zero, runs `body`, and starts again."""

    test: list["Statement"]
    condition: Value
    body: list["Statement"]


class Fault(NamedTuple):
    message: str


class Return(NamedTuple):
    value: Value


class Repeat(NamedTuple):
    """Starts a trace's next round."""


Statement = Assign | Read | Write | Load | Store | Switch | Loop | Fault | Return | Repeat


class Routine(NamedTuple):
    arguments: Sequence[Value]
    body: list[Statement]


def walk(body: Iterable[Statement]) -> Iterator[Statement]:
    for statement in body:
        yield statement
        if isinstance(statement, Switch):
            for inner in statement.bodies:
                yield from walk(inner)
        elif isinstance(statement, Loop):
            yield from walk(statement.test + statement.body)


def inputs(statement: Statement) -> list[Value]:
    """The values that the statement itself uses."""
    fields = statement[1:] if isinstance(statement, Assign | Read | Load) else statement
    return [each for each in fields if isinstance(each, Value)]


def reach(values: Iterable[Value], seen: set[Value]) -> set[Value]:
    """Add `values` and all that they are made of to `seen`."""
    waiting = list(values)
    while waiting:
        if (value := waiting.pop()) not in seen:
            seen.add(value)
            waiting += value.operands
    return seen


def prune(body: list[Statement]) -> list[Statement]:
    """Drop unused temporaries, and writes that are replaced before anything can see them."""
    return _prune(body, set(), set())


def _prune(body: list[Statement], used: set[Value], replaced: set[int]) -> list[Statement]:
    kept: list[Statement] = []
    for statement in reversed(body):
        if isinstance(statement, Assign | Read):
            if statement.target not in used:
                continue
            if isinstance(statement, Read):
                replaced.discard(statement.slot)
        elif isinstance(statement, Write):
            if statement.position is None:
                if statement.slot in replaced:
                    continue
                replaced.add(statement.slot)
        elif isinstance(statement, Switch):
            paths = [set(replaced) for _ in statement.bodies]
            bodies = [_prune(inner, used, path) for inner, path in zip(statement.bodies, paths, strict=True)]
            if not any(bodies):
                continue
            statement = statement._replace(bodies=bodies)
            replaced.clear()
            replaced.update(set.intersection(*paths))
        else:
            # Devices, faults and later rounds of a loop can all see the state.
            replaced.clear()
            if isinstance(statement, Loop):
                reach((value for inner in walk([statement]) for value in inputs(inner)), used)
        reach(inputs(statement), used)
        kept.append(statement)
    return kept[::-1]
