"""`xasm vectors`."""

from collections.abc import Sequence

import click

from xasm.base.diagnostics import UsageError
from xasm.base.file_kinds import protect_from_reports
from xasm.base.outputs import check_outputs, check_writable, write_outputs
from xasm.cli.types import Number
from xasm.cli.verifying import drawing_options, note_names
from xasm.cpu.loading import load_description
from xasm.tools.verify.repertoire import Selection
from xasm.tools.verify.vector_making import VectorMaker


@click.command()
@click.option("--target", required=True, metavar="NAME|FILE.isa", help="The processor.")
@click.option("--count", type=Number(), default=10, metavar="N", help="For each instruction.  [default: 10]")
@drawing_options
def command(
    target: str, count: int, seed: int, only: Sequence[str], exclude: Sequence[str], output: str, engine: str
) -> None:
    """Write single-step tests for every instruction, as the JSON of SingleStepTests."""
    if count < 1:
        raise UsageError("--count takes 1 or more")
    description = load_description(target)
    check_outputs([output], description.texts)
    protect_from_reports([output])
    check_writable([output])
    maker = VectorMaker(description.path, engine, Selection(only, exclude))
    write_outputs({output: maker.file(seed, count)})
    note_names("these always fault, so they have no vectors", maker.missing)
