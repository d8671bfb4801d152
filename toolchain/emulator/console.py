"""The guest's console: the bytes that it can read, and those that it writes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Protocol

from xasm.base.streams import receive

Source = Callable[[float | None], bytes | None]
"""What has come within this time: None if nothing, and no bytes at the end."""

_NAP_SECONDS = 0.002


class Sink(Protocol):
    def write(self, data: bytes, /) -> object: ...

    def flush(self) -> None: ...


class Console:
    """Input is what was fed, then what comes from the source. Output goes to the sink, or is kept."""

    def __init__(self) -> None:
        self.output = bytearray()
        self.written = 0
        self.consumed = 0
        self.on_empty: Callable[[], None] = lambda: None
        """Called when the guest looks for input and there is none."""
        self.on_waiting: Callable[[], None] = lambda: None
        """Called when a device finds that the guest does nothing but wait."""
        self.on_write: Callable[[bytes], None] | None = None
        self.is_paced = False
        """The other end knows when to send, as in a file transfer, so no line is held back."""
        self.in_call = False
        """A single routine runs. Its first look finds the input that it was given."""
        self._input = bytearray()
        self._source: Source | None = None
        self._sink: Sink | None = None
        self._shown = 0

    def attach(self, descriptor: int | None, sink: Sink | None) -> None:
        self.connect(None if descriptor is None else partial(receive, descriptor), sink)

    def connect(self, source: Source | None, sink: Sink | None) -> None:
        self._source, self._sink = source, sink

    def feed(self, data: bytes) -> None:
        self._input += data

    @property
    def unread(self) -> bytes:
        return bytes(self._input[self.consumed :])

    def replace_unread(self, data: bytes) -> None:
        self._input = self._input[: self.consumed].ljust(self.consumed) + data

    @property
    def ended(self) -> bool:
        return self._source is None and self.consumed == len(self._input)

    @property
    def awaits_source(self) -> bool:
        return self._source is not None and self.consumed == len(self._input)

    def ready(self) -> bool:
        """Whether a byte can be read now. A device calls this when the guest polls it."""
        if self.consumed < len(self._input) or self.wait(0):
            return True
        self.on_empty()
        return False

    def wait(self, seconds: float | None = None) -> bool:
        """Whether a byte is there within this time; None waits until one is, or the input has ended."""
        if self.consumed == len(self._input) and self._source is not None:
            if seconds != 0:
                self.flush()
            try:
                if (data := self._source(seconds)) is not None:
                    self._receive(data)
            except OSError:
                self._receive(b"")
        return self.consumed < len(self._input)

    def _receive(self, data: bytes) -> None:
        self._input += data
        if not data:
            self._source = None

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
        if self.on_write:
            self.on_write(data)

    def flush(self) -> None:
        if self._sink is not None:
            self._sink.flush()

    def snapshot(self) -> tuple[int, int, int]:
        return self.consumed, self.written, len(self.output)

    def restore(self, snapshot: tuple[int, int, int]) -> None:
        self.consumed, self.written, kept = snapshot
        del self.output[kept:]


class Consoles:
    """A board's console, and one more for each attached port. The stop rules take them as one."""

    def __init__(self, first: Console) -> None:
        self.all = [first]

    def add(self) -> Console:
        first, console = self.all[0], Console()
        console.on_empty, console.on_waiting = first.on_empty, first.on_waiting
        self.all.append(console)
        return console

    @property
    def ended(self) -> bool:
        return all(each.ended for each in self.all)

    @property
    def activity(self) -> int:
        """Grows with each byte that the guest takes or writes."""
        return sum([each.consumed + each.written for each in self.all])

    def flush(self) -> None:
        for each in self.all:
            each.flush()

    def wait(self, seconds: float) -> bool:
        """Whether a byte comes within this time."""
        if not (live := [each for each in self.all if each.awaits_source]):
            return not self.ended
        deadline = time.monotonic() + seconds
        while True:
            self.flush()
            if any(each.wait(seconds if len(live) == 1 else _NAP_SECONDS) for each in live):
                return True
            if len(live) == 1 or time.monotonic() >= deadline:
                return False
