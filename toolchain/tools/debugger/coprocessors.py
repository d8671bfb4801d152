"""Stopping a board at an instruction of one of its coprocessors.

A coprocessor runs in bursts, even in the middle of the first processor's instruction, and to stop one there
would change what the other sees. So the place is only noted. The board then goes back to just before it, and
the coprocessor takes the last few steps alone. The next move undoes those, so the run stays the same.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics.state import MODE, PREFIXED
from xasm.emulator import far
from xasm.emulator.ensemble import Member
from xasm.emulator.machine import Machine
from xasm.emulator.processor import Stop
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.history import Checkpoint, Moment
from xasm.tools.debugger.points import TOUCHED, Point
from xasm.tools.debugger.session import Session
from xasm.tools.debugger.trace import step_by_step
from xasm.tools.debugger.unit import INTERRUPTED, START, Event, Unit

_ARRIVED = "arrived"
"""The reason with which a coprocessor's step ends the board's run."""


class Visit(NamedTuple):
    """A coprocessor is about to run an instruction."""

    instructions: int
    cycle: int
    address: int
    depth: int
    points: list[tuple[Point, int]]


class ProbedMachine(Machine):
    """Its coprocessors get the instrument too."""

    _instruments_coprocessors = True


class BoardSession(Session):
    """A session in which the coprocessors have breakpoints and steps too. It needs a `ProbedMachine`."""

    def __init__(self, machine: Machine, info: DebugInfo, infos: Mapping[str, DebugInfo]) -> None:
        super().__init__(machine, info)
        self.coprocessors = {
            name: Coprocessor(self, name, each, infos.get(name) or DebugInfo())
            for name, each in machine.coprocessors.items()
        }
        self._noted: tuple[Coprocessor, Visit] | None = None
        self._before_solo: Checkpoint | None = None

    def edited(self) -> None:
        self._before_solo = None
        super().edited()

    def feed(self, data: bytes) -> None:
        self._before_solo = None
        super().feed(data)

    def is_watching(self) -> bool:
        return self._is_moving and not self._noted

    def note(self, coprocessor: "Coprocessor", visit: Visit) -> None:
        """What runs from here to the end of the burst is taken back, so its output is not shown."""
        self._noted, self._is_moving = (coprocessor, visit), False
        self.machine.processor.stop(TOUCHED)

    def give_way(self) -> bool:
        """Ends the board's run, if someone waits for that."""
        if is_wanted := self._is_wanted():
            self.machine.processor.stop(TOUCHED)
        return is_wanted

    def undo_solo(self) -> None:
        if self._before_solo:
            self.history.restore(self._before_solo)
        self._before_solo = None

    def go_to_visit(self, coprocessor: "Coprocessor", visit: Visit) -> None:
        self._land(coprocessor, visit)
        self._arrived()
        coprocessor.passed = visit.instructions

    def _land(self, coprocessor: "Coprocessor", visit: Visit) -> None:
        member = coprocessor.member
        self.history.go_before(visit.cycle * self.machine.processor.clock // member.processor.clock)
        while member.processor.instructions < visit.instructions and (member.stalled or member.dormant):
            if not self.machine.run(1).cycles:
                break
        self._before_solo = self.history.capture()
        while (member.processor.instructions, member.processor.cycles) < visit[:2]:
            before = member.processor.cycles, member.processor.instructions
            member.run_until(before[0] + 1)
            if (member.processor.cycles, member.processor.instructions) == before:
                break
        self.machine.processor.stopped = None

    @contextmanager
    def _moving(self) -> Iterator[None]:
        self.undo_solo()
        for each in self.coprocessors.values():
            each.points.refresh()
        try:
            with super()._moving():
                yield
        finally:
            self._noted = None

    @contextmanager
    def _looking_back(self) -> Iterator[Moment]:
        self.undo_solo()
        with super()._looking_back() as present:
            yield present

    def _arrived(self) -> None:
        super()._arrived()
        for each in self.coprocessors.values():
            each.passed = each.machine.instructions - 1

    def _judge(self, stop: Stop | None) -> Event | None:
        if not self._noted:
            return super()._judge(stop)
        coprocessor, visit = self._noted
        with self._aside():
            self._land(coprocessor, visit)
        for each in self.coprocessors.values():
            each.passed = min(each.passed, each.machine.instructions)
        if points := self._stopping_points():
            return Event([*visit.points, *points], None, coprocessor.name if visit.points else "")
        return Event(visit.points, None if visit.points else Stop(_ARRIVED), coprocessor.name)


class Coprocessor(Unit):
    """While it has a point or a goal, it runs one instruction at a time."""

    def __init__(self, session: BoardSession, name: str, machine: Machine, info: DebugInfo) -> None:
        super().__init__(machine, info)
        assert isinstance(machine.runner, Member)
        self.name, self.member, self._session = name, machine.runner, session
        self.passed = -1
        """Up to this count of instructions, the points have had their turn."""
        self._goal: Callable[[], bool] | None = None
        self._trail: list[Visit] | None = None
        machine.processor.run_engine = self._run_engine

    def step_instruction(self, over: bool = False) -> Event | None:
        depth = self.depth
        return self._run_to(lambda: not over or self.depth <= depth)

    def step_line(self, over: bool = False, macros: int = 0) -> Event | None:
        line, depth = self._line(self.address, over, macros), self.depth

        def has_left() -> bool:
            if over and self.depth > depth:
                return False
            return line is None or self._line(self.address, over, macros) != line

        return self._run_to(has_left)

    def finish(self) -> Event | None:
        if not (depth := self.depth):
            raise Problem("no call is open, so there is none to finish")
        return self._run_to(lambda: self.depth < depth)

    def step_back(
        self, count: int, by_line: bool = False, over: bool = False, macros: int = 0
    ) -> Event | None:
        def choose(past: Iterator[Visit]) -> Visit | None:
            visits = ((each, each.address, each.depth) for each in past)
            return self._step_in_past(visits, count, by_line, over, macros)

        event = self._go_back(choose)
        return event if event.stop else None

    def resume_back(self) -> Event:
        return self._go_back(lambda past: next((each for each in past if each.points), None))

    def _go_back(self, choose: Callable[[Iterator[Visit]], Visit | None]) -> Event:
        session, history = self._session, self._session.history
        present = history.capture()
        try:
            visit = choose(self._past(self.machine.instructions))
        finally:
            history.restore(present)
        if session.interrupted:
            return Event([], Stop(INTERRUPTED))
        session.undo_solo()
        if visit is None:
            session.restart()
            return Event([], Stop(START))
        session.go_to_visit(self, visit)
        return Event(visit.points, None, self.name)

    def _past(self, instructions: int) -> Iterator[Visit]:
        """Those before this count, latest first. It moves the board."""
        session, history = self._session, self._session.history
        # The steps that were taken alone lie a little after the board's present.
        present = self.member.lead.cycle_at(self.member, self.machine.cycles)
        session.undo_solo()
        history.run_to(max(present, history.now[0]))
        for end in history.stretches():
            trail: list[Visit] = []
            self.points.refresh()
            self._trail = trail
            try:
                history.run_to(end[0])
            finally:
                self._trail = None
            for visit in reversed(trail):
                if visit.instructions < instructions:
                    instructions = visit.instructions
                    yield visit
            if session.interrupted:
                return

    def _run_to(self, goal: Callable[[], bool]) -> Event | None:
        start = self.machine.instructions
        self._goal = lambda: self.machine.instructions > start and goal()
        try:
            event = self._session.resume()
        finally:
            self._goal = None
        return None if event and event.stop and event.stop.reason == _ARRIVED else event

    def _run_engine(self, steps: int) -> int:
        processor = self.machine.processor
        if self._trail is not None or (self._session.is_watching() and (self._goal or self.points.all)):
            return step_by_step(processor, self._run_one, steps)
        reason = processor.engine.run(steps)
        self._give_way()
        return reason

    def _give_way(self) -> None:
        """Only a first processor that is not running can be left waiting, with no effect on the run."""
        lead = self.member.lead
        is_prefixed = self.machine.processor.state[MODE] & PREFIXED
        if (lead.stalled or lead.dormant) and not is_prefixed and self._session.give_way():
            self._yield()

    def _yield(self) -> None:
        self.member.must_yield = True
        self.machine.processor.pause()

    def _run_one(self) -> int:
        processor = self.machine.processor
        if not processor.state[MODE] & PREFIXED and not processor.halted:
            self._look()
        self.points.armed = True
        try:
            reason = processor.engine.run(1)
        finally:
            self.points.armed = False
        if processor.stopped and processor.stopped.reason == TOUCHED:
            processor.stopped = None
        if self._trail is None:
            self._give_way()
        return reason

    def _look(self) -> None:
        machine, address = self.machine, self.address
        points = self.points.triggered(address)
        shown = far.shown(machine.processor.code, address)
        visit = Visit(machine.instructions, machine.cycles, shown, self.depth, points)
        if self._trail is not None:
            self._trail.append(visit._replace(points=[each for each in points if not each[0].action]))
        elif self._session.is_watching():
            is_new, self.passed = visit.instructions > self.passed, max(self.passed, visit.instructions)
            points = self.points.count(points) if is_new else []
            if points or (self._goal and self._goal()):
                self._session.note(self, visit._replace(points=points))
                self._yield()
