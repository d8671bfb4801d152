"""`--vcd`: the control signals and registers of every cycle, as a value change dump (IEEE 1364)."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from xasm.emulator.processor import Processor
from xasm.tools.debugger.trace import step_by_step

_PICOSECONDS = 10**12


class _Wire(NamedTuple):
    scope: str
    name: str
    bits: int
    read: Callable[[], int]


@contextmanager
def recording(processor: Processor, write: Callable[[str], object]) -> Iterator[None]:
    """A cycle shows the word that runs in it, and the registers before the clock edge that ends it."""
    dump, run = _Dump(processor, write), processor.run_engine

    def run_one() -> int:
        dump.sample()
        return run(1)

    processor.run_engine = partial(step_by_step, processor, run_one)
    try:
        yield
    finally:
        dump.sample()


def _wires(processor: Processor) -> Iterator[_Wire]:
    description, registers = processor.description, processor.registers
    yield _Wire("control", "address", description.code_space.address_bits, lambda: processor.address)

    def level(shift: int, ones: int) -> int:
        return processor.code.peek(processor.address) >> shift & ones

    for field in description.microword.fields.values() if description.microword else ():
        if not field.name.startswith("_"):
            name = f"{field.name}_n" if field.active_low else field.name
            yield _Wire("control", name, field.bits, partial(level, field.shift, field.ones))
    for name in (*registers, *description.lines):
        yield _Wire("registers", name, registers.bits(name), partial(registers.__getitem__, name))


class _Dump:
    def __init__(self, processor: Processor, write: Callable[[str], object]) -> None:
        self._processor, self._write = processor, write
        self._wires = list(_wires(processor))
        self._last: Sequence[int | None] = [None] * len(self._wires)
        self._time: int | None = None
        self._unit = 1000 if _PICOSECONDS // 1000 % (2 * processor.clock) == 0 else 1
        """In picoseconds."""
        write("\n".join(self._header()) + "\n")

    def _header(self) -> Iterator[str]:
        yield f"$timescale 1 {'ps' if self._unit == 1 else 'ns'} $end"
        yield f"$scope module {self._processor.description.name} $end"
        yield "$var wire 1 clock clock $end"
        for scope in dict.fromkeys(wire.scope for wire in self._wires):
            yield f"$scope module {scope} $end"
            for index, wire in enumerate(self._wires):
                name = re.sub(r"\W", "_", wire.name)
                yield from [f"$var wire {wire.bits} w{index} {name} $end"] * (wire.scope == scope)
            yield "$upscope $end"
        yield "$upscope $end\n$enddefinitions $end"

    def sample(self) -> None:
        """The clock rises at the start of each step, and falls halfway through it."""
        time = self._processor.cycles * _PICOSECONDS // self._processor.clock // self._unit
        rows = []
        if time != self._time:
            rows += [] if self._time is None else [f"#{(self._time + time) // 2}", "0clock"]
            rows += f"#{time}", "1clock"
        now = [wire.read() for wire in self._wires]
        for index, (wire, old, new) in enumerate(zip(self._wires, self._last, now, strict=True)):
            if old != new:
                rows.append(f"{new}w{index}" if wire.bits == 1 else f"b{new:b} w{index}")
        self._time, self._last = time, now
        self._write("".join(f"{row}\n" for row in rows))
