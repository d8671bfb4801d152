"""Calling a guest's routine from Python. It returns to the last address that the counter can hold."""

from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.semantics.state import ADDRESS, CYCLES, FIRST_REGISTER, MODE, NOWHERE, RESUME
from xasm.cpu.semantics.values import wrapped
from xasm.emulator.engines.base import Batch, GuestFault, Progress
from xasm.emulator.engines.loop import AT_STOP
from xasm.emulator.processor import NEVER, Stop
from xasm.emulator.runner import Runner

RETURN = Stop("return")


class Calls(NamedTuple):
    """What `call_each` found: one item for each call that returned."""

    cycles: Sequence[int]
    registers: Mapping[str, Sequence[int]]
    stop: Stop
    """ "return" if all did; else how the next one ended, where the machine now stands."""


class Caller:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._processor = runner, runner.processor
        d, layout = self._processor.description, self._processor.layout
        if "call" not in d.hooks and not any("call" in rule.flags and rule.body for rule in d.instructions):
            raise Problem(f"{d.name} does not say how to call: mark an instruction @call, or add `on call`")
        self._counter = layout.slots[self._processor.counter]
        # A return may clear the bits that no instruction's address has.
        self._last = wrapped((1 << layout.widths[self._counter]) - d.unit // d.code_space.width)
        self._is_segmented = bool(d.counter and d.counter.address)
        self._aim: tuple[int, int, int, frozenset[int]] = (NOWHERE, 0, 0, frozenset())
        """The routine's address; the counter there; the return address, alone and in a set."""

    def enter(self, address: int) -> None:
        processor, state = self._processor, self._processor.state
        self._runner.console.in_call = True
        if address != self._aim[0] or self._is_segmented:
            self._take_aim(address)
        cycles, state[self._counter] = state[CYCLES], self._last
        processor.engine.perform("call")
        state[CYCLES], state[RESUME], state[MODE], state[self._counter] = cycles, NOWHERE, 0, self._aim[1]
        if processor.breakpoints is not self._aim[3]:
            processor.set_stops(self._aim[3])

    def call(self, address: int, limit: int) -> Stop:
        try:
            self.enter(address)
        except GuestFault as fault:
            return Stop("fault", 0, str(fault), address)
        return self._finish(self._processor.advance(limit, self._runner.slice_steps), limit)

    def resume(self, limit: int) -> Stop:
        """Go on with the call that `enter` has begun."""
        self._processor.set_stops(self._aim[3])
        return self._finish(self._processor.advance(limit, self._runner.slice_steps), limit)

    @property
    def return_address(self) -> int:
        return self._aim[2]

    def _take_aim(self, address: int) -> None:
        processor, state = self._processor, self._processor.state
        processor.jump(address)
        entry, state[self._counter] = state[self._counter], self._last
        back = processor.address
        self._aim = address, entry, back, self._aim[3] if back in self._aim[3] else frozenset([back])

    def _finish(self, reason: int, limit: int) -> Stop:
        """`reason` is why the engine came back. As a rule the routine has returned by then."""
        processor, (_, _, back, stops) = self._processor, self._aim
        state = processor.state
        is_back = reason == AT_STOP and state[self._counter] == self._last and not processor.stopped
        stop = None if is_back and not self._is_segmented else self._runner.run(limit, stops, reason)
        while not stop or stop.reason == "breakpoint":
            # Code that has run astray can slide there through empty memory.
            if not 0 < back - state[ADDRESS] <= processor.engine.longest or processor.has_returned():
                return RETURN
            processor.pass_stop()
            stop = self._runner.run(limit, stops)
        return stop

    def call_each(
        self, address: int, inputs: Mapping[str, Sequence[int]], outputs: Sequence[str], max_cycles: int
    ) -> Calls:
        processor, state, registers = self._processor, self._processor.state, self._processor.registers
        if len(counts := set(map(len, inputs.values())) or {1}) != 1:
            raise ValueError("each register needs equally many inputs")
        count = counts.pop()
        for name, column in inputs.items():
            for value in (min(column), max(column)) if count else ():
                registers.check(name, value)
        self._runner.console.in_call = True
        self._take_aim(address)
        processor.set_stops(self._aim[3])
        batch = Batch(
            count,
            array("q", state[FIRST_REGISTER:]),
            self._aim[1],
            self._last,
            min(max_cycles, NEVER),
            [(registers.parts(name), _signed(column)) for name, column in inputs.items()],
            [(registers.parts(name), array("q", bytes(8 * count))) for name in outputs],
            array("q", bytes(8 * count)),
        )
        progress, stop = Progress(), RETURN
        all_in_slots = all(parts for parts, _ in (*batch.inputs, *batch.outputs))
        while progress.row < count:
            progress.reason = None
            if all_in_slots:
                try:
                    processor.engine.call_rows(
                        batch, progress, processor.events[0][0] if processor.events else NEVER
                    )
                except GuestFault as fault:
                    processor.stop("fault", message=str(fault))
            row, begun, reason = progress.row, progress.begun, progress.reason
            if row == count:
                break
            if reason is None:
                state[FIRST_REGISTER:], begun = batch.registers, state[CYCLES]
                registers.update({name: column[row] for name, column in inputs.items()})
                stop = self.call(address, min(NEVER, begun + max_cycles))
            else:
                stop = self._finish(processor.refine(reason), min(NEVER, begun + max_cycles))
            if stop is not RETURN:
                break
            batch.cycles[row] = state[CYCLES] - begun
            for name, (_, results) in zip(outputs, batch.outputs, strict=True):
                results[row] = wrapped(registers[name])
            progress.row += 1
        row = progress.row
        columns = {
            name: array("Q", results[:row].tobytes()) if registers.bits(name) == 64 else results[:row]
            for name, (_, results) in zip(outputs, batch.outputs, strict=True)
        }
        return Calls(batch.cycles[:row], columns, stop)


def _signed(column: Sequence[int]) -> "array[int]":
    try:
        return array("q", column)
    except OverflowError:
        return array("q", map(wrapped, column))
