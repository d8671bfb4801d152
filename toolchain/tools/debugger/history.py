"""Going back in time: restore a checkpoint, then run forward to the moment wanted."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.probes.readings import Readings

Moment = tuple[int, int]
"""Cycles and instructions."""

_MOST_CHECKPOINTS = 24
_FIRST_WINDOW, _LARGEST_WINDOW = 256, 1 << 16


class Checkpoint(NamedTuple):
    moment: Moment
    machine: object
    probe: list[Any]
    unread: bytes
    output: bytes
    is_edit: bool
    """The user changed something here, so no replay may run across it."""


class History:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        processors = (each.processor for each in (machine, *machine.coprocessors.values()))
        self._probe = [memory for each in processors for memory in each.probe_memories.values()]
        self._readings = Readings(machine)
        self._checkpoints: list[Checkpoint] = []
        self.mark(is_edit=True)

    @property
    def now(self) -> Moment:
        return self._machine.cycles, self._machine.instructions

    def mark(self, is_edit: bool = False) -> None:
        """Keep the present. Checkpoints thin out with age."""
        kept = [each for each in self._checkpoints if each.moment < self.now]
        is_edit |= any(each.is_edit and each.moment == self.now for each in self._checkpoints)
        kept.append(self.capture(is_edit))
        spare = [index for index, each in enumerate(kept[:-1]) if not each.is_edit]
        if len(spare) > _MOST_CHECKPOINTS:

            def loss(index: int) -> float:
                return (kept[index + 1].moment[0] - kept[index - 1].moment[0]) / (
                    self.now[0] - kept[index].moment[0] + 1
                )

            del kept[min(spare, key=loss)]
        self._checkpoints = kept

    def capture(self, is_edit: bool = False) -> Checkpoint:
        machine, probe = self._machine, [each.snapshot() for each in self._probe]
        unread, output = machine.console.unread, bytes(machine.console.output)
        return Checkpoint(self.now, machine.snapshot(), probe, unread, output, is_edit)

    def stretches(self) -> Iterator[Moment]:
        """From the latest on: restore each checkpoint before the present, and give the end of its stretch."""
        end = self.now
        for checkpoint in reversed([each for each in self._checkpoints if each.moment < end]):
            self.restore(checkpoint)
            yield end
            end = checkpoint.moment

    def go_to(self, moment: Moment) -> None:
        self.restore(next(each for each in reversed(self._checkpoints) if each.moment <= moment))
        self.run_to(moment[0])
        while self.now < moment and self.step():
            pass

    def go_before(self, cycle: int) -> None:
        """To this cycle, or to an instruction's start shortly before it."""
        start = max((each for each in self._checkpoints if each.moment[0] <= cycle), key=attrgetter("moment"))
        margin = 0
        while True:
            self.restore(start)
            self.run_to(cycle - margin)
            if self._machine.cycles <= cycle:
                return
            margin = 2 * margin + 1

    def rewind(self) -> None:
        self.restore(self._checkpoints[0])

    def forget_future(self) -> None:
        self._checkpoints = [each for each in self._checkpoints if each.moment <= self.now]

    def step(self) -> bool:
        """False if nothing happened."""
        before = self.now
        self._machine.step()
        return self.now != before

    def earlier(self) -> Iterator[tuple[Moment, int, int]]:
        """Each moment before the present, latest first, with the address and the depth of calls then.

        This moves the machine, so the caller ends with `go_to`.
        """
        machine, readings = self._machine, self._readings
        end, window = self.now, _FIRST_WINDOW
        while starts := [each for each in self._checkpoints if each.moment < end]:
            self.restore(starts[-1])
            self.run_to(end[0] - window)
            # A run can stop in the middle of a sleep, where no step ends.
            if machine.processor.halted and self.now != starts[-1].moment:
                self.step()
            seen = []
            while self.now < end:
                seen.append(
                    (
                        self.now,
                        far.shown(machine.processor.code, machine.processor.address),
                        readings["DEPTH"],
                    )
                )
                if not self.step():
                    break
            yield from reversed(seen)
            end, window = (
                seen[0][0] if seen else end,
                min(2 * window, _LARGEST_WINDOW) if seen else 2 * window,
            )

    def run_to(self, cycle: int) -> None:
        machine = self._machine
        while (before := machine.cycles) < cycle:
            machine.run(cycle - before)
            if machine.cycles == before:
                return

    def restore(self, checkpoint: Checkpoint) -> None:
        self._machine.restore(checkpoint.machine)
        self._machine.console.replace_unread(checkpoint.unread)
        self._machine.console.output[:] = checkpoint.output
        for memory, saved in zip(self._probe, checkpoint.probe, strict=True):
            memory.restore(saved)
        # The checkpoint may be from the middle of a move.
        self._readings["FLOOR"] = 0
