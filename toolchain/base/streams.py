"""Standard input and output, alike on every system: as bytes, with nothing translated."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_MOST_BYTES = 1 << 16

if sys.platform == "win32":
    from xasm.base import windows

    is_terminal, receive, raw_terminal = windows.is_console, windows.receive, windows.raw_console
else:
    from select import select

    is_terminal = os.isatty

    def receive(descriptor: int, seconds: float | None) -> bytes | None:
        """What has come within this time: None if nothing, and no bytes at the end. May raise OSError."""
        # Of the ways to wait, only `select` works for a terminal on macOS.
        return os.read(descriptor, _MOST_BYTES) if select([descriptor], [], [], seconds)[0] else None

    def _is_in_background(descriptor: int) -> bool:
        """A background job that changed the terminal would be stopped for it."""
        try:
            return os.tcgetpgrp(descriptor) != os.getpgrp()
        except OSError:
            return False

    @contextmanager
    def raw_terminal(descriptor: int, passes_all: bool = False) -> Iterator[None]:
        """Each key comes at once and unchanged. Only with `passes_all` does Ctrl-C, and LF go out alone."""
        import termios

        if _is_in_background(descriptor):
            yield
            return
        before, mode = termios.tcgetattr(descriptor), termios.tcgetattr(descriptor)
        mode[0] &= ~(termios.ICRNL | termios.INLCR | termios.IGNCR | termios.IXON | termios.ISTRIP)
        mode[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
        mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
        mode[6][termios.VSUSP] = mode[6][termios.VQUIT] = os.fpathconf(descriptor, "PC_VDISABLE")
        if passes_all:
            mode[0] &= ~(termios.BRKINT | termios.PARMRK | termios.IXOFF)
            mode[1] &= ~termios.OPOST
            mode[3] &= ~termios.ISIG
        try:
            termios.tcsetattr(descriptor, termios.TCSANOW, mode)
            yield
        finally:
            with suppress(termios.error):
                termios.tcsetattr(descriptor, termios.TCSADRAIN, before)


def input_descriptor() -> int | None:
    try:
        return sys.stdin.fileno()
    except (AttributeError, OSError, ValueError):
        return None


def input_is_terminal() -> bool:
    """`isatty` would say so of Windows's NUL too."""
    return (descriptor := input_descriptor()) is not None and is_terminal(descriptor)
