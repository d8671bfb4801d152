"""Feeding a session from a terminal, with a prompt, or from a pipe."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec

from xasm.base.cache import entry_path
from xasm.base.diagnostics import Diagnostic
from xasm.base.limits import LINE_CHARACTERS
from xasm.base.streams import input_is_terminal
from xasm.base.text import decode
from xasm.emulator.terminal import standard_streams
from xasm.tools.interactive.session import INPUT, Goodbye, Session

_HISTORY_FILE = "stoic-history"
_HISTORY_LINES = 1000
_END_KEY = "Ctrl-Z" if sys.platform == "win32" else "Ctrl-D"


def converse(session: Session) -> int:
    """From a pipe, the status is 1 if any line had an error."""
    is_terminal = input_is_terminal()
    failed = False
    with suppress(Goodbye):
        for line in _typed_lines(session) if is_terminal else _piped_lines(session):
            failed |= _show(session, session.enter(line))
    failed |= _show(session, session.finish())
    return int(failed and not is_terminal)


def _show(session: Session, diagnostics: Iterable[Diagnostic]) -> bool:
    session.machine.console.flush()
    if text := "\n".join(map(str, diagnostics)):
        if sys.stdout.isatty():
            session.end_line()
        print(text, file=sys.stderr, flush=True)
    return bool(text)


def _piped_lines(session: Session) -> Iterator[str]:
    """Read through the target's console, so that TYI gets the bytes after its line."""
    console = session.machine.console
    with standard_streams(console):
        while console.wait():
            line = bytearray()
            while (byte := console.read()) not in (None, ord("\n")) and len(line) <= 4 * LINE_CHARACTERS:
                line.append(byte or 0)
            yield decode(bytes(line), INPUT)


def _typed_lines(session: Session) -> Iterator[str]:
    console = session.machine.console
    console.attach(None, sys.stdout.buffer)
    session.while_running = lambda: standard_streams(console)
    print(f"STOIC on an emulated {session.context.description.name}. BYE or {_END_KEY} leaves.")
    with _history():
        while True:
            session.end_line()
            try:
                line = input(f"{session.nesting}> ")
            except KeyboardInterrupt:
                print()
                session.cancel()
            except EOFError:
                print()
                return
            else:
                yield line


@contextmanager
def _history() -> Iterator[None]:
    """Windows has no readline. Its console edits lines by itself, and remembers those of this run."""
    if sys.platform == "win32" or not find_spec("readline"):
        yield
        return
    import readline

    readline.set_history_length(_HISTORY_LINES)
    with suppress(OSError):
        readline.read_history_file(entry_path(_HISTORY_FILE))
    try:
        yield
    finally:
        with suppress(OSError):
            readline.write_history_file(entry_path(_HISTORY_FILE))
