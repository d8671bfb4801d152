"""Source Level Debugging data, version 1: sjasmplus's format, which DeZog reads."""

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import UsageError
from xasm.base.files import with_slashes
from xasm.base.places import LINE, NOWHERE, Place, Source
from xasm.ir.expr import evaluate
from xasm.ir.image import Image, PlacedModule
from xasm.ir.module import Label
from xasm.ir.regions import section_bank
from xasm.ir.steps import STEP, Action
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.products import step_position

_SIZE = 1 << 16
_NO_PAGE = -1
_KEYWORDS = ("WPMEM", "LOGPOINT", "ASSERTION")
"""DeZog acts on the comments that hold these."""
_KEYWORD = re.compile("|".join(_KEYWORDS))
_STRING_OR_COMMENT = re.compile(r""""[^"]*"|(?<!\w)'[^']*'|(;.*|//.*)""")
_UNWRITABLE = re.compile(r"[|\r\n]")

_Position = tuple[int, int]
"""A section, and a fragment of it."""


class _Device(NamedTuple):
    """By default sjasmplus's NOSLOT64K, whose pages DeZog takes for the banks of any board."""

    page_size: int = _SIZE
    pages: int = 32

    def text(self) -> str:
        slots = range(0, _SIZE, self.page_size)
        sizes = f"pages.size:{self.page_size},pages.count:{self.pages},slots.count:{len(slots)}"
        return f"{sizes},slots.adr:{','.join(map(str, slots))}"


class _Extent(NamedTuple):
    page: int
    start: int
    end: int


def write(image: Image) -> str:
    space = image.space()
    if (space.width, space.size) != (8, _SIZE):
        raise UsageError(f"--sld is for 64 KiB of bytes, and the {image.target} has another kind of memory")
    modules = [_Module(each, space.name) for each in image.modules]
    devices = [device for module in modules for device in module.devices]
    rows = ["|SLD.data.version|1", "||K|KEYWORDS|" + ",".join(_KEYWORDS)]
    rows.append(modules[0].row(0, _NO_PAGE, -1, "Z", (devices[0] if devices else _Device()).text()))
    return "".join(f"{row}\n" for row in (*rows, *(row for module in modules for row in module.rows())))


class _Module:
    def __init__(self, placed: PlacedModule, space: str) -> None:
        self._placed, self._space, self._sources = placed, space, placed.module.sources
        self._info = DebugInfo(sources=self._sources)
        self._extents: dict[int, _Extent] = {}
        """By line: what it made, with all that it included or expanded."""
        self.devices: list[_Device] = []
        self._maps: list[tuple[_Position, int, Sequence[int]]] = []
        """From where each holds, the size of a page, and the page in each slot."""
        for step in (note for note in placed.module.notes if note.kind == STEP):
            action = step.text.partition("\n")[0]
            if action in (Action.DEVICE, Action.MAP) and step.values[1:]:
                values = [evaluate(each, placed.values) for each in step.values[1:]]
                if action == Action.DEVICE:
                    self.devices.append(_Device(*values[:2]))
                else:
                    self._maps.append((step_position(placed, step), self.devices[-1].page_size, values))

    def row(self, place: Place, page: int, value: int, kind: str, data: str = "") -> str:
        """What a macro made stands at its outermost call, with the macro's own line as its definition."""
        places = self._info.written_at(max(place, 0))
        file, line = self._sources.locate(places[-1])
        defined_in, defined_at = self._sources.locate(places[0]) if places[1:] else (file, 0)
        if _UNWRITABLE.search(file + defined_in):
            raise UsageError(f"--sld has no way to name the file {file!r}; rename it")
        other = "" if defined_in == file else with_slashes(defined_in)
        return f"{with_slashes(file)}|{line}|{other}|{defined_at}|{page}|{value}|{kind}|{data}"

    def rows(self) -> Iterator[str]:
        """Labels come in order among the instructions: a local name means the one after the last label."""
        module, sections, values = self._placed
        names = {symbol.name for symbol in module.symbols.values()}
        labels: dict[_Position, list[str]] = {}
        for key, symbol in module.symbols.items():
            if " " in key or key not in values or re.search(r"[|,]", symbol.name):
                continue
            if isinstance(symbol, Label) and module.sections[symbol.section].space == self._space:
                labels.setdefault((symbol.section, symbol.position), []).append(key)
            elif symbol.place != NOWHERE:
                yield self.row(symbol.place, _NO_PAGE, values[key], "L", f"{_parts(symbol.name, names)},+equ")
        for index, section in enumerate(sections):
            fragments = list(section.fragments()) if section.section.space == self._space else []
            for position in range(len(fragments) + 1):
                for key in labels.get((index, position), ()):
                    symbol, page = module.symbols[key], self._page((index, position), values[key])
                    self._note(symbol.place, _Extent(page, values[key], values[key]))
                    yield self.row(symbol.place, page, values[key], "L", _parts(symbol.name, names))
                if position < len(fragments) and fragments[position].size:
                    address, _, size, _, cycles, place = fragments[position]
                    page = self._page((index, position), address)
                    self._note(place, _Extent(page, address, address + size))
                    if cycles is not None:
                        yield self.row(place, page, address, "T")
        for source in self._sources.sources:
            yield from self._comments(source)

    def _page(self, position: _Position, address: int) -> int:
        index = bisect_right(self._maps, position, key=lambda each: each[0])
        if index or len(self.devices) == 1:
            _, size, shown = self._maps[max(index - 1, 0)]
            return shown[address // size % len(shown)]
        return section_bank(self._placed.module.sections[position[0]].name)[1]

    def _note(self, place: Place, extent: _Extent) -> None:
        for step in self._info.lines(place) if place != NOWHERE else ():
            first = self._extents.setdefault(step // LINE, extent)
            self._extents[step // LINE] = first._replace(end=extent.end)

    def _comments(self, source: Source) -> Iterator[str]:
        for index, text in enumerate(source.lines):
            comment = "".join(_STRING_OR_COMMENT.findall(text)) if _KEYWORD.search(text) else ""
            if _KEYWORD.search(comment) and (at := self._address_of(source, index)):
                yield self.row(source.start + index * LINE, *at, "K", comment.rstrip())

    def _address_of(self, source: Source, index: int) -> tuple[int, int] | None:
        """A comment on a line of its own goes with the next statement, or else the one before.

        Where neither made anything, it is likely in a macro's definition or a branch that was left out.
        """
        first = source.start // LINE
        for numbers in (range(index, len(source.lines)), range(index, -1, -1)):
            statements = (n for n in numbers if source.lines[n].strip()[:1] not in ("", ";", "/"))
            number = next(statements, None)
            if number is not None and (extent := self._extents.get(first + number)):
                return extent.page, extent.start if number >= index else extent.end % _SIZE
        return None


def _parts(name: str, names: Container[str]) -> str:
    """The module, the label and the local label. DeZog joins them with dots again."""
    *before, last = parts = re.split(r"[.>]", name)  # A macro's own label is named like 3>loop.
    if not all(parts):
        return f",{name},"
    if ">" in name or ".".join(before) in names:
        return f"{'.'.join(before[:-1])},{before[-1]},{last}"
    return f"{'.'.join(before)},{last},"
