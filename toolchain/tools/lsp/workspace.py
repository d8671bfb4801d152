"""Which builds the open files belong to, and keeping those up to date."""

import gc
import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from xasm.base.diagnostics import AssemblyError, Diagnostic
from xasm.build.project import FILE_NAME, find_project, read_project
from xasm.build.request import Request
from xasm.tools.lsp.buffers import Buffers, identity
from xasm.tools.lsp.descriptions import DescriptionAnalysis
from xasm.tools.lsp.guessing import DESCRIPTION_ENDING, guess_request, includers
from xasm.tools.lsp.model import Analysis, Pause
from xasm.tools.lsp.program import Program

Stamp = tuple[int, int] | None

_NOT_SOURCE = (".toml", ".lark")
_MOST_UNTIDY_BUILDS = 3


class Unit:
    """One build, named by its project file or by its only source."""

    def __init__(self, root: str) -> None:
        self.root = root
        self.is_project = os.path.basename(root) == FILE_NAME
        self.project: Unit | None = None
        """Of a lone file: the project above it, which does not read it."""
        self.request: Request | None = None
        self.is_settled = False
        """Whether the request holds until a file on the disk changes."""
        self.paths: Sequence[str] = [] if self.is_project else [root]
        self.analysis: Analysis | None = None
        self.files: set[str] = set()
        """Its sources, with those that an error has kept from being read."""
        self.problems: list[Diagnostic] = []
        """Of the project file, and of xasm itself."""
        self.lint: list[Diagnostic] = []
        self.is_linted = False
        self.is_stale = True
        self.stamps: dict[str, Stamp] = {}

    def diagnostics(self) -> list[Diagnostic]:
        found = self.analysis.diagnostics if self.analysis else []
        if found and not self.is_settled and self.project and self.project.problems:
            # These errors would most likely come from a wrong guess.
            cause = self.project.problems[0]
            note = f"{cause.file}:{cause.line}: {cause.message}"
            found = [Diagnostic(self.root, 1, 1, f"correct {FILE_NAME} first", notes=(note,))]
        if self.request and self.request.werror:
            found = [each._replace(severity="error") for each in found]
        return [*self.problems, *found, *self.lint]


class Workspace:
    def __init__(self) -> None:
        self.buffers = Buffers()
        self.folders: list[str] = []
        self.units: dict[str, Unit] = {}
        self.is_stale = False
        self._untidy_builds = 0

    def note_edit(self, path: str) -> None:
        self.is_stale = True
        for unit in self.units.values():
            # A file that is not saved yet may be the include that was missing.
            may_lack_it = unit.analysis is not None and _is_cut_short(unit.analysis)
            unit.is_stale |= path in unit.stamps or path in unit.files or may_lack_it

    def look_at_disk(self) -> None:
        for unit in self.units.values():
            if any(_stamp(path) != stamp for path, stamp in unit.stamps.items()):
                unit.is_settled = False
                self.is_stale = unit.is_stale = True

    def units_of(self, path: str) -> list[Unit]:
        return [each for each in self.units.values() if path in each.files and each.analysis]

    def refresh(self, pause: Pause) -> None:
        self.buffers.forget_disk()
        wanted: dict[str, Unit] = {}
        sources = [each for each in self.buffers.open if not each.endswith(_NOT_SOURCE)]
        for folder in [*self.folders, *map(os.path.dirname, self.buffers.open)]:
            if project := find_project(folder):
                wanted[identity(project)] = self._fresh(identity(project), pause)
        for path in sources:
            if not any(path in unit.files for unit in wanted.values()):
                tried = (self._fresh(root, pause) for root in (*includers(path), path))
                wanted |= next(({each.root: each} for each in tried if path in each.files), {})
        # A file that was opened before the one that includes it.
        self.units = {
            root: unit
            for root, unit in wanted.items()
            if not any(root in other.files and other.root not in unit.files for other in wanted.values())
        }
        self.is_stale = False

    def prepare(self) -> None:
        """For a quiet moment: do what a hover would otherwise wait for."""
        for path in self.buffers.open:
            for unit in self.units_of(path):
                if isinstance(unit.analysis, Program):
                    unit.analysis.prepare(path)

    def tidy(self) -> None:
        """A build leaves cycles behind, and the command has all but switched the collector off."""
        if self._untidy_builds:
            gc.collect()
        self._untidy_builds = 0

    def _fresh(self, root: str, pause: Pause) -> Unit:
        unit = self.units.setdefault(root, Unit(root))
        if unit.is_stale:
            if self._untidy_builds >= _MOST_UNTIDY_BUILDS:
                self.tidy()
            self._untidy_builds += 1
            stamps = {path: _stamp(path) for path in (root, *unit.stamps)}
            try:
                self._analyse(unit, pause)
            except Exception as error:
                logging.exception("cannot analyse %s", root)
                unit.analysis, unit.files = None, {*unit.files, root}
                unit.problems = [Diagnostic(root, 1, 1, f"xasm itself has failed here: {error!r}")]
            unit.stamps = {path: stamps[path] if path in stamps else _stamp(path) for path in _watched(unit)}
            unit.is_stale = unit.is_linted = False
        return unit

    def _analyse(self, unit: Unit, pause: Pause) -> None:
        texts, before = self.buffers.texts(), unit.analysis
        if unit.root.endswith(DESCRIPTION_ENDING):
            unit.analysis, unit.problems = DescriptionAnalysis(unit.root, texts, pause), []
        else:
            if unit.is_project and not unit.is_settled:
                _read_project(unit)
            elif not unit.is_settled:
                self._guess(unit, texts, pause)
            if unit.request is None or not unit.paths:
                unit.analysis, unit.files = None, set()
                return
            unit.analysis = _program(unit, unit.request, texts, pause)
        unit.files = unit.analysis.files | (unit.files if _is_cut_short(unit.analysis) else set())
        unit.lint = list(_moved(unit.lint, before, unit.analysis))

    def _guess(self, unit: Unit, texts: dict[str, str], pause: Pause) -> None:
        """A file that its project does not list may still be written in the project's language."""
        path = find_project(os.path.dirname(unit.root))
        unit.project = self.units.get(identity(path)) if path else None
        likely = (unit.project and unit.project.request) or unit.request
        text = "\n".join(self.buffers.lines(unit.root))
        unit.request, unit.is_settled = guess_request(unit.root, text, texts, pause, likely)
        unit.problems = []


