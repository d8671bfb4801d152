"""The Python engine. An opcode's meaning becomes a function at its first use; hot code becomes traces."""

import marshal
import struct
from collections.abc import Callable, Sequence
from typing import Any

from xasm.base import cache
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics import values
from xasm.cpu.semantics.opcodes import Opcodes, field_value
from xasm.cpu.semantics.state import Layout
from xasm.emulator.engines import base, loop
from xasm.emulator.pages import BUSY, CODE, GuestFault, host_block

HOT = 200
"""An instruction that has run this often outside traces starts one."""
MAX_STORED_MEANINGS = 5000

_PARITY = bytes(byte.bit_count() & 1 for byte in range(256))

Action = Callable[[], int]
_Compiled = tuple[bytes, Sequence[str], Sequence[str]]
"""Code that defines `make`; the fields that it takes after the faults' messages; those messages."""


class _Entry:
    __slots__ = ("action", "address", "place", "runs_left", "size", "trace")

    def __init__(self, action: Action, address: int, place: int, size: int) -> None:
        self.action, self.address, self.place, self.size = action, address, place, size
        self.runs_left = HOT
        self.trace: Callable[[int], int] | None = None


class PythonEngine(base.Engine):
    """It is its own `loop.Core`."""

    name = "python"
    address_now: Action
    may_interrupt: Action
    interrupt: Action

    def __init__(self, description: Description, layout: Layout, make_memories: base.MakeMemories) -> None:
        super().__init__(description, layout, make_memories(host_block))
        assert description.counter
        self.state = [0] * len(layout.widths)
        self._code = self.memories[0]
        self._opcodes = Opcodes(description)
        self.longest = self._opcodes.longest
        self._counter = layout.slots[description.counter.register]
        self._last_whole = base.last_whole(description, self.longest)
        self._globals: dict[str, Any] = {"s": self.state, "GuestFault": GuestFault, "PARITY": _PARITY}
        self._globals |= {each.__name__: each for each in (values.wrapped, values.quotient, values.remainder)}
        for packing in map(struct.Struct, ("<H", "<I", "<q")):
            self._globals[f"pack{packing.size}"] = packing.pack_into
            self._globals[f"unpack{packing.size}"] = packing.unpack_from
        for n, memory in enumerate(self.memories):
            self._globals |= {f"m{n}": memory.cells, f"k{n}": memory.marks}
            self._globals |= {f"reads{n}": memory.reads, f"writes{n}": memory.writes}
            self._globals |= {f"load{n}": memory.load, f"store{n}": memory.store}
        self._entries: dict[int, _Entry] = {}
        """By place."""
        self._may_trace = False
        self._start_over()

    def _start_over(self) -> None:
        """The meanings are written for the memories' page sizes."""
        self._page_bits = self._present_page_bits()
        self._key = f"{self._page_bits}{self.description.key}"
        self._compiled: dict[object, _Compiled] = cache.load("meanings", self._key) or {}
        self._stored_count = len(self._compiled)
        self._makers: dict[object, Callable[..., Action]] = {}
        self._services: dict[tuple[str, int], Action] = {}
        self._entries.clear()
        self._is_paged = self._code.is_paged
        self.address_now, self.may_interrupt, self.interrupt = map(
            self._service, ("address", "alert", "interrupt")
        )

    def _present_page_bits(self) -> list[int | None]:
        return [each.page_bits if each.is_paged and not each.space.ports else None for each in self.memories]

    def rewire(self) -> None:
        super().rewire()
        if self._page_bits != self._present_page_bits():
            self._start_over()

    def run(self, steps: int) -> int:
        self._may_trace = steps > 1
        return loop.run(self, self.state, steps)

    def plain_entry(self, address: int) -> _Entry | None:
        if (entry := self.kept_entry(address)) and not entry.trace:
            entry.runs_left -= 1
            if entry.runs_left:
                return entry
        return None

    def kept_entry(self, address: int) -> _Entry | None:
        entry = self._entries.get(self._code.place(address) if self._is_paged else address)
        if entry and entry.address == address and self.state[self._counter] <= self._last_whole:
            return entry
        return None

    def is_stop(self, address: int) -> bool:
        return address in self.stops

    def has_trace(self, entry: _Entry) -> bool:
        if entry.trace:
            return True
        return not entry.runs_left and self._may_trace and self._make_trace(entry)

    def run_traces(self, entry: _Entry, horizon: int) -> None:
        entry_at, place, is_paged, trace = self._entries.get, self._code.place, self._is_paged, entry.trace
        while trace and (address := trace(horizon)) >= 0:
            following = entry_at(place(address) if is_paged else address)
            trace = following.trace if following and following.address == address else None

    def note(self, entry: _Entry, address: int) -> None:
        pass

    def execute(self, entry: _Entry) -> int:
        return entry.action()

    def is_busy(self, address: int) -> bool:
        return bool(self._code.marks[self._code.place(address)] & BUSY)

    def perform(self, routine: str, argument: int = 0) -> int:
        return int((self._services.get((routine, argument)) or self._service(routine, argument))())

    def drop_decoded(self, start: int, end: int) -> None:
        places = range(start - self.longest + 1, end)
        for place in (
            [each for each in self._entries if each in places] if len(places) > len(self._entries) else places
        ):
            if (entry := self._entries.get(place)) and place + entry.size > start:
                del self._entries[place]

    def remove_trace(self, place: int) -> None:
        self._entries.pop(place, None)

    def save(self) -> None:
        super().save()
        if self._stored_count != len(self._compiled):
            self._stored_count = len(self._compiled)
            cache.store("meanings", self._key, dict([*self._compiled.items()][-MAX_STORED_MEANINGS:]))

    def _service(self, name: str, argument: int = 0) -> Action:
        if name not in self._compiled:
            from xasm.emulator.engines.python_source import compile_service

            self._compiled[name] = compile_service(name, self.description, self.layout, self._page_bits)
        action = self._services[name, argument] = self._make(name, {"ahead": argument})
        return action

    def new_entry(self, address: int) -> _Entry | None:
        code = self._code
        places = [code.touch(self.perform("locate", ahead)) for ahead in range(self.longest)]
        bits = sum(code.word(place) << ahead * code.space.width for ahead, place in enumerate(places))
        if (form := self._opcodes.decode(bits)) is None:
            return None
        rule, size, fields = form
        codes = {field[0]: field_value(field, bits) for field in fields}
        fixed = {name: codes[name] for name, selects, _, _ in fields if selects}
        if (key := (rule, *fixed.values())) not in self._compiled:
            from xasm.emulator.engines.python_source import compile_instruction

            self._compiled[key] = compile_instruction(
                rule, fixed, self.description, self.layout, self._page_bits
            )
        entry = _Entry(self._make(key, codes), address, places[0], size)
        for place in places[:size]:
            code.marks[place] |= CODE
        is_whole = (
            self.state[self._counter] <= self._last_whole
            and (address & code.page_mask) + size <= code.page_mask + 1
        )
        if is_whole and address not in self.stops:
            self._entries[entry.place] = entry
            if self._may_trace and (record := self.book.find(address)):
                self._install(entry, record)
        return entry

    def _make(self, key: object, codes: dict[str, int]) -> Action:
        code, parameters, messages = self._compiled[key]
        if key not in self._makers:
            self._makers[key] = self._define(code, "make")
        return self._makers[key](messages, *map(codes.__getitem__, parameters))

    def _define(self, code: bytes, name: str) -> Any:
        exec(marshal.loads(code), self._globals)
        return self._globals.pop(name)

    def _make_trace(self, entry: _Entry) -> bool:
        from xasm.emulator.engines.python_source import compile_trace

        start = {slot: self.state[slot] for slot in self.tracer.locating}
        if not (trace := self.tracer.trace(start, self._starts_trace)):
            return False
        code = compile_trace(trace, self.description)
        self._install(entry, self.book.record(entry.address, trace.sizes, code))
        # These grew hot with the head. To start traces of their own, they must grow hot without it.
        for other in filter(None, (self._entries.get(self._code.place(each)) for each in trace.sizes)):
            other.runs_left = HOT
        return True

    def _starts_trace(self, address: int) -> bool:
        entry = self._entries.get(self._code.place(address))
        return bool(entry and entry.trace)

    def _install(self, entry: _Entry, record: tuple[Any, bytes]) -> None:
        entry.trace = self._define(record[1], "trace")
        self.book.watch(entry.address, record)
