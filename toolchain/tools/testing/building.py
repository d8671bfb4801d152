"""From the sources that a test names to a loaded board."""

from collections.abc import Mapping, Sequence
from typing import Any

from xasm.base.diagnostics import Problem
from xasm.build.loading import fitted, is_from_sdcc, read_for
from xasm.build.pipeline import build
from xasm.build.project import Project
from xasm.build.toml_options import errors_at, file_or_name, in_folder, request_for
from xasm.emulator.machine import Machine
from xasm.output.debuginfo.files import find_debug, read_debug
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.formats.reading import is_elf, read_image
from xasm.tools.testing.firmware import Firmware


def build_firmware(
    folder: str, language: str, sources: Sequence[str], board: str, engine: str, options: Mapping[str, Any]
) -> Firmware:
    """Paths start at `folder`. Without a board, the program runs on its processor's own."""
    machine = Machine(file_or_name(folder, board), engine) if board else None
    request = request_for(folder, language, options, board, machine.board if machine else None)
    if not sources:
        raise ValueError("there is no file to assemble")
    image = build(request, [in_folder(folder, each) for each in sources]).linked()
    return Firmware(image, machine or Machine(request.target or image.target, engine))


def load_firmware(folder: str, name: str, board: str, engine: str, org: int | None) -> Firmware:
    """An image that is built already, with the debug data beside it."""
    path = in_folder(folder, name)
    debug = find_debug(path)
    is_ours = debug and not is_from_sdcc(debug) and not is_elf(debug)
    target = read_debug(debug).target if debug and is_ours and not board else ""
    if not board and not target:
        raise Problem(f"{name} does not say which processor it is for; name the board with `machine`")
    machine = Machine(file_or_name(folder, board) if board else target, engine)
    image = read_image(
        path, machine.image_spaces, machine.board.origin if org is None else org, machine.description
    )
    if not debug:
        return Firmware(image, machine, DebugInfo())
    info = read_for(machine, image, path, debug)
    firmware = Firmware(image, machine, info)
    fitted(machine, image, info, path, debug)
    return firmware


def project_firmware(project: Project, engine: str) -> Firmware:
    with errors_at(project.settings, "machine"):
        if not project.sources:
            return load_firmware("", project.output, project.machine, engine, project.request.org)
        return Firmware(project.build().linked(), Machine(project.machine, engine))
