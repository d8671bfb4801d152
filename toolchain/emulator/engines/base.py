"""What the two engines have in common."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.values import HIGHEST
from xasm.emulator.memory import Memory
from xasm.emulator.pages import BUSY, CODE, TRANSLATED, Allocate
from xasm.emulator.pages import GuestFault as GuestFault
from xasm.emulator.traces.book import Book

if TYPE_CHECKING:
    from xasm.emulator.engines.native.lines import LineComparer
    from xasm.emulator.traces.tracer import Tracer

RECENT_LINES = 8
"""A lockstep run keeps the addresses of this many instructions."""

MakeMemories = Callable[[Allocate], Sequence[Memory]]
"""Gives the memory of each space of the description. The engine says where their words are to be kept."""

Column = tuple[Sequence[tuple[int, int, int, int]], "array[int]"]
"""A register's parts, as `Registers.parts` gives them, and its value in each call."""


class Batch(NamedTuple):
    """Calls of one routine, all from the same `registers`. `entry` and `back` are for the counter."""

    calls: int
    registers: MutableSequence[int]
    entry: int
    back: int
    max_cycles: int
    inputs: Sequence[Column]
    outputs: Sequence[Column]
    cycles: "array[int]"


class Progress:
    """The call `row` is next. With a `reason`, it has run from cycle `begun` until the engine gave that."""

    row = begun = 0
    reason: int | None = None


class Engine(ABC):
    """Runs instructions. `semantics.state` describes the slots through which it is steered."""

    name: str
    state: MutableSequence[int]
    longest: int
    """The most words in an instruction."""

    def __init__(self, description: Description, layout: Layout, memories: Sequence[Memory]) -> None:
        self.description = description
        self.layout = layout
        self.memories = memories
        self.stops: frozenset[int] = frozenset()
        self.book = Book(f"{self.name}-traces", description.key, memories, self.remove_trace)
        memories[0].code_changed = self.forget
        for memory in memories:
            memory.rewired = self.rewire

    @cached_property
    def tracer(self) -> "Tracer":
        from xasm.emulator.traces.tracer import Tracer

        return Tracer(self.description, self.layout, self.memories, self.book)

    @abstractmethod
    def run(self, steps: int) -> int:
        """Run until LIMIT, for at most `steps` instructions, prefixes and interrupts; or raise a fault."""

    @abstractmethod
    def perform(self, routine: str, argument: int = 0) -> int:
        """Run one of `SERVICES`."""

    @abstractmethod
    def drop_decoded(self, start: int, end: int) -> None:
        """Forget the decoded instructions that may have a word at one of these places."""

    @abstractmethod
    def remove_trace(self, place: int) -> None: ...

    def rewire(self) -> None:
        """A memory has got a device, an observer or a window."""
        self.book.fit_memories()

    def call_rows(self, batch: Batch, progress: Progress, next_event: int) -> None:  # noqa: B027
        """Do as many of the calls as can be done faster than one by one."""

    def line_comparer(self) -> "LineComparer | None":
        """What runs and compares the plain lines of a lockstep file faster than one by one."""
        return None

    def save(self) -> None:
        """Keep what was translated for later runs."""
        self.book.save()

    def forget(self, start: int, end: int) -> None:
        """The words at the places from `start` up to `end` of the code space have changed."""
        first = max(0, start - 2 * self.longest + 1)  # a jump may be busy because of its delay slot
        self.memories[0].change_marks(first, end - first, _NOT_BUSY)
        self.memories[0].change_marks(start, end - start, _NOT_CODE)
        self.drop_decoded(start, end)
        self.book.note_change(start, end)

    def set_stops(self, stops: frozenset[int]) -> None:
        """`run` returns before the instruction at any of these addresses."""
        added, self.stops = stops - self.stops, stops
        self.book.stops = stops
        for place in (each for address in added for each in self.memories[0].places_for(address)):
            self.drop_decoded(place, place + 1)
            self.book.drop(place, place + 1)

    def fetch(self, instructions: int = 1) -> int:
        """Enough words at the counter for that many instructions, the first lowest."""
        code, bits = self.memories[0], 0
        for ahead in range(instructions * self.longest):
            bits |= code.peek(self.perform("locate", ahead)) << ahead * code.space.width
        return bits


_NOT_BUSY = bytes(marks & ~BUSY for marks in range(256))
_NOT_CODE = bytes(marks & ~(CODE | TRANSLATED) for marks in range(256))

SERVICES = ("locate", "reset", "call", "pending", "stack", "fault", "undefined", "step")
"""The address of a word ahead of the counter; `on reset`; saving a return address; whether an interrupt
is pending; the address that the stack pointer stands for; `on fault`; `on undefined`; `on step`."""


def wraps_early(description: Description) -> bool:
    """Whether the words of an instruction can lie elsewhere than one after another in the code space."""
    counter = description.counter
    assert counter
    bits = description.registers[counter.register].bits
    return counter.address is not None or bits < description.code_space.address_bits


def last_whole(description: Description, longest: int) -> int:
    """Past this value of the counter an instruction may wrap, so it is decoded every time."""
    assert description.counter
    values = min(1 << description.registers[description.counter.register].bits, HIGHEST)
    return values - longest if wraps_early(description) else values
