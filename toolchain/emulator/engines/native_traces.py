"""Finds the hot code of a long run on the C engine, and has it compiled as traces."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from ctypes import c_int64, c_void_p
from typing import TYPE_CHECKING

from xasm.emulator.engines import compiler
from xasm.emulator.engines.base import Engine
from xasm.emulator.traces.book import Record

if TYPE_CHECKING:
    from xasm.emulator.traces.closing import Trace

STEPS_TO_LOOK = 1 << 16
"""After this many steps outside traces, the cache is searched for traces of the hot code."""
STEPS_TO_COMPILE = 30_000_000
"""After this many, running the compiler is likely to pay. Each time that it runs, the figure doubles."""
MAX_BATCH_INSTRUCTIONS = 2500
_MAX_HOT = 1024


class NativeTraces:
    def __init__(
        self,
        engine: Engine,
        function: Callable[..., Callable[..., int]],
        context: c_void_p,
        recent: Sequence[int],
    ) -> None:
        self._engine, self._context, self._recent = engine, context, recent
        self._hottest = function("xasm_hottest", c_void_p, c_void_p, c_int64, c_int64)
        self._attach = function("xasm_attach", c_void_p, c_int64, c_void_p)
        self._libraries: dict[str, ctypes.CDLL | None] = {}
        self._compiled_at, self._patience = 0, STEPS_TO_COMPILE

    def remove(self, head: int) -> None:
        self._attach(self._context, head, None)

    def improve(self, interpreted: int) -> int:
        """`interpreted` counts the steps outside traces so far. Gives the count at which to come back."""
        steps, found = interpreted - self._compiled_at, (c_int64 * _MAX_HOT)()
        count = self._hottest(self._context, found, _MAX_HOT, steps // 5000 + 1)
        ranked = sorted(found[:count], reverse=True)
        missing = [head for head in (each & 0xFFFFFFFF for each in ranked) if not self._adopt(head)]
        if steps >= self._patience:
            self._compiled_at, self._patience = interpreted, 2 * self._patience
            self._compile(missing, interpreted)
        return interpreted + max(min(STEPS_TO_LOOK, self._patience), steps // 4)

    def _adopt(self, head: int) -> bool:
        record = self._engine.book.find(head)
        return record is not None and self._install(head, record)

    def _install(self, head: int, record: Record) -> bool:
        if (key := record[1]) not in self._libraries:
            self._libraries[key] = compiler.cached_library(key)
        if library := self._libraries[key]:
            self._engine.book.watch(head, record)
            self._attach(self._context, head, ctypes.cast(library[f"trace{head}"], c_void_p))
        return library is not None

    def _compile(self, heads: list[int], interpreted: int) -> None:
        from xasm.emulator.engines.c_program import trace_library
        from xasm.emulator.traces.habits import habits_of

        engine, tracer = self._engine, self._engine.tracer
        tracer.habits = habits_of(self._recent[:interpreted])
        waiting: list[Mapping[int, int]] = list(filter(None, map(self._start_of, heads)))
        traces: dict[int, Trace] = {}
        tried, budget = set(), MAX_BATCH_INSTRUCTIONS
        for start in waiting:
            if (head := tracer.address_of(start)) in tried or budget <= 0:
                continue
            tried.add(head)
            if not self._adopt(head) and (trace := tracer.trace(start, traces)):
                traces[head] = trace
                budget -= trace.length
                waiting += trace.successors
        if not traces:
            return
        text = trace_library(engine.description, traces)
        try:
            key = compiler.text_key(text)
            self._libraries[key] = compiler.build_library(text)
        except compiler.NoCompiler:
            self._patience = 1 << 62
            return
        before = engine.book.products()
        for head, trace in traces.items():
            self._install(head, engine.book.record(head, trace.sizes, key))
        engine.book.save()
        for unused in before - engine.book.products():
            compiler.discard_library(unused)

    def _start_of(self, head: int) -> dict[int, int] | None:
        """The locating slots at `head`, if only the counter differs from what they hold now."""
        tracer = self._engine.tracer
        start = {slot: self._engine.state[slot] for slot in tracer.locating} | {tracer.counter: 0}
        offset = (head - tracer.address_of(start)) % self._engine.memories[0].space.size
        start[tracer.counter] = offset % (1 << tracer.layout.widths[tracer.counter])
        return start if tracer.address_of(start) == head else None
