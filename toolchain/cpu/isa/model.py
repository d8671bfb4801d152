"""A loaded processor description."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base.diagnostics import AssemblyError, Diagnostic
from xasm.ir.encoding import Field
from xasm.ir.expr import Expr
from xasm.ir.space import Space

if TYPE_CHECKING:
    from xasm.cpu.isa.micro.model import Microword

Position = tuple[str, int, int]
"""File, line and column."""

MAX_NUMBER_BITS = 256
HERE = "$"
"""In a formula, the address of the instruction."""
NEXT = "$next"
"""The address after it."""
WRITTEN, STORED = "written", "stored"
"""In the formula of a Number, the value that a program gives; in its inverse, the value in the bits."""


class Node:
    """A piece of a description's syntax. It wraps plain data, which the cache stores."""

    __slots__ = ("_parts", "at", "kind", "plain")

    def __init__(self, plain: tuple[Any, ...]) -> None:
        self.plain = plain
        self._parts: tuple[Any, ...] | None = None
        self.kind: str = plain[0]
        """The name of its rule in isa.lark."""
        self.at: Position = plain[1]

    @property
    def parts(self) -> tuple[Any, ...]:
        """As the rule has them: a Node, a token's text or number, or None for what is left out."""
        if self._parts is None:
            self._parts = tuple([Node(each) if type(each) is tuple else each for each in self.plain[2:]])
        return self._parts

    @classmethod
    def of(cls, kind: str, at: Position, *parts: "Node | str | int | None") -> "Node":
        return cls((kind, at, *(each.plain if isinstance(each, Node) else each for each in parts)))


class Register(NamedTuple):
    name: str
    bits: int
    length: int | None
    """How many there are in a register file; None for a single register."""
    hidden: bool
    """Internal state that reports leave out."""
    at: Position
    internal: bool = False
    """Reports show it, but it is no part of what a programmer is told about an instruction."""


class Alias(NamedTuple):
    """A name for bits of registers: (register, high bit, low bit), most significant first."""

    name: str
    parts: tuple[tuple[str, int, int], ...]
    hidden: bool
    at: Position

    @property
    def bits(self) -> int:
        return sum(high - low + 1 for _, high, low in self.parts)

    @property
    def member(self) -> str:
        """Such as "R[2]", if it is just one member of a register file."""
        return self.parts[0][0] if len(self.parts) == 1 and "[" in self.parts[0][0] else ""


class Number(NamedTuple):
    """An operand class whose text is an expression."""

    name: str
    field: Field
    signed: bool = False
    is_address: bool = False
    base: str = ""
    """What the field's anchor is: "next", "here", or for a page the name of a setting."""
    base_offset: int = 0
    names: tuple[tuple[str, int], ...] = ()
    """Words for its bits. A list of them, such as a register list, stands for their OR."""
    combines: bool = False
    """It is written only as its names, with spaces between them."""
    source: "Number | None" = None
    """Where `formula` stands between a program's value and the field: the class as it is written."""
    formula: "Formula | None" = None
    inverse: Expr = STORED
    codes: tuple[int, ...] = ()
    """If there are any, the only bits that the formula gives."""


class Formula(NamedTuple):
    """A field that is worked out."""

    value: Expr
    number: Number
    text: str
    at: Position


class Condition(NamedTuple):
    value: Expr
    text: str
    message: str


class SourceFunction(NamedTuple):
    """One that programs may use: a call such as `%hi(x)`, or a prefix such as `<x`."""

    tokens: tuple[str, ...]
    parameters: tuple[str, ...]
    is_call: bool
    value: Expr


class Directive(NamedTuple):
    """A list of items of `bits` bits, or a name for the directive `other`."""

    bits: int
    other: str
    at: Position


class BitReference(NamedTuple):
    """Bits that come from an operand: all of one of its parts, or `high` down to `low` of them."""

    operand: str
    part: str
    high: int | None
    low: int | None
    at: Position


BitItem = str | BitReference
"""A string holds fixed bits: 0, 1, or ? for one that is assembled as 0 and ignored when decoding."""


class Rule(NamedTuple):
    """An instruction, or one alternative of an operand class."""

    syntax: str
    operands: Mapping[str, str]
    """Operand names and their classes, in the order written."""
    parts: Mapping[str, tuple[BitItem, ...]]
    """Named runs of bits. `bits` is the part named ""."""
    at: Position
    cycles: int = 0
    flags: frozenset[str] = frozenset()
    value: Node | None = None
    body: Node | None = None
    help: str = ""
    expansion: tuple[str, ...] = ()
    """For a pseudo-instruction or a postfix form, the statements that it stands for."""
    conditions: tuple[Condition, ...] = ()
    computed: Mapping[str, Formula] = MappingProxyType({})
    """The formulas that `parts` refer to as if they were operands."""
    ordinal: int | None = None
    """What a member stands for in formulas, where one of them has changed its bits."""


