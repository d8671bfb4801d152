"""Messages, each a header with its length and then JSON. A thread reads them, since the guest may be busy."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from threading import Condition, Thread
from typing import Any, BinaryIO, NamedTuple

MOST_BYTES = 1 << 24
_LONGEST_HEADER = 1 << 16
_LENGTH = re.compile(rb"content-length:\s*(\d{1,30})\s*$", re.IGNORECASE)
_STOPPING = ("pause", "disconnect", "terminate")

Json = dict[str, Any]


class Request(NamedTuple):
    seq: int
    command: str
    arguments: object


class Malformed(NamedTuple):
    reason: str


class Wire:
    def __init__(self, source: BinaryIO, sink: BinaryIO) -> None:
        self._source, self._sink = source, sink
        self._inbox: deque[Request | Malformed | None] = deque()
        self._arrival = Condition()
        self._sent = 0
        self.on_stopping: Callable[[], None] = lambda: None
        """Is called in the reading thread, when something comes that should not wait for a long move."""
        self.on_closed: Callable[[], None] = lambda: None
        """Likewise, when the client has gone."""

    def listen(self) -> None:
        Thread(target=self._read_all, daemon=True).start()

    @property
    def has_mail(self) -> bool:
        return bool(self._inbox)

    @property
    def is_stopping(self) -> bool:
        with self._arrival:
            return any(map(_is_stopping, self._inbox))

    def receive(self) -> Request | Malformed | None:
        """Waits. None when the client has gone."""
        with self._arrival:
            self._arrival.wait_for(lambda: self._inbox)
            return self._inbox.popleft()

    def respond(self, request: Request, body: Json | None = None, error: str = "") -> None:
        message: Json = {"type": "response", "request_seq": request.seq, "command": request.command}
        message |= {"success": not error, "body": body or {}}
        self._send(message | {"message": error} if error else message)

    def event(self, name: str, **body: object) -> None:
        self._send({"type": "event", "event": name, "body": body})

    def _send(self, message: Mapping[str, object]) -> None:
        self._sent += 1
        data = json.dumps({"seq": self._sent, **message}).encode()
        self._sink.write(b"Content-Length: %d\r\n\r\n%b" % (len(data), data))
        self._sink.flush()

    def _read_all(self) -> None:
        with suppress(OSError):
            for message in _messages(self._source):
                self._post(message)
        self._post(None)
        self.on_closed()

    def _post(self, message: Request | Malformed | None) -> None:
        with self._arrival:
            self._inbox.append(message)
            self._arrival.notify()
            if _is_stopping(message):
                self.on_stopping()


def _is_stopping(message: Request | Malformed | None) -> bool:
    return message is None or (isinstance(message, Request) and message.command in _STOPPING)


def _messages(source: BinaryIO) -> Iterator[Request | Malformed]:
    """A length may stand anywhere in a line, so that the rest of a broken message hides no other."""
    length: int | None = None
    while line := source.readline(_LONGEST_HEADER):
        if found := _LENGTH.search(line):
            length = int(found[1])
        elif not line.strip():
            if length is None:
                yield Malformed("it has no Content-Length")
            elif length > MOST_BYTES:
                yield Malformed(f"it is larger than the limit of {MOST_BYTES >> 20} MiB")
            else:
                yield _request(source.read(length))
            length = None


def _request(data: bytes) -> Request | Malformed:
    try:
        message = json.loads(data)
    except (ValueError, RecursionError):
        return Malformed("it is not JSON")
    if not isinstance(message, dict) or message.get("type") != "request":
        return Malformed("it is not a request")
    if type(message.get("seq")) is not int or not isinstance(message.get("command"), str):
        return Malformed("it lacks its seq or its command")
    return Request(message["seq"], message["command"], message.get("arguments"))
