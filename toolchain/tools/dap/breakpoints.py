"""The client's breakpoints. Each request replaces a group of them, and may come before the program does."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.tools.dap.arguments import Arguments
from xasm.tools.dap.program import Program, Thread
from xasm.tools.dap.variables import evaluate
from xasm.tools.dap.wire import Json
from xasm.tools.debugger import locations
from xasm.tools.debugger.points import ACCESS, BREAK, READ, WATCH, Point

LINE, FUNCTION, INSTRUCTION, DATA = (
    "breakpoint",
    "function breakpoint",
    "instruction breakpoint",
    "data breakpoint",
)
"""Also the reasons that the protocol gives for a stop at each."""

_ACCESSES = {"write": WATCH, "read": READ, "readWrite": ACCESS}

Group = tuple[str, str, int]
"""The kind; for lines, also the source's path and reference."""


@dataclass(slots=True)
class Breakpoint:
    id: int
    group: Group
    wanted: Arguments
    points: list[tuple[Thread, Point]] = field(default_factory=list)
    state: Json = field(default_factory=dict)
    """What the client is told."""


class Breakpoints:
    def __init__(self, log: Callable[[str], None]) -> None:
        self._log = log
        self._program: Program | None = None
        self._groups: dict[Group, list[Breakpoint]] = {}
        self._count = 0

    def replace(self, group: Group, wanted: Iterable[Arguments]) -> list[Json]:
        """One that is asked for again keeps its count of hits."""
        old, new = self._groups.get(group, []), []
        for each in wanted:
            if same := next((other for other in old if other.wanted.values == each.values), None):
                old.remove(same)
            else:
                self._count += 1
                self._place(same := Breakpoint(self._count, group, each))
            new.append(same)
        for stale in old:
            _remove(stale)
        self._groups[group] = new
        return [each.state for each in new]

    def attach(self, program: Program) -> list[Json]:
        """Gives the new states of those that were waiting."""
        self._program = program
        waiting = [each for group in self._groups.values() for each in group]
        for each in waiting:
            self._place(each)
        return [each.state for each in waiting]

    def owners(self, points: Iterable[Point]) -> list[Breakpoint]:
        hit = set(map(id, points))
        every = (each for group in self._groups.values() for each in group)
        return [each for each in every if any(id(point) in hit for _, point in each.points)]

    def _place(self, breakpoint: Breakpoint) -> None:
        state: Json = {"id": breakpoint.id, "verified": False}
        breakpoint.state = state
        if self._program is None:
            state |= {"reason": "pending", "message": "the program is not loaded yet"}
            return
        add = {LINE: _add_line, FUNCTION: _add_function, INSTRUCTION: _add_instruction, DATA: _add_data}
        try:
            add[breakpoint.group[0]](self._program, breakpoint)
            for thread, point in breakpoint.points:
                self._qualify(self._program, thread, point, breakpoint.wanted)
            state["verified"] = True
        except Problem as problem:
            _remove(breakpoint)
            state |= {"reason": "failed", "message": problem.message}

    def _qualify(self, program: Program, thread: Thread, point: Point, wanted: Arguments) -> None:
        expressions = thread.unit.expressions
        if condition := wanted.text("condition", "").strip():
            with expressions.seen_from(min(point.addresses, default=None)):
                point.condition, point.condition_text = expressions.parse(condition), condition
        if hits := wanted.text("hitCondition", "").strip():
            if not (found := re.fullmatch(r"(>=?)?\s*([0-9]{1,15})", hits)):
                raise Problem("a hit count is a number, such as 5: the first hit that stops")
            point.ignored = int(found[2]) if found[1] == ">" else max(0, int(found[2]) - 1)
        if message := wanted.text("logMessage", ""):
            point.action = partial(self._write, program, thread, message)

    def _write(self, program: Program, thread: Thread, message: str) -> None:
        def value(found: re.Match[str]) -> str:
            try:
                return evaluate(program.session, thread, found[1]).value
            except Problem as problem:
                return f"<{problem.message}>"

        self._log(re.sub(r"\{([^{}]+)\}", value, message))


def _remove(breakpoint: Breakpoint) -> None:
    while breakpoint.points:
        thread, point = breakpoint.points.pop()
        thread.unit.points.remove(point)


def _add_sites(breakpoint: Breakpoint, thread: Thread, sites: frozenset[int]) -> None:
    unit = thread.unit
    breakpoint.points.append((thread, unit.points.add(BREAK, unit.narrator.where(min(sites)), sites)))


def _add_line(program: Program, breakpoint: Breakpoint) -> None:
    shift = 1 - program.conventions.first_line
    wanted, problem = breakpoint.wanted.integer("line") + shift, Problem("this file is not in the program")
    for thread, file in program.files_for(*breakpoint.group[1:]):
        try:
            line, sites = locations.line_sites(thread.unit.info, file, wanted)
        except Problem:
            problem = Problem("there is no code from this line on")
            continue
        _add_sites(breakpoint, thread, sites)
        breakpoint.state["line"] = line - shift
    if not breakpoint.points:
        raise problem


def _add_function(program: Program, breakpoint: Breakpoint) -> None:
    """A label, or any other place that `break` takes."""
    name = breakpoint.wanted.text("name").strip()
    for thread in program.threads:
        info = thread.unit.info
        if (label := info.find(name)) and label.space == info.code_space:
            _add_sites(breakpoint, thread, frozenset([info.site_of(label)]))
    if not breakpoint.points:
        thread, place = program.owner(name)
        if not place:
            raise Problem("the name is missing")
        _add_sites(breakpoint, thread, locations.addresses(thread.unit, place))
    thread, point = breakpoint.points[0]
    if span := thread.unit.info.span_at(min(point.addresses)):
        breakpoint.state |= program.position(thread, span.place)


def _add_instruction(program: Program, breakpoint: Breakpoint) -> None:
    thread, text = program.owner(breakpoint.wanted.text("instructionReference"))
    address = thread.unit.expressions.number(text) + breakpoint.wanted.integer("offset", 0, -1 << 53)
    thread.unit.expressions.site(str(address))  # refuses one outside the memory
    _add_sites(breakpoint, thread, frozenset([address]))


def _add_data(program: Program, breakpoint: Breakpoint) -> None:
    thread, text = program.owner(breakpoint.wanted.text("dataId"))
    if (access := breakpoint.wanted.text("accessType", "write")) not in _ACCESSES:
        raise Problem("the kinds of access are " + ", ".join(_ACCESSES))
    breakpoint.points.append((thread, locations.add_watch(thread.unit, _ACCESSES[access], text)))
