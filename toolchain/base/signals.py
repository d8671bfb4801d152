"""Ctrl-C and SIGTERM as exceptions, so that a command can clean up before it ends."""

import signal
from typing import NoReturn


class Interrupted(KeyboardInterrupt):
    """Ctrl-C.

    When a plain KeyboardInterrupt passes through `exec` or `eval` of text, as in making a named tuple,
    CPython kills itself with SIGINT at exit, even if the exception was caught. A subclass is exempt.
    """


class Terminated(SystemExit):
    """SIGTERM, or Ctrl-Break on Windows. Unlike Ctrl-C, it also ends a session at a prompt."""


STOPPED = (KeyboardInterrupt, Terminated)


def raise_on_signals() -> None:
    """A signal that the parent process told us to ignore stays ignored."""
    for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _raise)


def _raise(number: int, frame: object) -> NoReturn:
    raise Interrupted if number == signal.SIGINT else Terminated(128 + number)
