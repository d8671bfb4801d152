"""The files of the command line, which the firmware reads as one text."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from xasm.base.text import read_text, string_bytes

_TOKEN = re.compile(rb'%[^\r\n]*|[()]|"[^"]*(?:""[^"]*)*(?P<closed>")?|[^\x00-\x20%()\',.]+')


class SourceFile(NamedTuple):
    path: str
    text: bytes


def read_sources(paths: Sequence[str]) -> list[SourceFile]:
    return [SourceFile(path, string_bytes(read_text(path))) for path in paths]


def joined(sources: Sequence[SourceFile]) -> bytes:
    """A line end between two files ends a last atom or comment."""
    return b"\n".join(source.text for source in sources)


def locate(sources: Sequence[SourceFile], consumed: int) -> tuple[SourceFile, int]:
    """The file that was being read after so many bytes of `joined`, and how many of them are its own."""
    for source in sources[:-1]:
        if consumed <= len(source.text) + 1:
            return source, consumed
        consumed -= len(source.text) + 1
    return sources[-1], consumed


def default_disk(paths: Sequence[str]) -> str:
    """The folder of the last file, which is the main program; else the current one."""
    if not paths or not os.path.isfile(paths[-1]):
        return os.curdir
    path = os.path.realpath(paths[-1]) if os.path.islink(paths[-1]) else paths[-1]
    return os.path.dirname(path) or os.curdir


class Unclosed(NamedTuple):
    position: int
    """Just after its first character."""
    what: str


def unclosed(text: bytes) -> Unclosed | None:
    """The string, or else the outermost form, that is still open at the end."""
    starts = []
    for token in _TOKEN.finditer(text):
        if token[0] == b"(":
            starts.append(token.end())
        elif token[0] == b")":
            del starts[-1:]
        elif token[0].startswith(b'"') and not token["closed"]:
            return Unclosed(token.start() + 1, "string")
    return Unclosed(starts[0], "form") if starts else None
