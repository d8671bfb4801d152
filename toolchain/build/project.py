"""Project files. Reading one runs none of the project's Python and writes nothing.

project = read_project(find_project(folder))
result = project.build()
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from glob import escape, glob
from typing import NamedTuple

from xasm.base.diagnostics import Problem, UsageError
from xasm.base.settings import Settings, read_settings
from xasm.base.text import read_bytes
from xasm.build.options import CHIP_OPTIONS, REPORTS
from xasm.build.pipeline import Build, build, find_description
from xasm.build.request import Request
from xasm.build.toml_options import (
    errors_at,
    file_or_name,
    in_folder,
    own_board,
    read_options,
    request_for,
    require_files,
)
from xasm.emulator.board import load_board
from xasm.languages.table import LANGUAGES
from xasm.output.formats.images import FORMATS, format_name

FILE_NAME = "xasm.toml"
FORMAT_VERSION = 1
_USUAL_TESTS = ("*.toml", "test/**/*.toml", "tests/**/*.toml")
_TEST = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*(?:\[\[\s*test\s*\]\]|test\s*=\s*\[)", re.MULTILINE)


class Project(NamedTuple):
    """Its paths are absolute if `path` is, and else start at the current folder."""

    path: str
    request: Request
    sources: Sequence[str]
    """Empty where another tool builds the image."""
    output: str
    """The image's file. Empty if the project names none."""
    machine: str
    """The board's name or file, as `Machine` takes it."""
    writing: Mapping[str, str]
    """The reports and the options for ROMs, by the names of the command line's options."""
    settings: Settings
    """For an error at one of its keys."""

    @property
    def folder(self) -> str:
        return os.path.dirname(self.path)

    def build(self) -> Build:
        """Writes nothing. The errors in the source are in the result."""
        with self.blamed():
            return build(self.request, self.sources)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """What would be bad usage of a command is an error in this file, at the key that it speaks of."""
        try:
            yield
        except (Problem, UsageError) as error:
            message = error.args[0]
            words = (each.replace("-", "_") for each in re.findall(r"\w[\w-]*", message))
            keys = (key for word in words for key in (word, f"{word}s") if key in self.settings.values)
            raise self.settings.error(next(keys, ""), message) from None

    def test_files(self) -> list[str]:
        """Those that `tests` names; without it, those in the usual places that have a test."""
        if "tests" not in self.settings:
            paths = (path for pattern in _USUAL_TESTS for path in self._matches(pattern))
            return [path for path in paths if _TEST.search(read_bytes(path))]
        found = []
        for pattern in self.settings.texts("tests"):
            if not self._matches(pattern):
                raise self.settings.error("tests", f"cannot find the file {pattern}")
            found += self._matches(pattern)
        return list(dict.fromkeys(found))

    def _matches(self, pattern: str) -> list[str]:
        paths = glob(os.path.join(escape(self.folder), pattern.replace("\0", "?")), recursive=True)
        files = (os.path.normpath(path) for path in paths if os.path.isfile(path))
        return sorted(path for path in files if os.path.basename(path) != FILE_NAME)


def find_project(folder: str = "") -> str | None:
    """The nearest project file, in `folder` or above it. The path is absolute if `folder` is."""
    while not os.path.isfile(path := in_folder(folder, FILE_NAME)):
        above = in_folder(folder, os.pardir)
        if os.path.abspath(above) == os.path.abspath(folder):
            return None
        folder = above
    return path


def read_project(path: str, machine: str = "") -> Project:
    """Raises only AssemblyError, with the line of the key that is wrong. `machine` replaces the file's."""
    settings = read_settings(path)
    if (version := settings.integer("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise settings.error(
            "version", f"this is project format {version}; this xasm reads format {FORMAT_VERSION}"
        )
    settings.texts("tests", [])
    own = file_or_name(os.path.dirname(path), settings.text("machine", ""))
    return (_of_image if "image" in settings else _of_sources)(settings, machine or own)


def _of_image(settings: Settings, machine: str) -> Project:
    for key in (each for each in ("language", "sources") if each in settings.values):
        raise settings.error(key, "give an image, or a language and sources, not both")
    image, machine = _path(settings, "image"), machine or settings.text("machine")
    request = Request(None, org=settings.integer("org") if "org" in settings else None)
    settings.finish()
    with errors_at(settings, "machine"):
        load_board(machine)
    return Project(settings.path, request, [], image, machine, {}, settings)


def _of_sources(settings: Settings, machine: str) -> Project:
    folder = os.path.dirname(settings.path)
    language, sources = settings.text("language", choices=LANGUAGES), settings.texts("sources")
    output = _path(settings, "output") if "output" in settings else ""
    options, writing = read_options(settings, language), _writing(settings)
    settings.finish()
    if not sources:
        raise settings.error("sources", "the file names no sources")
    require_files(settings, "sources", sources)
    with errors_at(settings, "format"):
        format = format_name(options.get("format"), output)
    if FORMATS[format].origin or FORMATS[format].link:
        options["format"] = format
    else:
        # Such a format leaves the origin to the board.
        options.pop("format", None)
    with errors_at(settings, "machine"):
        board = load_board(machine) if machine else None
    request = request_for(folder, language, options, machine, board)._replace(format=format)
    if not own_board(request):
        raise settings.error("language", f"{language} needs a processor", "name it with target or machine")
    with errors_at(settings, "cpu" if "cpu" in settings else "target"):
        description = find_description(language, request.target)
    if "dialect" in request.extras:
        from xasm.languages.dialects import found_dialect

        with errors_at(settings, "dialect"):
            found_dialect(str(request.extras["dialect"]), description)
    paths = [in_folder(folder, each) for each in sources]
    return Project(settings.path, request, paths, output, machine or own_board(request), writing, settings)


def _writing(settings: Settings) -> dict[str, str]:
    found = {key: _path(settings, key) for key in ("deps", *REPORTS) if key in settings}
    for option in (each for each in CHIP_OPTIONS if each.name in settings):
        is_text = option.metavar == "PINS"
        found[option.name] = settings.text(option.name) if is_text else str(settings.integer(option.name))
    if "space" in settings:
        found["space"] = settings.text("space")
    return found


def _path(settings: Settings, key: str) -> str:
    name = settings.text(key)
    if not name or "\0" in name:
        raise settings.error(key, f"{key} must be the name of a file")
    return in_folder(os.path.dirname(settings.path), name)
