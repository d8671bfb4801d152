"""Lint, on a thread of its own: it takes longer than a build, and nothing waits for it."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby, islice
from threading import Event, Thread

from xasm.base.diagnostics import Diagnostic, Problem
from xasm.tools.lint.checks import lint
from xasm.tools.lsp.model import Outdated
from xasm.tools.lsp.program import Program

LINT = "lint"
"""The severity of its findings."""
_MOST_PER_FILE = 100
"""They are sent again with each edit."""


class Linter:
    def __init__(self, deliver: Callable[[Program, list[Diagnostic]], None]) -> None:
        self._deliver = deliver
        self._stopped = Event()
        self.may_run = Event()
        """Python runs one thread at a time, so lint stands still while the editor is answered."""

    def stop(self) -> None:
        self._stopped.set()

    def start(self, programs: Sequence[Program]) -> None:
        self.stop()
        self._stopped = Event()
        if programs:
            Thread(target=self._run, args=(programs, self._stopped), daemon=True).start()

    def _run(self, programs: Sequence[Program], stopped: Event) -> None:
        def pause() -> None:
            if not self.may_run.is_set():
                self.may_run.wait()
            if stopped.is_set():
                raise Outdated

        with suppress(Outdated):
            for program in programs:
                self._deliver(program, _findings(program, pause))


def _findings(program: Program, pause: Callable[[], None]) -> list[Diagnostic]:
    image, description = program.build.image, program.build.description
    try:
        found = lint(image, description, pause=pause) if image and description else []
    except Problem:
        return []
    except Exception:
        logging.exception("cannot lint %s", program.paths[0])
        return []
    files = groupby(found, key=lambda each: each.file)
    return [each._replace(severity=LINT) for _, own in files for each in islice(own, _MOST_PER_FILE)]
