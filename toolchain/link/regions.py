"""Placing sections in memory regions and their banks, and checking that they fit."""

from collections.abc import Iterator, Mapping, Sequence

from xasm.base.diagnostics import Problem, Reporter, UsageError, did_you_mean
from xasm.base.numbers import hexadecimal
from xasm.ir.module import Module, Note
from xasm.ir.regions import REGION, Region, RegionUse, make_region, section_bank
from xasm.ir.space import Space
from xasm.link.checks import place_at
from xasm.link.layout import Block, LinkOptions

Regions = Mapping[str, Region]


def collect_regions(modules: Sequence[Module], options: LinkOptions, reporter: Reporter) -> Regions:
    """Several modules may declare a region, as from one included file, if they agree."""
    regions = {region.name: region for region in options.regions}
    notes = [(module, note) for module in modules for note in module.notes if note.kind == REGION]
    for module, note in sorted(notes, key=lambda each: not each[1].values):
        try:
            _note_region(note, regions)
        except Problem as problem:
            module.sources.report(reporter, note.place, problem)
    for name in sorted(regions.keys() & options.sections.keys()):
        raise UsageError(f"--section cannot move {name}, which has a region")
    return regions


def _note_region(note: Note, regions: dict[str, Region]) -> None:
    if note.values:
        region = make_region(note.text, *(value for value in note.values if isinstance(value, int)))
        if regions.setdefault(note.text, region) != region:
            raise Problem(f"the region {note.text} is declared already, with other values", about=note.text)
    elif note.text not in regions:
        help = did_you_mean(note.text, regions) or "declare it with REGION or --region"
        raise Problem(f"no region is named {note.text}", about=note.text, help=help)


def with_regions(options: LinkOptions, modules: Sequence[Module], regions: Regions) -> LinkOptions:
    starts, shifts = dict(options.sections), dict(options.shifts)
    for name in {section.name for module in modules for section in module.sections}:
        region, bank = section_bank(name)
        if region in regions:
            starts[name], shifts[name] = regions[region].start, regions[region].shift(bank)
    return options._replace(sections=starts, shifts=shifts)


def check_regions(
    blocks: Sequence[Block], regions: Regions, spaces: Mapping[str, Space], reporter: Reporter
) -> list[RegionUse]:
    """Blocks still have the addresses that they run at."""
    uses = []
    for region, bank, inside in _occupants(blocks, regions, next(iter(spaces))):
        limit, end = region.start + region.size, max((block.end for block in inside), default=region.start)
        uses.append(RegionUse(region, bank, end - region.start))
        if not inside:
            continue
        first, where = inside[0], f"{region.describe(bank)}, {region.span()},"
        if bank >= region.banks:
            place, message = (
                first.section.place,
                f"{region.name} has banks 0 to {region.banks - 1}, not {bank}",
            )
        elif first.start < region.start:
            place, message = first.section.place, f"{where} does not hold {hexadecimal(first.start)}"
        elif end > limit:
            first = next(block for block in inside if block.end > limit)
            place = place_at(first, max(first.start, limit))
            message = f"{where} overflows by {spaces[first.section.space].amount(end - limit)}"
        else:
            continue
        first.scope.module.sources.report(reporter, place, Problem(message))
    return uses


def _occupants(
    blocks: Sequence[Block], regions: Regions, code: str
) -> Iterator[tuple[Region, int, list[Block]]]:
    """Each bank that is used, with its blocks by address."""
    banks: dict[str, dict[int, list[Block]]] = {name: {} for name in regions}
    others = []
    for block in sorted((each for each in blocks if each.end > each.start), key=lambda each: each.start):
        name, bank = section_bank(block.section.name)
        if name in regions:
            banks[name].setdefault(bank, []).append(block)
        elif block.section.space == code:
            others.append(block)
    for name, region in regions.items():
        used = banks[name] or {0: [] if region.shift(0) or region.banks > 1 else _starting_in(region, others)}
        yield from ((region, bank, inside) for bank, inside in sorted(used.items()))


def _starting_in(region: Region, blocks: Sequence[Block]) -> list[Block]:
    """A region without sections of its name guards what starts in it, and what the linker puts next."""
    inside: list[Block] = []
    for block in blocks:
        follows = inside and block.section.origin is None and block.start == inside[-1].end
        if follows or 0 <= block.start - region.start < region.size:
            inside.append(block)
    return inside
