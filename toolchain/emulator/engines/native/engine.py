"""The native engine. Its state and memories lie in a sandbox, which calls back only for devices."""

from array import array
from collections.abc import Callable, Generator, MutableSequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base import cache
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.emulator import steady, windows
from xasm.emulator.engines.base import SERVICES, Batch, Engine, MakeMemories, Progress
from xasm.emulator.engines.native import library, plan, traces
from xasm.emulator.engines.native.library import HostFunction, Module, Sandbox, Unavailable
from xasm.emulator.memory import Memory
from xasm.emulator.pages import GuestFault

if TYPE_CHECKING:
    from xasm.emulator.engines.native.calls import Rows
    from xasm.emulator.engines.native.lines import LineComparer

_FIRST, _SECOND, _RESULT = plan.FIRST >> 3, plan.SECOND >> 3, plan.RESULT >> 3
_REQUEST, _ADDRESS, _VALUE = plan.REQUEST >> 3, plan.REQUEST_ADDRESS >> 3, plan.REQUEST_VALUE >> 3
_INTERPRETED = plan.INTERPRETED >> 3


class _Program(NamedTuple):
    module: Module
    shape: plan.Shape
    tables: bytes
    messages: list[str]


_programs: dict[str, _Program] = cache.new_memo()


class NativeEngine(Engine):
    name = "native"

    def __init__(
        self,
        description: Description,
        layout: Layout,
        make_memories: MakeMemories,
        announce: Callable[[], None],
    ) -> None:
        if not (program := _programs.get(description.key)):
            program = _programs[description.key] = _load(description, layout, announce)
        module, self.shape, tables, self._messages = program
        self.longest = self.shape.longest
        self._error: BaseException | None = None
        next(server := self._server())
        self.sandbox = Sandbox(module, [HostFunction(server.send), HostFunction(self._serve_again)])
        fixed = self.sandbox.view(0, self.shape.end).data
        fixed[self.shape.tables : self.shape.entries] = tables
        self.numbers: MutableSequence[int] = fixed.cast("q")
        """All that plan.py names, each at an eighth of its address."""
        self.state = self.numbers[plan.STATE >> 3 :][: self.shape.slot_count]
        super().__init__(description, layout, make_memories(self.sandbox.allocate))
        self._run, self._perform, self._forget = map(self.entry_point, ("run", "service", "forget"))
        self._stops = self.sandbox.allocate(64)
        self._traces = traces.NativeTraces(self)
        self._next_look = self._slice = traces.STEPS_TO_LOOK
        self.rewire()

    def entry_point(self, name: str) -> Callable[[], None]:
        return self.sandbox.entry_point(f"enter_{name}", self._raise)

    @property
    def interpreted(self) -> int:
        """How many instructions have run outside traces."""
        return self.numbers[_INTERPRETED]

    def run(self, steps: int) -> int:
        numbers = self.numbers
        if numbers[_INTERPRETED] >= self._next_look and steps > 1:
            self._next_look = self._traces.improve()
        if steps > self._slice:
            # The first slices are short, so that traces from the cache come soon.
            steps, self._slice = self._slice, 2 * self._slice
        numbers[_FIRST] = steps
        self._run()
        return numbers[_RESULT]

    def perform(self, routine: str, argument: int = 0) -> int:
        numbers = self.numbers
        numbers[_FIRST], numbers[_SECOND] = SERVICES.index(routine), argument
        self._perform()
        return numbers[_RESULT]

    def call_rows(self, batch: Batch, progress: Progress, next_event: int) -> None:
        while progress.row < batch.calls and progress.reason is None:
            if self.interpreted >= self._next_look:
                self._next_look = self._traces.improve()
            self._rows.call(batch, progress, next_event)

    @cached_property
    def _rows(self) -> "Rows":
        from xasm.emulator.engines.native.calls import Rows

        return Rows(self.sandbox, self.numbers, self.entry_point("rows"))

    def line_comparer(self) -> "LineComparer":
        from xasm.emulator.engines.native.lines import LineComparer

        return LineComparer(self.sandbox, self.numbers, self.entry_point("lines"))

    def drop_decoded(self, start: int, end: int) -> None:
        self.numbers[_FIRST], self.numbers[_SECOND] = start, end
        self._forget()

    def remove_trace(self, place: int) -> None:
        self._traces.attach(place, 0)

    def set_stops(self, stops: frozenset[int]) -> None:
        super().set_stops(stops)
        data = array("q", (each for each in stops if 0 <= each < self.memories[0].space.size)).tobytes()
        if len(data) > len(self._stops.data):
            self._stops = self.sandbox.allocate(2 * len(data))
        self._stops.data[: len(data)] = data
        self.numbers[plan.STOPS >> 3], self.numbers[plan.STOP_COUNT >> 3] = (
            self._stops.address,
            len(data) >> 3,
        )

    def rewire(self) -> None:
        super().rewire()
        for number, memory in enumerate(self.memories):
            first = self.shape.spaces + number * plan.SPACE_BYTES >> 3
            row = [each.address for each in memory.blocks]
            row += (memory.page_bits if memory.is_paged else plan.FLAT, memory.page_mask, memory.blank)
            row += (_link_latches(memory), _link_steady_words(memory))
            self.numbers[first : first + len(row)] = array("q", row)

    def _raise(self, message: str) -> None:
        error, self._error = self._error, None
        raise error or RuntimeError(f"the native engine has failed: {message}")

    def _answer(self) -> None:
        numbers = self.numbers
        request = numbers[_REQUEST]
        if request & 3 == plan.STORE:
            self.memories[request >> 2].store(numbers[_ADDRESS], numbers[_VALUE])
        elif request & 3 == plan.LOAD:
            numbers[_VALUE] = self.memories[request >> 2].load(numbers[_ADDRESS])
        elif request == plan.TOUCH:
            numbers[_VALUE] = self.memories[0].touch(numbers[_ADDRESS])
        else:
            raise GuestFault(self._messages[numbers[_ADDRESS]])

    def _serve_again(self, _: object) -> int | None:
        try:
            self._answer()
        except BaseException as error:
            self._error = error
            return library.new_trap()
        return None

    def _server(self) -> Generator[int | None, Any, None]:
        """It resumes inside its `try`, as a function would not, so ctypes can never swallow a Ctrl-C."""
        trap = None
        while True:
            try:
                yield trap
                while True:
                    self._answer()
                    yield None
            except GeneratorExit:
                return
            except BaseException as error:
                self._error, self.numbers[plan.HOST_IS_BUSY >> 3], trap = error, 0, library.new_trap()


