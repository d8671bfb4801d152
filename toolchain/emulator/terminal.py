"""Connecting a console to this process's standard input and output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from xasm.base.streams import input_descriptor, is_terminal, raw_terminal
from xasm.emulator.console import Console


@contextmanager
def standard_streams(console: Console) -> Iterator[None]:
    """On a terminal, each key goes to the guest at once and unchanged, except Ctrl-C."""
    descriptor = input_descriptor()
    console.attach(descriptor, sys.stdout.buffer if sys.stdout else None)
    try:
        with (
            raw_terminal(descriptor) if descriptor is not None and is_terminal(descriptor) else nullcontext()
        ):
            yield
    finally:
        console.flush()
