"""The interrupt sweep: a call, with an interrupt at each of its instruction boundaries in turn.

The routine is stepped once without any. At each boundary a run branches off that takes the interrupt there.
Where none can be taken no run is needed: one that is raised there waits for the next boundary where it can.
"""

from collections.abc import Iterator
from typing import Any

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics.state import HALTED, MODE
from xasm.emulator import far
from xasm.emulator.machine import Result
from xasm.emulator.waiting import WaitDetector
from xasm.tools.testing.trial import Trial

MOST_BOUNDARIES = 20_000


class Sweep:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._machine, self._line = trial, trial.machine, trial.case.interrupt
        self.boundary = 0
        """How many instructions have run before the interrupt."""
        self.after: int | None = None
        """The far address of the last of them."""
        self._saved: tuple[Any, ...] = ()

    def runs(self) -> Iterator[Result]:
        """While one is given, the machine stands at its end."""
        trial, machine, processor = self._trial, self._machine, self._machine.processor
        trial.prepare()
        assert trial.routine is not None
        start, written, detector = machine.cycles, len(machine.console.output), WaitDetector(processor)
        machine.enter(trial.routine)
        machine.last_stop = None
        for self.boundary in range(MOST_BOUNDARIES):  # noqa: B020
            is_last = machine.has_returned or machine.last_stop or machine.cycles - start > trial.most_cycles
            if self._would_be_taken():
                self._saved = trial.snapshot()
                result = self.again(max(0, trial.most_cycles - (machine.cycles - start)))
                yield result._replace(
                    cycles=machine.cycles - start, output=bytes(machine.console.output[written:])
                )
                trial.restore(self._saved)
            # A routine that waits for its interrupt comes back to boundaries that have been tried.
            activity = machine.runner.consoles.activity, sum(trial.ports.reads.values())
            if is_last or (detector.is_waiting(activity) and not self._may_yet_change()):
                return
            self.after = far.shown(processor.code, processor.address)
            machine.step()
        raise Problem(
            f"the routine runs more than {MOST_BOUNDARIES:,} instructions, which is too many to sweep"
        )

    def again(self, max_cycles: int) -> Result:
        """The run of the present boundary, from its interrupt on."""
        machine, processor = self._machine, self._machine.processor
        self._trial.restore(self._saved)
        processor.drive(self._line, 1, self)
        machine.step()
        processor.drive(self._line, 0, self)
        if machine.last_stop and machine.last_stop.reason == "fault":
            return Result("fault", 0, 0, b"", *machine.last_stop[1:])
        return machine.resume(max_cycles)

    def _would_be_taken(self) -> bool:
        """One of the board's own that is pending goes first, in the next step."""
        processor = self._machine.processor
        if processor.state[MODE] and not processor.state[MODE] & HALTED:
            return False
        return processor.would_interrupt({self._line: 1}) and not processor.would_interrupt({})

    def _may_yet_change(self) -> bool:
        return any(device.busy() for device in self._machine.runner.devices)
