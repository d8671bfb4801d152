"""What a test puts at the other end of the guest's wires: a dialog, and stand-ins for ports."""

from collections.abc import Sequence

from xasm.emulator.machine import Machine
from xasm.emulator.memory import Mapped
from xasm.emulator.parts import Part
from xasm.tools.testing.cases import SEND, Words

TALKED = "dialog"
"""The stop at the end of a dialog."""


class Dialog:
    """Each `expect` looks only at what has come since the one before it."""

    def __init__(self, machine: Machine, steps: Sequence[tuple[str, bytes]], ends_run: bool) -> None:
        self._machine, self._steps, self._ends_run = machine, steps, ends_run
        self._done = 0
        self.heard = bytearray()
        machine.console.on_write = self._hear if steps else None
        self._go_on(0)

    @property
    def awaited(self) -> bytes | None:
        return self._steps[self._done][1] if self._done < len(self._steps) else None

    def _hear(self, data: bytes) -> None:
        if (awaited := self.awaited) is not None:
            self.heard += data
            self._go_on(max(0, len(self.heard) - len(data) - len(awaited)))
            if self.awaited is None and self._ends_run:
                self._machine.processor.stop(TALKED)

    def _go_on(self, start: int) -> None:
        for kind, text in self._steps[self._done :]:
            if kind == SEND:
                self._machine.console.feed(text)
            elif (found := self.heard.find(text, start)) >= 0:
                del self.heard[: found + len(text)]
            else:
                return
            self._done, start = self._done + 1, 0


class StandIns(Part):
    """Reads get the listed values in turn, and then the last again. Writes are noted.

    A port that is only listened to, and the writes to one that only answers, still reach the board's device.
    """

    def __init__(self, machine: Machine, answers: Sequence[Words], listened: Sequence[Words]) -> None:
        self.reads: dict[tuple[str, int], int] = {}
        """How many of each port's values have been given."""
        self.writes: list[tuple[str, int, int]] = []
        self._machine = machine
        for name, memory in machine.processor.memories.items():
            given = {each.address: each for each in answers if each.space == name}
            addresses = {each.address for each in (*answers, *listened) if each.space == name}
            memory.stand_in([])
            memory.stand_in([self._stand_in(name, each, given.get(each)) for each in sorted(addresses)])

    def _stand_in(self, space: str, address: int, answers: Words | None) -> Mapped:
        memory = self._machine.memory(space)
        device = memory.device_at(address)

        def read(offset: int) -> int:
            if answers is None:
                return device.read(address - device.start) if device and device.read else memory.peek(address)
            turn = self.reads.get((space, address), 0)
            self.reads[space, address] = min(turn + 1, len(answers.words))
            return answers.words[min(turn, len(answers.words) - 1)]

        def write(offset: int, value: int) -> None:
            self.writes.append((space, address, value))
            if device and device.write:
                device.write(address - device.start, value)

        return Mapped(address, 1, memory.port_mask(address), read, write)
