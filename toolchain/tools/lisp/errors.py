"""Taking the report of an uncaught error out of what a program's file prints."""

import io
import os
import re
from collections.abc import Sequence
from typing import Any, BinaryIO

from xasm.base.diagnostics import Diagnostic
from xasm.emulator.devices.files import TextFiles
from xasm.tools.lisp.program import SourceFile, locate, unclosed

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


def unfinished(source: SourceFile) -> Diagnostic | None:
    """The error for a file whose last form would run on into the next file."""
    if unclosed(source.text) is None:
        return None
    return diagnostic(source.path, source.text, len(source.text) + 1, b"unbalanced parentheses")


def uncaught(
    sources: Sequence[SourceFile], consumed: int, report: bytes, files: TextFiles | None
) -> Diagnostic:
    """The firmware's report, shown in the innermost file that was being read."""
    message, notes = _split_report(report)
    source, position = locate(sources, consumed)
    chain = []
    for note in list(notes):
        place = files.places.get(note.removeprefix(b"at ")) if files else None
        if files and files.folder and place:
            notes.remove(note)
            path = os.path.normpath(os.path.join(files.folder.shown, place.name))
            # The firmware also reads the end of a file, which the device does not count.
            has_ended = place.position == len(place.text)
            chain.append((path, place.text, place.position + 1 if has_ended else place.position))
    chain.append((source.path, source.text, position))
    callers = [diagnostic(*each, b"") for each in chain[1:]]
    loads = (f"loaded from {caller.file}:{caller.line}" for caller in callers)
    return diagnostic(*chain[0], message)._replace(notes=(*map(_text, notes), *loads))


def diagnostic(path: str, program: bytes, consumed: int, message: bytes) -> Diagnostic:
    """The error, at the last character that the reader took: the end of the form that failed."""
    text = _text(message).strip()
    is_at_end = consumed > len(program) and text.startswith(("unbalanced", "unterminated"))
    start = unclosed(program) if is_at_end else None
    if start:
        consumed, text = start.position, f"{text}: this {start.what} is never closed"
    read = _text(program[:consumed].rstrip())
    number, column = read.count("\n"), len(read) - read.rfind("\n") - 1
    line = _text(program).split("\n")[number]
    return Diagnostic(path, number + 1, max(1, column), text, "error", line, 1, ())


def _split_report(report: bytes) -> tuple[bytes, list[bytes]]:
    """The message, in which a string may have line ends, and the notes that follow it."""
    lines, notes = report.rstrip().split(b"\n"), list[bytes]()
    while len(lines) > 1 and lines[-1].startswith((b"  in ", b"  at ")):
        notes.insert(0, lines.pop().strip())
    return b" ".join(lines), notes


def _text(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")
