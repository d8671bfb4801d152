"""`xasm lisp`."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, BinaryIO, cast

import click

from xasm.base.diagnostics import AssemblyError, UsageError
from xasm.base.file_kinds import protect_from_reports
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.base.signals import STOPPED
from xasm.base.streams import input_descriptor, input_is_terminal
from xasm.cli.commands.run import exit_status
from xasm.cli.observing import Observing, recording_options
from xasm.cli.types import Number
from xasm.emulator.engines.choice import ENGINES
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.lisp.errors import ErrorCatcher, stray_signal, uncaught, unfinished
from xasm.tools.lisp.machine import END_OF_INPUT, LispMachine
from xasm.tools.lisp.manifest import find_manifest
from xasm.tools.lisp.program import SourceFile, default_disk, joined, read_sources

if TYPE_CHECKING:
    from xasm.emulator.probes.probe import Probe


@click.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1)
@click.option("--disk", metavar="DIR", help="The folder for LOAD and OPEN.  [default: that of the last FILE]")
@click.option("--machine", "name", metavar="NAME", help="The Lisp machine.  [default: the first by name]")
@click.option("--firmware", "folder", metavar="DIR", help="Build this copy of a machine's firmware.")
@click.option("--software", default="", metavar="NAME,...|all", help="Replace these microcoded instructions.")
@click.option(
    "-D", "defines", multiple=True, metavar="NAME[=VALUE]", help="Define a symbol for the firmware."
)
@click.option("--heap", type=Number(), metavar="CELLS", help="Use only this many cells.")
@click.option("--max-cycles", type=Number(), metavar="N", help="Stop after N microcycles, with status 3.")
@click.option(
    "--engine", type=click.Choice(ENGINES), default="auto", help="auto is native wherever that runs."
)
@click.option("--json", "report", metavar="FILE", help="Write cycles, collections and max_stack.")
@click.option("--debugger", "debugs", is_flag=True, help="Run the microcode under the debugger.")
@recording_options
def command(
    paths: Sequence[str],
    disk: str | None,
    name: str | None,
    folder: str | None,
    software: str,
    defines: Sequence[str],
    heap: int | None,
    max_cycles: int | None,
    engine: str,
    report: str | None,
    debugs: bool,
    **options: Any,
) -> int:
    """Run Lisp on an emulated, microprogrammed machine.

    Evaluates the forms of each FILE; without one, reads, evaluates and prints until the input ends.
    """
    manifest, observing = find_manifest(name, folder), Observing(**options, checked=False, unchecked=())
    sources = [source for recipe in manifest.recipes for source in recipe.sources]
    outputs = [*filter(None, [report]), *observing.files]
    check_outputs(outputs, [*paths, manifest.path, *sources])
    protect_from_reports(outputs)
    if debugs and (outputs or any(observing) or not paths):
        raise UsageError(
            "--debugger needs a FILE, and writes no report: its commands come from standard input"
        )
    program = _read_program(paths)
    probe = _debugger_probe() if debugs else observing.probe()
    lisp = LispMachine(
        manifest,
        joined(program) if program else None,
        engine=engine,
        prompt=input_is_terminal(),
        heap=heap,
        software=software,
        defines=_symbols(defines),
        instrument=probe and probe.instrument,
        disk=default_disk(paths) if disk is None else disk,
    )
    if disk is not None and lisp.files is None:
        raise UsageError(f"--disk needs a device of the type files, which the board {manifest.board} lacks")
    machine, info = lisp.machine, lisp.debug_info() if debugs or any(observing) else DebugInfo()
    check_outputs(outputs, info.files)
    check_writable(outputs)
    if debugs:
        _debug(lisp, info, max_cycles)
        return 0
    recorder, catcher = observing.recorder(machine, info), ErrorCatcher(sys.stdout.buffer)
    # A terminal is left as it is, so that it echoes and edits each line.
    descriptor, run = input_descriptor(), lisp.run
    if not paths and manifest.interrupt and descriptor is not None and input_is_terminal():
        from xasm.tools.lisp.terminal import TerminalLoop

        run = TerminalLoop(lisp, manifest.interrupt, descriptor).run
        descriptor = None
    machine.console.attach(descriptor, cast(BinaryIO, catcher) if paths else sys.stdout.buffer)
    title = paths[-1] if paths else manifest.title
    try:
        with observing.tracing(machine, info), observing.waveform(machine):
            result = run(max_cycles)
    except STOPPED:
        write_outputs(observing.reports(recorder, machine, info, title) if recorder else {})
        raise
    finally:
        machine.console.flush()
    if catcher.message is not None:
        print(uncaught(program, machine.console.consumed, catcher.message, lisp.files), file=sys.stderr)
    files = observing.reports(recorder, machine, info, title) if recorder else {}
    if report:
        state = {"stop": result.stop, "cycles": result.cycles, **lisp.counters(), "engine": machine.engine}
        files[report] = json.dumps(state, indent=2).encode() + b"\n"
    write_outputs(files)
    return exit_status(machine, result, lisp.debug_info() if result.stop == "fault" else info)


def _read_program(paths: Sequence[str]) -> list[SourceFile]:
    sources = read_sources(paths)
    errors = [*(stray_signal(*source) for source in sources), *map(unfinished, sources[:-1])]
    if any(errors):
        raise AssemblyError(filter(None, errors))
    return sources


def _debugger_probe() -> "Probe":
    from xasm.emulator.probes.probe import Probe

    return Probe()


def _debug(lisp: LispMachine, info: DebugInfo, max_cycles: int | None) -> None:
    from xasm.cli.commands.debug import debug_session
    from xasm.tools.debugger.session import Session

    lisp.machine.console.feed(END_OF_INPUT)
    debug_session(Session(lisp.machine, info, max_cycles), scripts=(), commands=(), batch=False)


def _symbols(defines: Sequence[str]) -> dict[str, int]:
    if not defines:
        return {}
    from xasm.build.request import parse_defines

    return parse_defines(defines)
