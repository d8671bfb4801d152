"""Errors and warnings: what is wrong, where, and what would work."""

from collections.abc import Iterable
from typing import NamedTuple

from xasm.base import limits

_SHOWN_COLUMNS = 160
_SHOWN_MESSAGE = 600


class Diagnostic(NamedTuple):
    file: str
    line: int
    column: int
    message: str
    severity: str = "error"
    text: str = ""
    width: int = 1
    notes: tuple[str, ...] = ()
    trail: tuple[tuple[str, int], ...] = ()
    """The file and line of each include and macro call that led here, outermost first, and its own."""

    def __str__(self) -> str:
        rows = [f"{self.file}:{self.line}:{self.column}: {self.severity}: {self.message[:_SHOWN_MESSAGE]}"]
        if self.text:
            skipped = max(0, self.column - _SHOWN_COLUMNS + 40)
            text, start = self.text[skipped : skipped + _SHOWN_COLUMNS], self.column - 1 - skipped
            indent = len(text[:start].expandtabs())
            carets = max(1, len(text[: start + self.width].expandtabs()) - indent)
            rows.append(f"{self.line:5} | {text.expandtabs().rstrip()}")
            rows.append(f"      | {' ' * indent}{'^' * carets}")
        rows += (f"      = {note[:_SHOWN_MESSAGE]}" for note in self.notes)
        return "\n".join(map(printable, rows))


def printable(text: str) -> str:
    """`text` without control characters or undecoded bytes, which would garble a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\t" else "?" for char in text)


class AssemblyError(Exception):
    """Bad input, with its positions. The command line prints it and exits with status 1."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        self.summary: list[str] = []
        """Lines to show after the diagnostics."""
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join([*map(str, self.diagnostics), *map(printable, self.summary)])


class Problem(Exception):
    """Bad input, raised where its position is not known; the caller that knows it reports it.

    `about` is the offending text, so that the caret can stand under it.
    """

    def __init__(self, message: str, *, about: str = "", help: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.about = about
        self.notes: tuple[str, ...] = (f"help: {help}",) if help else ()


class AlreadyReported(Problem):
    """The consequence of another error, which needs no message of its own."""

    def __init__(self) -> None:
        super().__init__("this depends on a value that is in error")


class ProblemAt(Problem):
    """One whose cause lies elsewhere than the statement that met it, and is reported there."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic.message)
        self.diagnostic = diagnostic


class UsageError(Exception):
    """A wrong option or argument. The command line exits with status 2."""


def file_error(file: str, message: str, line: int = 1, column: int = 1) -> AssemblyError:
    return AssemblyError([Diagnostic(file, line, column, message)])


class Reporter:
    """Collects the diagnostics of one build, and ends the build when there are too many."""

    def __init__(self) -> None:
        self.diagnostics: dict[Diagnostic, None] = {}
        self.errors = 0

    def add(self, diagnostic: Diagnostic) -> None:
        if diagnostic in self.diagnostics:
            return
        if diagnostic.severity == "error":
            self.errors += 1
            if self.errors == limits.ERRORS:
                self.stop(diagnostic._replace(notes=(*diagnostic.notes, "too many errors; stopping here")))
        self.diagnostics[diagnostic] = None

    def stop(self, diagnostic: Diagnostic) -> None:
        """Report an error after which the build cannot go on."""
        raise AssemblyError([*self.diagnostics, diagnostic])

    def check(self) -> None:
        """Raise what was reported, in the order of the source, if any of it is an error."""
        if self.errors:
            files = list(dict.fromkeys(diagnostic.file for diagnostic in self.diagnostics))
            raise AssemblyError(
                sorted(self.diagnostics, key=lambda each: (files.index(each.file), each.line))
            )


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Help text that names the nearest choice, or "" when none is near."""
    from difflib import get_close_matches
    from itertools import islice

    # A search among very many names would make a failing build slow.
    near = get_close_matches(word[:64], list(islice(choices, 3000)), 1, 0.75)
    return f"did you mean {near[0]}?" if near else ""
