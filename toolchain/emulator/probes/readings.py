"""Reading what a probe has recorded."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.emulator import far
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
        self._code = code = machine.processor.code
        self.is_banked = bool(machine.processor.socket.banked_extent)
        if self.is_banked and not code.shown:
            self["PAGE_BITS"], code.shown = code.page_bits, self._note_shifts
            self._note_shifts(0, code.space.size)
            for memory in machine.processor.memories.values():
                memory.rewired()

    def _note_shifts(self, start: int, size: int) -> None:
        code, shifts = self._code, self.memory("shifts").cells
        for page in range(start >> code.page_bits, start + size >> code.page_bits):
            shifts[page] = (code.reads[page] - (page << code.page_bits)) % code.extent

    def address(self, word: int) -> int:
        """An address of code as the probe keeps it."""
        return far.FAR | word if self.is_banked and self._code.windows else word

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
            site, entry, back = (
                frames.peek(start + self.constant(name)) for name in ("SITE", "ENTRY", "BACK")
            )
            yield Frame(self.address(site), self.address(entry), back)

    def by_address(self, name: str) -> dict[int, int]:
        """The counts of a space that has a word for each word of code."""
        if not (self.is_banked and self._code.windows):
            return self.counts(name)
        near = self.memory("near").peek
        return {
            far.far(self._code, near(at), at - near(at)): count for at, count in self.counts(name).items()
        }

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
