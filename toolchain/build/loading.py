"""Putting a program on a board, with its debug data: an image file, or a project's build."""

import os
import sys
from typing import TYPE_CHECKING

from xasm.base.diagnostics import AssemblyError, Problem, UsageError, file_error, printable
from xasm.base.numbers import hexadecimal
from xasm.emulator import far
from xasm.emulator.banked_info import on_board
from xasm.emulator.machine import Machine
from xasm.ir.image import Image
from xasm.output.debuginfo.files import SDCC_EXTENSION, as_loaded, find_debug, load_distance, read_debug
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.formats.reading import is_elf, read_image

if TYPE_CHECKING:
    from xasm.build.project import Project
    from xasm.output.debuginfo.variables import Peek


def load_project(machine: Machine, project: "Project", entry: int | None = None) -> tuple[Image, DebugInfo]:
    """Builds it and writes nothing; or loads the image that another tool has built, such as SDCC."""
    from xasm.build.toml_options import errors_at
    from xasm.output.debuginfo.collect import collect

    _check_entry(machine, entry)
    if not project.sources:
        if not os.path.isfile(project.output):
            raise project.settings.error("image", f"cannot find the file {project.output}", "build it first")
        image = load_image(machine, project.output, entry, project.request.org)
        return image, load_debug(machine, image, project.output, None)
    image = project.build().linked()
    with errors_at(project.settings, "machine"):
        machine.load(image, entry)
    return image, info_on(machine, image, collect(image, machine.description))


def load_image(machine: Machine, path: str, entry: int | None = None, org: int | None = None) -> Image:
    _check_entry(machine, entry)
    image = read_image(
        path, machine.image_spaces, machine.board.origin if org is None else org, machine.description
    )
    if not image.segments():
        raise file_error(path, "the image holds no code")
    try:
        machine.load(image, entry)
    except Problem as problem:
        raise file_error(path, problem.message) from None
    return image


def load_debug(machine: Machine, image: Image, path: str, named: str | None) -> DebugInfo:
    """A file that is unfit is an error if the user named it, and else is left out with a note."""
    debug = named or find_debug(path)
    try:
        info = (
            fitted(machine, image, read_for(machine, image, path, debug), path, debug)
            if debug
            else DebugInfo()
        )
    except AssemblyError as error:
        if named:
            raise
        what = f"the debug data of {path}" if debug == path else debug
        print(printable(f"xasm: note: {what} is left out: {error.diagnostics[0].message}"), file=sys.stderr)
        info = DebugInfo()
    # An image does not name its processor, so a forgotten --machine shows only here.
    if not machine.description.runs(info.target):
        built = f"{path} was built for the {info.target}, and the board has a {machine.description.name}"
        print(printable(f"xasm: note: {built}; choose another with --machine"), file=sys.stderr)
    return on_board(info, machine.processor.code)


def read_for(machine: Machine, image: Image, path: str, debug: str) -> DebugInfo:
    """The file `debug`, of any kind, for the image from `path`."""
    if is_elf(debug):
        from xasm.output.debuginfo.dwarf import read_elf_debug

        return read_elf_debug(debug, machine.description)
    if not is_from_sdcc(debug):
        return read_debug(debug)
    from xasm.output.debuginfo.sdcc.reading import read_cdb

    if (info := read_cdb(debug, machine.description, image)) is None:
        other = f"another build than {path}, or another processor than the {machine.description.name}"
        raise file_error(debug, f"the debug data is for {other}")
    return info


def fitted(machine: Machine, image: Image, info: DebugInfo, path: str, debug: str) -> DebugInfo:
    """Checks it against the image, which is loaded."""
    if (moved := _as_loaded(machine, image, info)) is None:
        raise file_error(debug, f"the debug data is for another build than {path}")
    return moved


def is_from_sdcc(debug: str) -> bool:
    return debug.lower().endswith(SDCC_EXTENSION)


def info_on(machine: Machine, image: Image, info: DebugInfo) -> DebugInfo:
    """For an image that is loaded, which the board's loader may have moved."""
    return on_board(_as_loaded(machine, image, info) or info, machine.processor.code)


def peek_in(machine: Machine) -> "Peek":
    """For the values of `DebugInfo.variables`. It disturbs no device."""
    return lambda space, address: far.peek(machine.memory(space), address)


def _check_entry(machine: Machine, entry: int | None) -> None:
    if entry is not None and entry >= machine.description.code_space.size:
        raise UsageError(f"--entry {hexadecimal(entry)} is outside the processor's memory")


def _as_loaded(machine: Machine, image: Image, info: DebugInfo) -> DebugInfo | None:
    return as_loaded(info, machine.memory().read_physical, load_distance(image, machine.processor.address))
