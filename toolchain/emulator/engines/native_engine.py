"""The C engine: a library generated from the description, which calls back only for devices."""

import ctypes
import mmap
import os
from array import array
from collections.abc import Callable, Generator, Sequence
from ctypes import c_int64, c_void_p
from typing import Any

from xasm.base import cache
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.values import wrapped
from xasm.emulator.engines import compiler, native_traces
from xasm.emulator.engines.base import (
    LOAD,
    RECENT,
    SERVICES,
    STORE,
    Batch,
    Engine,
    GuestFault,
    Progress,
    entry_count,
)
from xasm.emulator.engines.native_calls import call_rows
from xasm.emulator.memory import Memory

_Host = ctypes.CFUNCTYPE(c_int64, c_int64)
_HOST_RAISED = -1
_RUNTIME = ("runtime.h", "runtime.c", "runtime_calls.c")


class _Context(ctypes.Structure):
    """`Context` of runtime.h, up to the pointers to each space's cells and marks."""

    _fields_ = (
        ("state", c_void_p),
        ("host", _Host * 2),
        ("tables", c_void_p),
        ("entries", c_void_p),
        ("recent", c_void_p),
        ("stops", c_void_p),
        ("stop_count", c_int64),
        ("stored", c_int64),
        ("abort", c_int64),
        ("interpreted", c_int64),
        ("decoded_low", c_int64),
        ("decoded_high", c_int64),
        ("depth", c_int64),
        ("escape", c_void_p),
    )


class NativeEngine(Engine):
    name = "native"

    def __init__(
        self,
        description: Description,
        layout: Layout,
        memories: Sequence[Memory],
        announce: Callable[[], None],
    ) -> None:
        self.library, tables, self._messages, self.longest = _load(description, layout, announce)
        super().__init__(description, layout, memories)
        self.state = array("q", bytes(8 * len(layout.widths)))
        self._pinned: list[Any] = []
        self._stop_array = (c_int64 * 0)()
        self._error: BaseException | None = None
        pointers = [(name, c_void_p * len(memories)) for name in ("cells", "marks")]
        context = type("Context", (_Context,), {"_fields_": pointers})()
        self.context: Any = context
        context.state, context.tables = self._pin(self.state), self._pin(bytearray(tables))
        size = entry_count(description) * self.function("xasm_entry_bytes")()
        context.entries = self._pin(mmap.mmap(-1, size, access=mmap.ACCESS_COPY))
        recent = array("I", [0]) * RECENT
        context.recent = self._pin(recent)
        for index, memory in enumerate(memories):
            context.cells[index], context.marks[index] = self._pin(memory.data), self._pin(memory.marks)
        server = self._server()
        next(server)
        context.host[0], context.host[1] = _Host(server.send), _Host(self._serve)
        self.pointer = c_void_p(ctypes.addressof(context))
        self._run = self.function("xasm_run", c_void_p, c_int64, c_int64)
        self._perform = self.function("xasm_perform", c_void_p, c_int64, c_int64)
        self._forget = self.function("xasm_forget", c_void_p, c_int64, c_int64)
        self._traces = native_traces.NativeTraces(self, self.function, self.pointer, recent)
        self._next_look = native_traces.STEPS_TO_LOOK

    def function(self, name: str, *parameters: Any) -> Callable[..., int]:
        return ctypes.CFUNCTYPE(c_int64, *parameters)((name, self.library))

    def _pin(self, buffer: Any) -> int:
        """The buffer's address. While we hold the view, it can neither move nor change its size."""
        self._pinned.append((ctypes.c_char * memoryview(buffer).nbytes).from_buffer(buffer))
        return ctypes.addressof(self._pinned[-1])

    def run(self, steps: int) -> int:
        if steps > 1 and self.context.interpreted >= self._next_look:
            self._next_look = self._traces.improve(self.context.interpreted)
        reason = self._run(self.pointer, steps, self._next_look)
        if self.context.abort:
            self.raise_abort()
        return reason

    def perform(self, routine: str, argument: int = 0) -> int:
        result = self._perform(self.pointer, SERVICES.index(routine), argument)
        if self.context.abort:
            self.raise_abort()
        return result

    def call_rows(self, batch: Batch, progress: Progress, next_event: int) -> None:
        if self.context.interpreted >= self._next_look:
            self._next_look = self._traces.improve(self.context.interpreted)
        call_rows(
            self.function("xasm_call_rows", c_void_p, c_void_p), self.pointer, batch, progress, next_event
        )
        if self.context.abort:
            self.raise_abort()

    def raise_abort(self) -> None:
        abort, self.context.abort, error, self._error = self.context.abort, 0, self._error, None
        raise error or GuestFault(self._messages[abort - 1])

    def drop_decoded(self, start: int, end: int) -> None:
        self._forget(self.pointer, start, end)

    def remove_trace(self, head: int) -> None:
        self._traces.remove(head)

    def set_stops(self, stops: frozenset[int]) -> None:
        super().set_stops(stops)
        self._stop_array = (c_int64 * len(stops))(*stops)
        self.context.stops, self.context.stop_count = ctypes.addressof(self._stop_array), len(stops)

    def _answer(self, request: int) -> int:
        kind, space, address = request & 3, request >> 2 & (1 << 22) - 1, request >> 24
        if kind == LOAD:
            return self.memories[space].load(address)
        if kind == STORE:
            self.memories[space].store(address, self.context.stored)
            return 0
        return wrapped(self.memories[0].peek(address) >> 64 * space)

    def _serve(self, request: int) -> int:
        try:
            return self._answer(request)
        except BaseException as error:
            self._error, self.context.abort = error, _HOST_RAISED
            return 0

    def _server(self) -> Generator[int, int, None]:
        """`_serve` as a generator. It resumes inside its `try`, so ctypes can never swallow a Ctrl-C."""
        while True:
            try:
                request = yield 0
                while True:
                    request = yield self._answer(request)
            except GeneratorExit:
                return
            except BaseException as error:
                self._error, self.context.abort = error, _HOST_RAISED


def _load(
    description: Description, layout: Layout, announce: Callable[[], None]
) -> tuple[ctypes.CDLL, bytes, list[str], int]:
    folder = os.path.dirname(__file__)
    stamps = [os.stat(os.path.join(folder, name)).st_mtime_ns for name in _RUNTIME]
    key = f"{stamps}\0{compiler.compiler_stamp()}\0{description.key}"
    if (stored := cache.load("engine", key)) and (library := compiler.cached_library(stored[0])):
        return library, stored[1], stored[2], stored[3]
    from xasm.emulator.engines.c_program import generate

    text, tables, messages, longest = generate(description, layout)
    library = compiler.build_library(text, announce)
    cache.store("engine", key, (compiler.text_key(text), tables, messages, longest))
    return library, tables, messages, longest
