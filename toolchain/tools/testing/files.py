"""Test files. Every key, register and symbol is checked before any test runs."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from xasm.base.settings import Settings, read_settings
from xasm.build.project import find_project, read_project
from xasm.build.toml_options import errors_at, file_or_name, in_folder, read_options, require_files
from xasm.emulator.board import load_board
from xasm.languages.table import LANGUAGES
from xasm.tools.testing.building import build_firmware, load_firmware, project_firmware
from xasm.tools.testing.cases import Case, Setup, read_case, read_setup
from xasm.tools.testing.firmware import Firmware

FORMAT_VERSION = 1
_OWN_KEYS = {"version", "machine", "sources", "defines", "checked"}
"""Those that a test file may have as well as its project."""


class Suite(NamedTuple):
    path: str
    firmware: Firmware
    cases: Sequence[Case]
    inputs: Sequence[str]
    """The files that it names."""


def read_suite(path: str, engine: str) -> Suite:
    settings = read_settings(path)
    if (version := settings.integer("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise settings.error(
            "version", f"this is test format {version}; this xasm reads format {FORMAT_VERSION}"
        )
    board, tables = settings.text("machine", ""), settings.tables("test")
    for key in ("checked", "attach", "run_to"):
        settings.allow(key)
    if "image" in settings:
        firmware, inputs = _from_image(settings, board, engine)
    elif project := _project_of(settings):
        firmware, inputs = _from_project(settings, project, board, engine)
    else:
        firmware, inputs = _from_sources(settings, board, engine)
    if not tables:
        raise settings.error("", "the file has no [[test]]")
    setup = read_setup(settings, firmware, Setup())
    cases = [read_case(table, number, firmware, setup) for number, table in enumerate(tables, 1)]
    disks = (file for case in cases for _, file in case.setup.disks)
    return Suite(path, firmware, cases, [*inputs, *disks])


def _from_image(settings: Settings, board: str, engine: str) -> tuple[Firmware, list[str]]:
    for key in (each for each in ("language", "sources") if each in settings.values):
        raise settings.error(key, "give an image, or a language and sources, not both")
    name, org = settings.text("image"), settings.integer("org") if "org" in settings else None
    settings.finish()
    require_files(settings, "image", [name])
    folder = os.path.dirname(settings.path)
    with errors_at(settings, "machine" if board else "image"):
        return load_firmware(folder, name, board, engine, org), [in_folder(folder, name)]


def _from_sources(settings: Settings, board: str, engine: str) -> tuple[Firmware, list[str]]:
    language, sources = settings.text("language", choices=LANGUAGES), settings.texts("sources")
    options = read_options(settings, language)
    settings.finish()
    if not sources:
        raise settings.error("", "the file names no sources")
    require_files(settings, "sources", sources)
    folder = os.path.dirname(settings.path)
    with errors_at(settings, "machine" if board else "language"):
        firmware = build_firmware(folder, language, sources, board, engine, options)
    return firmware, [in_folder(folder, each) for each in sources]


def _project_of(settings: Settings) -> str | None:
    """A file that names no language takes its build from a project."""
    folder = os.path.dirname(settings.path)
    if "language" in settings:
        return None
    if "project" not in settings:
        return find_project(folder)
    require_files(settings, "project", [settings.text("project")])
    return in_folder(folder, settings.text("project"))


def _from_project(settings: Settings, path: str, board: str, engine: str) -> tuple[Firmware, list[str]]:
    folder = os.path.dirname(settings.path)
    machine = file_or_name(folder, board)
    if machine:
        with errors_at(settings, "machine"):
            load_board(machine)
    project = read_project(path, machine)
    if project.sources:
        table, sources = settings.table("defines"), settings.texts("sources", [])
        defines = {**project.request.defines, **{name: table.get(name, int) for name in table.values}}
        require_files(settings, "sources", sources)
        project = project._replace(
            request=project.request._replace(defines=defines),
            sources=[in_folder(folder, each) for each in sources] or project.sources,
        )
    for key in sorted(settings.values.keys() & (project.settings.values.keys() - _OWN_KEYS)):
        raise settings.error(
            key, f"{key} comes from {path}", "for a build of its own, give this file a language"
        )
    settings.finish()
    return project_firmware(project, engine), [path, *(project.sources or [project.output])]
