"""Follows one instruction's routine on symbolic values, forking where it branches."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.semantics import values
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.statements import Assign, Load, Read, Return, Statement, Store, Switch, Write, walk
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant, temporary
from xasm.emulator.memory import Memory
from xasm.emulator.pages import SLOW_READ

MAX_DEPTH = 12
MAX_FORKS = 8
_MAX_FACTS = 6


class IndexedFile(Exception):
    """A register file turns out to be indexed at run time, so it cannot be kept in locals."""


class Exit(NamedTuple):
    """The end of a path, to be filled in. After one with an `address` another trace may follow at once."""

    body: list[Statement]
    slots: dict[int, Value]
    address: Value | None


class Path:
    def __init__(self, slots: dict[int, Value]) -> None:
        self.body: list[Statement] = []
        self.slots = slots
        self.before = dict(slots)
        """The slots at the start of the instruction, to which the path can still retreat."""
        self.known: dict[Value, Value] = {}
        """What the values of the instruction's routine are on this path."""
        self.delayed: list[Store | Write] = []
        """Stores wait for the instruction's end, since no retreat could undo them."""
        self.facts: tuple[tuple[Value, Value], ...] = ()
        """The tests of its last forks, and their outcomes."""
        self.result = ZERO
        self.quiet = ZERO
        """The last test for an interrupt, which failed."""
        self.needs_test = False
        self.visited: tuple[int, ...] = ()
        self.chance = 1.0
        """The share of the trace's rounds that are expected to come this way."""
        self.targets: Mapping[int, float] = {}
        """After a computed jump: its usual targets, and the share of each."""
        self.is_guess = False
        """It has passed a computed jump, or an instruction that waits by repeating itself."""
        self.depth = 0

    def fork(self) -> "Path":
        other = Path(dict(self.slots))
        vars(other).update(vars(self), body=[], slots=other.slots, known=dict(self.known))
        other.delayed, other.depth = list(self.delayed), self.depth + 1
        return other

    def value(self, original: Value) -> Value:
        if original.op == "constant":
            return original
        if (value := self.known.get(original)) is None:
            value = self.known[original] = values.OPERATIONS[original.op](*map(self.value, original.operands))
        if value.op in values.COMPARISONS:
            return next((outcome for test, outcome in self.facts if values.same(test, value)), value)
        return value

    def learn(self, test: Value) -> None:
        """`test` holds from here on, so a second branch on it need not fork."""
        self.facts = ((test, ONE), (values.negation(test), ZERO), *self.facts[:_MAX_FACTS])


