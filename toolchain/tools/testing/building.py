"""From the sources that a test names to a loaded board."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from xasm.base.diagnostics import Problem, file_error
from xasm.build.api import assemble
from xasm.build.options import extra_names
from xasm.cpu.loading import load_description
from xasm.emulator.machine import Machine
from xasm.languages.table import LANGUAGES
from xasm.output.debuginfo.files import as_loaded, find_debug, load_distance, read_debug
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.formats.reading import read_image
from xasm.tools.testing.firmware import Firmware


def build_firmware(
    folder: str, language: str, sources: Sequence[str], board: str, engine: str, options: Mapping[str, Any]
) -> Firmware:
    """Paths start at `folder`. Without a board, the program runs on its processor's own."""
    path, file_or_name = partial(in_folder, folder), partial(_file_or_name, folder)
    options = {**options, "include": [path(each) for each in options.get("include", ())]}
    if str(options.get("dialect")).lower().endswith(".lark"):
        options["dialect"] = path(options["dialect"])
    if "cpu" in options:
        options["target"] = options.pop("cpu")
    machine = Machine(file_or_name(board), engine) if board else None
    is_compiled = language in LANGUAGES and "machine" in extra_names(language)
    if is_compiled and board and not board.lower().endswith((".isa", ".toml")):
        options.setdefault("machine", board)
    if options.get("target"):
        options["target"] = file_or_name(options["target"])
    elif machine and language in LANGUAGES and (is_compiled or _is_retargeted(language, machine)):
        options["target"] = machine.description.path
    if machine and machine.board.origin is not None and "format" not in options:
        options.setdefault("org", machine.board.origin)
    image = assemble(language, map(path, sources), **options)
    return Firmware(image, machine or Machine(options.get("target") or image.target, engine))


def load_firmware(folder: str, name: str, board: str, engine: str, org: int | None) -> Firmware:
    """An image that is built already, with the debug data beside it."""
    path = in_folder(folder, name)
    debug = find_debug(path)
    info = read_debug(debug) if debug else DebugInfo()
    if not board and not info.target:
        raise Problem(f"{name} does not say which processor it is for; name the board with `machine`")
    machine = Machine(_file_or_name(folder, board) if board else info.target, engine)
    image = read_image(path, machine.image_spaces, machine.board.origin if org is None else org)
    firmware = Firmware(image, machine, info)
    if debug and not as_loaded(
        info, machine.memory().read_physical, load_distance(image, machine.processor.address)
    ):
        raise file_error(debug, f"the debug data is for another build than {path}")
    return firmware


def in_folder(folder: str, name: str) -> str:
    return os.path.normpath(os.path.join(folder, name))


def _file_or_name(folder: str, name: str) -> str:
    return in_folder(folder, name) if name.lower().endswith((".isa", ".toml")) else name


def _is_retargeted(language: str, machine: Machine) -> bool:
    """Whether the language takes its processor from the board: it has none, or both are microcoded."""
    default = LANGUAGES[language].target
    return default is None or bool(machine.description.microword and load_description(default).microword)
