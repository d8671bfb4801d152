"""A machine that tells of every access, and can take its steps back."""

from array import array
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from xasm.cpu.semantics.state import CYCLES, INSTRUCTIONS
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.emulator.pages import GuestFault
from xasm.emulator.processor import Stop

_MOST_PLACES = 16 << 20


class Refused(GuestFault):
    """Raised by whoever is told of an access, before it happens. The step ends as a fault."""


class Mark(NamedTuple):
    changes: int
    state: "array[int]"


class Rig:
    """`on_word` gets an access to memory before it happens; `on_port` stands in for one to a port.

    Both get the value that is written, or None for a read.
    """

    def __init__(
        self,
        board: str,
        engine: str,
        on_word: Callable[[Memory, int, int | None], None],
        on_port: Callable[[Memory, int, int | None], int],
    ) -> None:
        self._board, self._engine, self._on_word, self._on_port = board, engine, on_word, on_port
        self._build()

    def _build(self) -> None:
        self.machine = Machine(self._board, self._engine)
        self.processor = processor = self.machine.processor
        self._changes: list[tuple[Memory, int, int]] = []
        for name, memory in processor.memories.items():
            if not memory.space.ports:
                memory.observe(0, memory.space.size, partial(self._observe, memory))
            elif name not in processor.description.signals:
                memory.on_read = partial(self._read_port, memory)
                memory.on_write = partial(self._on_port, memory)
        processor.state[CYCLES] = processor.state[INSTRUCTIONS] = 0
        self._start = self.mark()

    def _observe(self, memory: Memory, address: int, value: int | None) -> None:
        self._on_word(memory, address, value)
        if value is not None:
            self._changes.append((memory, address, memory.peek(address)))

    def _read_port(self, memory: Memory, address: int) -> int:
        return self._on_port(memory, address, None)

    def poke(self, memory: Memory, address: int, value: int) -> None:
        self._changes.append((memory, address, memory.peek(address)))
        memory.poke(address, value)

    def lay(self, words: Sequence[int]) -> list[int]:
        """Put words at the counter. Gives their addresses."""
        addresses = [self.processor.engine.perform("locate", ahead) for ahead in range(len(words))]
        for address, word in zip(addresses, words, strict=True):
            self.poke(self.processor.code, address, word)
        return addresses

    def step(self, count: int = 1) -> Stop | None:
        """Gives what would end a run."""
        for _ in range(count):
            self.machine.step()
            if self.machine.last_stop:
                break
        return self.machine.last_stop

    def mark(self) -> Mark:
        return Mark(len(self._changes), array("q", self.processor.state))

    def rewind(self, mark: Mark) -> None:
        while len(self._changes) > mark.changes:
            memory, address, value = self._changes.pop()
            memory.poke(address, value)
        self.processor.state[:] = mark.state

    def restart(self) -> None:
        """As after a reset. A sparse memory never gives a page back, so in time the machine is made anew."""
        if any(each.is_sparse and each.used > _MOST_PLACES for each in self.processor.memories.values()):
            self._build()
        else:
            self.rewind(self._start)
