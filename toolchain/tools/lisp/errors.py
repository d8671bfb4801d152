"""Taking the report of an uncaught error out of what a program's file prints."""

import io
import re
from typing import Any, BinaryIO

from xasm.base.diagnostics import Diagnostic

ERROR_MARK = b"\x15"
"""In file mode, the firmware prints this before the message with which it ends."""


class ErrorCatcher(io.RawIOBase):
    """Passes on all that comes before the mark, and keeps the rest."""

    def __init__(self, sink: BinaryIO) -> None:
        self._sink = sink
        self.message: bytes | None = None

    def write(self, data: Any) -> int:
        if self.message is None:
            printed, mark, rest = bytes(data).partition(ERROR_MARK)
            self._sink.write(printed)
            self.message = rest if mark else None
        else:
            self.message += data
        return len(data)

    def flush(self) -> None:
        if not self._sink.closed:
            self._sink.flush()


def stray_signal(path: str, program: bytes) -> Diagnostic | None:
    """The error for a byte that the firmware would take as Ctrl-C or as the end of its input."""
    found = re.search(rb"[\x03\x04\x1a]", program)
    return found and diagnostic(path, program, found.end(), b"control character %02XH" % found[0][0])


def diagnostic(path: str, program: bytes, consumed: int, message: bytes) -> Diagnostic:
    """The error, at the last character that the reader took: the end of the form that failed."""
    if consumed > len(program) and message.startswith(b"unbalanced") and (start := _unclosed(program)):
        consumed, message = start, message.strip() + b": this form is never closed"
    read = _text(program[:consumed].rstrip())
    number, column = read.count("\n"), len(read) - read.rfind("\n") - 1
    line = _text(program).split("\n")[number]
    return Diagnostic(path, number + 1, max(1, column), _text(message).strip(), "error", line, 1, ())


def _unclosed(program: bytes) -> int | None:
    """The position just after the outermost parenthesis that is still open at the end."""
    starts = []
    for token in re.finditer(rb"%[^\r\n]*|[()]", program):
        if token[0] == b"(":
            starts.append(token.end())
        elif token[0] == b")":
            del starts[-1:]
    return starts[0] if starts else None


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")
