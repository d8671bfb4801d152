"""Words, and the operations that colon definitions are made of. Code generators read these."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from xasm.base.places import Place
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment

CELL = 2
"""In bytes."""
FRAME_CELLS = 3
"""What a counted loop keeps on the loop stack."""


class Text(NamedTuple):
    """A string on the build-time stack. Used as a number, it is the address of its length byte."""

    text: str


class Operand(NamedTuple):
    """A register or an addressing mode on the build-time stack; see `isa.postfix` for shapes."""

    word: str
    shape: str
    numbers: tuple[Expr, ...] = ()


Value = Expr | Text | Operand


class Mark(NamedTuple):
    """A label among the code of a word."""

    key: str
    name: str


Code = list[tuple[Fragment | Mark, Place]]


class Block:
    """The data of a variable, an array or a string, as the build leaves it."""

    def __init__(self, number: int, place: Place) -> None:
        self.number = number
        self.key = f"block {number}"
        """The symbol of its address."""
        self.place = place
        self.data = bytearray()
        self.pending: dict[int, tuple[Expr, int]] = {}
        """By offset, the values that only the linker knows, each with its size."""
        self.marks: list[tuple[int, Mark, Place]] = []
        self.is_text = False
        """Only read at run time, so it can stay in ROM."""


Kind = Literal["colon", "code", "routine", "constant", "variable", "number", "vocabulary", "builtin"]


class Word:
    """A dictionary entry.

    colon: `body`. code: `code`, entered as a word. routine: `code`, entered by jumps and calls.
    constant: `value`. variable: `block`, then `does` if it has one. number: `value`, with no entry in the
    program, as for a label. vocabulary: `names`. builtin: only `action`.
    """

    def __init__(self, name: str, kind: Kind, place: Place = 0, key: str = "", system: bool = True) -> None:
        self.name = name
        self.kind = kind
        self.place = place
        self.key = key
        """The symbol of the address that EXEC calls."""
        self.system = system
        """From the kernel or the library, not from the user."""
        self.action: Callable[[Any], None] | None = None
        """What it does at build time, where Python does that."""
        self.body: Body = ()
        self.code: Code = []
        self.value: Expr = 0
        self.block: Block | None = None
        self.does: Word | None = None
        self.names: dict[str, Word] = {}
        self.obstacle: Call | None = None
        """The first use of a word that exists only at build time. Such a definition is a macro."""

    @property
    def runs_on_target(self) -> bool:
        return self.kind not in ("builtin", "vocabulary") and self.obstacle is None

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


class Number(NamedTuple):
    value: Expr
    place: Place


class String(NamedTuple):
    """Code generators never meet one: it is a Number by then."""

    text: str
    place: Place


class Call(NamedTuple):
    word: Word
    place: Place


class If(NamedTuple):
    then: "Body"
    otherwise: "Body | None"
    place: Place


class Until(NamedTuple):
    """BEGIN body END"""

    body: "Body"
    place: Place


class While(NamedTuple):
    """BEGIN test IF body REPEAT"""

    test: "Body"
    body: "Body"
    place: Place


class Loop(NamedTuple):
    """`opener` is DO, UDO, ( or U(, and `closer` is LOOP, +LOOP or )."""

    opener: str
    body: "Body"
    closer: str
    place: Place


class Does(NamedTuple):
    """`;:` or `;CODE<`: gives the latest word a behaviour. Only macros hold one."""

    word: Word
    place: Place


Operation = Number | String | Call | If | Until | While | Loop | Does
Body = tuple[Operation, ...]


def is_call(operation: Operation, name: str) -> bool:
    """Of the built-in word of that name."""
    return isinstance(operation, Call) and operation.word.system and operation.word.name == name


def walk(body: Body) -> Iterator[Operation]:
    """Every operation, at every depth, in the order of the source."""
    for operation in body:
        yield operation
        match operation:
            case If(then, otherwise):
                yield from walk(then + (otherwise or ()))
            case While(test, inner):
                yield from walk(test + inner)
            case Until(inner) | Loop(_, inner):
                yield from walk(inner)


def rewrite(body: Body, change: Callable[[Body], Body]) -> Body:
    """`body` with `change` applied to each sequence of operations in it, innermost first."""
    result: list[Operation] = []
    for each in body:
        match each:
            case If(then, otherwise, place):
                each = If(rewrite(then, change), otherwise and rewrite(otherwise, change), place)
            case While(test, inner, place):
                each = While(rewrite(test, change), rewrite(inner, change), place)
            case Until() | Loop():
                each = each._replace(body=rewrite(each.body, change))
        result.append(each)
    return change(tuple(result))
