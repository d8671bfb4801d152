"""Test files. Every key, register and symbol is checked before any test runs."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.settings import Settings, read_settings
from xasm.build.options import extra_names, options_of
from xasm.ir.regions import make_region
from xasm.languages.table import LANGUAGES
from xasm.tools.testing.building import build_firmware, in_folder, load_firmware
from xasm.tools.testing.cases import Case, Setup, errors_at, read_case, read_setup
from xasm.tools.testing.firmware import Firmware

FORMAT_VERSION = 1


class Suite(NamedTuple):
    path: str
    firmware: Firmware
    cases: Sequence[Case]
    inputs: Sequence[str]
    """The files that it names."""


def read_suite(path: str, engine: str) -> Suite:
    settings, folder = read_settings(path), os.path.dirname(path)
    if (version := settings.integer("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise settings.error(
            "version", f"this is test format {version}; this xasm reads format {FORMAT_VERSION}"
        )
    board, tables = settings.text("machine", ""), settings.tables("test")
    for key in ("checked", "attach", "run_to"):
        settings.allow(key)
    firmware, inputs = (_from_image if "image" in settings else _from_sources)(settings, board, engine)
    if not tables:
        raise settings.error("", "the file has no [[test]]")
    setup = read_setup(settings, firmware, Setup())
    cases = [read_case(table, number, firmware, setup) for number, table in enumerate(tables, 1)]
    disks = (file for case in cases for _, file in case.setup.disks)
    return Suite(path, firmware, cases, [*(in_folder(folder, each) for each in inputs), *disks])


def _from_image(settings: Settings, board: str, engine: str) -> tuple[Firmware, list[str]]:
    for key in (each for each in ("language", "sources") if each in settings.values):
        raise settings.error(key, "give an image, or a language and sources, not both")
    name, org = settings.text("image"), settings.integer("org") if "org" in settings else None
    settings.finish()
    _require_files(settings, "image", [name])
    with errors_at(settings, "machine" if board else "image"):
        return load_firmware(os.path.dirname(settings.path), name, board, engine, org), [name]


def _from_sources(settings: Settings, board: str, engine: str) -> tuple[Firmware, list[str]]:
    language, sources = settings.text("language", choices=LANGUAGES), settings.texts("sources")
    options = _options(settings, language)
    settings.finish()
    if not sources:
        raise settings.error("", "the file names no sources")
    _require_files(settings, "sources", sources)
    with errors_at(settings, "machine" if board else "language"):
        return build_firmware(
            os.path.dirname(settings.path), language, sources, board, engine, options
        ), sources


def _require_files(settings: Settings, key: str, names: Sequence[str]) -> None:
    for name in names:
        if not os.path.exists(os.path.join(os.path.dirname(settings.path), name)):
            raise settings.error(key, f"cannot find the file {name}", "paths start at this file's folder")


def _region(regions: Settings, name: str) -> list[int]:
    numbers: list[int] = regions.get(name, list)
    try:
        if not 2 <= len(numbers) <= 4 or any(type(each) is not int for each in numbers):
            raise Problem("a region is [start, size], and maybe a number of banks and where they are stored")
        make_region(name, *numbers)
    except Problem as problem:
        raise regions.error(name, problem.message) from None
    return numbers


def _options(settings: Settings, language: str) -> dict[str, Any]:
    options: dict[str, Any] = {
        "include": settings.texts("include", []),
        "target": settings.text("target", "") or None,
    }
    options |= {key: settings.integer(key) for key in ("org", "fill") if key in settings}
    options |= {key: settings.text(key) for key in ("cpu", "format", "model") if key in settings}
    regions = settings.table("regions")
    options["regions"] = {name: _region(regions, name) for name in regions.values}
    options |= {key: settings.flag(key) for key in ("case_sensitive", "drop_unused", "werror")}
    defines, sections = settings.table("defines"), settings.table("sections")
    options["defines"] = {name: defines.get(name, int) for name in defines.values}
    options["sections"] = {name: sections.integer(name) for name in sections.values}
    switches = {option.name for option in options_of(language) if option.metavar is None}
    for name in extra_names(language):
        if name in settings and name != "machine":
            is_number = type(settings.values[name]) is int and name not in switches
            options[name] = (
                str(settings.integer(name))
                if is_number
                else settings.get(name, bool if name in switches else str)
            )
    return options
