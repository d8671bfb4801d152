"""`xasm test`."""

import sys
from collections.abc import Sequence

import click

from xasm.base.diagnostics import AssemblyError, Problem, file_error, printable
from xasm.base.file_kinds import protect_from_reports
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.build.pipeline import files_read
from xasm.emulator.engines.choice import ENGINES
from xasm.tools.testing.files import Suite, read_suite
from xasm.tools.testing.running import Verdict, run_case


@click.command()
@click.argument("paths", metavar="FILE.toml...", nargs=-1, required=True)
@click.option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
@click.option("--engine", type=click.Choice(ENGINES), default="auto", help="As for run.")
@click.option("-v", "--verbose", is_flag=True, help="Also list the tests that pass, with their cycles.")
def command(paths: Sequence[str], junit: str | None, engine: str, verbose: bool) -> int:
    """Build programs and test their routines on an emulated board."""
    outputs, inputs = [] if junit is None else [junit], list(paths)
    check_outputs(outputs, inputs)
    protect_from_reports(outputs)
    check_writable(outputs)
    results: dict[str, list[Verdict] | str] = {}
    for path in dict.fromkeys(paths):
        try:
            suite = read_suite(path, engine)
            inputs += files_read(each.module for each in suite.firmware.image.modules)
            inputs += [suite.firmware.machine.board.path, *suite.firmware.machine.description.texts]
            results[path] = _run(suite, verbose, junit == "-")
        except AssemblyError as error:
            print(error, file=sys.stderr)
            inputs += (each.file for each in error.diagnostics)
            results[path] = str(error)
    verdicts = [each for found in results.values() if not isinstance(found, str) for each in found]
    failed = sum(bool(each.failures) for each in verdicts)
    broken = sum(isinstance(each, str) for each in results.values())
    summary = f"{len(verdicts) - failed} passed, {failed} failed"
    click.echo(summary + f", {broken} file{'s' * (broken > 1)} in error" * bool(broken), err=junit == "-")
    if junit:
        from xasm.tools.testing.junit import write_junit

        check_outputs(outputs, inputs)
        write_outputs({junit: write_junit(results)})
    return int(bool(failed or broken))


def _run(suite: Suite, verbose: bool, to_error: bool) -> list[Verdict]:
    verdicts = []
    for case in suite.cases:
        try:
            verdicts.append(verdict := run_case(suite.firmware, case))
        except Problem as problem:
            raise file_error(suite.path, problem.message, case.line) from None
        if verdict.failures or verbose:
            outcome = "FAILED" if verdict.failures else "passed"
            rows = [f"{suite.path}:{case.line}: {outcome}: {case.name} ({verdict.cycles:,} cycles)"]
            rows += (f"    {row}" for row in verdict.failures + verdict.details)
            click.echo("\n".join(map(printable, rows)), err=to_error)
    return verdicts
