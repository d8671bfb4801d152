"""The two stacks at compile time. Their top cells are values here, and the rest is in memory."""

from collections.abc import Sequence
from typing import Any

from xasm.base.places import Place
from xasm.languages.stoic.optimiser import values
from xasm.languages.stoic.optimiser.steps import Step
from xasm.languages.stoic.optimiser.values import MASK, Value
from xasm.languages.stoic.words import CELL

_LARGEST_TREE = 24


class Stacks:
    def __init__(self, loop_pointer: str, place: Place) -> None:
        self.cells: list[Value] = []
        """A value is computed only where it is used, unless a store or a branch comes first."""
        self.loop_cells: list[Value] = []
        """Only constants and locals."""
        self.steps: list[Step] = []
        self.place = place
        self.depth = 0
        self._loop_pointer = values.constant(loop_pointer)
        self._locals = 0

    def emit(self, kind: str, *operands: Value, targets: Sequence[Value] = (), **details: Any) -> None:
        numbers = tuple(each.number for each in targets)
        self.steps.append(Step(kind, self.place, self.depth, numbers, operands, **details))

    def new_local(self, high: int = MASK) -> Value:
        self._locals += 1
        return values.local(self._locals, high)

    def copy(self, value: Value, kind: str = "assign") -> Value:
        self.emit(kind, value, targets=[target := self.new_local(value.high)])
        return target

    def atom(self, value: Value) -> Value:
        return value if value.is_atom else self.copy(value)

    def assign_all(self, targets: Sequence[Value], sources: Sequence[Value]) -> None:
        """All at once: a source may name a target."""
        moves = [(to, self.copy(source)) for to, source in zip(targets, sources, strict=True) if to != source]
        for target, source in moves:
            self.emit("assign", source, targets=[target])

    def push(self, value: Value) -> None:
        self.cells.append(self.copy(value) if value.size > _LARGEST_TREE else value)

    def hold(self, count: int) -> None:
        """Have at least `count` cells out of memory."""
        while len(self.cells) < count:
            self.cells.insert(0, self.new_local())
            self.emit("pop", targets=self.cells[:1])

    def take(self, count: int) -> list[Value]:
        self.hold(count)
        first = len(self.cells) - count
        taken, self.cells = self.cells[first:], self.cells[:first]
        return taken

    def settle(self, only_loads: bool = False) -> None:
        self.cells = [self.atom(each) if each.loads or not only_loads else each for each in self.cells]

    def flush(self) -> None:
        for value in self.take(len(self.cells)):
            self.emit("push", value)

    def store(self, kind: str, address: Value, value: Value) -> None:
        self.settle(only_loads=True)
        self.emit(kind, address, value)

    def flush_loops(self) -> None:
        if self.loop_cells:
            self.settle(only_loads=True)
        for value in self.loop_cells:
            self.emit("push loop", value)
        self.loop_cells = []

    def loop_cell(self, down: int) -> Value:
        if down < len(self.loop_cells):
            return self.loop_cells[-1 - down]
        return values.load("cell", self._loop_address(down))

    def set_loop_cell(self, down: int, value: Value) -> None:
        if down < len(self.loop_cells):
            self.loop_cells[-1 - down] = self.atom(value)
        else:
            self.store("store cell", self._loop_address(down), value)

    def drop_loop_cells(self, count: int) -> None:
        if count > len(self.loop_cells):
            self.store("store cell", self._loop_pointer, self._loop_address(count))
        del self.loop_cells[-count:]

    def _loop_address(self, down: int) -> Value:
        offset = values.constant(CELL * (down - len(self.loop_cells)))
        return values.add(values.load("cell", self._loop_pointer), offset)
