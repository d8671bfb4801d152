"""Connecting a console to this process's standard input and output."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from xasm.emulator.console import Console


@contextmanager
def standard_streams(console: Console) -> Iterator[None]:
    """On a terminal, each key goes to the guest at once and unchanged, except Ctrl-C."""
    try:
        descriptor = sys.stdin.fileno()
    except (AttributeError, OSError, ValueError):
        descriptor = None
    console.attach(descriptor, sys.stdout.buffer if sys.stdout else None)
    try:
        if descriptor is not None and _is_our_terminal(descriptor):
            with _raw(descriptor):
                yield
        else:
            yield
    finally:
        console.flush()


def _is_our_terminal(descriptor: int) -> bool:
    """A background job that changed the terminal would be stopped for it."""
    with suppress(OSError):
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    return os.isatty(descriptor)


@contextmanager
def _raw(descriptor: int) -> Iterator[None]:
    import termios

    before, mode = termios.tcgetattr(descriptor), termios.tcgetattr(descriptor)
    mode[0] &= ~(termios.ICRNL | termios.INLCR | termios.IXON)
    mode[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
    mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
    mode[6][termios.VSUSP] = mode[6][termios.VQUIT] = os.fpathconf(descriptor, "PC_VDISABLE")
    try:
        termios.tcsetattr(descriptor, termios.TCSANOW, mode)
        yield
    finally:
        with suppress(termios.error):
            termios.tcsetattr(descriptor, termios.TCSADRAIN, before)
