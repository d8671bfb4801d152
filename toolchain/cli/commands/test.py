"""`xasm test`."""

import os
import sys
from collections.abc import Sequence

import click

from xasm.base.diagnostics import AssemblyError, Problem, file_error, printable
from xasm.base.file_kinds import protect_from_reports
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.base.text import string_bytes
from xasm.build.pipeline import files_read
from xasm.build.project import FILE_NAME
from xasm.cli.outside import board_files
from xasm.cli.programs import project_for
from xasm.emulator.engines.choice import ENGINES
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.profiler.lcov import write_lcov
from xasm.tools.profiler.recording import Profile
from xasm.tools.testing.files import Suite, read_suite
from xasm.tools.testing.running import Bench, Verdict


@click.command()
@click.argument("paths", metavar="[FILE.toml]...", nargs=-1)
@click.option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
@click.option("--engine", type=click.Choice(ENGINES), default="auto", help="As for run.")
@click.option("-v", "--verbose", is_flag=True, help="Also list the tests that pass, with their cycles.")
@click.option("-k", "chosen", default="", metavar="TEXT", help="Run only the tests whose names hold this.")
@click.option("--coverage", metavar="FILE", help="Write what the tests reach, in lcov's format.")
def command(
    paths: Sequence[str], junit: str | None, engine: str, verbose: bool, chosen: str, coverage: str | None
) -> int:
    """Build programs and test their routines on an emulated board.

    Without a FILE, it runs the tests of the project of the nearest xasm.toml.
    """
    files = [file for path in paths for file in (_tests_of(path) if _is_project(path) else [path])]
    return run_tests(files or _tests_of(None), [], engine, verbose, chosen, junit, coverage)


def _is_project(path: str) -> bool:
    """As in `xasm test *.toml`."""
    return os.path.basename(path) == FILE_NAME


def _tests_of(path: str | None) -> list[str]:
    project = project_for(path, "FILE.toml...")
    if not (files := project.test_files()):
        help = "put a file with a [[test]] beside this one, or in the folder tests"
        raise project.settings.error("tests", "the project has no tests", help)
    return files


def run_tests(
    paths: Sequence[str],
    inputs: list[str],
    engine: str = "auto",
    verbose: bool = False,
    chosen: str = "",
    junit: str | None = None,
    coverage: str | None = None,
) -> int:
    """Adds the files that it reads to `inputs`. Gives the exit status."""
    outputs = [each for each in (junit, coverage) if each is not None]
    inputs += paths
    check_outputs(outputs, inputs)
    protect_from_reports(outputs)
    check_writable(outputs)
    results: dict[str, list[Verdict] | str] = {}
    profiles: list[tuple[Profile, DebugInfo]] = []
    to_error = "-" in outputs
    for path in dict.fromkeys(paths):
        try:
            suite = read_suite(path, engine)
            inputs += files_read(each.module for each in suite.firmware.image.modules)
            inputs += [*board_files(suite.firmware.machine), *suite.inputs, *suite.firmware.info.files]
            if coverage and not suite.firmware.info.spans:
                raise file_error(
                    path, "--coverage needs the image's debug data; build it with --debug FILE.dbg"
                )
            suite = suite._replace(
                cases=[each for each in suite.cases if chosen.lower() in each.name.lower()]
            )
            results[path] = _run(suite, bench := Bench(suite.firmware), verbose, bool(coverage), to_error)
            profiles += bench.profiles()
        except AssemblyError as error:
            print(error, file=sys.stderr)
            inputs += (each.file for each in error.diagnostics)
            results[path] = str(error)
    verdicts = [each for found in results.values() if not isinstance(found, str) for each in found]
    failed = sum(bool(each.failures) for each in verdicts)
    broken = sum(isinstance(each, str) for each in results.values())
    summary = f"{len(verdicts) - failed} passed, {failed} failed"
    click.echo(summary + f", {broken} file{'s' * (broken > 1)} in error" * bool(broken), err=to_error)
    if not verdicts and not broken:
        raise Problem(f"no test has {chosen} in its name")
    files = {coverage: string_bytes(write_lcov(profiles))} if coverage else {}
    if junit:
        from xasm.tools.testing.junit import write_junit

        files[junit] = write_junit(results)
    check_outputs(outputs, inputs)
    write_outputs(files)
    return int(bool(failed or broken))


def _run(suite: Suite, bench: Bench, verbose: bool, covers: bool, to_error: bool) -> list[Verdict]:
    verdicts = []
    for case in suite.cases:
        try:
            verdicts.append(verdict := bench.run(case))
            if covers:
                bench.cover(case)
        except Problem as problem:
            raise file_error(suite.path, problem.message, case.line) from None
        if verdict.failures or verbose:
            outcome = "FAILED" if verdict.failures else "passed"
            rows = [f"{suite.path}:{case.line}: {outcome}: {case.name} ({verdict.cycles:,} cycles)"]
            rows += (f"    {row}" for row in verdict.failures + verdict.details)
            click.echo("\n".join(map(printable, rows)), err=to_error)
    return verdicts
