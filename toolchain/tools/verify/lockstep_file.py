"""Reading a lockstep file, which may be a pipe that never ends."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import AssemblyError, Diagnostic, file_error

_BLOCK_BYTES = 1 << 16
_ITEM = re.compile(r"[^\s,]+")
_PAIR = re.compile(r"([^=]+)=([0-9A-Fa-fXxZz]+)")
_FORMAT = "help: a line is like PC=0002 A=05, in hexadecimal; a # starts a comment"


class Reading(NamedTuple):
    """One register of a line."""

    name: str
    digits: str
    column: int


class LockstepFile:
    """`block[at:]` holds whole lines that are not yet compared. `passed` counts the lines before them."""

    def __init__(self, path: str, stream: io.RawIOBase) -> None:
        self.path = path
        self._blocks = self._read(stream)
        self.block, self.at, self.passed = b"", 0, 0

    def _read(self, stream: io.RawIOBase) -> Iterator[bytes]:
        rest = ""
        for text in _texts(stream):
            text, end, _ = text.partition("\x1a")
            lines, newline, rest = (rest + text).rpartition("\n")
            yield (lines + newline).encode("utf-8", "surrogateescape")
            if len(rest) > limits.LINE_CHARACTERS:
                message = f"the line is longer than {limits.LINE_CHARACTERS:,} characters"
                raise file_error(self.path, message, self.passed + 1)
            if end:
                break
        yield rest.rstrip("\0").encode("utf-8", "surrogateescape") + b"\n"

    def advance(self) -> bool:
        """To the next line that is neither empty nor a comment. Gives whether there is one."""
        while True:
            while self.at == len(self.block):
                try:
                    self.block, self.at = next(self._blocks), 0
                except StopIteration:
                    return False
                except OSError as error:
                    raise file_error(
                        self.path, f"cannot read {self.path}: {error.strerror}", self.passed + 1
                    ) from None
            if self.line.partition("#")[0].strip():
                return True
            self.pass_line()

    @property
    def line(self) -> str:
        return self.block[self.at : self.block.index(b"\n", self.at)].decode("utf-8", "surrogateescape")

    def pass_line(self) -> None:
        self.at = self.block.index(b"\n", self.at) + 1
        self.passed += 1

    def pass_to(self, at: int) -> None:
        self.passed += self.block.count(b"\n", self.at, at)
        self.at = at

    def readings(self) -> list[Reading]:
        found = []
        for item in _ITEM.finditer(self.line.partition("#")[0]):
            if not (pair := _PAIR.fullmatch(item[0])):
                raise self.error(
                    f"expected REGISTER=VALUE, not {item[0][:40]}", item.start() + 1, len(item[0]), _FORMAT
                )
            found.append(Reading(pair[1], pair[2], item.start() + 1))
        if not found:
            raise self.error("the line gives no register", 1, 1, _FORMAT)
        return found

    def diagnostic(self, message: str, column: int, width: int, *notes: str) -> Diagnostic:
        return Diagnostic(self.path, self.passed + 1, column, message, "error", self.line, width, notes)

    def error(self, message: str, column: int, width: int, *notes: str) -> AssemblyError:
        return AssemblyError([self.diagnostic(message, column, width, *notes)])


def _texts(stream: io.RawIOBase) -> Iterator[str]:
    """Whatever has come, with LF line ends and without a byte order mark."""
    data = b""
    while len(data) < len(codecs.BOM_UTF8) and (more := stream.read(_BLOCK_BYTES)):
        data += more
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        characters = codecs.getincrementaldecoder("utf-16")("replace")
    else:
        characters = codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    while data:
        yield decoder.decode(data)
        data = stream.read(_BLOCK_BYTES) or b""
    yield decoder.decode(b"", final=True)
