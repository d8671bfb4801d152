"""`--lockstep`: after each instruction, compares registers with what a design has reported."""

from collections.abc import Iterator, Sequence

from xasm.base.diagnostics import AssemblyError, Diagnostic, file_error
from xasm.cpu.semantics.state import ADDRESS, CYCLES, INSTRUCTIONS, LIMIT
from xasm.emulator.engines.base import RECENT_LINES
from xasm.emulator.engines.loop import PAUSED, SELF_JUMP
from xasm.emulator.machine import Machine, Result
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.narrator import Narrator
from xasm.tools.verify.lockstep_file import LockstepFile, Reading

OVER = "lockstep"
"""The stop at a difference, and at the end of the file."""


class Lockstep:
    """It stands in for the engine's `run`, so devices, traps and limits work as in any run."""

    def __init__(self, machine: Machine, info: DebugInfo, file: LockstepFile) -> None:
        self._machine, self._info, self._file = machine, info, file
        self._processor = processor = machine.processor
        self._run = processor.run_engine
        # A tool that watches each step has put itself in the engine's place.
        self._quick = processor.engine.line_comparer() if self._run == processor.engine.run else None
        self._recent = self._quick.recent if self._quick else [0] * RECENT_LINES
        processor.run_engine = self._run_engine
        self._first = self._compared = processor.instructions
        """The count of instructions at the last line that agreed."""
        self._spins = False
        self.difference: Diagnostic | None = None

    @property
    def agreed(self) -> int:
        return self._compared - self._first

    def run(self, max_cycles: int | None) -> Result:
        machine, start = self._machine, self._machine.cycles
        if not self._file.advance():
            raise file_error(
                self._file.path, "the file has no line for any instruction, so nothing can be compared"
            )
        while True:
            before = self._compared
            result = machine.run(None if max_cycles is None else max_cycles - (machine.cycles - start))
            # A design goes on polling where a run would end.
            if result.stop != "end-of-input" or self._compared == before:
                break
        if result.stop in ("halt", "exit", "end-of-input") and not self.difference and self._file.advance():
            ending = {"halt": "has halted", "exit": "has ended the run", "end-of-input": "waits for input"}
            self._differ(f"the design goes on, but the program {ending[result.stop]}", 1, 1, ())
        return result._replace(cycles=machine.cycles - start, instructions=machine.instructions - self._first)

    def _run_engine(self, steps: int) -> int:
        processor, state, file = self._processor, self._processor.state, self._file
        if state[INSTRUCTIONS] > self._compared:
            self._compare()  # one that ran outside the engine, as by `on undefined`
        for _ in range(steps):
            if not file.advance():
                processor.stop("halt" if self._spins else OVER)
            if state[CYCLES] >= state[LIMIT]:
                break
            before = self._compared
            reason = self._compare_quickly(steps)
            if state[INSTRUCTIONS] == before and reason == PAUSED and state[CYCLES] < state[LIMIT]:
                self._readings()
                reason = self._run(1)
            if state[INSTRUCTIONS] > self._compared:
                self._compare()
            self._spins = reason == SELF_JUMP and processor.refine(reason) == SELF_JUMP
            if reason not in (PAUSED, SELF_JUMP):
                return reason
            if self._compared - before > 1:
                break  # so that output shows
        return PAUSED

    def _compare_quickly(self, steps: int) -> int:
        """It stops at a line that it cannot read or that differs, before or after the instruction."""
        if not (quick := self._quick):
            return PAUSED
        file = self._file
        try:
            return quick.compare(file.block, file.at, steps)
        finally:
            before = file.passed
            file.pass_to(quick.at)
            self._compared += file.passed - before

    def _readings(self) -> list[Reading]:
        registers, readings = self._processor.registers, self._file.readings()
        for name, digits, column in readings:
            try:
                bits = registers.bits(name)
            except KeyError as error:
                raise self._file.error(error.args[0], column, len(name)) from None
            if _is_known(digits) and int(digits, 16) >> bits:
                message = f"{digits[:40]} does not fit in {name}, which has {bits} bits"
                raise self._file.error(message, column + len(name) + 1, len(digits))
            if self._quick and registers.parts(name):
                self._quick.learn(name, registers.parts(name))
        return readings

    def _compare(self) -> None:
        registers, state = self._processor.registers, self._processor.state
        self._recent[state[INSTRUCTIONS] % RECENT_LINES] = state[ADDRESS]
        wrong = [
            each
            for each in self._readings()
            if not _is_known(each.digits) or int(each.digits, 16) != registers[each.name]
        ]
        if not wrong:
            self._file.pass_line()
            self._compared += 1
            return
        texts = [self._both(each) for each in wrong]
        if any(each.digits[:2] in ("0x", "0X") and _is_known(each.digits[2:] or "x") for each in wrong):
            texts.append("help: write values without 0x; an x stands for bits that the design does not know")
        name, digits, column = wrong[0]
        self._differ(
            f"after instruction {self.agreed + 1:,}, {texts[0]}", column, len(name + digits) + 1, texts[1:]
        )
        self._processor.stop(OVER)

    def _both(self, reading: Reading) -> str:
        registers, name = self._processor.registers, reading.name
        digits = (registers.bits(name) + 3) // 4
        theirs = f"{int(reading.digits, 16):0{digits}X}" if _is_known(reading.digits) else reading.digits
        return f"{name} is {theirs} in the design and {registers[name]:0{digits}X} in the description"

    def _differ(self, message: str, column: int, width: int, notes: Sequence[str]) -> None:
        self.difference = self._file.diagnostic(message, column, width, *notes, *self._history())

    def _history(self) -> Iterator[str]:
        narrator, last = Narrator(self._machine, self._info), self._processor.instructions
        digits = self._processor.code.space.address_digits
        yield "the last instructions:"
        for count in range(max(self._first, last - RECENT_LINES) + 1, last + 1):
            address = self._recent[count % RECENT_LINES]
            yield f"{'>' if count == last else ' '} {address:0{digits}X}  {narrator.source(address)}"

    def finish(self, result: Result) -> str:
        """Raises the difference, if there is one. Else gives a line that says how far the design came."""
        if self.difference:
            raise AssemblyError([self.difference])
        agreed = (
            f"{self.agreed:,} instruction agrees"
            if self.agreed == 1
            else f"{self.agreed:,} instructions agree"
        )
        if result.stop == OVER and not self._processor.halted:
            return f"{agreed}; the file ends before the program does"
        if result.stop in ("fault", "cycle-limit"):
            return f"{agreed}; {self._file.path}:{self._file.passed + 1} was not compared"
        return agreed


def _is_known(digits: str) -> bool:
    """Verilog writes x and z for bits that have no value."""
    return not digits.strip("0123456789ABCDEFabcdef")
