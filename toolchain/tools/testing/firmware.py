"""A program on its board, ready to have its routines called."""

from array import array
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import islice, product, starmap
from types import FunctionType
from typing import Any, NamedTuple

from xasm.base.numbers import hexadecimal
from xasm.build.loading import info_on
from xasm.cpu.semantics.state import FIRST_REGISTER
from xasm.emulator import far
from xasm.emulator.calls import Calls
from xasm.emulator.machine import Machine, Result
from xasm.emulator.probes.checks import Checker
from xasm.ir.image import Image
from xasm.output.debuginfo.collect import collect
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.debugger.narrator import Narrator
from xasm.tools.testing.unmapped import Banks

DEFAULT_MAX_CYCLES = 100_000_000
SHOWN_INSTRUCTIONS = 8
_REPLAYED_CYCLES = 4096
_BATCH = 4096


class Checked(NamedTuple):
    calls: int
    fewest_cycles: int
    most_cycles: int


class Firmware:
    def __init__(
        self, image: Image, machine: Machine, info: DebugInfo | None = None, checker: Checker | None = None
    ) -> None:
        """`info` is for an image that was read from a file."""
        self.image, self.machine, self.checker = image, machine, checker
        machine.load(image)
        self.info = info_on(machine, image, info or collect(image, machine.description))
        if checker:
            checker.start(image, self.info)
        self.narrator = Narrator(machine, self.info)
        self.banks = Banks(image, machine)
        self.start_here()

    def start_here(self) -> None:
        """Make this the state to which `reset` goes back."""
        self._start = self.snapshot()

    def reset(self) -> None:
        """Back to the state right after loading, with no console input."""
        self.restore(self._start)

    def snapshot(self) -> tuple[Any, ...]:
        return self.machine.snapshot(), self.machine.console.unread, self.checker and self.checker.snapshot()

    def restore(self, snapshot: tuple[Any, ...]) -> None:
        self.machine.restore(snapshot[0])
        self.machine.console.replace_unread(snapshot[1])
        if self.checker:
            self.checker.restore(snapshot[2])

    def show(self, site: int) -> int:
        """Switch to the bank that has this code, unless the code is there. Gives its address."""
        processor, address = self.machine.processor, self.info.near(site)
        if far.is_far(site) and self.info.site(address) != site:
            far.show(processor.code, site, processor.memories.values())
        return address

    def call(self, routine: str | int, max_cycles: int = DEFAULT_MAX_CYCLES, **registers: int) -> Result:
        """Fails the test unless the routine returns."""
        start = self.machine.snapshot()
        result = self.machine.call(self._address(routine), max_cycles, **registers)
        if result.stop != "return":
            self.machine.restore(start)
            self._fail(routine, registers, max_cycles, {})
        if unmapped := self.banks.entered_unmapped(
            partial(self._call_from, start, routine, registers), result
        ):
            raise AssertionError(unmapped)
        return result

    def check(
        self,
        routine: str | int,
        model: Callable[..., Mapping[str, int]],
        inputs: Mapping[str, int | Iterable[int]],
        max_cycles: int = DEFAULT_MAX_CYCLES,
    ) -> Checked:
        """Call the routine with every combination of `inputs`, and compare the registers that `model` gives.

        Each call starts with the same registers, and with memory as the one before left it.
        """
        rows = product(*([each] if isinstance(each, int) else each for each in inputs.values()))
        calls, fewest, most, start = 0, max_cycles, 0, self.machine.snapshot()
        registers = array("q", self.machine.processor.state[FIRST_REGISTER:])
        while batch := list(islice(rows, _BATCH)):
            expected = list(starmap(_by_position(model, tuple(inputs)), batch))
            if not isinstance(expected[0], Mapping):
                raise TypeError(f'the model must give registers, such as {{"A": 1}}, not {expected[0]!r}')
            if not all(expected):
                raise ValueError("the model names no register, so nothing would be checked")
            self.machine.processor.state[FIRST_REGISTER:] = registers
            columns = dict(zip(inputs, zip(*batch, strict=True), strict=True))
            done = self.machine.call_each(
                self._address(routine), columns, list(set().union(*expected)), max_cycles
            )
            if wrong := self._first_wrong(done, expected):
                self.machine.restore(start)
                given = dict(zip(inputs, batch[wrong[0]], strict=True))
                self._fail(routine, given, max_cycles, expected[wrong[0]], wrong[1])
            if not calls and self.banks.are_crossed:
                after = self.machine.snapshot()
                self.machine.restore(start)
                self.call(routine, max_cycles, **dict(zip(inputs, batch[0], strict=True)))
                self.machine.restore(after)
            calls, fewest, most = calls + len(batch), min(fewest, *done.cycles), max(most, *done.cycles)
        if not calls:
            raise ValueError("there are no inputs, so nothing would be checked")
        self.machine.restore(start)
        return Checked(calls, fewest, most)

    def _call_from(self, start: Any, routine: str | int, registers: Mapping[str, int], cycles: int) -> Result:
        self.machine.restore(start)
        return self.machine.call(self._address(routine), cycles, **registers)

    def _address(self, routine: str | int) -> str | int:
        """An unknown name is left for the machine to refuse."""
        if isinstance(routine, int) or not (label := self.info.find(routine)):
            return routine
        address = self.show(self.info.site_of(label))
        if unmapped := self.banks.unmapped(routine):
            raise AssertionError(unmapped)
        return address

    def _first_wrong(
        self, done: Calls, expected: Sequence[Mapping[str, int]]
    ) -> tuple[int, list[str]] | None:
        """The first call that gave something else or did not return, and what it got wrong."""
        columns = done.registers
        if all(list(column) == [each.get(name) for each in expected] for name, column in columns.items()):
            return None
        for row, wanted in enumerate(expected[: len(done.cycles)]):
            found = [self.mismatch(name, value, columns[name][row]) for name, value in wanted.items()]
            if any(found):
                return row, found
        return (len(done.cycles), []) if len(done.cycles) < len(expected) else None

    def mismatch(self, name: str, expected: int, actual: int | None = None) -> str:
        """Empty if the register holds the value; a negative one is two's complement."""
        bits, actual = (
            self.machine.registers.bits(name),
            self.machine.registers[name] if actual is None else actual,
        )
        if expected in (actual, actual - (1 << bits) if actual >> bits - 1 else actual):
            return ""
        if not hasattr(expected, "__index__"):
            return f"{name}: expected {expected!r}, which is not a whole number; got {actual}"
        wanted, found = (f"{each} ({hexadecimal(each, (bits + 3) // 4)})" for each in (expected, actual))
        return f"{name}: expected {wanted}, got {found}"

    def explain_stop(self, result: Result) -> str:
        where = self.narrator.where(self.machine.processor.last_address)
        if result.stop == "fault" and self.checker:
            result = self.checker.explain(result)
            where = self.narrator.where(result.address or 0)
        if result.stop == "fault":
            return f"fault at {where}: {result.message}"
        if result.stop == "cycle-limit":
            return f"still running after {result.cycles:,} cycles, at {where}"
        return (
            f"stopped by {result.stop}{f' with status {result.status}' * (result.stop == 'exit')}, at {where}"
        )

    def last_instructions(self, run: Callable[[int], Result], result: Result) -> list[str]:
        """`run(cycles)` does again from its start what gave `result`, for at most that long."""
        machine, rows = self.machine, deque[str](maxlen=SHOWN_INSTRUCTIONS)
        left = result.instructions - run(max(0, result.cycles - _REPLAYED_CYCLES)).instructions
        end = machine.instructions + left
        for _ in range(4 * _REPLAYED_CYCLES):
            if machine.instructions >= end:
                break
            before = self.narrator.before_step()
            machine.step()
            rows.extend(filter(None, [self.narrator.after_step(before)]))
        return ["the last instructions:", *rows] if rows else []

    def _fail(
        self,
        routine: str | int,
        given: Mapping[str, int],
        max_cycles: int,
        expected: Mapping[str, int],
        found: Sequence[str] = (),
    ) -> None:
        __tracebackhide__ = True
        run = partial(self._call_from, self.machine.snapshot(), routine, given)
        result = run(max_cycles)
        rows = (
            [self.mismatch(*each) for each in expected.items()]
            if result.stop == "return"
            else [self.explain_stop(result)]
        )
        if any(rows):
            rows += self.last_instructions(run, result)
        else:
            rows = [*found, "alone this call is right: it depends on what earlier calls left in memory"]
        title = f"{routine} with " + ", ".join(f"{name}={value}" for name, value in given.items())
        raise AssertionError("\n".join(filter(None, [title if given else str(routine), *rows])))


def _by_position(
    model: Callable[..., Mapping[str, int]], names: tuple[str, ...]
) -> Callable[..., Mapping[str, int]]:
    """Passing keywords takes longer than the native engine's whole call, so it is avoided where it can be."""
    code = model.__code__ if isinstance(model, FunctionType) else None
    if code and code.co_varnames[: code.co_argcount] == names:
        return model
    return lambda *row: model(**dict(zip(names, row, strict=True)))
