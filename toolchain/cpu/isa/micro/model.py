"""What the `microword` blocks of a description declare. docs/reference/microwords.md is the reference."""

from collections.abc import Mapping
from typing import NamedTuple

Position = tuple[str, int, int]

TOKEN = r"[\w?.$@]+|=>|<<|>>|<=|>=|<>|==|!=|&&|\|\||\S"
"""Statements and syntax strings must split alike."""
NEGATION = "NOT_"


class MicroField(NamedTuple):
    name: str
    bits: int
    shift: int
    title: str
    """How messages name it."""
    values: Mapping[str, int]
    default: int
    active_low: bool
    bus: str
    """The bus that a signal drives while it is active."""
    at: Position

    @property
    def ones(self) -> int:
        return (1 << self.bits) - 1

    def stored(self, value: int) -> int:
        return value ^ self.ones if self.active_low else value

    def read(self, word: int) -> int:
        return self.stored(word >> self.shift & self.ones)

    def change(self, value: int) -> int:
        """The bits in which a word with this value differs from the idle word."""
        return (value ^ self.default) << self.shift

    def show(self, value: int) -> str:
        return next((name for name, code in self.values.items() if code == value), str(value))


class Hole(NamedTuple):
    name: str
    kind: str
    """A choice, a class of names or a class of numbers."""


class Member(NamedTuple):
    name: str
    code: int


Settings = tuple[tuple[str, int | Hole], ...]
"""Fields, and what they are set to."""


class Phrase(NamedTuple):
    """An operation, a condition, a way of sequencing, or one alternative of a choice."""

    tokens: tuple[str | Hole, ...]
    at: Position
    sets: Settings = ()
    then: Settings = ()
    otherwise: Settings | None = None
    """None where it cannot follow ELSE."""
    gate: str = ""
    uses: tuple[str, ...] = ()
    writes: tuple[str | Hole, ...] = ()
    timing: tuple[tuple[str, str], ...] = ()
    """`starts`, `needs` or `awaits`, and a resource."""
    flags: frozenset[str] = frozenset()


class AddressField(NamedTuple):
    name: str
    bits: int
    shift: int


class Pool(NamedTuple):
    """Where the linker numbers the 'QUOTED' names."""

    name: str
    size: int
    first: tuple[str, ...]


class Microword:
    """Filled in by `micro.declare`, and never changed afterwards."""

    def __init__(self, at: Position) -> None:
        self.at = at
        self.fields: dict[str, MicroField] = {}
        """Most significant first."""
        self.parts: dict[str, tuple[str, ...]] = {}
        self.resources: dict[str, str] = {}
        """Ports, buses and units, with the titles that messages use."""
        self.names: dict[str, dict[str, Member]] = {}
        """The classes of names that phrases use, each by spelling."""
        self.choices: dict[str, list[Phrase]] = {}
        self.operations: list[Phrase] = []
        self.conditions: list[Phrase] = []
        self.sequencing: list[Phrase] = []
        self.address: dict[str, AddressField] = {}
        self.step = ""
        """The address field that counts the words after an AT."""
        self.pool: Pool | None = None
        self.cycles = 1

    @property
    def idle(self) -> int:
        """The word in which every field has its default."""
        return sum(field.stored(field.default) << field.shift for field in self.fields.values())

    def phrases(self) -> list[Phrase]:
        """All but the conditions."""
        inner = (phrase for choice in self.choices.values() for phrase in choice)
        return [*self.operations, *self.sequencing, *inner]

    def code(self, field: str, member: Member) -> int:
        """A field takes its own value of the member's name; one without names takes the member's number."""
        values = self.fields[field].values
        return values[member.name] if values else member.code
