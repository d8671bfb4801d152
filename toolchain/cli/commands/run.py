"""`xasm run`."""

import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import click

from xasm.base.diagnostics import Problem, UsageError, file_error, printable
from xasm.base.file_kinds import is_named_like_an_image, protect_from_reports
from xasm.base.limits import IMAGE_BYTES
from xasm.base.numbers import hexadecimal, parse_number
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.base.signals import STOPPED
from xasm.base.text import read_bytes
from xasm.build.loading import load_image
from xasm.cli.observing import ERROR_STREAM, Observing, observing_options
from xasm.cli.outside import attach_option, attached, board_files, device_states, find_screen, screenshot
from xasm.cli.programs import choose_program, machine_option
from xasm.cli.types import Number
from xasm.cli.verifying import STANDARD_INPUT, following
from xasm.emulator import far
from xasm.emulator.engines.choice import ENGINES
from xasm.emulator.machine import Machine, Result, UnknownOption
from xasm.emulator.pacing import Pacer
from xasm.emulator.processor import Instrument
from xasm.emulator.terminal import WAY_OUT, standard_streams
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.formats.reading import read_image

EXIT_STATUSES: Mapping[str, int] = MappingProxyType({"cycle-limit": 3, "fault": 4})
_PROFILE = re.compile(rb"[\d,]+ cycles, ")


class Dump(NamedTuple):
    text: str
    space: str | None
    address: int
    length: int


@click.command()
@click.argument("path", metavar="[IMAGE]", required=False)
@click.argument("arguments", nargs=-1, metavar="[ARGUMENT]...")
@machine_option
@click.option(
    "--disk", "disks", multiple=True, metavar="FOLDER", help="The guest's files: a CP/M drive, from A: on."
)
@click.option("--entry", type=Number(), metavar="ADDRESS", help="Start here.")
@click.option("--org", type=Number(), metavar="ADDRESS", help="Load a raw image here.")
@click.option(
    "--load",
    "loads",
    multiple=True,
    metavar="SPACE:FILE",
    help="Also load this image into a space or a coprocessor.",
)
@click.option("--max-cycles", type=Number(), metavar="N", help="Stop after N cycles, with status 3.")
@click.option(
    "--engine", type=click.Choice(ENGINES), default="auto", help="auto is native wherever that runs."
)
@click.option("--json", "report", metavar="FILE", help="Write the final state.")
@click.option(
    "--dump", "dumps", multiple=True, metavar="[SPACE:]ADDRESS:LENGTH", help="Show memory at the end."
)
@click.option(
    "--debug", metavar="FILE", help="The debug data.  [default: the .dbg or .cdb file beside IMAGE]"
)
@attach_option
@click.option("--realtime", is_flag=True, help="Run no faster than the board's clock.")
@click.option("--raw", is_flag=True, help=f"Pass every byte, Ctrl-C too. {WAY_OUT} ends the run.")
@click.option("--cr", is_flag=True, help="Turn each LF or CR LF of standard input into CR.")
@click.option("--screenshot", "picture", metavar="FILE.png", help="Write the framebuffer at the end.")
@click.option(
    "--lockstep", metavar="FILE", help="Compare each instruction with a design's log; - is standard input."
)
@observing_options
def command(
    path: str | None,
    arguments: Sequence[str],
    board: str | None,
    disks: Sequence[str],
    entry: int | None,
    org: int | None,
    loads: Sequence[str],
    max_cycles: int | None,
    engine: str,
    report: str | None,
    dumps: Sequence[str],
    debug: str | None,
    attachments: Sequence[str],
    realtime: bool,
    raw: bool,
    cr: bool,
    picture: str | None,
    lockstep: str | None,
    **options: Any,
) -> int:
    """Run an image on an emulated board.

    Without IMAGE, it builds and runs the project of the nearest xasm.toml.
    The guest's console is standard input and output. ARGUMENTs are a CP/M program's command line.
    """
    observing = Observing(**options)
    if (
        path is None
        and observing.profile not in (None, ERROR_STREAM)
        and not _is_profile(str(observing.profile))
    ):
        # In `run --profile IMAGE` the option has taken the image for its file.
        path, observing = str(observing.profile), observing._replace(profile=ERROR_STREAM)
    program = choose_program(path, board, org, debug)
    probe = observing.probe()
    machine = make_machine(program.board, engine, disks, arguments, probe and probe.instrument)
    outputs = [*(each for each in (report, picture) if each is not None), *observing.files]
    inputs = [program.path, *board_files(machine), *filter(None, [lockstep])]
    check_outputs(outputs, inputs)
    protect_from_reports(outputs)
    wanted = [parse_dump(text, machine) for text in dumps]
    screen = find_screen(machine) if picture else None
    checker = observing.checker(machine)
    image, info = program.load(machine, entry)
    inputs += [*(load_into_space(machine, text) for text in loads), *program.files(image, info)]
    check_outputs(outputs, inputs)
    check_writable(outputs)
    recorder = observing.recorder(machine, info)
    if checker:
        checker.start(image, info)

    def reports() -> dict[str, bytes]:
        files = observing.reports(recorder, machine, info, program.path) if recorder else {}
        return files | ({picture: screenshot(screen)} if picture and screen else {})

    try:
        with (
            attached(machine, attachments, inputs, outputs),
            observing.tracing(machine, info),
            observing.waveform(machine),
            standard_streams(machine.console, raw, cr, has_input=lockstep not in STANDARD_INPUT),
            following(machine, info, lockstep) as follower,
        ):
            pacer = Pacer(machine.runner) if realtime else None
            result = follower.run(max_cycles) if follower else machine.run(max_cycles)
            if pacer:
                pacer.catch_up()
    except STOPPED:
        # Firmware often has no end, so this is how its profile and its picture are taken.
        write_outputs(reports())
        raise
    result = checker.explain(result) if checker else result
    files = reports()
    if report:
        files[report] = (
            json.dumps(final_state(machine, result, wanted), indent=2, default=_plain).encode() + b"\n"
        )
    else:
        for text, data in _dumped(machine, wanted).items():
            print(f"{text}: {data}", file=sys.stderr)
    write_outputs(files)
    if follower:
        print(printable(f"xasm: {follower.finish(result)}"), file=sys.stderr)
        result = result._replace(status=0)
    return exit_status(machine, result, info)


