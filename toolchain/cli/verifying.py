"""What the commands share that check hardware against a description."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from xasm.base.diagnostics import file_error, printable
from xasm.cli.types import Number
from xasm.emulator.engines.choice import ENGINES

if TYPE_CHECKING:
    from xasm.emulator.machine import Machine
    from xasm.output.debuginfo.model import DebugInfo
    from xasm.tools.verify.lockstep import Lockstep

STANDARD_INPUT = ("-", "/dev/stdin", "/dev/fd/0")
_NAMED_IN_A_NOTE = 24

engine_option = click.option(
    "--engine", type=click.Choice(ENGINES), default="auto", help="auto is native wherever that runs."
)


def drawing_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = (
        click.option(
            "--seed", type=Number(), default=0, metavar="N", help="One seed always gives one result."
        ),
        click.option(
            "--only", multiple=True, metavar="MNEMONIC,...", help="Take only these. * stands for any letters."
        ),
        click.option("--exclude", multiple=True, metavar="MNEMONIC,...", help="Leave these out."),
        click.option("-o", "--output", default="-", metavar="FILE", help="Default: standard output."),
        engine_option,
    )
    for option in reversed(options):
        command = option(command)
    return command


def note_names(text: str, names: Sequence[str]) -> None:
    if names:
        more = f"; and {len(names) - _NAMED_IN_A_NOTE} more" if len(names) > _NAMED_IN_A_NOTE else ""
        print(printable(f"xasm: note: {text}: {'; '.join(names[:_NAMED_IN_A_NOTE])}{more}"), file=sys.stderr)


@contextmanager
def following(machine: "Machine", info: "DebugInfo", path: str | None) -> Iterator["Lockstep | None"]:
    """For `--lockstep`."""
    if path is None:
        yield None
        return
    from xasm.tools.verify.lockstep import Lockstep
    from xasm.tools.verify.lockstep_file import LockstepFile

    is_piped = path in STANDARD_INPUT
    try:
        stream = open(0 if is_piped else path, "rb", buffering=0, closefd=not is_piped)  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise file_error(path, f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    with stream:
        yield Lockstep(machine, info, LockstepFile("<stdin>" if is_piped else path, stream))
