"""What the debugger, the profiler and the run-time messages know about a program."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from xasm.base.diagnostics import Diagnostic
from xasm.base.numbers import hexadecimal
from xasm.base.places import LINE, Place, SourceMap
from xasm.ir.image import Symbols

if TYPE_CHECKING:
    from xasm.output.debuginfo.variables import Variable

CODE, DATA, RESERVED = KINDS = ("code", "data", "reserved")


class Span(NamedTuple):
    """The words that one statement made, at the address where they run."""

    space: str
    address: int
    size: int
    kind: str
    place: Place
    shift: int = 0
    """From there to where they are stored, as in a bank."""


class Name(NamedTuple):
    name: str
    value: int
    space: str
    """Empty for a constant."""
    exported: bool
    address: int
    """Where a label is. On a segmented processor its value is only an offset."""
    shift: int = 0


class Stored(NamedTuple):
    """A run of the code space as it is stored. Its checksum ties the debug data to one image."""

    address: int
    size: int
    checksum: int


class Function(NamedTuple):
    name: str
    start: int
    end: int
    """Just past its code."""
    module: str


class Compiled(NamedTuple):
    """What a C compiler adds. Its spans leave out the libraries and the data."""

    functions: Sequence[Function]
    """By address."""
    variables: Sequence["Variable"]


class DebugInfo:
    """Without arguments, that of a program about which nothing is known."""

    def __init__(
        self,
        target: str = "",
        code_space: str = "",
        sources: SourceMap | None = None,
        spans: Sequence[Span] = (),
        names: Sequence[Name] = (),
        stored: Sequence[Stored] = (),
        compiled: Compiled | None = None,
    ) -> None:
        self.target = target
        self.code_space = code_space
        self.sources = sources or SourceMap()
        self.spans = sorted(spans, key=lambda span: span[:2])
        self.names = names
        self.stored = stored
        self.compiled = compiled
        self.functions, self.variables = compiled or Compiled((), ())

    @property
    def is_whole(self) -> bool:
        """Whether every word of the program is in a span."""
        return bool(self.spans) and not self.compiled

    def function_at(self, address: int) -> Function | None:
        index = bisect_right(self.functions, self.near(address), key=lambda each: each.start)
        function = self.functions[index - 1] if index else None
        return function if function and self.near(address) < function.end else None

    @cached_property
    def symbols(self) -> Symbols:
        """Where modules share a name, the global one wins, else the first."""
        return Symbols({name: each.value for name, each in self._by_name.items()})

    @cached_property
    def _by_name(self) -> dict[str, Name]:
        found: dict[str, Name] = {}
        for each in self.names:
            if each.exported or each.name not in found:
                found[each.name] = each
        return found

    def find(self, name: str) -> Name | None:
        """Case counts only where it makes a difference."""
        alike = (each for each in self._by_name.values() if each.name.upper() == name.upper())
        return self._by_name.get(name) or next(alike, None)

    @cached_property
    def _labels(self) -> list[Name]:
        """By address; of those at one address, the one that names it best comes last."""
        labels = (each for each in reversed(self.names) if each.space and each.name[:1] != "?")
        return sorted(
            labels, key=lambda each: (each.space, each.address, each.exported, "." not in each.name)
        )

    # Here an address says all. On a board with banks, `emulator.banked_info` tells those apart.

    def site(self, address: int) -> int:
        """A number for the word of the program that is at an address now."""
        return address

    def site_of(self, thing: Span | Name) -> int:
        return thing.address

    def near(self, address: int) -> int:
        """What the processor puts out for a site."""
        return address

    def is_banked(self, label: Name) -> bool:
        """Whether the label means its own bank, whichever is shown."""
        return False

    def address_text(self, address: int) -> str:
        return hexadecimal(address)

    def span_at(self, address: int, space: str = "") -> Span | None:
        space = space or self.code_space
        index = bisect_right(self.spans, (space, address), key=lambda span: span[:2])
        span = self.spans[index - 1] if index else None
        return span if span and span.space == space and address < span.address + span.size else None

    def label_before(self, address: int, space: str = "") -> Name | None:
        """The nearest label at or below an address of the program."""
        space = space or self.code_space
        index = bisect_right(self._labels, (space, address), key=lambda each: (each.space, each.address))
        label = self._labels[index - 1] if index else None
        if not label or label.space != space:
            return None
        if label.address == address or self.span_at(address, space):
            return label
        return label if space == self.code_space and self.function_at(address) else None

    def name_of(self, address: int, space: str = "") -> str:
        """Such as LOOP, LOOP+3 or 0123H."""
        if (label := self.label_before(address, space)) is None:
            return hexadecimal(address) if self.near(address) == address else self.address_text(address)
        offset = self.near(address) - label.address
        return label.name + (f"+{offset}" if offset else "")

    def statement(self, span: Span) -> str:
        before = self.span_at(self.site_of(span) - 1, span.space) if span.address else None
        return self.sources.statement(span.place, before and before.place)

    def line_of(self, place: Place) -> int:
        """Equal for the places of one line of one file or expansion."""
        return place // LINE

    def lines(self, place: Place) -> Iterator[Place]:
        """`place`, then each macro call and include that led to it."""
        step: Place | None = place
        while step is not None:
            yield step
            step = self.sources.source_of(step).parent

    def written_at(self, place: Place) -> list[Place]:
        """`place` and the calls of the macros that hold it, innermost first."""
        places = []
        for step in self.lines(place):
            places.append(step)
            if self.is_in_file(step):
                break
        return places

    def is_in_file(self, place: Place) -> bool:
        """False in the expansion of a macro."""
        source = self.sources.source_of(place)
        return source.parent is None or source.origin == "included"

    @cached_property
    def files(self) -> dict[str, Sequence[str]]:
        """The lines of each source file."""
        return {each.file: each.lines for each in self.sources.sources if self.is_in_file(each.start)}

    def diagnostic(self, address: int, message: str, notes: Sequence[str] = ()) -> Diagnostic | None:
        """An error at the line of the instruction at `address`, if that is known."""
        span = self.span_at(address)
        return span and self.sources.diagnostic(span.place, message, notes=notes)

    def moved(self, distance: int) -> "DebugInfo":
        """For a program that a loader has put `distance` words further on."""
        space = self.code_space
        return DebugInfo(
            self.target,
            space,
            self.sources,
            [each._replace(address=each.address + distance * (each.space == space)) for each in self.spans],
            [each._replace(address=each.address + distance * (each.space == space)) for each in self.names],
            [each._replace(address=each.address + distance) for each in self.stored],
        )
