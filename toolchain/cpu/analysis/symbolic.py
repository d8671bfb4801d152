"""Following every path through one meaning, with the registers unknown."""

from collections.abc import Collection, Iterator, Sequence

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics import values
from xasm.cpu.semantics.state import CYCLES
from xasm.cpu.semantics.statements import (
    Assign,
    Fault,
    Load,
    Loop,
    Read,
    Return,
    Statement,
    Store,
    Switch,
    Write,
    inputs,
    reach,
    walk,
)
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant, temporary

_MOST_FORKS = 4096
_MOST_ROUNDS = 64
_DEEPEST_SPLIT = 6


class TooManyPaths(Problem):
    def __init__(self) -> None:
        super().__init__(f"this instruction has more than {_MOST_FORKS:,} paths through its meaning")


class Path:
    def __init__(self) -> None:
        self.slots: dict[int, Value] = {}
        self.temporaries: dict[Value, Value] = {}
        self.facts: dict[int, int] = {}
        """What the branches taken say of a value, by its signature."""
        self.written: list[Value] = []
        """All that went to memory."""
        self.round: tuple[int, int] | None = None
        """The cycles of one round of a loop whose count depends on data."""
        self.faulted = False
        self.result = ZERO

    def copy(self) -> "Path":
        other = Path()
        other.slots, other.temporaries = dict(self.slots), dict(self.temporaries)
        other.facts, other.written, other.round = dict(self.facts), list(self.written), self.round
        return other


def deciding(body: Sequence[Statement], slots: Collection[int]) -> set[int]:
    """The ids of the statements that can influence these slots."""
    statements, slots, needed, found = list(walk(body))[::-1], set(slots), set[Value](), set[int]()
    while True:
        before = len(found)
        for each in statements:
            if isinstance(each, Write):
                matters = each.slot in slots
            elif isinstance(each, Assign | Read | Load):
                matters = each.target in needed
            else:
                matters = any(id(inner) in found for inner in walk([each]))
            if matters:
                found.add(id(each))
                reach(inputs(each), needed)
                slots.update([each.slot] if isinstance(each, Read) else ())
        if len(found) == before:
            return found


