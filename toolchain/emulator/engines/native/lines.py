"""Hands the lines of a lockstep file to `line_runtime.compare_lines`.

That finds a register's name in a tree, whose nodes have a 32-bit address for each byte. The one for `=` leads
to a count and that many parts, each a row like a column of a batch. Behind the root lies each byte's value
as a digit.
"""

from array import array
from collections.abc import Callable, MutableSequence, Sequence
from string import hexdigits

from xasm.cpu.semantics.values import wrapped
from xasm.emulator.engines.base import RECENT_LINES
from xasm.emulator.engines.native import plan
from xasm.emulator.engines.native.library import Sandbox

NODE_BYTES = 4 * 256
NO_DIGIT = 16
_DIGITS = bytes(int(chr(code), 16) if chr(code) in hexdigits else NO_DIGIT for code in range(256))
_MOST_NODES = 4096
_READING_BYTES, _SHORTEST_READING = 16, len("A=0 ")


class LineComparer:
    def __init__(self, sandbox: Sandbox, numbers: MutableSequence[int], enter: Callable[[], None]) -> None:
        self._sandbox, self._numbers, self._enter = sandbox, numbers, enter
        root, recent = sandbox.allocate(NODE_BYTES + len(_DIGITS)), sandbox.allocate(8 * RECENT_LINES)
        root.data[NODE_BYTES:] = _DIGITS
        numbers[plan.NAMES >> 3], numbers[plan.RECENT_ADDRESSES >> 3] = root.address, recent.address
        self.recent: MutableSequence[int] = recent.data.cast("q")
        """The address of each of the last instructions, by their count."""
        self._nodes = {b"": root.data.cast("I")}
        self._learnt: set[str] = set()
        self._text, self._block = b"", sandbox.allocate(64)

    def learn(self, name: str, parts: Sequence[tuple[int, int, int, int]]) -> None:
        """From now on a line may have this name, in this spelling."""
        if name in self._learnt or len(self._nodes) + len(name) > _MOST_NODES:
            return
        self._learnt.add(name)
        key = name.encode()
        for length in range(len(key)):
            if key[: length + 1] not in self._nodes:
                node = self._sandbox.allocate(NODE_BYTES)
                self._nodes[key[: length + 1]] = node.data.cast("I")
                self._nodes[key[:length]][key[length]] = node.address
        data = array("q", [len(parts), *(wrapped(each) for part in parts for each in (0, *part))]).tobytes()
        record = self._sandbox.allocate(len(data))
        record.data[:] = data
        self._nodes[key][ord("=")] = record.address

    @property
    def at(self) -> int:
        """Where the first line starts that has not agreed."""
        return self._numbers[plan.TEXT >> 3] - self._block.address

    def compare(self, text: bytes, at: int, steps: int) -> int:
        """`text` ends with a line end. Gives one of the engine's reasons."""
        numbers = self._numbers
        if text is not self._text:
            if len(text) > len(self._block.data):
                self._block = self._sandbox.allocate(2 * len(text))
                most_readings = len(self._block.data) // _SHORTEST_READING + 1
                numbers[plan.READINGS >> 3] = self._sandbox.allocate(_READING_BYTES * most_readings).address
            self._text = self._block.data[: len(text)] = text
        numbers[plan.TEXT >> 3] = self._block.address + at
        numbers[plan.TEXT_END >> 3] = self._block.address + len(text)
        numbers[plan.FIRST >> 3] = steps
        self._enter()
        return numbers[plan.RESULT >> 3]
