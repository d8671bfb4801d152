"""What is being debugged, in the protocol's terms: threads, sources and references to memory."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.emulator.memory import Memory
from xasm.tools.dap.wire import Json
from xasm.tools.debugger.coprocessors import BoardSession
from xasm.tools.debugger.unit import Unit


class Conventions(NamedTuple):
    """How the client counts lines and columns, and names files."""

    first_line: int = 1
    first_column: int = 1
    has_uris: bool = False


class Thread(NamedTuple):
    id: int
    name: str
    """A coprocessor's; empty for the first processor."""
    unit: Unit


class File(NamedTuple):
    path: str
    """Empty if it is not on the disk. The client then asks for the lines."""
    lines: Sequence[str]
    reference: int


class Program:
    """A source file with a relative path is looked for in `folders`."""

    def __init__(self, session: BoardSession, folders: Sequence[str], conventions: Conventions) -> None:
        self.session, self.conventions = session, conventions
        units = {"": session, **session.coprocessors}
        self.threads = [Thread(number, *each) for number, each in enumerate(units.items(), 1)]
        self._files: dict[tuple[int, str], File] = {}
        for thread in self.threads:
            for name, lines in thread.unit.info.files.items():
                paths = (os.path.abspath(os.path.join(folder, name)) for folder in folders)
                path = next(filter(os.path.isfile, paths), "")
                self._files[thread.id, name] = File(path, lines, len(self._files) + 1)

    def thread(self, number: int) -> Thread:
        if not 1 <= number <= len(self.threads):
            raise Problem(f"there is no thread {number}")
        return self.threads[number - 1]

    def thread_named(self, name: str) -> Thread:
        for thread in self.threads:
            if thread.name == name:
                return thread
        raise Problem(f"the board has no coprocessor named {name}")

    def position(self, thread: Thread, place: Place) -> Json:
        """The source and the line."""
        name, line = thread.unit.info.sources.locate(place)
        source: Json = {"name": os.path.basename(name)}
        if (file := self._files.get((thread.id, name))) and file.path:
            source["path"] = _uri(file.path) if self.conventions.has_uris else file.path
        elif file:
            source["sourceReference"] = file.reference
        return {"source": source, "line": line - 1 + self.conventions.first_line}

    def files_for(self, path: str, reference: int) -> list[tuple[Thread, str]]:
        """The threads whose programs have this source, each with its name for it."""
        wanted = _identity(_path(path) if self.conventions.has_uris else path)
        return [
            (self.thread(number), name)
            for (number, name), file in self._files.items()
            if file.reference == reference or (file.path and _identity(file.path) == wanted)
        ]

    def text(self, reference: int) -> str:
        for file in self._files.values():
            if file.reference == reference:
                return string_bytes("\n".join(file.lines)).decode(errors="replace")
        raise Problem("that source is not known")

    def reference(self, thread: Thread, memory: Memory, address: int) -> str:
        """Such as 0x0100, xdata:0x0100 or front/0x0100."""
        text = f"0x{address:0{memory.space.address_digits}X}"
        if memory is not thread.unit.machine.processor.code:
            text = f"{memory.space.name}:{text}"
        return f"{thread.name}/{text}" if thread.name else text

    def owner(self, reference: str) -> tuple[Thread, str]:
        """The thread that a text starts with, and the rest."""
        found = re.match(r"(\w+)/", reference)
        if found and found[1] in self.session.coprocessors:
            return self.thread_named(found[1]), reference[found.end() :]
        return self.threads[0], reference

    def follow(self, reference: str) -> tuple[Thread, Memory, int]:
        thread, text = self.owner(reference)
        return thread, *thread.unit.expressions.address(text)


def _identity(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


def _uri(path: str) -> str:
    from pathlib import Path

    return Path(path).as_uri()


def _path(uri: str) -> str:
    from urllib.request import url2pathname

    return url2pathname(urlsplit(uri).path)
