"""`--checked`: the mistakes that real hardware lets pass."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from typing import Any

from xasm.base.numbers import hexadecimal
from xasm.cpu.semantics import values
from xasm.cpu.semantics.analysis import stack_space
from xasm.cpu.semantics.opcodes import Opcodes, field_value
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.statements import Load, Store, inputs, reach, walk
from xasm.emulator import far
from xasm.emulator.engines.base import GuestFault
from xasm.emulator.machine import Machine, Result
from xasm.emulator.memory import Memory
from xasm.emulator.probes.readings import Readings
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.debuginfo.model import CODE, DATA, RESERVED, DebugInfo

_SILENCER = re.compile(r"([;#%]|[(*/\\]\s).*\bnocheck\b", re.IGNORECASE)
_REGISTER_FILE_WORDS = 256
_NEAR_PUSH_WORDS = 16
_FILL = re.compile(rb"(.)\1{15,}", re.DOTALL)


class Checker:
    """Made before the image is loaded, so that it sees what is written. The machine's probe must check."""

    def __init__(self, machine: Machine, unchecked: Collection[str] = ()) -> None:
        self._machine = machine
        self._info = DebugInfo()
        self._watched: set[Memory] = set()
        self._journal: list[tuple[Memory, int]] | None = None
        """The words that were first written since the first snapshot."""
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
        self._checks_fetches = code in self._watched and (self._readings.is_banked or not code.windows)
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
        processor.report, self._readings.memory("signal").on_write = self._report, self._judge
        if space := self._stack_space:
            guards = self._readings.memory("guards")
            for number, (start, size, may_be_stack) in enumerate(self._occupied(image, space.name), 1):
                for address in range(start, min(start + size, guards.space.size)):
                    guards.cells[guards.touch(address)] = 2 * number + may_be_stack

    def explain(self, result: Result) -> Result:
        """The probe's faults have fixed texts; this adds what it knows."""
        processor, detail = self._machine.processor, self._readings["DETAIL"]
        if result.message.startswith("fetch of"):
            return self._explain_fetch(result, far.near(processor.code, detail))
        if result.stop == "fault" and not self._holds_code(address := result.address or 0):
            # What lay there by chance has faulted before the probe could.
            return self._explain_fetch(result, address)
        return result

    def snapshot(self) -> tuple[int, list[Any]]:
        """What it knows now, for going back to with the machine."""
        self._journal = self._journal or []
        return len(self._journal), [self._readings.memory(name).snapshot() for name in ("state", "frames")]

    def restore(self, snapshot: tuple[int, list[Any]]) -> None:
        while self._journal and len(self._journal) > snapshot[0]:
            memory, physical = self._journal.pop()
            memory.note_unwritten(physical)
            if memory is self._machine.processor.code and self._checks_fetches:
                self._fetchable.poke(physical, 0)
        for name, saved in zip(("state", "frames"), snapshot[1], strict=True):
            self._readings.memory(name).restore(saved)

    @cached_property
    def _stack_space(self) -> Space | None:
        return stack_space(self._machine.description, self._machine.processor.layout)

    def _report(self, message: str) -> None:
        """Unless a mark silences the line, or a call of the macro that holds it."""
        info = self._info
        span = info.span_at(self._machine.processor.last_address)
        if not (
            span and any(_SILENCER.search(info.sources.text(each)) for each in info.written_at(span.place))
        ):
            raise GuestFault(message)

    def _judge(self, signal: int, address: int) -> None:
        if signal == self._readings.constant("UNBALANCED"):
            self._judge_return(address)
        elif signal == self._readings.constant("INTRUDED") and self._stack_space:
            span = self._info.span_at(address, self._stack_space.name)
            what = "the program" if not span else "code" if span.kind == CODE else "data"
            if span or not self._info.is_whole:
                where = self._name(self._machine.memory(self._stack_space.name), address)
                self._report(f"the stack runs into {what} at {where}")

    def _judge_return(self, target: int) -> None:
        excess = values.sign_extend(values.constant(self._readings["DETAIL"]), values.constant(48)).low
        if excess < 0 or not self._is_jump(target):
            amount = self._machine.processor.code.space.amount(abs(excess))
            change = "more pushed than popped" if excess > 0 else "more popped than pushed"
            self._report(f"return with an unbalanced stack: {amount} {change} since the call")

    def _is_jump(self, target: int) -> bool:
        """Whether a return goes where the program meant to: to a label, or to code that it just pushed."""
        info, distance = self._info, self._machine.processor.last_address - self._readings["PUSHED_BY"]
        span, label = info.span_at(target), info.label_before(target)
        if (
            not self._machine.registers[self._machine.processor.counter]
            or not self._holds_code(target)
            or (span and (span.kind, span.address) != (CODE, target))
        ):
            return False
        return bool(label and label.address == target) or 0 < distance <= _NEAR_PUSH_WORDS

    def _holds_code(self, address: int) -> bool:
        code = self._machine.processor.code
        is_written = not self._checks_fetches or self._fetchable.peek(far.physical(code, address))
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
        return result._replace(message=message, address=self._readings.address(last - 1) if last else address)

    def _occupied(self, image: Image, space: str) -> Iterator[tuple[int, int, bool]]:
        """Storage that is reserved, or filled with one value, may be meant for the stack."""
        memory = self._machine.memory(space)
        for span in (
            each for each in sorted(self._info.spans, key=lambda each: not each.shift) if each.space == space
        ):
            site = self._info.site_of(span)
            words = {far.peek(memory, site + n) for n in range(span.size)} if span.kind == DATA else ()
            yield span.address, span.size, span.kind == RESERVED or (len(words) == 1 and span.size >= 16)
        size = memory.space.word_bytes
        for start, data in (
            image.segments(space)
            if not self._info.is_whole and space in {s.name for s in image.spaces}
            else ()
        ):
            if memory.window_at(start):
                continue  # any bank may be there
            yield start, len(data) // size, False
            yield from (
                (start + run.start() // size, len(run[0]) // size, True) for run in _FILL.finditer(data)
            )

    def _filled(self, memory: Memory, physical: int, count: int) -> None:
        """Once a word of RAM is written, the engine no longer has to ask about it."""
        if self._journal is not None:
            self._journal += (
                (memory, at) for at in range(physical, physical + count) if not memory.is_written(at)
            )
        memory.note_written(physical, count)
        if memory is self._machine.processor.code and self._checks_fetches:
            self._fetchable.write_physical(physical, b"\1" * count)

    def _access(self, memory: Memory, address: int, value: int | None) -> None:
        if memory.device_at(address) or (value is not None and memory.is_latch(address)):
            return
        region = memory.region_at(physical := memory.physical(address, value is not None))
        if region is None:
            verb = "read of" if value is None else "write to"
            self._report(f"{verb} {self._name(memory, address)}, where the board has no memory")
        elif value is not None and region.kind != "ram":
            self._report(f"write to ROM at {self._name(memory, address)}")
        elif value is None and not memory.is_written(physical) and not self._only_changes_bits():
            self._report(f"read of {self._name(memory, address)}, which was never written")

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
