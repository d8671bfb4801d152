"""Reading what a probe has recorded."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.emulator.probes.probe import PREFIX, probe_text

KEPT_FRAMES = 4095
_PIECE_WORDS = 512
_ZEROS = bytes(8 * _PIECE_WORDS)


class Frame(NamedTuple):
    """An open call, or an interrupt that is being served."""

    site: int
    entry: int
    back: int


class Readings:
    """Spaces and constants go by their names in probe.isa, without the prefix."""

    def __init__(self, machine: Machine) -> None:
        self._memories = machine.processor.probe_memories
        self._constants = probe_text().constants

    def memory(self, name: str) -> Memory:
        return self._memories[PREFIX + name]

    def constant(self, name: str) -> int:
        return self._constants[PREFIX + name]

    def __getitem__(self, name: str) -> int:
        return self.memory("state").peek(self.constant(name))

    def __setitem__(self, name: str, value: int) -> None:
        self.memory("state").poke(self.constant(name), value)

    def frames(self) -> Iterator[Frame]:
        """Innermost first."""
        frames, depth = self.memory("frames"), self["DEPTH"]
        for index in range(depth, max(0, depth - KEPT_FRAMES), -1):
            start = (index << 3) % frames.space.size
            yield Frame(*(frames.peek(start + self.constant(name)) for name in ("SITE", "ENTRY", "BACK")))

    def counts(self, name: str) -> dict[int, int]:
        """The words of a space that are not 0."""
        memory, found = self.memory(name), dict[int, int]()
        stride = memory.stride
        for first, place, count in memory.stretches():
            for offset in range(0, count, _PIECE_WORDS):
                start, end = place + offset, place + min(count, offset + _PIECE_WORDS)
                if not _ZEROS.startswith(memory.data[start * stride : end * stride]):
                    words = enumerate(memory.cells[start:end], first + offset)
                    found.update((address, word) for address, word in words if word)
        return found
