"""Finds the hot code of a run on the native engine, and has it compiled as traces."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from xasm.base import cache
from xasm.emulator.engines.native import library, plan
from xasm.emulator.traces.book import Record

if TYPE_CHECKING:
    from xasm.emulator.engines.native.engine import NativeEngine
    from xasm.emulator.traces.closing import Trace

STEPS_TO_LOOK = 1 << 16
"""After this many steps outside traces, the cache is searched for traces of the hot code."""
STEPS_TO_COMPILE = 6_000_000
"""These take about as long as compiling a first batch of traces. After each batch the figure doubles."""
STEPS_PER_INSTRUCTION = 15_000
"""A batch may translate one instruction for this many steps."""
SMALLEST_BATCH, LARGEST_BATCH = 400, 2500

_Head = tuple[int, int]
"""An address, and its place."""


class NativeTraces:
    def __init__(self, engine: "NativeEngine") -> None:
        self._engine, self._code = engine, engine.memories[0]
        self._list_hottest = engine.entry_point("hottest")
        self._batches: dict[str, int | None] = {}
        """Where the traces of each start in the sandbox's table; None if it has left the cache."""
        self._compiled_at, self._samples_then, self._patience = 0, 0, STEPS_TO_COMPILE

    def attach(self, place: int, number: int, address: int | None = None) -> None:
        numbers, shape = self._engine.numbers, self._engine.shape
        entry = shape.entries + place % plan.ENTRY_COUNT * shape.entry_bytes
        kept = divmod(numbers[entry + plan.TAG >> 3], 1 << 32)
        if kept[0] == place + 1 and address in (None, kept[1]):
            numbers[entry + plan.TRACE >> 3] = number
            numbers[entry + plan.PLAIN >> 3] = 0 if number else kept[1] + 1

    def improve(self) -> int:
        """Gives the count of steps outside traces at which to come back."""
        interpreted, samples = self._engine.interpreted, self._engine.numbers[plan.SAMPLES >> 3]
        steps = interpreted - self._compiled_at
        missing = [
            head
            for head in self._hottest((samples - self._samples_then) // 5000 + 1)
            if not self._adopt(head)
        ]
        if steps >= self._patience:
            self._compiled_at, self._samples_then, self._patience = interpreted, samples, 2 * self._patience
            self._compile(missing, min(max(steps // STEPS_PER_INSTRUCTION, SMALLEST_BATCH), LARGEST_BATCH))
        due = self._compiled_at + self._patience
        return min(due, interpreted + max(STEPS_TO_LOOK, steps // 4))

    def _hottest(self, least: int) -> list[_Head]:
        numbers, first = self._engine.numbers, self._engine.shape.hot >> 3
        numbers[plan.FIRST >> 3] = least
        self._list_hottest()
        entries = numbers[first : first + numbers[plan.RESULT >> 3]]
        ranked = sorted(
            ((numbers[e + plan.HEAT >> 3], numbers[e + plan.TAG >> 3]) for e in entries), reverse=True
        )
        return [(tag & 0xFFFFFFFF, (tag >> 32) - 1) for _, tag in ranked]

    def _adopt(self, head: _Head) -> bool:
        if head[0] not in self._engine.book.stored:
            return False
        with self._code.showing(*head):
            record = self._engine.book.find(head[0])
            return record is not None and self._install(head, record)

    def _install(self, head: _Head, record: Record) -> bool:
        key, index = record[1]
        if key not in self._batches:
            self._batches[key] = self._start(cache.load("traces", key))
        if (first := self._batches[key]) is None:
            return False
        self._engine.book.watch(head[0], record)
        self.attach(head[1], first + index, head[0])
        return True

    def _start(self, code: bytes | None) -> int | None:
        try:
            if code:
                self._engine.sandbox.add(library.Module(code))
                return self._engine.numbers[plan.RESULT >> 3]
        except library.Unavailable:
            pass  # it was compiled by another Wasmtime, or for another computer
        return None

    def _compile(self, heads: list[_Head], budget: int) -> None:
        from hashlib import sha256

        from xasm.emulator.engines.native.program import trace_module
        from xasm.emulator.engines.native.source import TraceWriter

        engine = self._engine
        if not (traces := self._trace(heads, budget)):
            return
        text = trace_module([TraceWriter(engine.memories).trace(each) for each in traces.values()])
        key = sha256(text.encode()).hexdigest()
        cache.store("traces", key, code := library.compile_text(text))
        self._batches[key] = self._start(code)
        for index, (head, trace) in enumerate(traces.items()):
            with self._code.showing(*head):
                self._install(head, engine.book.record(head[0], trace.sizes, (key, index)))
        engine.book.save()

    def _trace(self, heads: list[_Head], budget: int) -> dict[_Head, "Trace"]:
        """The hottest first; then where those lead."""
        from xasm.emulator.traces.habits import habits_of

        engine, tracer, code = self._engine, self._engine.tracer, self._code
        recent = engine.sandbox.view(engine.shape.recent, 4 * plan.RECENT_COUNT).data.cast("I")
        tracer.habits = habits_of(recent[: engine.numbers[plan.SAMPLES >> 3]].tolist())
        waiting = [(head, start) for head in heads if (start := self._start_of(head[0]))]
        traces: dict[_Head, Trace] = {}
        tried = set()
        for head, start in waiting:
            if head in tried or budget <= 0:
                continue
            tried.add(head)
            if self._adopt(head):
                continue
            with code.showing(*head):
                if trace := tracer.trace(start, lambda address: (address, code.place(address)) in traces):
                    traces[head] = trace
                    budget -= trace.length
                    addresses = map(tracer.address_of, trace.successors)
                    waiting += (
                        ((at, code.place(at)), s) for at, s in zip(addresses, trace.successors, strict=True)
                    )
        return traces

    def _start_of(self, head: int) -> Mapping[int, int] | None:
        """The locating slots at `head`, if only the counter differs from what they hold now."""
        tracer = self._engine.tracer
        start = {slot: self._engine.state[slot] for slot in tracer.locating} | {tracer.counter: 0}
        offset = (head - tracer.address_of(start)) % self._code.space.size
        start[tracer.counter] = offset % (1 << tracer.layout.widths[tracer.counter])
        return start if tracer.address_of(start) == head else None
