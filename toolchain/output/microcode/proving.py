"""Proves that one word does what two do, by running the description's meaning on unknown registers.

Time is left out: the clock stands still here, and `hazards` says where a saved cycle matters.
"""

from collections.abc import Iterator, Mapping, Sequence

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics import values
from xasm.cpu.semantics.opcodes import SIZE, Opcodes, field_value
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import CYCLES, MODE, Layout
from xasm.cpu.semantics.statements import Assign, Fault, Load, Read, Statement, Store, Switch, Write
from xasm.cpu.semantics.values import ZERO, Value, constant, temporary

_MAX_PATHS = 512


class _Unprovable(Exception):
    pass


class _Path:
    def __init__(self, slots: dict[int, Value], facts: dict[Value, int | None]) -> None:
        self.slots = slots
        self.facts = facts
        """What each selector was taken to be; None is any value without a case."""
        self.accesses: dict[int, tuple[tuple[Value, Value | None], ...]] = {}
        """By space, the address of each load, and the address and value of each store."""
        self.temporaries: dict[Value, Value] = {}
        self.faulted = False

    def fork(self) -> "_Path":
        other = _Path(dict(self.slots), dict(self.facts))
        other.accesses, other.temporaries = dict(self.accesses), dict(self.temporaries)
        return other


class Prover:
    def __init__(self, description: Description) -> None:
        assert description.counter
        self._description = description
        self._layout = Layout(description)
        self._opcodes = Opcodes(description)
        self._counter = self._layout.slots[description.counter.register]
        self._ports = [index for index, space in enumerate(description.spaces.values()) if space.ports]
        self._meanings: dict[int, tuple[Sequence[Statement], Mapping[str, Value]]] = {}
        self._terms: dict[object, Value] = {}
        """Equal terms are one object."""
        self._paths = 0

    def same_effect(self, address: int, first: int, second: int, merged: int) -> bool:
        """`first` is at `address`. `merged` takes the place of `second`, and gets the jumps to `first`."""
        self._paths = 0
        self._terms.clear()
        try:
            return all(
                self._agree(old, new, address)
                for old in self._both(address, first, second)
                for new in self._word(merged, self._start(address + 1, dict(old.facts)))
            )
        except _Unprovable:
            return False

    def _start(self, address: int, facts: dict[Value, int | None]) -> _Path:
        return _Path({self._counter: self._number(address), MODE: self._number(0)}, facts)

    def _both(self, address: int, first: int, second: int) -> Iterator[_Path]:
        following = self._number(address + 1)
        for path in self._word(first, self._start(address, {})):
            if path.faulted or path.slots[MODE].high or path.slots[self._counter] is not following:
                yield path
                continue
            if any(space in path.accesses for space in self._ports):
                raise _Unprovable  # a device may end the run between the two
            for after in self._word(second, path):
                if after.slots[self._counter] is following and not after.faulted:
                    raise _Unprovable  # the second word repeats, and the first must not
                yield after

    def _agree(self, old: _Path, new: _Path, address: int) -> bool:
        if old.faulted or new.faulted:
            return old.faulted == new.faulted

        def final(path: _Path, slot: int) -> Value:
            value = self._slot(path, slot)
            return (
                self._number(address + 1)
                if slot == self._counter and value is self._number(address)
                else value
            )

        return old.accesses == new.accesses and all(
            final(old, slot) is final(new, slot) for slot in {*old.slots, *new.slots}
        )

    def _word(self, bits: int, path: _Path) -> Iterator[_Path]:
        """Translating is slow, so all words share a meaning that has their fields as arguments."""
        form = self._opcodes.decode(bits)
        assert form
        if form[0] not in self._meanings:
            translator = Translator(self._description, self._layout)
            routine = translator.instruction(self._description.instructions[form[0]], {SIZE: form[1]})
            self._meanings[form[0]] = routine.body, translator.arguments
        body, arguments = self._meanings[form[0]]
        path.temporaries = {
            arguments[field[0]]: self._number(field_value(field, bits))
            for field in form[2]
            if field[0] in arguments
        }
        return self._run(body, path)

    def _run(self, body: Sequence[Statement], path: _Path) -> Iterator[_Path]:
        for index, statement in enumerate(body):
            if isinstance(statement, Switch):
                for arm, branch in self._branches(statement, path):
                    yield from self._run([*arm, *body[index + 1 :]], branch)
                return
            if isinstance(statement, Fault):
                path.faulted = True
                break
            self._step(statement, path)
        yield path

    def _branches(self, switch: Switch, path: _Path) -> Iterator[tuple[Sequence[Statement], _Path]]:
        """Decides one case at a time, so that two switches on one value agree."""
        selector = self._value(switch.selector, path)
        if selector.known:
            taken = next((n for n, case in enumerate(switch.cases) if selector.low in case), -1)
            yield switch.bodies[taken], path
            return
        for case, arm in zip(switch.cases, switch.bodies, strict=False):
            for code in case:
                test = self._term("==", selector, self._number(code))
                if (holds := test.low if test.known else path.facts.get(test)) is None:
                    if (paths := self._paths + 1) > _MAX_PATHS:
                        raise _Unprovable
                    self._paths, branch = paths, path.fork()
                    branch.facts[test], path.facts[test] = 1, 0
                    yield arm, branch
                elif holds:
                    yield arm, path
                    return
        yield switch.bodies[-1], path

    def _step(self, statement: Statement, path: _Path) -> None:
        if isinstance(statement, Assign):
            path.temporaries[statement.target] = self._value(statement.value, path)
        elif isinstance(statement, Read | Write):
            if not (position := self._value(statement.position or ZERO, path)).known:
                raise _Unprovable
            if isinstance(statement, Read):
                path.temporaries[statement.target] = self._slot(path, statement.slot + position.low)
            elif statement.slot != CYCLES:
                path.slots[statement.slot + position.low] = self._value(statement.value, path)
        elif isinstance(statement, Load | Store):
            stored = self._value(statement.value, path) if isinstance(statement, Store) else None
            history = (
                *path.accesses.get(statement.space, ()),
                (self._value(statement.address, path), stored),
            )
            path.accesses[statement.space] = history
            if isinstance(statement, Load):
                loaded = temporary(0, statement.target.high)
                path.temporaries[statement.target] = self._terms.setdefault(
                    (statement.space, history), loaded
                )
        else:
            raise _Unprovable

    def _slot(self, path: _Path, slot: int) -> Value:
        initial = values.of_width(self._layout.widths[slot])
        return path.slots.get(slot) or self._terms.setdefault(("slot", slot), initial)

    def _number(self, number: int) -> Value:
        return self._terms.get(number) or self._terms.setdefault(number, constant(number))

    def _value(self, value: Value, path: _Path) -> Value:
        if value.known:
            return self._number(value.low)
        if value not in path.temporaries:
            path.temporaries[value] = self._term(
                value.op, *(self._value(each, path) for each in value.operands)
            )
        return path.temporaries[value]

    def _term(self, op: str, *operands: Value) -> Value:
        return self._interned(values.OPERATIONS[op](*operands))

    def _interned(self, value: Value) -> Value:
        if value.known:
            return self._number(value.low)
        if not value.operands or (value.op, *value.operands) in self._terms:
            return self._terms.get((value.op, *value.operands), value) if value.operands else value
        operands = tuple(map(self._interned, value.operands))
        fresh = Value(value.op, operands, value.low, value.high, value.bits)
        return self._terms.setdefault((value.op, *operands), fresh)