class Follower:
    def __init__(
        self, layout: Layout, memories: Sequence[Memory], steering: Container[int], indexed: Container[int]
    ) -> None:
        self.entry: dict[int, Value] = {}
        """What each slot holds when a round of the trace starts."""
        self.exits: list[Exit] = []
        self.layout, self._memories = layout, memories
        self._steering = steering
        """The slots that say what runs next. A branch that writes one forks the path."""
        self._indexed = indexed
        self._forks = 0

    def slot(self, path: Path, slot: int) -> Value:
        if slot not in path.slots and slot not in self.entry:
            self.entry[slot] = values.of_width(self.layout.widths[slot])
        return path.slots.get(slot) or self.entry[slot]

    def retreat(self, path: Path, condition: Value = ONE) -> bool:
        """Leave the trace before the instruction if `condition` holds. Gives whether the path goes on."""
        if condition.low > 0 or condition.high < 0:
            self.exits.append(Exit(path.body, path.before, None))
            return False
        if condition.bits and not self._extend_guard(path, condition):
            self.exits.append(Exit([], path.before, None))
            path.body.append(Switch(condition, [(0,)], [[], self.exits[-1].body]))
        return True

    def _extend_guard(self, path: Path, condition: Value) -> bool:
        """An instruction's guards share one exit, if only reads lie between them."""
        for index in reversed(range(len(path.body))):
            if not isinstance(last := path.body[index], Load | Read):
                end = self.exits[-1] if self.exits else None
                if not (
                    isinstance(last, Switch)
                    and end
                    and last.bodies[1] is end.body
                    and end.slots is path.before
                ):
                    return False
                del path.body[index]
                path.body.append(last._replace(selector=values.bit_or(last.selector, condition)))
                return True
        return False

    def follow(self, path: Path, statements: Sequence[Statement]) -> list[Path]:
        """The paths that reach the end of the statements."""
        self._forks = 0
        return self._follow(path, statements, ONE)

    def _follow(self, path: Path, statements: Sequence[Statement], when: Value) -> list[Path]:
        for index, statement in enumerate(statements):
            if not isinstance(statement, Switch):
                if not self._step(path, statement, when):
                    return []
                continue
            selector = path.value(statement.selector)
            tests = [_any([values.equal(selector, constant(n)) for n in case]) for case in statement.cases]
            rest = statements[index + 1 :]
            if selector.known:
                taken = next((n for n, test in enumerate(tests) if test.low), -1)
                return self._follow(path, [*statement.bodies[taken], *rest], when)
            if not all(map(self._can_merge, walk([statement]))):
                return self._fork(path, tests, [[*body, *rest] for body in statement.bodies])
            self._merge(path, tests, statement, when)
        return [path]

    def _fork(self, path: Path, tests: list[Value], bodies: list[list[Statement]]) -> list[Path]:
        """The first body stays on `path`. Of an `if` it is the `else`, which mostly falls through."""
        self._forks += len(tests)
        if self._forks > MAX_FORKS or path.depth >= MAX_DEPTH:
            self.retreat(path)
            return []
        paths = []
        for test, body in zip([*tests[1:], values.negation(_any(tests))], bodies[1:], strict=True):
            side = path.fork()
            side.learn(test)
            path.body.append(Switch(test, [(0,)], [[], side.body]))
            paths += self._follow(side, body, ONE)
        path.learn(tests[0])
        return self._follow(path, bodies[0], ONE) + paths

    def _can_merge(self, statement: Statement) -> bool:
        if isinstance(statement, Load):
            return not self._memories[statement.space].space.ports
        if isinstance(statement, Write):
            return statement.slot not in self._steering and statement.position is None
        return isinstance(statement, Assign | Read | Switch)

    def _merge(self, path: Path, tests: list[Value], switch: Switch, when: Value) -> None:
        """Compute every body, and select among the results."""
        arms = []
        for test, body in zip([*tests, values.negation(_any(tests))], switch.bodies, strict=True):
            arms.append(arm := path.fork())
            arm.body = path.body
            self._follow(arm, body, values.bit_and(when, test))

        def chosen(options: list[Value]) -> Value:
            value = options[-1]
            for test, option in zip(tests, options, strict=False):
                value = values.select(test, option, value)
            return value

        for slot in {slot: None for arm in arms for slot in arm.slots}:
            path.slots[slot] = chosen([self.slot(arm, slot) for arm in arms])
        for target in {
            each.target: None for body in switch.bodies for each in body if isinstance(each, Assign)
        }:
            path.known[target] = chosen([arm.known[target] for arm in arms])

    def _step(self, path: Path, statement: Statement, when: Value) -> bool:
        if isinstance(statement, Assign):
            path.known[statement.target] = path.value(statement.value)
        elif isinstance(statement, Return):
            path.result = path.value(statement.value)
        elif isinstance(statement, Read | Write):
            self._register(path, statement)
        elif isinstance(statement, Load | Store):
            return self._access(path, statement, when)
        else:
            return self.retreat(path)
        return True

    def _register(self, path: Path, statement: Read | Write) -> None:
        slot, position = statement.slot, path.value(statement.position or ZERO)
        if slot not in self._indexed:
            if not position.known:
                raise IndexedFile(slot)
            if isinstance(statement, Read):
                path.known[statement.target] = self.slot(path, slot + position.low)
            else:
                path.slots[slot + position.low] = path.value(statement.value)
        elif isinstance(statement, Write):
            path.delayed.append(Write(slot, path.value(statement.value), position))
        else:
            value = temporary(statement.target.low, statement.target.high)
            path.body.append(Read(value, slot, position))
            for write in path.delayed:
                if isinstance(write, Write) and write.slot == slot:
                    value = values.select(values.equal(write.position or ZERO, position), write.value, value)
            path.known[statement.target] = value

    def _access(self, path: Path, statement: Load | Store, when: Value) -> bool:
        """In a trace, loads and stores name places. No window changes while one runs."""
        memory = self._memories[statement.space]
        if memory.space.ports:
            return self.retreat(path)
        near, words = path.value(statement.address), statement.words
        address, any_marks = _place(memory, statement, near), values.of_width(8 * words)
        marks = Value(
            "marks", (constant(statement.space), address, constant(words)), any_marks.low, any_marks.high
        )
        crosses = _crosses_page(memory, near, words)
        if isinstance(statement, Store):
            path.delayed.append(Store(statement.space, address, path.value(statement.value), words))
            return memory.is_private or self.retreat(path, values.bit_or(marks, crosses))
        if memory.has_slow_reads:
            slow = values.bit_and(marks, constant(int.from_bytes(bytes([SLOW_READ]) * words)))
            self.retreat(path, values.select(when, values.bit_or(slow, crosses), ZERO))
        value = temporary(statement.target.low, statement.target.high)
        path.body.append(Load(value, statement.space, address, words))
        for store in path.delayed:
            if isinstance(store, Store) and store.space == statement.space:
                value = values.select(values.equal(store.address, address), store.value, value)
        path.known[statement.target] = value
        return True


def _place(memory: Memory, access: Load | Store, address: Value) -> Value:
    if not memory.is_paged or (address.known and not memory.is_sparse and not memory.window_at(address.low)):
        return address
    table = "writes" if isinstance(access, Store) else "reads"
    page = values.shift_right(address, constant(memory.page_bits))
    first = Value(table, (constant(access.space), page), 0, (1 << 31) - 1)
    return values.add(first, values.low_bits(address, memory.page_bits))


def _crosses_page(memory: Memory, address: Value, words: int) -> Value:
    """Never known to be true, so that the path goes on past its guard."""
    last, offset = memory.page_mask + 1 - words, values.low_bits(address, memory.page_bits)
    return Value("<", (constant(last), offset), 0, 1) if offset.high > last else ZERO


def _any(tests: Sequence[Value]) -> Value:
    result = ZERO
    for test in tests:
        result = values.bit_or(result, test)
    return result
