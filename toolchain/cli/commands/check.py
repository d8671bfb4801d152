"""`xasm check`."""

import os
import sys
from collections.abc import Iterator, Sequence

import click

from xasm.base import limits
from xasm.base.diagnostics import file_error
from xasm.cli.verifying import engine_option, note_names
from xasm.cpu.loading import load_description
from xasm.tools.audit.report import audit


@click.command()
@click.argument("target", metavar="NAME|FILE.isa")
@click.argument("more", nargs=-1, metavar="")
@click.option("--werror", is_flag=True, help="Fail on warnings.")
@click.option(
    "--vectors", multiple=True, metavar="FILE...", help="Run these single-step tests, or a folder of them."
)
@engine_option
def command(target: str, more: Sequence[str], werror: bool, vectors: Sequence[str], engine: str) -> int:
    """Check a processor description, and list its unused opcodes."""
    if more and not vectors:
        raise click.UsageError(f"Got unexpected extra argument ({more[0]})")
    description = load_description(target)
    if vectors:
        return _run_vectors(description.path, [*vectors, *more], engine)
    diagnostics, summary = audit(description)
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)
    print("\n".join(summary))
    failing = ("error", "warning") if werror else ("error",)
    return int(any(diagnostic.severity in failing for diagnostic in diagnostics))


def _run_vectors(target: str, paths: Sequence[str], engine: str) -> int:
    from xasm.tools.verify.vector_checking import VectorChecker

    checker = VectorChecker(target, engine)
    differences = (each for path in _files(paths) for each in checker.check(path))
    for number, difference in enumerate(differences):
        if number < limits.ERRORS:
            print(difference, file=sys.stderr)
    note_names("the description has no such registers, so these were not compared", checker.ignored)
    print(f"{checker.count - checker.failures:,} of {checker.count:,} vectors agree")
    return int(checker.failures > 0)


def _files(paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if not os.path.isdir(path):
            yield path
            continue
        names = sorted(each for each in os.listdir(path) if each.lower().endswith((".json", ".json.gz")))
        if not names:
            raise file_error(path, "the folder has no .json file")
        yield from (os.path.join(path, name) for name in names)
