"""`xasm new`."""

import os

import click

from xasm.base.diagnostics import UsageError, file_error
from xasm.base.outputs import write_outputs
from xasm.tools.starters import project_files


@click.command()
@click.argument("name")
@click.option("--language", metavar="LANGUAGE", help="[default: the board's mnemonics]")
@click.option("--machine", "board", metavar="NAME", help="The board.  [default: the language's own, or z80]")
def command(name: str, language: str | None, board: str | None) -> None:
    """Start a project in a new folder.

    It has a program, an xasm.toml, a Makefile and tests; `xasm test` or `make test` runs them.
    """
    files = {os.path.join(name, path): text.encode() for path, text in project_files(language, board).items()}
    try:
        if not name or (os.path.lexists(name) and (not os.path.isdir(name) or os.listdir(name))):
            raise UsageError(f"{name!r} exists already; name a new or an empty folder")
        for path in files:
            os.makedirs(os.path.dirname(path), exist_ok=True)
    except OSError as error:
        raise file_error(name, f"cannot make the folder {name}: {error.strerror}") from None
    write_outputs(files)
