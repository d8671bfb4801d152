"""The guest's console: the bytes that it can read, and those that it writes."""

from collections.abc import Callable
from typing import BinaryIO

from xasm.base.streams import receive


class Console:
    """Input is what was fed, then what arrives at the descriptor. Output goes to the sink, or is kept."""

    def __init__(self) -> None:
        self.output = bytearray()
        self.written = 0
        self.consumed = 0
        self.on_empty: Callable[[], None] = lambda: None
        """Called when the guest looks for input and there is none."""
        self._input = bytearray()
        self._descriptor: int | None = None
        self._sink: BinaryIO | None = None
        self._shown = 0

    def attach(self, descriptor: int | None, sink: BinaryIO | None) -> None:
        self._descriptor, self._sink = descriptor, sink

    def feed(self, data: bytes) -> None:
        self._input += data

    @property
    def unread(self) -> bytes:
        return bytes(self._input[self.consumed :])

    def replace_unread(self, data: bytes) -> None:
        self._input = self._input[: self.consumed].ljust(self.consumed) + data

    @property
    def ended(self) -> bool:
        return self._descriptor is None and self.consumed == len(self._input)

    def ready(self) -> bool:
        """Whether a byte can be read now. A device calls this when the guest polls it."""
        if self.consumed < len(self._input) or self.wait(0):
            return True
        self.on_empty()
        return False

    def wait(self, seconds: float | None = None) -> bool:
        """Whether a byte is there within this time; None waits until one is, or the input has ended."""
        if self.consumed == len(self._input) and self._descriptor is not None:
            if seconds != 0:
                self.flush()
            try:
                if (data := receive(self._descriptor, seconds)) is not None:
                    self._receive(data)
            except OSError:
                self._receive(b"")
        return self.consumed < len(self._input)

    def _receive(self, data: bytes) -> None:
        self._input += data
        if not data:
            self._descriptor = None

    def read(self) -> int | None:
        """Waits for the next byte. None when the input has ended."""
        if not self.wait():
            return None
        self.consumed += 1
        return self._input[self.consumed - 1]

    def write(self, data: bytes) -> None:
        self.written += len(data)
        if self._sink is None:
            self.output += data
        elif self.written > self._shown:
            # After a restore, what was shown once is not shown again.
            self._sink.write(data[self._shown - self.written :])
            self._shown = self.written

    def flush(self) -> None:
        if self._sink is not None:
            self._sink.flush()

    def snapshot(self) -> tuple[int, int, int]:
        return self.consumed, self.written, len(self.output)

    def restore(self, snapshot: tuple[int, int, int]) -> None:
        self.consumed, self.written, kept = snapshot
        del self.output[kept:]
