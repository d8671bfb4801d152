"""Reading commands, from scripts and from the user."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, printable
from xasm.tools.debugger.commands import Command, Quit, split
from xasm.tools.debugger.inspecting import Shell
from xasm.tools.debugger.session import Session
from xasm.tools.debugger.unit import INTERRUPTED

PROMPT = "(xasm) "


class Transcript:
    """Standard output, which the guest's console and the debugger share."""

    def __init__(self) -> None:
        self._mid_line = False

    def write(self, data: bytes) -> None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        self._mid_line = not data.endswith(b"\n")

    def show(self, rows: Iterable[str]) -> None:
        for row in rows:
            self.write(b"\n" * self._mid_line + printable(row).encode() + b"\n")


def run_script(shell: Shell, transcript: Transcript, name: str, lines: Iterable[str]) -> None:
    """The first mistake ends it. Raises Quit."""
    for number, line in enumerate(lines, 1):
        if (text := line.strip()) and not text.startswith("#"):
            try:
                _execute(shell, transcript, *split(text))
            except Problem as problem:
                column = line.index(text) + 1
                raise AssemblyError(
                    [Diagnostic(name, number, column, problem.message, text=line, width=len(text))]
                ) from None
            if shell.session.interrupted:
                raise KeyboardInterrupt


def converse(shell: Shell, transcript: Transcript) -> None:
    """Raises Quit."""
    with suppress(ImportError):
        import readline  # noqa: F401 (importing it gives `input` a history)
    again: Command | None = None
    while True:
        try:
            text = input(PROMPT).strip()
            if (text or again) and not text.startswith("#"):
                command, argument = (again, "") if again and not text else split(text)
                again = command if command.repeats else None
                _execute(shell, transcript, command, argument)
        except Problem as problem:
            print(f"error: {printable(problem.message)}", file=sys.stderr)
        except KeyboardInterrupt:
            print()
        except EOFError:
            print()
            raise Quit from None


def _execute(shell: Shell, transcript: Transcript, command: Command, argument: str) -> None:
    with _interruptible(shell.session):
        transcript.show(command.run(shell, argument))


@contextmanager
def _interruptible(session: Session) -> Iterator[None]:
    """Ctrl-C stops the guest between two instructions, never in the middle of one."""

    def interrupt(number: int, frame: object) -> None:
        session.interrupted = True
        if session.points.armed:
            session.machine.processor.stop(INTERRUPTED)

    session.interrupted = False
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        session.machine.processor.stopped = None
