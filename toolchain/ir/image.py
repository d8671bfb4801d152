"""Images: the result of linking, or of reading a HEX file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, UsageError
from xasm.base.places import Place
from xasm.ir import pools
from xasm.ir.encoding import Cycles, Encoding
from xasm.ir.module import UNSTORED, Data, Module, Pending, Section
from xasm.ir.regions import RegionUse
from xasm.ir.space import Space

Segment = tuple[int, bytes]
"""A word address, and the stored words from there on."""


class Placed(NamedTuple):
    """One fragment after linking."""

    address: int
    """Where it runs."""
    load_address: int
    size: int
    data: bytes | None
    """None for reserved space."""
    cycles: Cycles | None
    """None for data."""
    place: Place


class PlacedSection(NamedTuple):
    section: Section
    start: int
    """Where it is stored."""
    addresses: Sequence[int]
    """Where each fragment runs, and where the last one ends."""
    contents: Sequence[bytes | None]

    @property
    def size(self) -> int:
        return self.addresses[-1] - self.addresses[0]

    def fragments(self) -> Iterator[Placed]:
        shift = self.start - self.addresses[0]
        for index, fragment in enumerate(self.section.fragments):
            address = self.addresses[index]
            size = self.addresses[index + 1] - address
            cycles = fragment.cycles if isinstance(fragment, Data) else None
            if isinstance(fragment, Pending):
                sized = [each for each in fragment.encodings if each.size == size]
                data = self.contents[index] if sized[1:] else None
                cycles = next((each for each in sized if data and _gives(each, data)), sized[0]).cycles
            yield Placed(
                address, address + shift, size, self.contents[index], cycles, self.section.places[index]
            )


def _gives(encoding: Encoding, data: bytes) -> bool:
    filled = sum(mask << left for fixup in encoding.fixups for _, mask, left in fixup.pieces)
    return int.from_bytes(data, "little") & ~filled == encoding.template


class PlacedModule(NamedTuple):
    module: Module
    sections: Sequence[PlacedSection]
    values: Mapping[str, int]
    """The value of each symbol, by key."""


class Symbols(dict[str, int]):
    """Names as they were defined. Looking one up ignores case when there is no exact match."""

    def __missing__(self, name: str) -> int:
        for known, value in self.items():
            if known.upper() == name.upper():
                return value
        raise KeyError(name)


class Image:
    def __init__(
        self,
        spaces: Sequence[Space],
        contents: Mapping[str, Iterable[Segment]],
        *,
        entry: int | None = None,
        entry_segment: int | None = None,
        target: str = "",
        modules: Sequence[PlacedModule] = (),
        warnings: Sequence[Diagnostic] = (),
        regions: Sequence[RegionUse] = (),
    ) -> None:
        self.spaces = tuple(spaces)
        self.entry = entry
        self.entry_segment = entry_segment
        """On a segmented processor, the segment in which `entry`, a physical address, runs."""
        self.target = target
        self.modules = modules
        self.warnings = warnings
        self.regions = regions
        self.groups: Mapping[int, tuple[int, int]] = {}
        """For a CP/M-86 command file: each group's first paragraph and its size in paragraphs, by kind."""
        self.functions: Sequence[int] = ()
        """For an ELF file: where each starts."""
        self._segments = {space.name: _merge(contents.get(space.name, ()), space) for space in spaces}

    def space(self, name: str | None = None) -> Space:
        """The space called `name`; the code space by default."""
        for space in self.spaces:
            if name is None or space.name.upper() == name.upper():
                return space
        raise UsageError(f"no space is named {name}; there are " + ", ".join(self._segments))

    def segments(self, space: str | None = None) -> list[Segment]:
        """Sorted, with neighbours merged."""
        return list(self._segments[self.space(space).name])

    def extent(self, space: str | None = None) -> tuple[int, int]:
        """The lowest address emitted or reserved, and the one past the highest."""
        chosen = self.space(space)
        spans = [
            (start, start + len(data) // chosen.word_bytes) for start, data in self._segments[chosen.name]
        ]
        for module in self.modules:
            unstored = {note.text for note in module.module.notes if note.kind == UNSTORED}
            spans += (
                (placed.start, placed.start + placed.size)
                for placed in module.sections
                if placed.size and placed.section.space == chosen.name and placed.section.name not in unstored
            )
        return (min(start for start, _ in spans), max(end for _, end in spans)) if spans else (0, 0)

    def error_at(self, address: int, space: Space, message: str) -> Exception:
        """An error at the source line that is stored at `address`."""
        for module, sections, _ in self.modules:
            for placed in (
                each
                for section in sections
                if section.section.space == space.name
                for each in section.fragments()
            ):
                if placed.data and 0 <= address - placed.load_address < placed.size:
                    return AssemblyError([module.sources.diagnostic(placed.place, message)])
        return Problem(message)

    @cached_property
    def pools(self) -> dict[str, list[str]]:
        """The names that the linker numbered, such as a Lisp's atoms; a name's index is its number."""
        return pools.collect(placed.module for placed in self.modules)

    @cached_property
    def symbols(self) -> Symbols:
        """Where modules share a name, the global one wins, else the first."""
        symbols = Symbols()
        for module, _, values in self.modules:
            for key, symbol in module.symbols.items():
                if " " not in key and key in values and (key in module.exports or symbol.name not in symbols):
                    symbols[symbol.name] = values[key]
        return symbols


def _merge(segments: Iterable[Segment], space: Space) -> list[Segment]:
    runs: list[tuple[int, list[bytes]]] = []
    end = None
    for start, data in sorted(segment for segment in segments if segment[1]):
        if start != end:
            runs.append((start, []))
        runs[-1][1].append(data)
        end = start + len(data) // space.word_bytes
    return [(start, b"".join(parts)) for start, parts in runs]
