"""The editor's text, and its way to count columns."""

import os
import re
from typing import NamedTuple

from pygls import uris

from xasm.base.diagnostics import AssemblyError
from xasm.base.text import characters, read_bytes

_LINE_END = re.compile(r"\r\n|\r|\n")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_DROPPED = "\f\ufeff"
"""The assembler does not count these."""


class Span(NamedTuple):
    """Lines and columns count from 0, as the assembler reads the text."""

    file: str
    line: int
    start: int
    end: int


class Edit(NamedTuple):
    span: Span
    text: str


def identity(path: str) -> str:
    """The one spelling of a path."""
    return os.path.normcase(os.path.abspath(path))


class Buffers:
    def __init__(self) -> None:
        self.encoding = "utf-16"
        self.open: dict[str, list[str]] = {}
        """The lines of each open file."""
        self.versions: dict[str, int] = {}
        self._uris: dict[str, str] = {}
        self._on_disk: dict[str, list[str]] = {}
        self._line_ends: dict[str, str] = {}

    def path(self, uri: str) -> str:
        """Text that was never saved gets a name in the current folder."""
        path = identity((uris.to_fs_path(uri) or re.sub(r"[^\w.]", "-", uri)).replace("\0", ""))
        self._uris[path] = uri
        return path

    def uri(self, path: str) -> str:
        return self._uris.get(path) or uris.from_fs_path(path) or path

    def put(self, path: str, text: str) -> None:
        self.open[path] = self._split(path, text)

    def replace(self, path: str, start: tuple[int, int], end: tuple[int, int], text: str) -> None:
        """Each position is a line and the editor's column."""
        lines = self.open[path]
        (first, left), (last, right) = (self._clamped(lines, *each) for each in sorted((start, end)))
        lines[first : last + 1] = _LINE_END.split(lines[first][:left] + text + lines[last][right:])

    def texts(self) -> dict[str, str]:
        return {path: "\n".join(lines) for path, lines in self.open.items()}

    def forget_disk(self) -> None:
        self._on_disk.clear()

    def lines(self, path: str) -> list[str]:
        if path in self.open:
            return self.open[path]
        if path not in self._on_disk:
            try:
                text = characters(read_bytes(path)).removeprefix("\ufeff")
            except AssemblyError:
                text = ""
            self._on_disk[path] = self._split(path, text)
        return self._on_disk[path]

    def line_end(self, path: str) -> str:
        self.lines(path)
        return self._line_ends[path]

    def _split(self, path: str, text: str) -> list[str]:
        self._line_ends[path] = first[0] if (first := _LINE_END.search(text)) else "\n"
        return _LINE_END.split(text)

    def line(self, path: str, number: int) -> str:
        lines = self.lines(path)
        return lines[number] if 0 <= number < len(lines) else ""

    def read_line(self, path: str, number: int) -> str:
        """As the assembler sees it."""
        return self.line(path, number).replace("\f", "").removeprefix("\ufeff")

    def to_editor(self, path: str, number: int, column: int) -> int:
        line = self.line(path, number)
        if line.isascii() and "\f" not in line:
            return min(column, len(line))
        kept = [index for index, char in enumerate(line) if char not in _DROPPED]
        return self._width(line[: kept[column]] if column < len(kept) else line)

    def from_editor(self, path: str, number: int, character: int) -> int:
        line = self.line(path, number)
        return sum(char not in _DROPPED for char in line[: self._index(line, character)])

    def _clamped(self, lines: list[str], number: int, character: int) -> tuple[int, int]:
        if number >= len(lines):
            return len(lines) - 1, len(lines[-1])
        return number, self._index(lines[number], character)

    def _width(self, text: str) -> int:
        codec, size = _UNITS[self.encoding]
        return len(text.encode(codec, "replace")) // size

    def _index(self, line: str, character: int) -> int:
        codec, size = _UNITS[self.encoding]
        return len(line.encode(codec, "replace")[: character * size].decode(codec, "ignore"))
