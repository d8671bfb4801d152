"""The debug data of a linked image."""

from collections.abc import Callable
from zlib import crc32

from xasm.base.places import LINE, SourceMap
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import load_description, shipped_targets
from xasm.ir.image import Image, PlacedSection
from xasm.ir.module import Label, Module
from xasm.output.debuginfo.model import CODE, DATA, RESERVED, DebugInfo, Name, Span, Stored


def collect(
    image: Image, description: Description | None = None, pause: Callable[[], None] = lambda: None
) -> DebugInfo:
    if description is None and image.target.lower() in shipped_targets():
        description = load_description(image.target)
    sources, spans, names = SourceMap(), [], []
    for module, sections, values in image.modules:
        shift = _append(sources, module)
        if not sources.grammars:
            sources.grammars, sources.locate_text = module.sources.grammars, module.sources.locate_text
        bases = [segment_base(each, description) for each in sections]
        shifts = [each.start - each.addresses[0] - base for each, base in zip(sections, bases, strict=True)]
        for section, base, stored_at in zip(sections, bases, shifts, strict=True):
            for address, _, size, data, cycles, place in section.fragments():
                pause()
                if size:
                    kind = RESERVED if data is None else DATA if cycles is None else CODE
                    spans.append(
                        Span(section.section.space, base + address, size, kind, place + shift, stored_at)
                    )
        for key, symbol in module.symbols.items():
            pause()
            if " " not in key and key in values:
                name = Name(symbol.name, values[key], "", key in module.exports, values[key])
                if isinstance(symbol, Label):
                    space, address = module.sections[symbol.section].space, name.value + bases[symbol.section]
                    name = name._replace(space=space, address=address, shift=shifts[symbol.section])
                names.append(name)
    code = image.space()
    stored = [Stored(start, len(data) // code.word_bytes, crc32(data)) for start, data in image.segments()]
    return DebugInfo(image.target, code.name, sources, spans, names, stored)


def segment_base(section: PlacedSection, description: Description | None) -> int:
    """On a segmented processor a section runs at offsets, and the machine finds it where it is stored."""
    is_segmented = description and description.counter and description.counter.address
    return section.start - section.addresses[0] if is_segmented else 0


def _append(program: SourceMap, module: Module) -> int:
    """Gives the distance by which the module's places move. Dropped text becomes blank lines."""
    last, sources = program.sources[-1] if program.sources else None, module.sources.sources
    shift = last.start + max(1, len(last.lines)) * LINE if last else 0
    furthest = max((max(each.places, default=0) for each in module.sections), default=0)
    for source, end in zip(sources, [*(each.start for each in sources[1:]), furthest + LINE], strict=False):
        parent = None if source.parent is None else source.parent + shift
        lines = [*source.lines, *[""] * ((end - source.start) // LINE - len(source.lines))]
        program.sources.append(source._replace(start=source.start + shift, parent=parent, lines=lines))
    return shift
