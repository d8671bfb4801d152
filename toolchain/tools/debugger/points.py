"""Breakpoints and watchpoints."""

from dataclasses import dataclass
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory, Observer
from xasm.ir.expr import Expr
from xasm.tools.debugger.expressions import Expressions

BREAK, WATCH, READ, ACCESS = "breakpoint", "watchpoint", "read watchpoint", "access watchpoint"
TOUCHED = "touched"
"""The reason with which a watched access stops the machine."""


@dataclass(slots=True)
class Point:
    number: int
    kind: str
    text: str
    addresses: frozenset[int] = frozenset()
    watched: Expr = 0
    condition: Expr | None = None
    condition_text: str = ""
    temporary: bool = False
    enabled: bool = True
    ignored: int = 0
    """Hits that are yet to be passed."""
    hits: int = 0
    value: int = 0
    touched: bool = False
    observer: tuple[Memory, Observer] | None = None


class Points:
    def __init__(self, machine: Machine, expressions: Expressions) -> None:
        self._machine = machine
        self._expressions = expressions
        self.all: dict[int, Point] = {}
        self.armed = False
        """Off while the history replays."""
        self._numbers = 0

    def add(self, kind: str, text: str, addresses: frozenset[int] = frozenset(), watched: Expr = 0) -> Point:
        point = Point(self._numbers + 1, kind, text, addresses, watched)
        cell = self._expressions.cell(watched)
        if cell and (kind != WATCH or self._expressions.is_fixed(cell[1])):
            observer = partial(self._access, point)
            cell[0].observe(
                self._expressions.value(cell[1]) % cell[0].space.size, cell[2], observer, kind != WATCH
            )
            point.observer = cell[0], observer
        elif kind in (READ, ACCESS):
            raise Problem("only memory can be watched for reads; write it like *COUNT")
        self._numbers += 1
        self.all[point.number] = point
        return point

    def remove(self, point: Point) -> None:
        del self.all[point.number]
        if point.observer:
            point.observer[0].unobserve(point.observer[1])

    @property
    def addresses(self) -> set[int]:
        return {address for point in self.all.values() if point.enabled for address in point.addresses}

    @property
    def polled(self) -> list[Point]:
        """The watches that no access to memory announces, which have to be looked at after every step."""
        return [
            each for each in self.all.values() if each.enabled and each.kind == WATCH and not each.observer
        ]

    def refresh(self) -> None:
        for point in self.all.values():
            point.value, point.touched = self.watched_value(point), False

    def watched_value(self, point: Point) -> int:
        return self._value(point, point.watched) if point.enabled else point.value

    def _value(self, point: Point, expr: Expr) -> int:
        try:
            return self._expressions.value(expr)
        except Problem as problem:
            raise Problem(f"{point.kind} {point.number}: {problem.message}") from None

    def triggered(self, address: int | None) -> list[tuple[Point, int]]:
        """Those that apply now and whose conditions hold, each with its value before."""
        found = []
        for point in self.all.values():
            old, point.value = point.value, self.watched_value(point)
            applies = (
                point.value != old if point.kind == WATCH else point.touched or address in point.addresses
            )
            point.touched = False
            if applies and point.enabled and (point.condition is None or self._value(point, point.condition)):
                found.append((point, old))
        return found

    def count(self, triggered: list[tuple[Point, int]]) -> list[tuple[Point, int]]:
        """Those that stop the program."""
        stopping = []
        for point, old in triggered:
            point.hits += 1
            if point.ignored:
                point.ignored -= 1
                continue
            stopping.append((point, old))
            if point.temporary:
                self.remove(point)
        return stopping

    def _access(self, point: Point, address: int, value: int | None) -> None:
        if self.armed and point.enabled and (point.kind != READ or value is None):
            point.touched = True
            self._machine.processor.stop(TOUCHED)