def _read_project(unit: Unit) -> None:
    """While the file is broken, the last good reading holds."""
    try:
        project = read_project(unit.root)
    except AssemblyError as error:
        unit.problems = error.diagnostics
        return
    # `xasm build` finds includes in the current folder, which is most likely this one.
    unit.request = project.request._replace(include=[*project.request.include, project.folder])
    unit.paths, unit.problems, unit.is_settled = project.sources, [], True


def _program(unit: Unit, request: Request, texts: dict[str, str], pause: Pause) -> Program:
    program = Program(request, unit.paths, texts, pause)
    if not unit.is_project and program.has_errors and any(each.imports for each in program.build.modules):
        # It is one module of several, and the others are not known.
        return Program(request._replace(object_only=True), unit.paths, texts, pause)
    return program


def _is_cut_short(analysis: Analysis) -> bool:
    if isinstance(analysis, Program):
        return analysis.has_errors and len(analysis.build.modules) < len(analysis.paths)
    return analysis.has_errors


def _moved(lint: Iterable[Diagnostic], before: Analysis | None, after: Analysis) -> Iterator[Diagnostic]:
    """Until lint has run again, a finding stays with its line, if that has not changed."""
    for each in lint if before else ():
        assert before
        file = identity(each.file)
        lines = (each.line, each.line + len(after.lines(file)) - len(before.lines(file)))
        if line := next((line for line in lines if after.line(file, line - 1) == each.text), 0):
            yield each._replace(line=line)


def _watched(unit: Unit) -> set[str]:
    analysis = unit.analysis
    paths = {unit.root, *unit.files, *(analysis.inputs if isinstance(analysis, Program) else ())}
    paths |= {identity(each.file) for each in unit.problems}
    paths |= unit.project.stamps.keys() if unit.project else set()
    # A folder changes when a file that was missing, or a project file, comes into it.
    if unit.problems or not unit.is_project or (analysis and analysis.has_errors):
        paths |= {*map(os.path.dirname, paths), *(unit.request.include if unit.request else ())}
    return paths


def _stamp(path: str) -> Stamp:
    with suppress(OSError, ValueError):
        status = os.stat(path)
        return status.st_mtime_ns, status.st_size
    return None
