"""The Python engine. An opcode's meaning becomes a function at its first use; hot code becomes traces."""

import marshal
from collections.abc import Callable, Sequence
from typing import Any

from xasm.base import cache
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics import values
from xasm.cpu.semantics.opcodes import Opcodes, field_value
from xasm.cpu.semantics.state import (
    ADDRESS,
    CYCLES,
    EXCUSED,
    HALTED,
    INSTRUCTIONS,
    LIMIT,
    MODE,
    NOWHERE,
    RESUME,
    Layout,
)
from xasm.emulator.engines import base
from xasm.emulator.memory import BUSY, CODE, Memory

HOT = 200
"""An instruction that has run this often outside traces starts one."""
MAX_STORED_MEANINGS = 5000

_PARITY = bytes(byte.bit_count() & 1 for byte in range(256))

Action = Callable[[], int]
_Compiled = tuple[bytes, Sequence[str], Sequence[str]]
"""Code that defines `make`; the fields that it takes after the faults' messages; those messages."""


class PythonEngine(base.Engine):
    name = "python"

    def __init__(self, description: Description, layout: Layout, memories: Sequence[Memory]) -> None:
        super().__init__(description, layout, memories)
        assert description.counter
        self.state = [0] * len(layout.widths)
        self._opcodes = Opcodes(description)
        self.longest = self._opcodes.longest
        self._counter = layout.slots[description.counter.register]
        self._last_whole = base.last_whole(description, self.longest)
        self._globals: dict[str, Any] = {"s": self.state, "GuestFault": base.GuestFault, "PARITY": _PARITY}
        self._globals |= {each.__name__: each for each in (values.wrapped, values.quotient, values.remainder)}
        for n, memory in enumerate(memories):
            self._globals |= {f"m{n}": memory.cells, f"k{n}": memory.marks}
            self._globals |= {f"load{n}": memory.load, f"store{n}": memory.store}
        self._compiled: dict[object, _Compiled] = cache.load("meanings", description.key) or {}
        self._stored_count = len(self._compiled)
        self._makers: dict[object, Callable[..., Action]] = {}
        self._services: dict[tuple[str, int], Action] = {}
        self._decoded: dict[int, list[Any]] = {}
        """For each address its action, and how often that has still to run before it is hot."""
        self._traces: dict[int, Callable[[int], int]] = {}
        self._address, self._interrupt = self._service("address"), self._service("interrupt")

    def run(self, steps: int) -> int:
        """`run` of runtime.c is its twin: the two must take every step alike."""
        s, locate, interrupt, marks = self.state, self._address, self._interrupt, self.memories[0].marks
        decoded_at, trace_at, counter, last_whole = (
            self._decoded.get,
            self._traces.get,
            self._counter,
            self._last_whole,
        )
        address = locate()
        while steps > 0 and s[CYCLES] < s[LIMIT]:
            mode = s[MODE]
            if (not mode or mode & HALTED) and (taken := interrupt()):
                s[RESUME] = s[EXCUSED] = NOWHERE
                address = locate()
                steps -= taken
                continue
            if mode & HALTED:
                return base.ASLEEP
            entry = decoded_at(address)
            if entry is None or s[counter] > last_whole:
                if address in self.stops and address != s[RESUME]:
                    return base.AT_STOP
                s[RESUME] = NOWHERE
                if (entry := self._decode(address, steps > 1)) is None:
                    s[ADDRESS] = address
                    return base.UNDEFINED
            if not mode and (trace := trace_at(address)):
                before = s[CYCLES]
                horizon = min(s[LIMIT], before + steps)
                while trace := trace_at(trace(horizon)):
                    pass
                if s[CYCLES] != before:
                    steps -= s[CYCLES] - before
                    address = locate()
                    continue
            entry[1] -= 1
            if not entry[1] and steps > 1 and self._make_trace(address):
                continue
            s[MODE] = 0
            s[ADDRESS] = address
            s[INSTRUCTIONS] += 1
            steps -= 1 + entry[0]()
            previous, address = address, locate()
            if address == previous != s[EXCUSED] and not (address < len(marks) and marks[address] & BUSY):
                return base.SELF_JUMP
        return base.PAUSED

    def perform(self, routine: str, argument: int = 0) -> int:
        return int((self._services.get((routine, argument)) or self._service(routine, argument))())

    def drop_decoded(self, start: int, end: int) -> None:
        first, size = start - self.longest + 1, self.memories[0].space.size
        if end - first > len(self._decoded):
            stale = [each for each in self._decoded if (each - first) % size < end - first]
        else:
            stale = [each % size for each in range(first, end)]
        for address in stale:
            self._decoded.pop(address, None)

    def remove_trace(self, head: int) -> None:
        self._traces.pop(head, None)
        self._decoded.pop(head, None)

    def save(self) -> None:
        super().save()
        if self._stored_count != len(self._compiled):
            self._stored_count = len(self._compiled)
            cache.store(
                "meanings", self.description.key, dict([*self._compiled.items()][-MAX_STORED_MEANINGS:])
            )

    def _service(self, name: str, argument: int = 0) -> Action:
        if name not in self._compiled:
            from xasm.emulator.engines.python_source import compile_service

            self._compiled[name] = compile_service(name, self.description, self.layout)
        action = self._services[name, argument] = self._make(name, {"ahead": argument})
        return action

    def _decode(self, address: int, with_traces: bool) -> list[Any] | None:
        bits = self.fetch()
        if (form := self._opcodes.decode(bits)) is None:
            return None
        rule, size, fields = form
        codes = {field[0]: field_value(field, bits) for field in fields}
        fixed = {name: codes[name] for name, selects, _, _ in fields if selects}
        if (key := (rule, *fixed.values())) not in self._compiled:
            from xasm.emulator.engines.python_source import compile_instruction

            self._compiled[key] = compile_instruction(rule, fixed, self.description, self.layout)
        entry, code = [self._make(key, codes), HOT], self.memories[0]
        for ahead in range(size):
            if (word := (address + ahead) % code.space.size) < code.direct:
                code.marks[word] |= CODE
        if address not in self.stops and self.state[self._counter] <= self._last_whole:
            self._decoded[address] = entry
            if with_traces and address not in self._traces and (record := self.book.find(address)):
                self._install(address, record)
        return entry

    def _make(self, key: object, codes: dict[str, int]) -> Action:
        code, parameters, messages = self._compiled[key]
        if key not in self._makers:
            self._makers[key] = self._define(code, "make")
        return self._makers[key](messages, *map(codes.__getitem__, parameters))

    def _define(self, code: bytes, name: str) -> Any:
        exec(marshal.loads(code), self._globals)
        return self._globals.pop(name)

    def _make_trace(self, head: int) -> bool:
        from xasm.emulator.engines.python_source import compile_trace

        start = {slot: self.state[slot] for slot in self.tracer.locating}
        if head in self._traces or not (trace := self.tracer.trace(start, self._traces)):
            return False
        self._install(head, self.book.record(head, trace.sizes, compile_trace(trace, self.description)))
        # These grew hot with the head. To start traces of their own, they must grow hot without it.
        for address in self._decoded.keys() & trace.sizes.keys():
            self._decoded[address][1] = HOT
        return True

    def _install(self, head: int, record: tuple[Any, bytes]) -> None:
        self._traces[head] = self._define(record[1], "trace")
        self.book.watch(head, record)
