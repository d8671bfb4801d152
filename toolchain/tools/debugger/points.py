"""Breakpoints and watchpoints."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory, Observer
from xasm.ir.expr import Expr
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.expressions import Expressions

BREAK, WATCH, READ, ACCESS = "breakpoint", "watchpoint", "read watchpoint", "access watchpoint"
TOUCHED = "touched"
"""The reason with which a watched access stops the machine."""


@dataclass(slots=True)
class Stretch:
    """Ports, or a range of memory. It has no one value, so the access itself is what is watched."""

    memory: Memory
    first: int
    size: int
    address: int = 0
    written: int | None = None
    """Of the last access."""

    def last_access(self, info: DebugInfo) -> str:
        space = self.memory.space
        name = (
            f"port {hexadecimal(self.address, 2)}" if space.ports else info.name_of(self.address, space.name)
        )
        return (
            f"{name} is read"
            if self.written is None
            else f"{hexadecimal(self.written, 2)} is written to {name}"
        )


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
    stretch: Stretch | None = None
    action: Callable[[], None] | None = None
    """Is called in place of stopping."""


class Points:
    def __init__(self, machine: Machine, expressions: Expressions, info: DebugInfo) -> None:
        self._info = info
        self._machine = machine
        self._expressions = expressions
        self.all: dict[int, Point] = {}
        self.armed = False
        """Off while the history replays."""
        self._numbers = 0

    def add(
        self,
        kind: str,
        text: str,
        addresses: frozenset[int] = frozenset(),
        watched: Expr = 0,
        stretch: Stretch | None = None,
    ) -> Point:
        point = Point(self._numbers + 1, kind, text, addresses, watched, stretch=stretch)
        cell = self._expressions.cell(watched)
        if cell and (kind != WATCH or self._expressions.is_fixed(cell[1])):
            self._observe(point, cell[0], self._expressions.value(cell[1]), cell[2])
        elif stretch:
            self._observe(point, stretch.memory, stretch.first, stretch.size)
        elif kind in (READ, ACCESS):
            raise Problem("only memory can be watched for reads; write it like *COUNT")
        self._numbers += 1
        self.all[point.number] = point
        return point

    def _observe(self, point: Point, memory: Memory, first: int, size: int) -> None:
        observer = partial(self._access, point, memory, first, size)
        start, count = (0, memory.space.size) if memory.space.ports else (far.near(memory, first), size)
        memory.observe(start, count, observer, point.kind != WATCH)
        point.observer = memory, observer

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
        found, here = [], () if address is None else (address, self._info.site(address))
        for point in self.all.values():
            old, point.value = point.value, self.watched_value(point)
            if point.kind == WATCH and not point.stretch:
                applies = point.value != old
            else:
                applies = point.touched or not point.addresses.isdisjoint(here)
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
            if point.action:
                point.action()
                continue
            stopping.append((point, old))
            if point.temporary:
                self.remove(point)
        return stopping

    def _access(
        self, point: Point, memory: Memory, first: int, size: int, address: int, value: int | None
    ) -> None:
        if not (self.armed and point.enabled) or point.kind == (WATCH if value is None else READ):
            return
        if memory.space.ports:
            address &= memory.port_mask(first + size - 1)
            if not 0 <= address - first < size:
                return
        elif (
            (
                far.is_far(first)
                and not 0 <= memory.physical(address, value is not None) - far.physical(memory, first) < size
            )
            or point.stretch
            and point.kind == WATCH
            and value == memory.peek(address)
        ):
            return
        if point.stretch:
            point.stretch.address, point.stretch.written = address, value
        point.touched = True
        self._machine.processor.stop(TOUCHED)
