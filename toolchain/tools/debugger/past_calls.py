"""Going back over a call by a replay at full speed, where single steps would take minutes."""

from collections.abc import Callable, Iterator
from itertools import islice

from xasm.tools.debugger.history import History, Moment
from xasm.tools.debugger.points import TOUCHED
from xasm.tools.debugger.unit import Unit

LONG_CALL = 500
"""In instructions. A shorter one is passed step by step."""


class PastCalls:
    def __init__(self, unit: Unit, history: History, is_interrupted: Callable[[], bool]) -> None:
        self._unit, self._history, self._is_interrupted = unit, history, is_interrupted

    def earlier_outside(self) -> Iterator[tuple[Moment, int, int]]:
        """As `History.earlier`, but it may leave out the inside of a call that has ended."""
        history, depth, inside = self._history, self._unit.depth, 0
        moments = history.earlier()
        while found := next(moments, None):
            yield found
            moment, _, calls = found
            depth, inside = min(depth, calls), inside + 1 if calls > depth else 0
            if inside == LONG_CALL:
                history.go_to(moment)
                if self.go_to_call(calls - depth):
                    # One step on, so that the call itself is the next moment back.
                    history.step()
                moments = history.earlier()

    def go_to_call(self, levels: int = 1) -> bool:
        """Back to the instruction that opened a frame. For an interrupt's it stays here, and gives False."""
        unit, history = self._unit, self._history
        present, frames = history.now, list(islice(unit.readings.frames(), levels))
        if len(frames) < levels:
            return False
        depth, site = unit.depth - levels, unit.info.near(frames[-1].site)
        for end in history.stretches():
            call, has_returned = self._last_visit(end, site, depth)
            if call:
                history.go_to(call)
                history.step()
                is_call = unit.depth > depth
                history.go_to(call if is_call else present)
                return is_call
            if has_returned or self._is_interrupted():
                break
        history.go_to(present)
        return False

    def _last_visit(self, end: Moment, site: int, depth: int) -> tuple[Moment | None, bool]:
        """The last in a stretch, unless a call has since returned to `depth`; and whether any has."""
        unit, history, machine = self._unit, self._history, self._unit.machine
        visit, has_returned, signal = None, False, unit.readings.memory("signal")
        listener, signal.on_write = signal.on_write, lambda *_: machine.processor.stop(TOUCHED)
        unit.readings["FLOOR"] = depth + 1
        try:
            while (before := history.now) < end and not self._is_interrupted():
                if unit.depth == depth and unit.address == site:
                    visit = before
                if machine.run(max(1, end[0] - before[0]), breakpoints=[site]).stop == TOUCHED:
                    visit, has_returned = None, True
                if history.now == before:
                    break
        finally:
            signal.on_write, unit.readings["FLOOR"] = listener, 0
        return (None if self._is_interrupted() else visit), has_returned
