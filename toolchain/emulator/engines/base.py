"""What the two engines have in common."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import MutableSequence, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.state import Layout
from xasm.emulator.memory import BUSY, CODE, TRANSLATED, Memory
from xasm.emulator.traces.book import Book

if TYPE_CHECKING:
    from xasm.emulator.traces.tracer import Tracer

# Why `Engine.run` returned.
PAUSED, ASLEEP, AT_STOP, SELF_JUMP, UNDEFINED = range(5)
# What C asks of the host.
LOAD, STORE, PEEK = range(3)
RECENT = 1 << 14
"""How many steps the C engine remembers the addresses of."""


class GuestFault(Problem):
    """The guest did what its processor or board cannot go on from."""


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
            memory.remapped = self.book.start_over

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
        """Forget the decoded instructions that may have one of these words."""

    @abstractmethod
    def remove_trace(self, head: int) -> None: ...

    def call_rows(self, batch: Batch, progress: Progress, next_event: int) -> None:  # noqa: B027
        """Do as many of the calls as can be done faster than one by one."""

    def save(self) -> None:
        """Keep what was translated for later runs."""
        self.book.save()

    def forget(self, start: int, end: int) -> None:
        """The words from `start` up to `end` of the code space have changed."""
        marks = self.memories[0].marks
        first = max(0, start - self.longest + 1)
        marks[first:end] = marks[first:end].translate(_NOT_BUSY)
        marks[start:end] = marks[start:end].translate(_NOT_CODE)
        self.drop_decoded(start, end)
        self.book.drop(start, end)

    def set_stops(self, stops: frozenset[int]) -> None:
        """`run` returns before the instruction at any of these addresses."""
        added, self.stops = stops - self.stops, stops
        self.book.stops = stops
        for address in added:
            self.drop_decoded(address, address + 1)
            self.book.drop(address, address + 1)

    def fetch(self) -> int:
        """The `longest` words at the counter, the first lowest."""
        code, bits = self.memories[0], 0
        for ahead in range(self.longest):
            bits |= code.peek(self.perform("locate", ahead)) << ahead * code.space.width
        return bits


_NOT_BUSY = bytes(marks & ~BUSY for marks in range(256))
_NOT_CODE = bytes(marks & ~(CODE | TRANSLATED) for marks in range(256))

SERVICES = ("locate", "reset", "call", "pending", "stack", "fault")
"""The address of a word ahead of the counter; `on reset`; saving a return address; whether an interrupt
is pending; the address that the stack pointer stands for; `on fault`."""


def wraps_early(description: Description) -> bool:
    """Whether the words of an instruction can lie elsewhere than one after another in the code space."""
    counter = description.counter
    assert counter
    bits = description.registers[counter.register].bits
    return counter.address is not None or bits < description.code_space.address_bits


def last_whole(description: Description, longest: int) -> int:
    """Past this value of the counter an instruction may wrap, so it is decoded every time."""
    assert description.counter
    values = 1 << description.registers[description.counter.register].bits
    return values - longest if wraps_early(description) else values


def entry_count(description: Description) -> int:
    """How many decoded instructions the C engine keeps."""
    return min(description.code_space.size, 1 << 20)
