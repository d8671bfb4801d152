"""`xasm stoic`: with files it builds, as any language does, and without them it is the interactive system."""

import os
from typing import Any

import click

from xasm.base.diagnostics import Reporter, UsageError
from xasm.build.command import run_build
from xasm.build.pipeline import find_description
from xasm.build.request import parse_defines
from xasm.cli.building import build_options, given_options
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.emulator.engines.choice import ENGINES

_SESSION_OPTIONS = (
    "target",
    "threading",
    "tos",
    "enter",
    "machine",
    "ram",
    "stack",
    "checked",
    "include",
    "defines",
)


NO_PROGRAM = os.path.join(TARGETS_FOLDER, "stoic", "nothing.stoic")


def _run(files: tuple[str, ...], engine: str | None, **options: Any) -> int:
    given = given_options(options)
    if "resident" in given and not files:
        files = (NO_PROGRAM,)
    if files and engine:
        raise UsageError("--engine is for the interactive system, which takes no FILE")
    if files:
        run_build("stoic", files, given)
        return 0
    if given.keys() - set(_SESSION_OPTIONS):
        raise UsageError(
            "these options build a program, so name its FILE; in a session, 'FILE.hex SAVE writes one"
        )
    from xasm.languages.context import Context, SourceOptions
    from xasm.languages.stoic.compiler.kernels import choose_setup
    from xasm.tools.interactive.session import Session
    from xasm.tools.interactive.terminal import converse

    description = find_description("stoic", given.get("target"))
    source_options = SourceOptions(given.get("include", ()), parse_defines(given.get("defines", ())))
    context = Context(description, source_options, Reporter())
    return converse(Session(context, choose_setup(description, given), engine or "auto"))


command = click.Command(
    "stoic",
    callback=_run,
    params=[
        click.Argument(["files"], nargs=-1),
        *build_options("stoic"),
        click.Option(["--engine"], type=click.Choice(ENGINES), help="The interactive system's emulator."),
    ],
    help="Compile a STOIC program. With no FILE, start the interactive system.",
)
