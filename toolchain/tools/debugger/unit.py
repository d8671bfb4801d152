"""One processor of a board, with its program and its breakpoints."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from typing import NamedTuple, TypeVar

from xasm.emulator.machine import Machine
from xasm.emulator.probes.readings import Readings
from xasm.emulator.processor import Stop
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.expressions import Expressions
from xasm.tools.debugger.narrator import Narrator
from xasm.tools.debugger.points import Point, Points

INTERRUPTED, START = "interrupted", "start"

When = TypeVar("When")


class Event(NamedTuple):
    """Why a move ended before it was done."""

    points: list[tuple[Point, int]]
    stop: Stop | None = None
    coprocessor: str = ""
    """The one whose points these are."""


class Unit(ABC):
    """Its machine has a probe, which follows the calls. A move gives None when it has come to its own end.

    A move by lines with `over` passes calls, and all but the outermost `macros` that it is in.
    """

    def __init__(self, machine: Machine, info: DebugInfo) -> None:
        self.machine = machine
        self.info = info
        self.narrator = Narrator(machine, info)
        self.expressions = Expressions(machine, info)
        self.points = Points(machine, self.expressions, info)
        self.readings = Readings(machine)

    @property
    def address(self) -> int:
        return self.machine.processor.address

    @property
    def depth(self) -> int:
        return self.readings["DEPTH"]

    def is_at(self, sites: Collection[int]) -> bool:
        """Those that are near addresses are in any bank."""
        return self.address in sites or self.info.site(self.address) in sites

    @abstractmethod
    def step_instruction(self, over: bool = False) -> Event | None: ...

    @abstractmethod
    def step_line(self, over: bool = False, macros: int = 0) -> Event | None: ...

    @abstractmethod
    def finish(self) -> Event | None: ...

    @abstractmethod
    def step_back(
        self, count: int, by_line: bool = False, over: bool = False, macros: int = 0
    ) -> Event | None:
        """Goes to the start of a line. Breakpoints do not stop it."""

    @abstractmethod
    def resume_back(self) -> Event:
        """To the last moment at which a breakpoint or a watchpoint would have stopped the program."""

    def _line(self, address: int, over: bool, macros: int) -> int | None:
        if (span := self.info.span_at(address)) is None:
            return None
        places = self.info.written_at(span.place)
        return self.info.line_of(places[max(0, len(places) - 1 - macros) if over else 0])

    def _step_in_past(
        self, past: Iterable[tuple[When, int, int]], count: int, by_line: bool, over: bool, macros: int
    ) -> When | None:
        """`past` has the address and the depth of calls at each time, latest first. None if too short."""
        depth, line, found = self.depth, None, None
        for when, address, calls in past:
            if over and calls > depth:
                continue
            depth, here = calls, self._line(address, over, macros) if by_line else None
            if here is None or here != line:
                if not count:
                    break
                count -= 1
            line, found = here, when
        return None if count else found
