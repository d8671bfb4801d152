"""A program under the debugger's control: the ways to move it, forward and back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import takewhile

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics.state import MODE, PREFIXED
from xasm.emulator.machine import Machine
from xasm.emulator.processor import NEVER, Stop
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.history import History, Moment
from xasm.tools.debugger.past_calls import PastCalls
from xasm.tools.debugger.points import TOUCHED, Point
from xasm.tools.debugger.trace import step_by_step
from xasm.tools.debugger.unit import INTERRUPTED, START, Event, Unit

_FIRST_SLICE = 1 << 22
_LISTENS_A_SECOND = 10
_FINAL = ("halt", "exit", "fault")
_STARVED = "end-of-input"


class Attendant:
    """Someone who has other work while the program goes forward. This one has none."""

    def wants_turn(self) -> bool:
        return False

    def take_turn(self, is_starved: bool) -> bool:
        """Between two instructions: it may look, edit and interrupt. True if a starved guest tries again."""
        return False


class Session(Unit):
    """The board's first processor, whose moves run the whole board."""

    def __init__(self, machine: Machine, info: DebugInfo, max_cycles: int | None = None) -> None:
        super().__init__(machine, info)
        self.history = History(machine)
        self.calls = PastCalls(self, self.history, lambda: self.interrupted)
        self.attendant = Attendant()
        self.interrupted = False
        self.ended: Stop | None = None
        self._limit = NEVER if max_cycles is None else max_cycles
        self._marked, self._is_moving, self._shown = machine.cycles, False, machine.console.written
        self._judged: tuple[int, int] | None = None
        """The count of instructions and the address, when breakpoints were last looked for."""
        self.on_output: Callable[[bytes], None] = lambda data: None
        """Gets what the guest writes while it goes forward, as it is written."""
        machine.console.on_write = self._show
        self.readings.memory("signal").on_write = self._left

    def edited(self) -> None:
        self.ended = None
        self.history.mark(is_edit=True)

    def feed(self, data: bytes) -> None:
        """Type at the guest's console."""
        self.machine.console.feed(data)
        self.history.mark(is_edit=True)

    def run(self) -> Event | None:
        """As `resume`, but a breakpoint at the very first instruction stops it."""
        self.points.refresh()
        points = self.points.count(self.points.triggered(self.address))
        return Event(points) if points else self.resume()

    def restart(self) -> None:
        self.history.rewind()
        self._arrived()

    def step_instruction(self, over: bool = False) -> Event | None:
        with self._moving():
            return self._step(over)

    def step_line(self, over: bool = False, macros: int = 0) -> Event | None:
        line, depth = self._line(self.address, over, macros), self.depth

        def has_left() -> bool:
            return line is None or self._line(self.address, over, macros) != line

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

    def step_back(
        self, count: int, by_line: bool = False, over: bool = False, macros: int = 0
    ) -> Event | None:
        with self._looking_back() as present:
            moment = self._step_in_past(self._past(over), count, by_line, over, macros)
            return self._go_back(moment, present)

    def go_back_to(self, moment: Moment) -> Event | None:
        with self._looking_back() as present:
            return self._go_back(moment, present)

    def finish_back(self) -> Event | None:
        if not (depth := self.depth):
            raise Problem("no call is open, so there is none to go back to")
        with self._looking_back() as present:
            self.calls.go_to_call()
            if self.depth < depth:
                return self._go_back(self.history.now, present)
            return self._go_back(next((each[0] for each in self._past() if each[2] < depth), None), present)

    def resume_back(self) -> Event:
        with self._looking_back() as present:
            for end in self.history.stretches():
                hits = [each for each in self._replay(end) if each[0] < present]
                if hits or self.interrupted:
                    return self._go_back(hits[-1][0] if hits else None, present) or Event(hits[-1][1])
            self.restart()
            return Event([], Stop(START))

    @contextmanager
    def _looking_back(self) -> Iterator[Moment]:
        """Gives the present, to which a condition without a value returns the program."""
        present = self.history.now
        try:
            yield present
        except Problem:
            self.history.go_to(present)
            raise

    def _past(self, over: bool = False) -> Iterator[tuple[Moment, int, int]]:
        moments = self.calls.earlier_outside() if over else self.history.earlier()
        return takewhile(lambda each: not self.interrupted, moments)

    def _replay(self, end: Moment) -> Iterator[tuple[Moment, list[tuple[Point, int]]]]:
        with self._armed():
            while not self.interrupted:
                if found := [each for each in self.points.triggered(self.address) if not each[0].action]:
                    yield self.history.now, found
                if (before := self.history.now) >= end:
                    return
                self._advance(end[0] - self.machine.cycles, frozenset())
                if self.history.now == before:
                    return

    def _go_back(self, moment: Moment | None, present: Moment) -> Event | None:
        if self.interrupted:
            self.history.go_to(present)
            return Event([], Stop(INTERRUPTED))
        if moment is None:
            self.restart()
            return Event([], Stop(START))
        self.history.go_to(moment)
        self._arrived()
        return None

    def _arrived(self) -> None:
        self.history.forget_future()
        self.ended, self._marked, self._shown = None, self.machine.cycles, self.machine.console.written

    @contextmanager
    def _moving(self) -> Iterator[None]:
        if self.ended:
            raise Problem("the program has ended; go back, or start again with run")
        self._is_moving, self._judged = True, (self.machine.instructions, self.address)
        try:
            with self._armed():
                yield
        finally:
            self._is_moving = False

    @contextmanager
    def _aside(self) -> Iterator[None]:
        """For a replay in the middle of a move, which no point and no listener sees."""
        floor, self._is_moving, self.points.armed = self.readings["FLOOR"], False, False
        try:
            yield
        finally:
            self.history.forget_future()
            self.points.refresh()
            self.readings["FLOOR"], self._is_moving, self.points.armed = floor, True, True

    def _show(self, data: bytes) -> None:
        """What was shown before a replay took it back is not shown again."""
        written = self.machine.console.written
        if self._is_moving and written > self._shown:
            fresh, self._shown = data[self._shown - written :], written
            self.on_output(fresh)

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
        while self.history.now == before:
            self.machine.step()
            stop = self.machine.last_stop or (Stop(_STARVED) if self.history.now == before else None)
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
            if any(each.awaits_source for each in self.machine.runner.consoles.all):
                # A guest that waits for a port sleeps through its slice in real time.
                cycles = max(1, self.machine.processor.clock // _LISTENS_A_SECOND)
            stop: Stop | None = self._advance(
                min(cycles, self._limit - self.machine.cycles), stops, is_done if stepwise else None
            )
            if stop and stop.reason == "cycle-limit":
                stop, cycles = None, cycles + cycles // 2
            if (event := self._judge(stop)) or is_done():
                return event

    def _advance(self, cycles: int, stops: frozenset[int], is_done: Callable[[], bool] | None = None) -> Stop:
        machine, processor, polled = self.machine, self.machine.processor, self.points.polled

        def run_some(steps: int) -> int:
            reason = processor.engine.run(steps)
            if not processor.state[MODE] & PREFIXED and (
                (polled and any(self.points.watched_value(each) != each.value for each in polled))
                or (is_done and is_done())
                or self._is_wanted()
            ):
                processor.stop(TOUCHED)
            return reason

        try:
            is_stepwise = polled or is_done
            processor.run_engine = (
                partial(step_by_step, processor, partial(run_some, 1)) if is_stepwise else run_some
            )
            result = machine.run(
                max(cycles, 1), breakpoints=map(self.info.near, self.points.addresses | stops)
            )
        finally:
            processor.run_engine = processor.engine.run
        return Stop(result.stop, result.status, result.message, result.address)

    def _is_wanted(self) -> bool:
        return self.interrupted or (self._is_moving and self.attendant.wants_turn())

    def _judge(self, stop: Stop | None) -> Event | None:
        if stop and stop.reason in (TOUCHED, "breakpoint"):
            stop = None
        if stop and stop.reason == _STARVED and stop.address is not None:
            self._take_back_read(stop.address)
        if stop and stop.reason in _FINAL:
            self.ended = stop
        elif self.machine.cycles - self._marked >= _FIRST_SLICE:
            self.history.mark()
            self._marked = self.machine.cycles
        stop = stop or (Stop("cycle-limit") if self.machine.cycles >= self._limit else None)
        points = self._stopping_points()
        is_starved = stop is not None and stop.reason == _STARVED
        if not points and (is_starved or (not stop and self.attendant.wants_turn())):
            stop = None if self.attendant.take_turn(is_starved) else stop
            self.points.refresh()
        stop = stop or (Stop(INTERRUPTED) if self.interrupted else None)
        return Event(points, stop) if points or stop else None

    def _stopping_points(self) -> list[tuple[Point, int]]:
        before, self._judged = self._judged, (self.machine.instructions, self.address)
        is_next = self._judged != before and not self.ended and not self.machine.processor.halted
        return self.points.count(self.points.triggered(self.address if is_next else None))

    def _take_back_read(self, address: int) -> None:
        """A read that would have waited has got nothing. It is made again when there is input."""
        if not self.machine.processor.has_trap(address):  # which springs again by itself
            with self._aside():
                now = self.history.now
                self.history.go_to(next(self.history.earlier(), (now,))[0])

    def _left(self, address: int, value: int | None) -> None:
        if self.points.armed:
            self.machine.processor.stop(TOUCHED)