class Explorer:
    """Forks only at the statements in `forking`, and passes over other branches that it cannot decide."""

    def __init__(self, widths: Sequence[int], forking: Collection[int]) -> None:
        self._widths = widths
        self._forking = forking
        self._initial: dict[int, Value] = {}
        self._signatures: dict[Value, int] = {}
        self._forks = 0

    def initial(self, slot: int) -> Value:
        if slot not in self._initial:
            self._initial[slot] = values.of_width(self._widths[slot])
            self._signatures[self._initial[slot]] = hash(("slot", slot))
        return self._initial[slot]

    def signature(self, value: Value) -> int:
        """Equal for values that are computed alike from the same registers, also in two instructions."""
        if value not in self._signatures:
            parts = map(self.signature, value.operands)
            leaf = str(value.low) if value.known else id(value)
            self._signatures[value] = hash((value.op, *parts) if value.operands else ("leaf", leaf))
        return self._signatures[value]

    def value(self, value: Value, path: Path, memo: dict[Value, Value] | None = None) -> Value:
        memo = {} if memo is None else memo
        if value not in memo:
            if value.operands:
                operands = [self.value(each, path, memo) for each in value.operands]
                result = values.OPERATIONS[value.op](*operands)
            else:
                result = path.temporaries.get(value, value)
            fact = path.facts.get(self.signature(result)) if path.facts and not result.known else None
            memo[value] = result if fact is None else constant(fact)
        return memo[value]

    def run(self, body: Sequence[Statement], path: Path) -> list[Path]:
        paths = [path]
        for statement in body:
            paths = [new for old in paths for new in ([old] if old.faulted else self._step(statement, old))]
        return paths

    def split(self, path: Path, slots: Sequence[int], depth: int = _DEEPEST_SPLIT) -> Iterator[Path]:
        """`path`, forked on the conditions that the values of these slots still hold."""
        for slot in slots:
            path.slots[slot] = self.value(path.slots[slot], path)
        conditions = (
            each.operands[0] if each.op == "select" else each
            for slot in slots
            for each in _outermost_first(path.slots[slot])
            if each.op == "select" or (each.low, each.high) == (0, 1)
        )
        if not depth or (condition := next(conditions, None)) is None:
            yield path
            return
        for truth in (0, 1):
            yield from self.split(self._assuming(path, condition, truth), slots, depth - 1)

    def _step(self, statement: Statement, path: Path) -> list[Path]:
        if isinstance(statement, Switch):
            return self._switch(statement, path)
        if isinstance(statement, Loop):
            return self._loop(statement, path) if id(statement) in self._forking else [path]
        if isinstance(statement, Read):
            slot = self._slot(statement, path)
            unknown = self._unknown(statement.target) if slot is None else self.initial(slot)
            path.temporaries[statement.target] = unknown if slot is None else path.slots.get(slot, unknown)
        elif isinstance(statement, Write):
            if (slot := self._slot(statement, path)) is not None:
                path.slots[slot] = self.value(statement.value, path)
        elif isinstance(statement, Assign):
            path.temporaries[statement.target] = self.value(statement.value, path)
        elif isinstance(statement, Load):
            path.temporaries[statement.target] = self._unknown(statement.target)
        elif isinstance(statement, Store):
            path.written.append(self.value(statement.value, path))
        elif isinstance(statement, Return):
            path.result = self.value(statement.value, path)
        else:
            path.faulted = isinstance(statement, Fault)
        return [path]

    def _unknown(self, like: Value) -> Value:
        return temporary(like.low, like.high, like.bits)

    def _slot(self, statement: Read | Write, path: Path) -> int | None:
        position = ZERO if statement.position is None else self.value(statement.position, path)
        return statement.slot + position.low if position.known else None

    def _assuming(self, path: Path, value: Value, number: int | None) -> Path:
        self._forks += 1
        if self._forks > _MOST_FORKS:
            raise TooManyPaths
        path = path.copy()
        if number is not None:
            path.facts[self.signature(value)] = number
            if (value.low, value.high) == (0, 1):
                path.facts[self.signature(values.negation(value))] = 1 - number
        return path

    def _switch(self, switch: Switch, path: Path) -> list[Path]:
        selector = self.value(switch.selector, path)
        if selector.known:
            index = next((n for n, case in enumerate(switch.cases) if selector.low in case), -1)
            return self.run(switch.bodies[index], path)
        if id(switch) not in self._forking:
            return [path]
        possible = [[n for n in case if selector.low <= n <= selector.high] for case in switch.cases]
        arms: list[tuple[int | None, list[Statement]]] = [
            (case[0] if len(case) == 1 else None, body)
            for case, body in zip(possible, switch.bodies, strict=False)
            if case
        ]
        if sum(map(len, possible)) <= selector.high - selector.low:
            arms.append((1 if selector.high == 1 and possible == [[0]] else None, switch.bodies[-1]))
        return [
            end for number, body in arms for end in self.run(body, self._assuming(path, selector, number))
        ]

    def _loop(self, loop: Loop, path: Path) -> list[Path]:
        """Written out where the ranges of its values end it; else summed up as one round."""
        forks = self._forks
        try:
            return self._unrolled(loop, path.copy())
        except TooManyPaths:
            self._forks = forks
        for each in walk([loop]):
            if isinstance(each, Assign):
                path.temporaries[each.target] = self._unknown(each.target)
            elif isinstance(each, Write) and each.slot != CYCLES:
                path.slots[each.slot] = self._unknown(self.initial(each.slot))
        one = path.copy()
        one.slots[CYCLES] = ZERO
        spent = [end.slots[CYCLES] for end in self.run(loop.test + loop.body, one) if not end.faulted]
        if any(each.high for each in spent):
            path.round = min(each.low for each in spent), max(each.high for each in spent)
        return self.run(loop.test, path)

    def _unrolled(self, loop: Loop, path: Path) -> list[Path]:
        done, going = [], [path]
        for _ in range(_MOST_ROUNDS):
            tested, going = [end for each in going for end in self.run(loop.test, each)], []
            for each in tested:
                condition = ZERO if each.faulted else self.value(loop.condition, each)
                if condition.low < ONE.low:
                    done.append(each if condition.known else self._assuming(each, condition, 0))
                if condition.high:
                    going += self.run(loop.body, each)
            if not going:
                return done
            if len(going) > _MOST_ROUNDS:
                break
        raise TooManyPaths


def _outermost_first(value: Value) -> list[Value]:
    found = {value: None}
    waiting = [value]
    for each in waiting:
        waiting += (inner for inner in each.operands if inner not in found)
        found.update(dict.fromkeys(each.operands))
    return waiting
