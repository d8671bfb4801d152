"""Which words a random program has taken, and which it may still take."""

from random import Random

from xasm.base.diagnostics import UsageError
from xasm.base.numbers import hexadecimal
from xasm.emulator.memory import Memory

_NEARBY = 100


class Territory:
    """Code lies from `start` up to `code_end`; data in the rest of the memory from `low` up to `high`."""

    def __init__(self, memory: Memory, start: int, size: int, wanted: int) -> None:
        """`wanted` is the room that the code would like."""
        if start >= memory.space.size or not (region := memory.region_at(start)):
            raise UsageError(f"the board has no memory at {hexadecimal(start)}; choose an address with --org")
        self.memory, self.start = memory, start
        self.low = 0 if start < size else start
        self.high = min(self.low + size, memory.space.size)
        room = self.high - start
        self.code_end = min(start + max(room // 2, min(wanted, room - room // 8)), region.start + region.size)
        self.words: dict[int, int | None] = {}
        """What the image holds; None for a word that is written before it is read."""
        self._taken = bytearray(self.code_end - start)

    def take(self, address: int, word: int | None) -> None:
        self.words[address] = word
        if self.is_for_code(address):
            self._taken[address - self.start] = 1

    def keep_first(self, count: int) -> None:
        """Give back all that was taken later."""
        while len(self.words) > count:
            if self.is_for_code(address := self.words.popitem()[0]):
                self._taken[address - self.start] = 0

    def is_for_code(self, address: int) -> bool:
        return self.start <= address < self.code_end

    def is_free(self, address: int, count: int) -> bool:
        first = address - self.start
        return 0 <= first <= len(self._taken) - count and self._taken.find(1, first, first + count) < 0

    def allows(self, address: int, is_write: bool, counter: int) -> bool:
        """Among code, only what is there already, and gaps just behind, can be read."""
        if self.is_for_code(address):
            return not is_write and (address in self.words or 0 < counter - address < _NEARBY)
        return self.low <= address < self.high

    def for_data(self, chance: Random) -> int:
        number = chance.randrange(max(1, self.high - self.low - len(self._taken))) + self.low
        return (number if number < self.start else number + len(self._taken)) & ~7

    def for_code(self, chance: Random, counter: int, grain: int, room: int) -> int:
        """An address that is likely to be free: just ahead, nearby, or anywhere."""
        reach = chance.choice((0, 0, _NEARBY, _NEARBY, len(self._taken)))
        low, high = max(self.start, counter - reach), min(self.code_end, counter + (reach or room) + 1)
        for _ in range(8):
            address = chance.randrange(low, high)
            address -= (address - self.start) % grain
            if address > counter or self.is_free(address, room):
                break
        return address
