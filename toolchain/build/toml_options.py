"""Build options as TOML spells them, for project files and test files alike."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from xasm.base.diagnostics import Problem, UsageError
from xasm.base.settings import Settings
from xasm.build.options import extra_names, options_of
from xasm.build.request import Request, from_python
from xasm.cpu.loading import load_description
from xasm.emulator.board import Board, load_board, shipped_boards
from xasm.ir.regions import make_region
from xasm.languages.table import LANGUAGES


def read_options(settings: Settings, language: str) -> dict[str, Any]:
    """As the Python interface takes them."""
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


def request_for(
    folder: str, language: str, options: Mapping[str, Any], board_name: str, board: Board | None
) -> Request:
    """Paths start at `folder`. The board gives what the options leave open."""
    options = {**options, "include": [in_folder(folder, each) for each in options.get("include", ())]}
    if str(options.get("dialect")).lower().endswith(".lark"):
        options["dialect"] = in_folder(folder, options["dialect"])
    if "cpu" in options:
        options["target"] = options.pop("cpu")
    is_compiled = language in LANGUAGES and "machine" in extra_names(language)
    if is_compiled and board_name and not _is_file(board_name):
        options.setdefault("machine", board_name)
    if options.get("target"):
        options["target"] = file_or_name(folder, options["target"])
    elif board and language in LANGUAGES and (is_compiled or _is_retargeted(language, board)):
        options["target"] = board.socket.description.path
    if not board and str(options.get("target")).lower() in shipped_boards():
        board = load_board(options["target"])
    if board and board.origin is not None and "format" not in options:
        options.setdefault("org", board.origin)
    return from_python(language, options)


def own_board(request: Request) -> str:
    """Where no board is named, a program runs on its processor's own."""
    return request.target or LANGUAGES[request.language or ""].target or ""


def in_folder(folder: str, name: str) -> str:
    return os.path.normpath(os.path.join(folder, name))


def file_or_name(folder: str, name: str) -> str:
    """For a processor or a board."""
    return in_folder(folder, name) if _is_file(name) else name


def require_files(settings: Settings, key: str, names: Sequence[str]) -> None:
    for name in names:
        if not os.path.exists(os.path.join(os.path.dirname(settings.path), name)):
            raise settings.error(key, f"cannot find the file {name}", "paths start at this file's folder")


@contextmanager
def errors_at(settings: Settings, key: str) -> Iterator[None]:
    try:
        yield
    except (Problem, UsageError, KeyError) as error:
        raise settings.error(key, error.args[0]) from None


def _is_file(name: str) -> bool:
    return name.lower().endswith((".isa", ".toml"))


def _is_retargeted(language: str, board: Board) -> bool:
    """Whether the language takes its processor from the board: it has none, or both are microcoded."""
    default = LANGUAGES[language].target
    return default is None or bool(board.socket.description.microword and load_description(default).microword)


def _region(regions: Settings, name: str) -> list[int]:
    numbers: list[int] = regions.get(name, list)
    try:
        if not 2 <= len(numbers) <= 4 or any(type(each) is not int for each in numbers):
            raise Problem("a region is [start, size], and maybe a number of banks and where they are stored")
        make_region(name, *numbers)
    except Problem as problem:
        raise regions.error(name, problem.message) from None
    return numbers
