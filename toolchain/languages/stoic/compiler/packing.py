"""A resident system that is larger than its ROM: it is linked for RAM, and compressed behind an unpacker."""

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.text import read_text
from xasm.ir.fragments import characters
from xasm.ir.module import Module
from xasm.languages.context import Context
from xasm.languages.stoic.bare import finish_bare
from xasm.languages.stoic.compiler.compression import HEAD, compress
from xasm.languages.stoic.compiler.kernels import Packing
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.system import load_system

_PAGE = 0x100
_UNPACKER_PAGES = 2
"""Between the system and the unpacker's table: its stack."""


def packed(system: Module, packing: Packing, context: Context) -> Module:
    assert context.link_alone
    image = context.link_alone(system)
    origin, limit = image.extent()
    data = bytearray(limit - origin)
    for start, part in image.segments():
        data[start - origin : start - origin + len(part)] = part
    defines = {
        "ORIGIN": origin,
        "LIMIT": limit,
        "START": image.entry or origin,
        "FIRST-CELL": int.from_bytes(data[:HEAD], context.description.code_space.order),
        "CHANCES": (limit // _PAGE + _UNPACKER_PAGES) * _PAGE,
    }
    reader = Reader(system.name, context._replace(options=context.options._replace(defines=defines)), False)
    builder, source = reader.builder, reader.source_of(packing.unpacker, read_text(packing.unpacker))
    load_system(reader)
    reader.read(source)
    builder.emit(characters(builder.space, compress(bytes(data), origin)), reader.place)
    builder.files += system.files
    end = (context.origin or 0) + sum(fragment.size for fragment in builder.fragments)
    if end > packing.rom_end:
        problem = Problem(
            f"even compressed, this is {end - packing.rom_end:,} bytes too large for the ROM, "
            f"which ends at {hexadecimal(packing.rom_end)}",
            help="if the board has a larger ROM, give its end with --rom-end",
        )
        system.sources.report(context.reporter, system.sources.sources[0].start, problem)
    return finish_bare(reader)
