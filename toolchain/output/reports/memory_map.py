"""The memory map: every section, and the free space between them."""

from collections.abc import Iterator

from xasm.ir.image import Image
from xasm.ir.space import Space


def write(image: Image) -> str:
    blocks = ["".join(f"{row.rstrip()}\n" for row in _rows(image, space)) for space in image.spaces]
    entry = [] if image.entry is None else [f"entry {image.entry:0{image.spaces[0].address_digits}X}\n"]
    return "\n".join(blocks + [_regions(image)] * bool(image.regions) + entry)


def _regions(image: Image) -> str:
    row = "{:12} {:>4} {:>8} {:>8} {:>8} {:>8}\n".format
    rows = [row("region", "bank", "start", "stored", "used", "free")]
    for region, bank, used in image.regions:
        stored = region.start + region.shift(bank)
        rows.append(row(region.name, bank, f"{region.start:04X}", f"{stored:04X}", used, region.size - used))
    return "".join(rows)


def _rows(image: Image, space: Space) -> Iterator[str]:
    digits = space.address_digits

    def row(start: int, end: int, what: str) -> str:
        return f"{start:0{digits}X}-{end - 1:0{digits}X} {end - start:8}  {what}"

    spans = sorted(
        (placed.start, placed.start + placed.size, placed.section.name, module.name, placed.addresses[0])
        for module, sections, _ in image.modules
        for placed in sections
        if placed.size and placed.section.space == space.name
    )
    yield f"space {space.name}"
    reached, free = 0, 0
    top = max([space.size, *(span[1] for span in spans)])  # banks may be stored past the space's end
    for start, end, section, module, runs_at in [*spans, (top, top, "", "", 0)]:
        if start > reached:
            yield row(reached, start, "free")
            free += start - reached
        if end > start:
            yield row(
                start, end, f"{section:8} {module}" + f", runs at {runs_at:0{digits}X}" * (runs_at != start)
            )
        reached = max(reached, end)
    yield f"{top - free} {'bytes' if space.width == 8 else 'words'} used, {free} free"
