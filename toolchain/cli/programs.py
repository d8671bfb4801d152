"""What a command works on: the image that it is given, or a project."""

import os
import sys
from typing import TYPE_CHECKING, NamedTuple

import click

from xasm.base.diagnostics import UsageError

if TYPE_CHECKING:
    from xasm.build.project import Project
    from xasm.emulator.machine import Machine
    from xasm.ir.image import Image
    from xasm.output.debuginfo.model import DebugInfo

_USUAL_BOARD = "z80"

machine_option = click.option(
    "--machine",
    "board",
    metavar="NAME|FILE.toml",
    help=f"The board.  [default: the project's, or {_USUAL_BOARD}]",
)


def project_for(path: str | None, argument: str, board: str = "") -> "Project":
    """Without a path, the nearest. `argument` is what the command needs where there is none."""
    from xasm.build.project import FILE_NAME, find_project, read_project

    if (path := path or find_project()) is None:
        raise click.UsageError(
            f"Missing argument '{argument}', and there is no {FILE_NAME} in or above this folder."
        )
    return read_project(path, board)


class Program(NamedTuple):
    path: str
    """Of the image, or of the project's file."""
    board: str
    org: int | None = None
    debug: str | None = None
    project: "Project | None" = None

    def load(self, machine: "Machine", entry: int | None) -> "tuple[Image, DebugInfo]":
        from xasm.build.loading import load_debug, load_image, load_project

        if self.project is None:
            image = load_image(machine, self.path, entry, self.org)
            return image, load_debug(machine, image, self.path, self.debug)
        image, info = load_project(machine, self.project, entry)
        for warning in image.warnings:
            print(warning, file=sys.stderr)
        return image, info

    def files(self, image: "Image", info: "DebugInfo") -> list[str]:
        """Those that it came from, which no output may replace."""
        from xasm.output.debuginfo.files import find_debug

        stored = self.project.output if self.project else self.path
        read = (file for each in image.modules for file in each.module.files)
        return [self.path, *filter(None, [stored, self.debug or find_debug(stored)]), *read, *info.files]


def choose_program(path: str | None, board: str | None, org: int | None, debug: str | None) -> Program:
    if path is not None and os.path.splitext(path)[1] != ".toml":
        return Program(path, _USUAL_BOARD if board is None else board, org, debug)
    if org is not None or debug is not None:
        raise UsageError(f"{'--org' if debug is None else '--debug'} goes with an image, not with a project")
    if board:
        from xasm.emulator.board import load_board

        load_board(board)  # A wrong one is the command's mistake, not the file's.
    project = project_for(path, "IMAGE", board or "")
    return Program(project.path, project.machine, project=project)
