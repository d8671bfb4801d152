"""A program under the debugger's control: the ways to move it, forward and back."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics.state import MODE, PREFIXED
from xasm.emulator.machine import Machine
from xasm.emulator.probes.readings import Readings
from xasm.emulator.processor import NEVER, Stop
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.expressions import Expressions
from xasm.tools.debugger.history import History, Moment
from xasm.tools.debugger.narrator import Narrator
from xasm.tools.debugger.points import TOUCHED, Point, Points
from xasm.tools.debugger.trace import step_by_step

_FIRST_SLICE = 1 << 22
_FINAL = ("halt", "exit", "fault")
INTERRUPTED, START = "interrupted", "start"


class Event(NamedTuple):
    """Why a move ended before it was done."""

    points: list[tuple[Point, int]]
    stop: Stop | None = None


class Session:
    """The machine has a probe, which follows the calls. A move gives None when it has come to its own end."""

    def __init__(self, machine: Machine, info: DebugInfo, max_cycles: int | None = None) -> None:
        self.machine = machine
        self.info = info
        self.narrator = Narrator(machine, info)
        self.expressions = Expressions(machine, info)
        self.points = Points(machine, self.expressions, info)
        self.readings = Readings(machine)
        self.history = History(machine)
        self.interrupted = False
        self.ended: Stop | None = None
        self._limit = NEVER if max_cycles is None else max_cycles
        self._marked, self._is_moving = machine.cycles, False
        self.on_output: Callable[[bytes], None] = lambda data: None
        """Gets what the guest writes while it goes forward, as it is written."""
        machine.console.on_write = self._show
        self.readings.memory("signal").on_write = self._left

    @property
    def address(self) -> int:
        return self.machine.processor.address

    @property
    def depth(self) -> int:
        return self.readings["DEPTH"]

    def is_at(self, sites: Collection[int]) -> bool:
        """Those that are near addresses are in any bank."""
        return self.address in sites or self.info.site(self.address) in sites

    def edited(self) -> None:
        self.ended = None
        self.history.mark(is_edit=True)

    def restart(self) -> None:
        self.history.rewind()
        self._arrived()

    def step_instruction(self, over: bool = False) -> Event | None:
        with self._moving():
            return self._step(over)

    def step_line(self, over: bool = False) -> Event | None:
        """`over` passes calls and macros."""
        line, depth = self._line(self.address, over), self.depth

        def has_left() -> bool:
            return line is None or self._line(self.address, over) != line

        with self._moving():
            event = self._step(over)
            while not event and not has_left():
                event = self._run(has_left, frozenset(), stepwise=True)
                if not event and over and self.depth > depth:
                    event = self._run_out(depth + 1)
            return event

    def resume(self, until: frozenset[int] = frozenset()) -> Event | None:
        with self._moving():
            return self._run(lambda: self.is_at(until), until)

    def finish(self) -> Event | None:
        if not self.depth:
            raise Problem("no call is open, so there is none to finish")
        with self._moving():
            return self._run_out(self.depth)

    def step_back(self, count: int, by_line: bool = False, over: bool = False) -> Event | None:
        """Goes to the start of a line. Breakpoints do not stop it."""
        depth, line, moment = self.depth, None, None
        for earlier, address, calls in self.history.earlier():
            if over and calls > depth:
                continue
            depth, here = calls, self._line(address, over) if by_line else None
            if here is None or here != line:
                if not count:
                    break
                count -= 1
            line, moment = here, earlier
        return self._go_back(moment if not count else None)

    def finish_back(self) -> Event | None:
        if not (depth := self.depth):
            raise Problem("no call is open, so there is none to go back to")
        return self._go_back(next((each[0] for each in self.history.earlier() if each[2] < depth), None))

    def resume_back(self) -> Event:
        """To the last moment at which a breakpoint or a watchpoint would have stopped the program."""
        present = self.history.now
        for end in self.history.stretches():
            if hits := [each for each in self._replay(end) if each[0] < present]:
                self._go_back(hits[-1][0])
                return Event(hits[-1][1])
        self.restart()
        return Event([], Stop(START))

    def _replay(self, end: Moment) -> Iterator[tuple[Moment, list[tuple[Point, int]]]]:
        with self._armed():
            while True:
                if found := self.points.triggered(self.address):
                    yield self.history.now, found
                if (before := self.history.now) >= end:
                    return
                self._advance(end[0] - self.machine.cycles, frozenset())
                if self.history.now == before:
                    return

    def _go_back(self, moment: Moment | None) -> Event | None:
        if moment is None:
            self.restart()
            return Event([], Stop(START))
        self.history.go_to(moment)
        self._arrived()
        return None

    def _arrived(self) -> None:
        self.history.forget_future()
        self.ended, self._marked = None, self.machine.cycles

    def _line(self, address: int, outermost: bool) -> int | None:
        span = self.info.span_at(address)
        return (
            None
            if span is None
            else self.info.line_of(self.info.written_at(span.place)[-1 if outermost else 0])
        )

    @contextmanager
    def _moving(self) -> Iterator[None]:
        if self.ended:
            raise Problem("the program has ended; go back, or start again with run")
        self._is_moving = True
        try:
            with self._armed():
                yield
        finally:
            self._is_moving = False

    def _show(self, data: bytes) -> None:
        if self._is_moving and data:
            self.on_output(data)

    @contextmanager
    def _armed(self) -> Iterator[None]:
        self.points.refresh()
        self.points.armed = True
        try:
            yield
        finally:
            self.points.armed = False

    def _step(self, over: bool) -> Event | None:
        depth, before = self.depth, self.history.now
        self.machine.step()
        stop = self.machine.last_stop or (Stop("end-of-input") if self.history.now == before else None)
        if event := self._judge(stop):
            return event
        return self._run_out(depth + 1) if over and self.depth > depth else None

    def _run_out(self, depth: int) -> Event | None:
        self.readings["FLOOR"] = depth
        try:
            return self._run(lambda: self.depth < depth, frozenset())
        finally:
            self.readings["FLOOR"] = 0

    def _run(
        self, is_done: Callable[[], bool], stops: frozenset[int], stepwise: bool = False
    ) -> Event | None:
        """Slices grow, so that a long wait for input is still recognised within one."""
        cycles = _FIRST_SLICE
        while True:
            stop: Stop | None = self._advance(
                min(cycles, self._limit - self.machine.cycles), stops, is_done if stepwise else None
            )
            if stop and stop.reason == "cycle-limit":
                stop, cycles = None, cycles + cycles // 2
            if (event := self._judge(stop)) or is_done():
                return event

    def _advance(self, cycles: int, stops: frozenset[int], is_done: Callable[[], bool] | None = None) -> Stop:
        machine, processor, polled = self.machine, self.machine.processor, self.points.polled

        def run_one() -> int:
            reason = processor.engine.run(1)
            changed = any(self.points.watched_value(each) != each.value for each in polled)
            if not processor.state[MODE] & PREFIXED and (changed or (is_done and is_done())):
                processor.stop(TOUCHED)
            return reason

        try:
            if polled or is_done:
                processor.run_engine = partial(step_by_step, processor, run_one)
            result = machine.run(
                max(cycles, 1), breakpoints=map(self.info.near, self.points.addresses | stops)
            )
        finally:
            processor.run_engine = processor.engine.run
        return Stop(result.stop, result.status, result.message, result.address)

    def _judge(self, stop: Stop | None) -> Event | None:
        if stop and stop.reason in (TOUCHED, "breakpoint"):
            stop = None
        if stop and stop.reason in _FINAL:
            self.ended = stop
        elif self.machine.cycles - self._marked >= _FIRST_SLICE:
            self.history.mark()
            self._marked = self.machine.cycles
        stop = stop or (Stop("cycle-limit") if self.machine.cycles >= self._limit else None)
        stop = stop or (Stop(INTERRUPTED) if self.interrupted else None)
        is_next = not self.ended and not self.machine.processor.halted
        points = self.points.count(self.points.triggered(self.address if is_next else None))
        return Event(points, stop) if points or stop else None

    def _left(self, address: int, value: int | None) -> None:
        if self.points.armed:
            self.machine.processor.stop(TOUCHED)
