"""`xasm dis`."""

from collections.abc import Sequence

import click

from xasm.base.diagnostics import Problem, file_error
from xasm.base.file_kinds import protect_from_disassembly
from xasm.base.outputs import check_outputs, write_outputs
from xasm.base.text import string_bytes
from xasm.cli.types import Number
from xasm.cpu.loading import load_description
from xasm.output.formats.reading import read_image
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble
from xasm.tools.disassembler.symbols import read_symbols


@click.command()
@click.argument("path", metavar="IMAGE")
@click.option("--target", default="z80", metavar="NAME|FILE.isa", help="The processor.  [default: z80]")
@click.option("--syntax", metavar="LANGUAGE", help="Write another language than the processor's own.")
@click.option("-o", "--output", default="-", metavar="OUT", help="Default: standard output.")
@click.option("--org", type=Number(), metavar="ADDRESS", help="Where a raw image starts.")
@click.option(
    "--entry", "entries", type=Number(), multiple=True, metavar="ADDRESS", help="Code starts here too."
)
@click.option("--sym", "--symbols", "symbol_file", metavar="FILE", help="Take names from this symbol file.")
def command(
    path: str,
    target: str,
    syntax: str | None,
    output: str,
    org: int | None,
    entries: Sequence[int],
    symbol_file: str | None,
) -> None:
    """Disassemble an image into source that assembles to the same bytes.

    What control cannot reach from an entry is shown as data. With no entry, everything is code.
    """
    description = load_description(target)
    is_microcode = description.microword is not None and (syntax or "alps").lower() == "alps"
    chosen = None if is_microcode else choose_syntax(description, syntax and syntax.lower())
    check_outputs([output], [path, *filter(None, [symbol_file]), *description.texts])
    protect_from_disassembly(output)
    image = read_image(path, list(description.spaces.values()), org, description)
    symbols = read_symbols(symbol_file) if symbol_file else {}
    symbols |= {name: value for name, value in image.symbols.items() if name not in symbols}
    try:
        if chosen:
            text = disassemble(image, chosen, entries, symbols)
        else:
            from xasm.output.microcode import source

            text = source.disassemble(image, description, symbols)
    except Problem as problem:
        raise file_error(path, problem.message) from None
    write_outputs({output: string_bytes(text)})
