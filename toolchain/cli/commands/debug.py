"""`xasm debug`."""

import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from xasm.base.streams import input_is_terminal
from xasm.base.text import decode, read_bytes, read_text
from xasm.cli.commands.run import load_into_space, make_machine
from xasm.cli.outside import attach_option, attached, board_files
from xasm.cli.programs import choose_program, machine_option
from xasm.cli.types import Number
from xasm.emulator.engines.choice import ENGINES
from xasm.emulator.probes.probe import Probe
from xasm.tools.debugger import views
from xasm.tools.debugger.commands import Quit
from xasm.tools.debugger.inspecting import Shell
from xasm.tools.debugger.loop import Transcript, converse, run_script
from xasm.tools.debugger.session import Session


@click.command()
@click.argument("path", metavar="[IMAGE]", required=False)
@click.argument("arguments", nargs=-1, metavar="[ARGUMENT]...")
@machine_option
@click.option(
    "--debug", metavar="FILE", help="The debug data.  [default: the .dbg or .cdb file beside IMAGE]"
)
@click.option(
    "-x", "--script", "scripts", multiple=True, metavar="FILE", help="Run the commands in this file."
)
@click.option("-ex", "--command", "commands", multiple=True, metavar="COMMAND", help="Run this command.")
@click.option("--batch", is_flag=True, help="Leave after those.")
@click.option("--input", "typed", metavar="FILE", help="What the guest's console receives.")
@click.option("--disk", "disks", multiple=True, metavar="FOLDER", help="As for run.")
@click.option("--entry", type=Number(), metavar="ADDRESS", help="As for run.")
@click.option("--org", type=Number(), metavar="ADDRESS", help="As for run.")
@click.option("--load", "loads", multiple=True, metavar="SPACE:FILE", help="As for run.")
@click.option("--max-cycles", type=Number(), metavar="N", help="Stop the program at this cycle.")
@click.option("--engine", type=click.Choice(ENGINES), default="auto", help="As for run.")
@attach_option
def command(
    path: str | None,
    arguments: Sequence[str],
    board: str | None,
    debug: str | None,
    scripts: Sequence[str],
    commands: Sequence[str],
    batch: bool,
    typed: str | None,
    disks: Sequence[str],
    entry: int | None,
    org: int | None,
    loads: Sequence[str],
    max_cycles: int | None,
    engine: str,
    attachments: Sequence[str],
) -> None:
    """Debug an image at source level, forward and back.

    Without IMAGE, it builds and debugs the project of the nearest xasm.toml.
    Commands come from standard input; `help` lists them.
    """
    program = choose_program(path, board, org, debug)
    machine = make_machine(program.board, engine, disks, arguments, Probe().instrument)
    image, info = program.load(machine, entry)
    for text in loads:
        load_into_space(machine, text)
    machine.console.feed(read_bytes(typed) if typed else b"")
    with attached(machine, attachments, [*program.files(image, info), *board_files(machine), *scripts]):
        debug_session(Session(machine, info, max_cycles), scripts, commands, batch)


def debug_session(session: Session, scripts: Sequence[str], commands: Sequence[str], batch: bool) -> None:
    texts = [(script, read_text(script).split("\n")) for script in scripts]
    shell, transcript = Shell(session), Transcript()
    shell.session.on_output = transcript.write
    transcript.show(views.position(shell.session, shell.session.address))
    with suppress(Quit):
        for name, lines in [*texts, ("--command", commands)]:
            run_script(shell, transcript, name, lines)
        if not batch and input_is_terminal():
            converse(shell, transcript)
        elif not batch and sys.stdin:
            run_script(
                shell, transcript, "<stdin>", (decode(each, "<stdin>").rstrip() for each in sys.stdin.buffer)
            )
