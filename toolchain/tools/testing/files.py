"""Test files. Every key, register and symbol is checked before any test runs."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from xasm.base.settings import Settings, read_settings
from xasm.build.toml_options import errors_at, in_folder, read_options, require_files
from xasm.languages.table import LANGUAGES
from xasm.tools.testing.building import build_firmware, load_firmware
from xasm.tools.testing.cases import Case, Setup, read_case, read_setup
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
    require_files(settings, "image", [name])
    with errors_at(settings, "machine" if board else "image"):
        return load_firmware(os.path.dirname(settings.path), name, board, engine, org), [name]


def _from_sources(settings: Settings, board: str, engine: str) -> tuple[Firmware, list[str]]:
    language, sources = settings.text("language", choices=LANGUAGES), settings.texts("sources")
    options = read_options(settings, language)
    settings.finish()
    if not sources:
        raise settings.error("", "the file names no sources")
    require_files(settings, "sources", sources)
    with errors_at(settings, "machine" if board else "language"):
        return build_firmware(
            os.path.dirname(settings.path), language, sources, board, engine, options
        ), sources
