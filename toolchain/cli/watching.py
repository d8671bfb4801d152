"""`xasm build --watch`. It asks for the times of the files that it read, which works on any file system."""

import gc
import os
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import NoReturn

from xasm.base.diagnostics import AssemblyError, Problem, UsageError, printable
from xasm.build.project import Project, read_project
from xasm.build.project_outputs import write_project
from xasm.cli.commands.test import run_tests
from xasm.emulator.device_types import blame

_PAUSE_SECONDS = 0.1
_CLOCK_STEP_NS = 20_000_000

_Stamp = tuple[int, int, int] | None
"""The time of the last change, the size and the inode; None for a file that is missing."""


class _Round:
    """One build, and its tests."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._project: Project | None = None
        self._tests: list[str] = []
        self._has_failed = False
        self.inputs, self._outputs = [path], list[str]()

    def run(self) -> None:
        try:
            self._has_failed = not self._build_and_test()
        except Exception as error:
            self._has_failed = True
            self._report(blame(error) or error)

    def _build_and_test(self) -> bool:
        self._project = project = read_project(self._path)
        self._tests = self._test_files()
        self.inputs += filter(os.path.isfile, [project.machine, str(project.request.extras.get("dialect"))])
        if project.sources:
            self._outputs = write_project(self._path, self.inputs)
            print(printable(f"built {project.output or ', '.join(self._outputs)}"), flush=True)
        else:
            self.inputs.append(project.output)
        tests = project.test_files()
        return not tests or run_tests(tests, self.inputs) == 0

    def _report(self, error: Exception) -> None:
        if isinstance(error, AssemblyError):
            self.inputs += (each.file for each in error.diagnostics)
            print(error, file=sys.stderr)
        elif isinstance(error, Problem | UsageError):
            print(f"xasm: error: {printable(str(error))}", file=sys.stderr)
        else:
            raise error

    def _test_files(self) -> list[str]:
        with suppress(AssemblyError):
            return self._project.test_files() if self._project else []
        return []

    def stamps(self, before: dict[str, _Stamp], start: int) -> dict[str, _Stamp]:
        """Of its inputs as it read them, so that a change during the round starts another."""
        stamps = _stamps(set(self.inputs) - set(self._outputs))
        for path, stamp in stamps.items():
            if path in before:
                stamps[path] = before[path]
            elif stamp and start - _CLOCK_STEP_NS <= stamp[0] <= time.time_ns():
                stamps[path] = None
        return stamps

    def wait(self, stamps: dict[str, _Stamp], names: set[str]) -> None:
        while _stamps(stamps) == stamps and self._test_files() == self._tests and self.names() == names:
            time.sleep(_PAUSE_SECONDS)

    def names(self) -> set[str]:
        """After a failure, the files near the inputs: the one that was missing may come."""
        folders = {
            *map(os.path.dirname, self.inputs),
            *(self._project.request.include if self._project else ()),
        }
        found = set()
        for folder in folders if self._has_failed else ():
            found |= _names_in(folder, depth=2)
        return found


def watch_project(path: str) -> NoReturn:
    """Ends only by a signal."""
    stamps: dict[str, _Stamp] = {}
    while True:
        before, start = _stamps(stamps), time.time_ns()
        this = _Round(path)
        this.run()
        stamps, names = this.stamps(before, start), this.names()
        # Before the message: a Ctrl-C that lands in an engine's finaliser is lost.
        gc.collect()
        print("watching for changes; Ctrl-C ends", flush=True)
        this.wait(stamps, names)
        # An editor may save in several steps.
        time.sleep(_PAUSE_SECONDS)


def _stamps(paths: Iterable[str]) -> dict[str, _Stamp]:
    stamps: dict[str, _Stamp] = dict.fromkeys(paths)
    for path in stamps:
        with suppress(OSError, ValueError):
            status = os.stat(path)
            stamps[path] = status.st_mtime_ns, status.st_size, status.st_ino
    return stamps


def _names_in(folder: str, depth: int) -> set[str]:
    """Without the hidden files and backups of editors."""
    names = set()
    with suppress(OSError, ValueError), os.scandir(folder or os.curdir) as entries:
        for entry in (each for each in entries if each.name[0] not in ".#" and each.name[-1] != "~"):
            names |= _names_in(entry.path, depth - 1) if depth > 1 and entry.is_dir() else {entry.path}
    return names
