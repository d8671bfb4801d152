"""`--realtime`: keeping a run from getting ahead of the board's clock."""

import time

from xasm.emulator.runner import Runner

_LOOKS_A_SECOND = 100
_MOST_LAG_SECONDS = 0.1
"""Time that is lost beyond this, as while the guest waited for a key, is not made up."""


class Pacer:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._processor = runner, runner.processor
        self._due, self._cycle = time.monotonic(), self._processor.cycles
        self._look()

    def _look(self) -> None:
        processor = self._processor
        self.catch_up()
        processor.schedule(processor.cycles + processor.clock // _LOOKS_A_SECOND + 1, self._look)

    def catch_up(self) -> None:
        processor, now = self._processor, time.monotonic()
        self._due += (processor.cycles - self._cycle) / processor.clock
        self._due, self._cycle = max(self._due, now - _MOST_LAG_SECONDS), processor.cycles
        self._runner.consoles.flush()
        time.sleep(max(0.0, self._due - now))
