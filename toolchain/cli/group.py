"""The click group. A command's module is imported only when that command is asked for."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module

import click

from xasm import __version__
from xasm.build.options import LINK
from xasm.cli import commands
from xasm.cli.building import build_command
from xasm.languages.table import LANGUAGES


def _command_modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*_command_modules(), *LANGUAGES, LINK})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _command_modules():
            return build_command(cmd_name) if cmd_name in (*LANGUAGES, LINK) else None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="xasm")
def xasm() -> None:
    """Assemble, link, run and test firmware and microcode."""


def run_with_click(arguments: Sequence[str]) -> int:
    """A command returns its exit status, or None for success."""
    try:
        return int(xasm.main(arguments, "xasm", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None
