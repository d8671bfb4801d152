"""What the names of a meaning stand for, and the mistakes that using them can show."""

from collections import ChainMap
from collections.abc import Sequence
from typing import NamedTuple

from xasm.cpu.isa.model import Function, Position, Rule
from xasm.cpu.semantics.builder import Variable
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.values import Value


class Mistake(Exception):
    def __init__(self, at: Position, message: str, help: str = "") -> None:
        super().__init__(message)
        self.at = at
        self.message = message
        self.help = help


class Misuse(Mistake):
    """A thing of the wrong kind. If only some alternatives of an operand are, those fault when they run."""


class Alternative(NamedTuple):
    codes: Sequence[int]
    rule: Rule
    scope: "Scope"


class Operand(NamedTuple):
    """An operand of a class of alternatives. `selector` holds the code of the one in the instruction."""

    name: str
    selector: Value
    alternatives: Sequence[Alternative]


class Unknown(NamedTuple):
    """A parameter of a function that is checked without a caller: a value or a function."""

    variable: Variable


Binding = Variable | Place | Operand | Function | Unknown
Scope = ChainMap[str, Binding]


class Frame:
    """One run of a function, a view or a rule's block."""

    def __init__(self) -> None:
        self.result = Variable(exported=True)
        self.returned = Variable(1, exported=True)
        self.has_result = False
