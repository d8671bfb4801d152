"""`xasm dap`."""

import io
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import partial
from typing import TextIO, cast

import click

from xasm.base.diagnostics import UsageError
from xasm.base.streams import input_descriptor

_PATIENCE_SECONDS = 10


@click.command()
def command() -> None:
    """Be an editor's debug adapter.

    It speaks the Debug Adapter Protocol on standard input and output.
    """
    from xasm.cli.launching import launch
    from xasm.tools.dap.adapter import Adapter
    from xasm.tools.dap.wire import Wire

    if (descriptor := input_descriptor()) is None or sys.stdout is None:
        raise UsageError("the debug adapter needs standard input and output")
    # Its own reader, since Python cannot close standard input at exit while a thread waits on it.
    wire = Wire(open(os.dup(descriptor), "rb"), sys.stdout.buffer)  # noqa: SIM115
    wire.on_closed = _leave_soon
    with ExitStack() as stack:
        adapter = Adapter(wire, partial(launch, stack))
        # Notes, warnings and whatever a user's device prints would otherwise break the protocol.
        stack.enter_context(redirect_stdout(cast(TextIO, _Lines(adapter.tell))))
        stack.enter_context(redirect_stderr(cast(TextIO, _Lines(adapter.tell))))
        adapter.serve()


def _leave_soon() -> None:
    """For a guest that waits on an attached port, or a device that hangs, once the editor has gone."""
    time.sleep(_PATIENCE_SECONDS)
    os._exit(0)


class _Lines(io.TextIOBase):
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell, self._begun = tell, ""

    def write(self, text: str, /) -> int:
        lines, end, self._begun = (self._begun + text).rpartition("\n")
        if end:
            self._tell(lines)
        return len(text)
