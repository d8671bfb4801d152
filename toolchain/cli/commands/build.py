"""`xasm build`."""

import os

import click

from xasm.base.diagnostics import UsageError
from xasm.build.project import FILE_NAME, find_project
from xasm.build.project_outputs import write_project


@click.command()
@click.argument("path", metavar="[FOLDER|FILE.toml]", required=False)
@click.option("--watch", is_flag=True, help="Build and run the tests, again whenever a file changes.")
def command(path: str | None, watch: bool) -> None:
    """Build the project of the nearest xasm.toml, in this folder or above it."""
    if path and os.path.isdir(path):
        path = os.path.normpath(os.path.join(path, FILE_NAME))
    if path and not os.path.isfile(path):
        raise UsageError(f"cannot find the file {path}")
    if (path := path or find_project()) is None:
        raise UsageError(f"there is no {FILE_NAME} in or above this folder; `xasm new NAME` starts a project")
    if watch:
        from xasm.cli.watching import watch_project

        watch_project(path)
    write_project(path, [])
