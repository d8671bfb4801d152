"""Modules: what a front end makes of one source file, and what an object file stores."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.base.places import Place, SourceMap
from xasm.ir.encoding import Cycles, Encoding
from xasm.ir.expr import Expr
from xasm.ir.space import Space


class Data(NamedTuple):
    """Finished words: data, or an instruction whose operands were all known."""

    size: int
    data: bytes
    cycles: Cycles | None = None


class Pending(NamedTuple):
    """Words that wait for layout. It takes the first of `encodings` that fits, and never shrinks."""

    size: int
    encodings: tuple[Encoding, ...]
    operands: tuple[Expr, ...]


class Gap(NamedTuple):
    """`amount` words, or with `align` those up to a multiple of it. Reserved, unless it has a `fill`."""

    size: int
    amount: Expr
    fill: Expr | None = None
    align: bool = False
    unit: int = 1
    """The words that one copy of the fill takes."""


Fragment = Data | Pending | Gap
"""Each starts with the size at which layout first tries it."""


class Section(NamedTuple):
    name: str
    space: str
    place: Place
    fragments: list[Fragment]
    places: list[Place]
    """The place of each fragment. Equal statements share one fragment, so it cannot hold its own."""
    origin: Expr | None = None
    """A fixed address."""
    follows: int | None = None
    """The index of the section that this one continues. With neither, the linker chooses the address."""
    phase: Expr | None = None
    """The address that the code runs at, where that is not where it is stored."""


class Label(NamedTuple):
    """The address of fragment `position` of a section, or of the section's end."""

    name: str
    place: Place
    section: int
    position: int


class Equate(NamedTuple):
    name: str
    place: Place
    value: Expr


Symbol = Label | Equate
"""Symbols are kept under their key: the name, upper-cased unless case matters.

A key with a space in it is one that xasm made; no source can spell it and no report shows it.
"""


class Assertion(NamedTuple):
    condition: Expr
    message: str
    place: Place
    severity: str = "error"


class Note(NamedTuple):
    """A fact for a later stage, such as a listing or an analysis; stages ignore kinds they do not know."""

    kind: str
    place: Place
    text: str = ""
    values: tuple[Expr, ...] = ()


class Module(NamedTuple):
    name: str
    target: str
    """The processor's name; only modules for one processor link together."""
    spaces: tuple[Space, ...]
    """The code space comes first."""
    sources: SourceMap
    sections: Sequence[Section]
    symbols: Mapping[str, Symbol]
    exports: Mapping[str, Place]
    imports: Mapping[str, Place]
    assertions: Sequence[Assertion] = ()
    notes: Sequence[Note] = ()
    entry: Equate | None = None
    files: Sequence[str] = ()
    """Every file that was read to make it."""


GUESS = "guess"
"""The kind of a note with two values: one that only a later line gives, and what it was taken to be."""
PACKED = "packed"
"""The kind of the note by which the sections are stored one after another, wherever they run."""
STARTS = "starts"
"""The kind of a note that says where the section that it names starts, unless an option does."""
ALIGNED = "aligned"
"""The kind of a note by which the sections of a name start at a multiple of its value."""
UNSTORED = "unstored"
"""The kind of a note that names a section whose reserved space is no part of a binary file."""
SHRINKS = "shrinks"
"""The kind of the note by which a module's instructions start in their longest forms."""
WEAK = "weak"
"""The kind of a note whose symbol yields to an ordinary one, or to one whose note has a greater value."""
OVERLAPS = "overlaps"
"""The kind of the note by which a module may put words where some are already; the later ones stay."""
