"""`xasm.Machine`: a board that can be loaded, run and inspected."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base.diagnostics import Problem, UsageError, did_you_mean
from xasm.cpu.semantics.state import CYCLES, INSTRUCTIONS
from xasm.emulator.board import load_board
from xasm.emulator.calls import Caller, Calls
from xasm.emulator.console import Console
from xasm.emulator.device import Device
from xasm.emulator.memory import Memory
from xasm.emulator.processor import NEVER, Instrument, Processor, Stop
from xasm.emulator.runner import Runner
from xasm.ir.image import Image, Symbols
from xasm.ir.space import Space

if TYPE_CHECKING:
    from xasm.emulator.attachments import Target


class Result(NamedTuple):
    """What one `run` or `call` did."""

    stop: str
    """halt, exit, end-of-input, cycle-limit or fault; breakpoint; or, from `call`, return."""
    cycles: int
    instructions: int
    output: bytes
    status: int = 0
    """The guest's own, after an exit."""
    message: str = ""
    address: int | None = None
    """After a fault: what went wrong, and the address of the instruction."""


class UnknownOption(TypeError):
    """No device of the board takes this keyword."""


def _print_note(text: str) -> None:
    print(f"xasm: note: {text}", file=sys.stderr, flush=True)


class Machine:
    """`instrument` is that of a `Probe`. `options` are for the board's devices."""

    _instruments_coprocessors = False

    def __init__(
        self,
        board: str | os.PathLike[str] = "z80",
        engine: str = "auto",
        *,
        instrument: Instrument | None = None,
        attach: Mapping[str, str | os.PathLike[str]] | None = None,
        **options: Any,
    ) -> None:
        self.board = load_board(os.fspath(board))
        self.console = Console()
        processor = Processor(self.board.socket, engine, _print_note, instrument)
        self.preloaded: list[tuple[Memory, int, int]] = []
        """The words that the board's devices wrote as they were set up."""
        for memory in processor.memories.values():
            memory.filled = partial(self._note_preloaded, memory)
        self.coprocessors: dict[str, Machine] = {}
        """To load and inspect, by name. They run whenever this machine does."""
        if sockets := self.board.coprocessors:
            from xasm.emulator.ensemble import Lead

            theirs = instrument if self._instruments_coprocessors else None
            others = {
                name: Processor(each, processor.engine.name, _print_note, theirs)
                for name, each in sockets.items()
            }
            self._run_by(lead := Lead(processor, others, self.console, options))
            self.coprocessors = {each.name: _Coprocessor(self, each) for each in lead.followers}
        else:
            self._run_by(Runner(processor, self.console, options))
        self._check_options(options)
        self.attached: dict[str, Target] = {}
        for name, target in (attach or {}).items():
            self.attach(name, target)

    @cached_property
    def devices(self) -> dict[str, Device]:
        """By name. A repeated name is numbered: timer, timer.2."""
        found: dict[str, Device] = {}
        for device in (
            each for machine in (self, *self.coprocessors.values()) for each in machine.runner.devices
        ):
            names = (f"{device.name}.{n}" if n > 1 else device.name for n in itertools.count(1))
            found[next(name for name in names if name not in found)] = device
        return found

    def attach(self, name: str, target: str | os.PathLike[str], is_scratch: bool = False) -> str:
        """As `--attach NAME=TARGET`. Gives the address of a pty or a port. A scratch disk is not written."""
        from xasm.emulator.attachments import Target, find_device

        device, part = find_device(self.devices, name)
        if name in self.attached:
            raise UsageError(f"{name} is attached twice")
        device.attach(opened := Target(os.fspath(target), self.runner, is_scratch), part)
        self.attached[name] = opened
        return opened.address

    def close(self) -> None:
        """Close what is attached."""
        while self.attached:
            self.attached.popitem()[1].close()

    def _check_options(self, names: Iterable[str]) -> None:
        known = ["engine", "attach", *(name for device in self.devices.values() for name in device.OPTIONS)]
        for name in (each for each in names if each not in known):
            hint = did_you_mean(name, known)
            raise UnknownOption(f"the board {self.board.name} has no option {name}" + (hint and f"; {hint}"))

    def _run_by(self, runner: Runner) -> None:
        self.runner, self.processor = runner, runner.processor
        for memory in self.processor.memories.values():
            memory.filled = None
        self.description = self.processor.description
        self.registers = self.processor.registers
        self.engine = self.processor.engine.name
        self.symbols = Symbols()
        self.last_stop: Stop | None = None
        """Set when `step` meets what would end a run."""
        self._reset_address = self.processor.address

    def _note_preloaded(self, memory: Memory, address: int, count: int) -> None:
        self.preloaded.append((memory, address, count))

    @property
    def cycles(self) -> int:
        return self.processor.cycles

    @property
    def instructions(self) -> int:
        return self.processor.instructions

    @property
    def first_output_cycle(self) -> int | None:
        return self.runner.first_output_cycle

    @property
    def on_input(self) -> Callable[[int], int] | None:
        return next((memory.on_read for memory in self._ports()), None)

    @on_input.setter
    def on_input(self, handler: Callable[[int], int] | None) -> None:
        for memory in self._ports():
            memory.on_read = handler

    @property
    def on_output(self) -> Callable[[int, int], object] | None:
        return next((memory.on_write for memory in self._ports()), None)

    @on_output.setter
    def on_output(self, handler: Callable[[int, int], object] | None) -> None:
        for memory in self._ports():
            memory.on_write = handler

    def _ports(self) -> list[Memory]:
        memories, signals = self.processor.memories, self.description.signals
        return [memory for name, memory in memories.items() if memory.space.ports and name not in signals]

    def memory(self, space: str | None = None) -> Memory:
        """The code space by default."""
        for name, memory in self.processor.memories.items():
            if space is None or name.upper() == space.upper():
                return memory
        raise UsageError(f"no space is named {space}; there are " + ", ".join(self.processor.memories))

    def read(self, address: int, count: int, space: str | None = None) -> bytes:
        """`count` words, past any device."""
        return self.memory(space).read(address, count)

    def write(self, address: int, data: bytes, space: str | None = None) -> None:
        """Past any device, and into ROM too."""
        self.memory(space).write(address, data)

    @property
    def image_spaces(self) -> list[Space]:
        return [memory.physical_space for memory in self.processor.memories.values()]

    def load(self, image: Image | str | os.PathLike[str], entry: int | None = None) -> None:
        """Copy an image, or the one in a file, into memory, and point the counter at where it starts."""
        if isinstance(image, str | os.PathLike):
            from xasm.output.formats.reading import read_image

            image = read_image(os.fspath(image), self.image_spaces, self.board.origin, self.description)
        if not self.description.runs(image.target):
            raise Problem(
                f"the program is for the {image.target}, and the board has a {self.description.name}"
            )
        for index, space in enumerate(image.spaces):
            for address, data in image.segments(space.name):
                memory = self.memory(space.name if index else None)
                if space.width != memory.space.width:
                    widths = f"{space.width}-bit words, and this processor has {memory.space.width}-bit words"
                    raise Problem(f"the image has {widths}")
                advice = "" if index else self._origin_advice(address)
                memory.require_memory(address, len(data) // space.word_bytes, advice)
                memory.write_physical(address, data)
        self.symbols.update(image.symbols)
        if entry is not None:
            self.processor.jump(entry)
        elif (start := image.entry if image.entry is not None else self._default_entry(image)) is not None:
            self.processor.jump(start, image.entry_segment)
        for device in self.runner.devices:
            device.loaded(image)

    def _origin_advice(self, address: int) -> str:
        if (origin := self.board.origin) is None or address >= origin:
            return ""
        return f"; its programs start at {origin:#x}, so assemble with --org {origin:#x}"

    def _default_entry(self, image: Image) -> int | None:
        socket, code, segments = self.processor.socket, self.processor.code, image.segments()

        def fills(address: int) -> bool:
            return any(0 <= address - start < len(data) // code.space.word_bytes for start, data in segments)

        if socket.reset_vector is not None:
            count = -(-self.registers.bits(self.processor.counter) // code.space.width)
            if all(fills(socket.reset_vector + n) for n in range(count)):
                words = [code.peek(socket.reset_vector + n) for n in range(count)]
                ordered = words if code.space.order == "little" else words[::-1]
                return sum(word << n * code.space.width for n, word in enumerate(ordered))
        elif fills(reset := self._reset_address if socket.reset is None else socket.reset):
            return reset
        return segments[0][0] if segments else None

    def step(self) -> int:
        """One instruction with its prefixes, or the entry to a pending interrupt. Gives the cycles."""
        before = self.processor.cycles
        self.last_stop = self.runner.step()
        return self.processor.cycles - before

    def run(self, max_cycles: int | None = None, *, breakpoints: Iterable[int] = ()) -> Result:
        """Go on for at most `max_cycles` more. A breakpoint at the very first instruction is passed."""
        stops = frozenset(breakpoints)
        if stops != self.processor.breakpoints:
            self.processor.set_stops(stops)
        start, self.console.in_call = self._start(), False
        if stops and self.processor.address in stops:
            self.processor.pass_stop()
        return self._result(self.runner.run(self._limit(max_cycles), stops), start)

    def call(self, routine: str | int, max_cycles: int | None = None, **registers: int) -> Result:
        """Set registers, then run the routine at a symbol or address until it returns.

        The cycles are the routine's own, with its return and without a call.
        """
        address, state, written = self._address(routine), self.processor.state, self.registers
        for name, value in registers.items():
            written[name] = value
        start = state[CYCLES], state[INSTRUCTIONS], len(self.console.output)
        return self._result(self._caller.call(address, self._limit(max_cycles)), start)

    def call_each(
        self,
        routine: str | int,
        inputs: Mapping[str, Sequence[int]],
        outputs: Sequence[str],
        max_cycles: int = NEVER,
    ) -> Calls:
        """Call once for each row of `inputs`, and collect the registers `outputs`. Far faster than `call`.

        Each call starts with the registers as they are now, and with memory as the one before left it.
        """
        return self._caller.call_each(self._address(routine), inputs, outputs, max_cycles)

    def enter(self, routine: str | int) -> None:
        """Save a return address at which the engine stops, and go to the routine."""
        self._caller.enter(self._address(routine))

    def resume(self, max_cycles: int | None = None) -> Result:
        """Go on with the routine that was entered, as `call` would."""
        start = self._start()
        return self._result(self._caller.resume(self._limit(max_cycles)), start)

    @property
    def has_returned(self) -> bool:
        return self.processor.address == self._caller.return_address

    @cached_property
    def _caller(self) -> Caller:
        return Caller(self.runner)

    def _address(self, name: str | int) -> int:
        if isinstance(name, int):
            return name
        try:
            return self.symbols[name]
        except KeyError:
            hint = did_you_mean(name, self.symbols)
            raise KeyError(f"no symbol is named {name}" + (hint and f"; {hint}")) from None

    def _limit(self, max_cycles: int | None) -> int:
        return NEVER if max_cycles is None else min(NEVER, self.processor.state[CYCLES] + int(max_cycles))

    def _start(self) -> tuple[int, int, int]:
        return self.processor.cycles, self.processor.instructions, len(self.console.output)

    def _result(self, stop: Stop, start: tuple[int, int, int]) -> Result:
        state, kept = self.processor.state, self.console.output
        output = bytes(kept[start[2] :]) if len(kept) > start[2] else b""
        return Result(
            stop.reason, state[CYCLES] - start[0], state[INSTRUCTIONS] - start[1], output, *stop[1:]
        )

    def snapshot(self) -> object:
        """All that `restore` needs to bring this machine back, the position in its input included."""
        return self.runner.snapshot(), [each.snapshot() for each in self.runner.consoles.all]

    def restore(self, snapshot: Any) -> None:
        self.runner.restore(snapshot[0])
        for console, saved in zip(self.runner.consoles.all, snapshot[1], strict=False):
            console.restore(saved)


class _Coprocessor(Machine):
    def __init__(self, host: Machine, runner: Runner) -> None:
        self.board, self.console, self.coprocessors = host.board, host.console, {}
        self._run_by(runner)