class Alternatives(NamedTuple):
    """An operand class whose text is one of several rules."""

    name: str
    rules: tuple[Rule, ...]


class Function(NamedTuple):
    name: str
    parameters: tuple[tuple[str, int | None], ...]
    body: Node
    at: Position


class View(NamedTuple):
    """A place that meanings index like a space, with code for reading and for writing `value`."""

    name: str
    parameters: tuple[tuple[str, int | None], ...]
    bits: int
    get: Node
    set: Node | None
    at: Position


class Interrupt(NamedTuple):
    name: str
    condition: Node
    body: Node
    at: Position


class Pointer(NamedTuple):
    """The program counter or the stack pointer. `address` gives the address it stands for, if not itself."""

    register: str
    address: Node | None
    at: Position
    grows_down: bool = False


class Setting(NamedTuple):
    """An assembler variable, set by its own directive, that `page` operands refer to."""

    name: str
    default: int
    directive: str


class Segment(NamedTuple):
    """A kind of address. Its name is a directive that names one; `directive` places code or data there."""

    name: str
    space: str
    directive: str


class Addressable(NamedTuple):
    """Words whose bits have addresses of their own, which programs write as `word.bit`."""

    first: int
    last: int
    step: int
    first_bit: int
    width: int

    @property
    def last_bit(self) -> int:
        return self.first_bit + ((self.last - self.first) // self.step + 1) * self.width - 1


class Bank(NamedTuple):
    """Registers that are words of a space, from `length` times the register `selector` on."""

    name: str
    length: int
    space: str
    selector: str


class Description:
    """Filled in by `isa.declare`, and never changed afterwards."""

    def __init__(self, path: str, texts: Mapping[str, str]) -> None:
        self.path = path
        self.texts = texts
        """The text of the file and of each that it includes."""
        self.name = ""
        self.title = ""
        self.options: dict[str, int | str] = {}
        self.units: tuple[int, ...] = ()
        """Those that an option gives, largest first."""
        self.directives: dict[str, Directive] = {}
        self.source_functions: list[SourceFunction] = []
        """The longest name first."""
        self.used_in_formulas: set[str] = set()
        """Functions. Those of a pseudo-instruction's text come when it is first expanded."""
        self.odd_words: set[str] = set()
        """Mnemonics that start with a digit and are no number, such as 2DUP."""
        self.spaces: dict[str, Space] = {}
        """The first is the code space."""
        self.registers: dict[str, Register] = {}
        self.aliases: dict[str, Alias] = {}
        self.flags: dict[str, tuple[str, int]] = {}
        """The register and the bit of each, by a name that may also be a register's."""
        self.signals: set[str] = set()
        """The spaces of ports that stand for pins of the processor, and that no program addresses."""
        self.lines: dict[str, int] = {}
        """Inputs that a board's devices drive, with their widths."""
        self.counter: Pointer | None = None
        self.stack: Pointer | None = None
        self.settings: dict[str, Setting] = {}
        self.segments: dict[str, Segment] = {}
        self.addressable: list[Addressable] = []
        self.banks: dict[str, Bank] = {}
        self.symbols: dict[str, int] = {}
        """Predefined for programs."""
        self.constants: dict[str, int] = {}
        """Named numbers for meanings."""
        self.classes: dict[str, Number | Alternatives] = {}
        self.instructions: list[Rule] = []
        self.postfix: list[Rule] = []
        self.functions: dict[str, Function] = {}
        self.views: dict[str, View] = {}
        self.hooks: dict[str, Node] = {}
        self.interrupts: list[Interrupt] = []
        self.watcher: Any = None
        """A `semantics.routines.Watcher`, in the copy from which an instrumented engine is made."""
        self.microword: Microword | None = None

    @property
    def code_space(self) -> Space:
        return next(iter(self.spaces.values()))

    def runs(self, target: str) -> bool:
        """Whether this processor runs what was built for `target`, which is empty if it is not known."""
        return target in ("", self.name, *str(self.options.get("runs", "")).split())

    @property
    def unit(self) -> int:
        """Bits are written in groups of at least this many, each stored in the code space's order."""
        return min(self.units, default=self.code_space.width)

    @property
    def comment_marks(self) -> list[str]:
        return str(self.options.get("comment", ";")).split()

    @property
    def value_bits(self) -> int:
        """The width of an address as programs write it."""
        return int(self.options.get("value_bits", self.code_space.address_bits))

    @property
    def key(self) -> str:
        """Equal for equal descriptions; for caches."""
        return "\0".join(self.texts.values())

    def diagnostic(self, at: Position, message: str, *notes: str, severity: str = "error") -> Diagnostic:
        file, line, column = at
        text = self.texts[file].split("\n")[line - 1]
        return Diagnostic(file, line, column, message, severity, text, 1, tuple(filter(None, notes)))

    def error(self, at: Position, message: str, help: str = "") -> AssemblyError:
        return AssemblyError([self.diagnostic(at, message, help and f"help: {help}")])