def _link_steady_words(memory: Memory) -> int:
    following = 0
    for word in memory.free_steady_words:
        word.row[steady.NEXT], following = following, word.block.address
    return following


def _link_latches(memory: Memory) -> int:
    """Gives the address of the first."""
    following = 0
    for latch in reversed(memory.free_latches):
        row, window, pages = latch.row, latch.window, latch.window.pages
        offset = 4 * (window.start >> pages.page_bits)
        row[windows.NEXT] = following
        row[windows.READ_ENTRY] = pages.blocks.reads.address + offset
        row[windows.WRITE_ENTRY] = pages.blocks.writes.address + offset
        row[windows.PAGES], row[windows.PAGE_WORDS] = window.size >> pages.page_bits, pages.page_mask + 1
        following = latch.block.address
    return following


def _load(description: Description, layout: Layout, announce: Callable[[], None]) -> _Program:
    library.start()
    if stored := cache.load("engine", description.key):
        try:
            return _Program(Module(stored[0]), plan.Shape(*stored[1]), stored[2], stored[3])
        except Unavailable:
            pass  # it was compiled by another Wasmtime, or for another computer
    from xasm.emulator.engines.native.program import generate

    announce()
    text, shape, tables, messages = generate(description, layout)
    code = library.compile_text(text)
    cache.store("engine", description.key, (code, tuple(shape), tables, messages))
    return _Program(Module(code), shape, tables, messages)
