"""Messages from the editor, read ahead, so that long work can see that it is out of date."""

import json
import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Condition, Thread
from typing import Any, BinaryIO, NamedTuple

from xasm.base import limits

_LENGTH = re.compile(rb"(?i)content-length:\s*(\d{1,12})\s*$")


class Malformed(NamedTuple):
    reason: str


Item = dict[str, Any] | Malformed | Callable[[], None] | None
"""A message, work from another thread, or the end of the input."""


class Inbox:
    def __init__(self, stream: BinaryIO) -> None:
        self.items: deque[Item] = deque()
        self._changed = Condition()
        Thread(target=self._read, args=(stream,), daemon=True).start()

    def put(self, item: Item) -> None:
        with self._changed:
            self.items.append(item)
            self._changed.notify()

    def wait(self, seconds: float) -> bool:
        with self._changed:
            return bool(self._changed.wait_for(lambda: self.items, seconds))

    def take(self, index: int) -> Item:
        with self._changed:
            item = self.items[index]
            del self.items[index]
            return item

    def methods(self) -> list[object]:
        with self._changed:
            return [each.get("method") if isinstance(each, dict) else "" for each in self.items]

    def _read(self, stream: BinaryIO) -> None:
        """After a wrong length, the next header starts within a line, and is still found."""
        length = None
        with suppress(OSError):
            while line := stream.readline(limits.FILE_BYTES):
                if found := _LENGTH.search(line):
                    length = int(found[1])
                elif length is not None and not line.strip():
                    is_sane = length <= 2 * limits.FILE_BYTES
                    self.put(
                        _parsed(stream.read(length)) if is_sane else Malformed("the message is too long")
                    )
                    length = None
        self.put(None)


def _parsed(body: bytes) -> Item:
    try:
        message = json.loads(body.decode(errors="replace"))
    except (ValueError, RecursionError):
        return Malformed("the message is not JSON")
    return message if isinstance(message, dict) else Malformed("the message is not an object")
