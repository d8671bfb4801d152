"""The listing: each source line with its address, words and cycles.

A front end can reword a line with a Note of kind "listing text", and add one below with "listing after".
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from xasm.base.places import LINE, Source
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.timing import views_spend
from xasm.ir.encoding import Cycles
from xasm.ir.image import Image, Placed, PlacedModule
from xasm.ir.module import Data, Equate, Label
from xasm.ir.space import Space
from xasm.output.reports.outline import Outline
from xasm.output.reports.structure import Structure

if TYPE_CHECKING:
    from xasm.cpu.analysis.exact import ExactCycles

_DIGITS_PER_ROW = 8
_ROWS_PER_LINE = 16


def write(image: Image, description: Description | None = None, is_linked: bool = True) -> str:
    """With the description, cycles are exact where the operands decide them."""
    outline = Outline(image)
    parts = [
        _Listing(image, each, Structure(outline, index, each.module), description, is_linked).rows()
        for index, each in enumerate(image.modules)
    ]
    if any(note.kind == "procedure" for each in image.modules for note in each.module.notes):
        parts.append(chain(["; call tree"], outline.tree()))
    return "\n".join("".join(f"{row.rstrip()}\n" for row in rows) for rows in parts)


def show_cycles(cycles: Cycles | None) -> str:
    """4; 7/12 where it depends on the path; 9+ where it depends on data."""
    if cycles is None or cycles == (0, 0):
        return ""
    fewest, most = cycles
    return str(fewest) if fewest == most else f"{fewest}+" if most is None else f"{fewest}/{most}"


class _Listing:
    def __init__(
        self,
        image: Image,
        placed: PlacedModule,
        structure: Structure,
        description: Description | None,
        is_linked: bool,
    ) -> None:
        self._structure = structure
        self._views_spend = description is not None and views_spend(description)
        self._exact: ExactCycles | None = None
        self._module = module = placed.module
        self._digits = max(space.address_digits for space in image.spaces)
        self._width = max(11, (image.spaces[0].width + 3) // 4)
        self._fragments: dict[int, list[tuple[Placed, Space]]] = defaultdict(list)
        for section in placed.sections:
            space = image.space(section.section.space)
            for fragment, made in zip(section.fragments(), section.section.fragments, strict=True):
                if description and (is_linked or isinstance(made, Data)):
                    fragment = self._with_exact_cycles(fragment, description)
                self._fragments[fragment.place // LINE].append((fragment, space))
        self._values: dict[int, tuple[str, str]] = {}
        for key, symbol in module.symbols.items():
            if isinstance(symbol, Label) and " " not in key:
                address = placed.sections[symbol.section].addresses[symbol.position]
                self._values[symbol.place // LINE] = (self._address(address), "")
            elif isinstance(symbol, Equate) and " " not in key and key in placed.values:
                self._values[symbol.place // LINE] = ("", f"= {placed.values[key]:04X}")
        self._children: dict[int | None, list[Source]] = defaultdict(list)
        for source in module.sources.sources:
            self._children[None if source.parent is None else source.parent // LINE].append(source)
        self._notes: dict[tuple[str, int], list[str]] = defaultdict(list)
        for note in module.notes:
            self._notes[note.kind, note.place // LINE].append(note.text)

    def _with_exact_cycles(self, fragment: Placed, description: Description) -> Placed:
        cycles = fragment.cycles
        if not fragment.data or cycles is None or (cycles[0] == cycles[1] and not self._views_spend):
            return fragment
        if self._exact is None:
            from xasm.cpu.analysis.exact import ExactCycles

            self._exact = ExactCycles(description)
        words = description.code_space.unpack(fragment.data)
        return fragment._replace(cycles=self._exact.narrowed(words, fragment.address, cycles))

    def rows(self) -> Iterator[str]:
        yield f"; {self._module.name}"
        yield self._row("ADDR", "CODE", "CYCLES", " LINE ", "SOURCE")
        for source in self._children[None]:
            yield from self._source_rows(source)
        yield from (self._row("", "", "", "", text) for text in self._structure.end() if text)

    def _source_rows(self, source: Source) -> Iterator[str]:
        mark = " " if source.parent is None else ">" if source.origin == "included" else "+"
        for index, text in enumerate(source.lines):
            line = source.start // LINE + index
            text = self._notes.get(("listing text", line), [text])[-1].expandtabs()
            yield from (self._row("", "", "", "", each) for each in self._structure.before(line))
            text = self._structure.reworded(line, text)
            cells = list(self._cells(self._fragments.get(line, ())))
            first, *rest = cells or [(*self._values.get(line, ("", "")), "")]
            yield self._row(*first, f"{source.first_line + index:5}{mark}", text)
            yield from (self._row(*cell, "", self._structure.indent) for cell in rest)
            for child in self._children.get(line, ()):
                yield from self._source_rows(child)
            yield from (
                self._row("", "", "", "", note) for note in self._notes.get(("listing after", line), ())
            )

    def _cells(self, fragments: Sequence[tuple[Placed, Space]]) -> Iterator[tuple[str, str, str]]:
        for fragment, space in _join_data(fragments):
            if not fragment.size and len(fragments) > 1:
                continue
            if fragment.data is None:
                yield self._address(fragment.address), f"({fragment.size})", show_cycles(fragment.cycles)
                continue
            digits = (space.width + 3) // 4
            count = max(1, _DIGITS_PER_ROW // digits)
            words = space.unpack(fragment.data[: count * _ROWS_PER_LINE * space.word_bytes])
            for start in range(0, len(words), count):
                code = " ".join(f"{word:0{digits}X}" for word in words[start : start + count])
                yield (
                    self._address(fragment.address + start),
                    code,
                    "" if start else show_cycles(fragment.cycles),
                )
            if len(words) < fragment.size:
                yield "", f"({fragment.size - len(words)} more)", ""

    def _address(self, address: int) -> str:
        return f"{address:0{self._digits}X}"

    def _row(self, address: str, code: str, cycles: str, line: str, text: str) -> str:
        return f"{address:{self._digits}}  {code:{self._width}} {cycles:>6} {line:6} {text}"


def _join_data(fragments: Sequence[tuple[Placed, Space]]) -> list[tuple[Placed, Space]]:
    """The items of one DB share rows; each instruction has its own."""
    joined: list[tuple[Placed, Space]] = []
    for fragment, space in fragments:
        last = joined[-1][0] if joined else None
        if (
            last
            and last.data
            and fragment.data
            and last.cycles is fragment.cycles is None
            and last.address + last.size == fragment.address
        ):
            joined[-1] = last._replace(size=last.size + fragment.size, data=last.data + fragment.data), space
        else:
            joined.append((fragment, space))
    return joined
