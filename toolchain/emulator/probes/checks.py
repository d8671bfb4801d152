"""`--checked`: the mistakes that real hardware lets pass."""

import re
from collections.abc import Collection, Iterator
from functools import partial

from xasm.base.numbers import hexadecimal
from xasm.cpu.semantics import values
from xasm.cpu.semantics.analysis import stack_space
from xasm.cpu.semantics.opcodes import Opcodes, field_value
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.statements import Load, Store, inputs, reach, walk
from xasm.emulator.engines.base import GuestFault
from xasm.emulator.machine import Machine, Result
from xasm.emulator.memory import Memory
from xasm.emulator.probes.readings import Readings
from xasm.ir.image import Image
from xasm.output.debuginfo.model import CODE, DATA, RESERVED, DebugInfo

_REGISTER_FILE_WORDS = 256
_FILL = re.compile(rb"(.)\1{15,}", re.DOTALL)


class Checker:
    """Made before the image is loaded, so that it sees what is written. The machine's probe must check."""

    def __init__(self, machine: Machine, unchecked: Collection[str] = ()) -> None:
        self._machine = machine
        self._info = DebugInfo()
        self._watched: set[Memory] = set()
        self._readings = Readings(machine)
        self._fetchable = self._readings.memory("written")
        skipped = [machine.memory(name) for name in unchecked]
        for memory in machine.processor.memories.values():
            # A small space with devices in it holds their registers, which have values from the start.
            size = memory.space.size
            has_registers = size <= _REGISTER_FILE_WORDS and any(map(memory.device_at, range(size)))
            if (
                not memory.space.ports
                and memory not in skipped
                and (memory is machine.processor.code or not has_registers)
            ):
                self._watched.add(memory)
                memory.filled = partial(self._filled, memory)
                memory.observe_unwritten(partial(self._access, memory))
        code = machine.processor.code
        # The probe sees addresses, which in a window stand for several words.
        self._checks_fetches = code in self._watched and not code.windows and code.extent == code.space.size
        self._readings["ANY_FETCH"] = not self._checks_fetches
        registers = (
            (machine.memory(bank.space), 0, bank.length << machine.registers.bits(bank.selector))
            for bank in machine.description.banks.values()
        )
        for memory, address, count in (*machine.preloaded, *registers):
            if memory in self._watched:
                self._filled(memory, address, count)

    def start(self, image: Image, info: DebugInfo) -> None:
        self._info = info
        processor = self._machine.processor
        if space := stack_space(processor.description, processor.layout):
            guards = self._readings.memory("guards")
            for number, (start, size, may_be_stack) in enumerate(self._occupied(image, space.name), 1):
                for address in range(start, min(start + size, guards.space.size)):
                    guards.cells[guards.touch(address)] = 2 * number + may_be_stack

    def explain(self, result: Result) -> Result:
        """The probe's faults have fixed texts; this adds what it knows."""
        processor, detail = self._machine.processor, self._readings["DETAIL"]
        if result.message.startswith("fetch of"):
            return self._explain_fetch(result, detail % processor.code.space.size)
        if result.stop == "fault" and not self._holds_code(address := result.address or 0):
            # What lay there by chance has faulted before the probe could.
            return self._explain_fetch(result, address)
        if result.stop != "fault" or not detail:
            return result
        if "unbalanced" in result.message:
            excess = values.sign_extend(values.constant(detail), values.constant(48)).low
            unit = ("byte" if processor.code.space.width == 8 else "word") + "s" * (abs(excess) > 1)
            change = "more pushed than popped" if excess > 0 else "more popped than pushed"
            return result._replace(message=f"{result.message}: {abs(excess)} {unit} {change} since the call")
        space = stack_space(processor.description, processor.layout)
        span = space and self._info.span_at(detail, space.name)
        what = "the program" if not span else "code" if span.kind == CODE else "data"
        where = self._name(self._machine.memory(space and space.name), detail)
        return result._replace(message=f"the stack runs into {what} at {where}")

    def _holds_code(self, address: int) -> bool:
        is_written = not self._checks_fetches or self._fetchable.peek(address)
        return bool(is_written) or self._machine.processor.has_trap(address)

    def _explain_fetch(self, result: Result, address: int) -> Result:
        """Such a word has no source line, so the fault is placed at the instruction that led there."""
        code = self._machine.processor.code
        why = (
            "which was never written"
            if code.region_at(code.physical(address))
            else "where the board has no memory"
        )
        if address != result.address:
            return result._replace(message=f"this instruction ends at {self._name(code, address)}, {why}")
        last = self._readings["LAST"]
        message = f"control goes on to {self._name(code, address)}, {why}"
        return result._replace(message=message, address=last - 1 if last else address)

    def _occupied(self, image: Image, space: str) -> Iterator[tuple[int, int, bool]]:
        """Storage that is reserved, or filled with one value, may be meant for the stack."""
        memory = self._machine.memory(space)
        for span in (each for each in self._info.spans if each.space == space):
            words = {memory.peek(span.address + n) for n in range(span.size)} if span.kind == DATA else ()
            yield span.address, span.size, span.kind == RESERVED or (len(words) == 1 and span.size >= 16)
        size = memory.space.word_bytes
        for start, data in (
            image.segments(space) if not self._info.spans and space in {s.name for s in image.spaces} else ()
        ):
            yield start, len(data) // size, False
            yield from (
                (start + run.start() // size, len(run[0]) // size, True) for run in _FILL.finditer(data)
            )

    def _filled(self, memory: Memory, physical: int, count: int) -> None:
        """Once a word of RAM is written, the engine no longer has to ask about it."""
        memory.note_written(physical, count)
        if memory is self._machine.processor.code and self._checks_fetches:
            self._fetchable.write_physical(physical, b"\1" * count)

    def _access(self, memory: Memory, address: int, value: int | None) -> None:
        if memory.device_at(address) or (value is not None and memory.is_latch(address)):
            return
        region = memory.region_at(physical := memory.physical(address, value is not None))
        if region is None:
            verb = "read of" if value is None else "write to"
            raise GuestFault(f"{verb} {self._name(memory, address)}, where the board has no memory")
        if value is not None and region.kind != "ram":
            raise GuestFault(f"write to ROM at {self._name(memory, address)}")
        if value is None and not memory.is_written(physical) and not self._only_changes_bits():
            raise GuestFault(f"read of {self._name(memory, address)}, which was never written")

    def _only_changes_bits(self) -> bool:
        """Whether the running instruction reads words only to put them back with some bits set or cleared."""
        processor = self._machine.processor
        description, code, opcodes = processor.description, processor.code, Opcodes(processor.description)
        words = (code.peek((processor.last_address + n) % code.space.size) for n in range(opcodes.longest))
        bits = sum(word << n * code.space.width for n, word in enumerate(words))
        if (form := opcodes.decode(bits)) is None:
            return False
        fields = {field[0]: field_value(field, bits) for field in form[2]}
        routine = Translator(description, processor.layout).instruction(
            description.instructions[form[0]], fields
        )
        statements = list(walk(routine.body))
        loaded = {each.target for each in statements if isinstance(each, Load)}
        stored = [
            each.value for each in statements if isinstance(each, Store) and each.value.op in ("&", "|")
        ]
        used = reach((value for each in statements for value in inputs(each) if value not in stored), set())
        return bool(stored) and loaded.isdisjoint(used)

    def _name(self, memory: Memory, address: int) -> str:
        text, name = hexadecimal(address), self._info.name_of(address, memory.space.name)
        space = "" if memory is self._machine.processor.code else f" in {memory.space.name}"
        return text + space + f" ({name})" * (name != text)