def _is_profile(path: str) -> bool:
    """In a project, a name that is not like an image's, if the file is new or holds a profile."""
    from xasm.build.project import find_project

    if not find_project() or is_named_like_an_image(path):
        return False
    return not os.path.isfile(path) or bool(_PROFILE.match(read_bytes(path)))


def make_machine(
    board: str,
    engine: str,
    disks: Sequence[str],
    arguments: Sequence[str],
    instrument: Instrument | None = None,
) -> Machine:
    options = {name: given for name, given in (("disk", disks), ("arguments", arguments)) if given}
    try:
        return Machine(board, engine, instrument=instrument, attach=None, **options)
    except UnknownOption:
        given = "--disk" if disks else f"the argument {printable(arguments[0])}"
        raise UsageError(f"{given} is for CP/M, which the board {board} does not have") from None


def load_into_space(machine: Machine, text: str) -> str:
    """For a program that microcode runs: its addresses are those of the space. Gives the file's name."""
    name, _, path = text.partition(":")
    if path and name in machine.coprocessors:
        load_image(machine.coprocessors[name], path)
        return path
    if not path or (memory := machine.memory(name)).space.ports:
        raise UsageError(
            f"--load takes SPACE:FILE with a space of memory, such as ram:program.hex, not {text}"
        )
    try:
        for address, data in read_image(path, [memory.physical_space._replace(hex_base=0)]).segments():
            memory.require_memory(address, len(data) // memory.space.word_bytes)
            memory.write_physical(address, data)
    except Problem as problem:
        raise file_error(path, problem.message) from None
    return path


def parse_dump(text: str, machine: Machine) -> Dump:
    *space, address, length = text.split(":") if text.count(":") in (1, 2) else ("", "")
    try:
        dump = Dump(text, space[0] if space else None, parse_number(address), parse_number(length))
    except Problem:
        raise UsageError(f"--dump takes ADDRESS:LENGTH, such as 0x8000:16, not {text}") from None
    chosen = machine.memory(dump.space).space
    if dump.address + dump.length > chosen.size:
        raise UsageError(f"--dump {text} passes the end of {chosen.name}, {hexadecimal(chosen.size - 1)}")
    if dump.length * chosen.word_bytes > IMAGE_BYTES:
        raise UsageError(f"--dump {text} is larger than the limit of {IMAGE_BYTES >> 20} MiB")
    return dump


def final_state(machine: Machine, result: Result, dumps: Sequence[Dump]) -> dict[str, object]:
    state: dict[str, object] = {
        "stop": result.stop,
        "cycles": result.cycles,
        "instructions": result.instructions,
        "first_output_cycle": machine.first_output_cycle,
        "engine": machine.engine,
        "registers": dict(machine.registers),
        "memory": _dumped(machine, dumps),
        "devices": device_states(machine),
    }
    if result.stop == "fault":
        state["fault"] = {
            "message": result.message,
            "address": far.near(machine.processor.code, result.address or 0),
        }
    return state


def exit_status(machine: Machine, result: Result, info: DebugInfo | None = None) -> int:
    """Also explains a fault or the cycle limit on standard error."""
    if result.stop == "fault":
        where = (info or DebugInfo()).address_text(result.address or 0)
        message = f"fault at {where}: {printable(result.message)}"
        print(_located_fault(message, result.address or 0, info), file=sys.stderr)
    elif result.stop == "cycle-limit":
        where = hexadecimal(machine.processor.address)
        if info and (span := info.span_at(machine.processor.address)):
            where += f" ({printable(info.sources.describe(span.place))})"
        print(f"xasm: stopped at {where} by the cycle limit, after {result.cycles:,} cycles", file=sys.stderr)
    return EXIT_STATUSES.get(result.stop, result.status)


def _located_fault(message: str, address: int, info: DebugInfo | None) -> str:
    """Where no line made that address, control has likely run off the end of the line before."""
    found = info and (
        info.diagnostic(address, message) or info.diagnostic(address - 1, f"{message}, just after this line")
    )
    return str(found) if found else f"xasm: {message}"


def _plain(value: object) -> object:
    """For what a user's device shows."""
    return value.hex() if isinstance(value, bytes | bytearray) else str(value)


def _dumped(machine: Machine, dumps: Sequence[Dump]) -> dict[str, str]:
    return {text: machine.read(address, length, space).hex() for text, space, address, length in dumps}
