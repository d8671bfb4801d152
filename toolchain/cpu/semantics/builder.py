"""Collects statements, while it tracks what each local and register is known to hold."""

from collections.abc import Callable, Sequence
from functools import reduce

from xasm.cpu.semantics import values
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.statements import Assign, Fault, Load, Loop, Read, Statement, Store, Switch, Write
from xasm.cpu.semantics.values import ZERO, Value, constant, temporary

MAX_ROUNDS = 1 << 20
MAX_BRANCH_DEPTH = 80
MAX_LOOP_DEPTH = 8


class TooComplex(Exception):
    """A meaning is past a limit of size or nesting."""


class Variable:
    """A local name. An `exported` one outlives the branch that sets it, and is 0 on other paths."""

    __slots__ = ("bits", "exported")

    def __init__(self, bits: int | None = None, exported: bool = False) -> None:
        self.bits = bits
        self.exported = exported


Arm = Callable[[], Value | None]
_Outcome = tuple[list[Statement], dict[Variable, Value], dict[int, Value], Value]


class Builder:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.body: list[Statement] = []
        self.locals: dict[Variable, Value] = {}
        self.tripwires: dict[int, Variable] = {}
        """A write to one of these slots sets its variable to 1."""
        self._slots: dict[int, Value] = {}
        self._rounds = Variable(MAX_ROUNDS.bit_length(), exported=True)
        self._branches = self._loops = 0

    @property
    def rounds(self) -> Value:
        """How often the loops so far have gone round."""
        return self.get(self._rounds)

    def get(self, variable: Variable) -> Value:
        return self.locals.get(variable, ZERO)

    def set(self, variable: Variable, value: Value) -> None:
        self.locals[variable] = value if variable.bits is None else values.low_bits(value, variable.bits)

    def read(self, slot: int, position: Value | None = None) -> Value:
        if position is None and slot in self._slots:
            return self._slots[slot]
        target = values.of_width(self.layout.widths[slot])
        self.body.append(Read(target, slot, position))
        if position is None:
            self._slots[slot] = target
        return target

    def write(self, slot: int, value: Value, position: Value | None = None) -> None:
        """`value` fits the slot."""
        self.body.append(Write(slot, value, position))
        if slot in self.tripwires:
            self.set(self.tripwires[slot], values.ONE)
        if position is None:
            self._slots[slot] = value

    def load(self, space: int, address: Value, width: int) -> Value:
        target = temporary(0, (1 << width) - 1)
        self._access(Load(target, space, address))
        return target

    def store(self, space: int, address: Value, value: Value) -> None:
        self._access(Store(space, address, value))

    def _access(self, statement: Statement) -> None:
        self.body.append(statement)
        self._slots = {}  # a device may change any of them

    def fault(self, message: str) -> None:
        self.body.append(Fault(message))

    def branch(self, condition: Value, then: Arm, otherwise: Arm = lambda: None) -> Value:
        return self.switch(values.truth(condition), [(0,)], [otherwise, then])

    def switch(self, selector: Value, cases: Sequence[Sequence[int]], arms: Sequence[Arm]) -> Value:
        """Build each arm, the last for all other cases. Gives the value of the arm that runs."""
        if selector.known or not cases:
            index = next((n for n, case in enumerate(cases) if selector.low in case), -1)
            return arms[index]() or ZERO
        bodies, scopes, slots, results = zip(*map(self.attempt, arms), strict=True)
        only_reads = all(isinstance(each, Read) for body in bodies for each in body)
        selects = only_reads and len(cases) == 1 == len(cases[0])

        def merge(options: Sequence[Value]) -> Value:
            if all(each is options[0] or (each.known and values.same(each, options[0])) for each in options):
                return options[0]
            if selects:
                return values.select(values.equal(selector, constant(cases[0][0])), *options)
            return join(options, bodies)

        for variable in {variable: None for scope in scopes for variable in scope}:
            if variable.exported or variable in self.locals:
                self.locals[variable] = merge([scope.get(variable, ZERO) for scope in scopes])
        self._slots = {
            slot: value
            for slot, value in self._slots.items()
            if all(each.get(slot) is value for each in slots)
        }
        result = merge(results)
        self.body += bodies[0] + bodies[1] if selects else [Switch(selector, cases, bodies)]
        return result

    def attempt(self, arm: Arm) -> _Outcome:
        """Build `arm` apart, and leave the builder as it was."""
        if self._branches >= MAX_BRANCH_DEPTH:
            raise TooComplex(f"its branches are nested more than {MAX_BRANCH_DEPTH} deep")
        before = self.body, self.locals, self._slots
        self.body, self.locals, self._slots = [], dict(self.locals), dict(self._slots)
        self._branches += 1
        try:
            result = arm() or ZERO
            return self.body, self.locals, self._slots, result
        finally:
            self.body, self.locals, self._slots = before
            self._branches -= 1

    def loop(self, test: Callable[[], Value], body: Callable[[], None]) -> None:
        """Builds the loop again until it has found every local that changes in it."""
        if self._loops >= MAX_LOOP_DEPTH:
            raise TooComplex(f"its loops are nested more than {MAX_LOOP_DEPTH} deep")
        outer, entry = self.body, {self._rounds: ZERO, **self.locals}
        changing = {self._rounds: None}
        self._loops += 1
        while True:
            carried = {each: values.of_width(each.bits or 64) for each in changing}
            start = entry | carried
            self.body, self.locals, self._slots = [], dict(start), {}
            condition = values.truth(test())
            statements, final, _, _ = self.attempt(lambda: self._round(body))
            found = {each: None for each in start if each not in changing and final[each] is not start[each]}
            if not found:
                break
            changing |= found
        self._loops -= 1
        copies = {each: temporary() for each in carried}
        statements += [Assign(copies[each], final[each]) for each in carried]
        statements += [Assign(carried[each], copies[each]) for each in carried]
        outer += [Assign(carried[each], entry[each]) for each in carried]
        outer.append(Loop(self.body, condition, statements))
        self.body = outer

    def _round(self, body: Callable[[], None]) -> None:
        """Counting the rounds keeps an endless loop from hanging the engine."""
        rounds = self.rounds
        message = f"a `while` of the description has not ended after {MAX_ROUNDS:,} rounds"
        self.branch(values.equal(rounds, constant(MAX_ROUNDS)), lambda: self.fault(message))
        self.set(self._rounds, values.add(rounds, values.ONE))
        body()


def join(options: Sequence[Value], bodies: Sequence[list[Statement]]) -> Value:
    """A temporary that each body ends by setting to its own option."""
    bits = reduce(int.__or__, (each.bits for each in options))
    target = temporary(min(each.low for each in options), max(each.high for each in options), bits)
    for body, option in zip(bodies, options, strict=True):
        body.append(Assign(target, option))
    return target
