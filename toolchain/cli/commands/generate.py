"""`xasm generate`."""

import os
from collections.abc import Sequence

import click

from xasm.base import limits
from xasm.base.diagnostics import UsageError
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.base.text import string_bytes
from xasm.cli.types import Number
from xasm.cli.verifying import drawing_options, note_names
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import find_target, load_description
from xasm.emulator.board import load_board
from xasm.output.formats.chips import ChipOptions, cut
from xasm.output.formats.images import FORMATS, choose_format
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble
from xasm.tools.verify.programs import MOST_INSTRUCTIONS, Program, Request, generate
from xasm.tools.verify.repertoire import Selection


@click.command()
@click.option("--target", metavar="NAME|FILE.isa", help="The processor.")
@click.option("--machine", "board", metavar="NAME|FILE.toml", help="The board.  [default: the target's own]")
@click.option("--count", type=Number(), default=1000, metavar="N", help="Instructions.  [default: 1000]")
@click.option("--org", type=Number(), metavar="ADDRESS", help="Start here.  [default: as after a reset]")
@click.option("--size", type=Number(), metavar="WORDS", help="Use no more memory than this.")
@click.option("--aligned", is_flag=True, help="Access 2, 4 or 8 words only at a multiple of that.")
@drawing_options
def command(
    target: str | None,
    board: str | None,
    count: int,
    org: int | None,
    size: int | None,
    aligned: bool,
    seed: int,
    only: Sequence[str],
    exclude: Sequence[str],
    output: str,
    engine: str,
) -> None:
    """Write a random program that ends, to run on a design and with --lockstep.

    FILE gets source, or an image if it is named like one.
    """
    if not (board := board or target):
        raise click.UsageError("Missing option '--target'.")
    if not 1 <= count <= MOST_INSTRUCTIONS:
        raise UsageError(f"--count takes 1 to {MOST_INSTRUCTIONS:,}, not {count:,}")
    if size is not None and not 1 <= size <= limits.IMAGE_BYTES:
        raise UsageError(f"--size takes 1 to {limits.IMAGE_BYTES:,}, not {size:,}")
    wanted = load_description(find_target(target)) if target else None
    loaded = load_board(board)
    description = loaded.socket.description
    if wanted and wanted.key != description.key:
        raise UsageError(f"the processor of the board {loaded.name} is not {target}")
    check_outputs([output], [loaded.path, *description.texts])
    check_writable([output])
    program = generate(Request(board, seed, count, Selection(only, exclude), org, size, aligned, engine))
    write_outputs({output: _contents(program, description, output, loaded.origin)})
    note_names("the program has none of these", program.missing)


def _contents(program: Program, description: Description, path: str, origin: int | None) -> bytes:
    extension = os.path.splitext(path)[1].lower()
    if any(extension in each.extensions for each in FORMATS.values()):
        image, space, format = program.image, description.code_space, choose_format(None, path)
        if format.is_memory and origin and image.extent(space.name)[0] >= origin:
            image = cut(image, space, 0, ChipOptions(base=origin))[0].image()
        return format.write(image, space, 0)
    if description.microword:
        raise UsageError("random microwords have no source; name the output like an image, such as x.hex")
    return string_bytes(
        disassemble(program.image, choose_syntax(description), instructions=program.instructions)
    )
