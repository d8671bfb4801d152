"""Running Lisp text on a machine, in this process."""

from typing import NamedTuple

from xasm.tools.lisp.errors import ERROR_MARK
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest, shipped_machines

MACHINES = tuple(shipped_machines())
MAX_CYCLES = 2_000_000_000


class Run(NamedTuple):
    output: str
    error: str | None
    """The message of the error that ended a file."""
    cycles: int
    counters: dict


def run_file(machine, text, **options):
    """`options` are those of `LispMachine`."""
    return _finish(LispMachine(find_manifest(machine), text.encode(), **options))


def run_loop(machine, text, **options):
    """As if `text` were piped to the interactive loop."""
    lisp = LispMachine(find_manifest(machine), **options)
    lisp.machine.console.feed(text.encode())
    return _finish(lisp)


def _finish(lisp):
    result = lisp.run(MAX_CYCLES)
    output, mark, message = result.output.partition(ERROR_MARK)
    assert (result.stop, result.status) == ("exit", int(bool(mark))), result
    return Run(output.decode(), message.decode().strip() if mark else None, result.cycles, lisp.counters())
