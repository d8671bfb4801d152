"""What a statement's first word stands for: a form of the grammar, and the handler that its alias names."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from xasm.base.cache import new_memo
from xasm.base.parsing.grammar import Form
from xasm.ir.module import Fragment
from xasm.syntax.plans import Plan, Statement


class Role(Enum):
    """What must be known of a statement without running it."""

    OTHER = auto()
    INSTRUCTION = auto()
    DATA = auto()
    LISTING = auto()
    OPENS_BLOCK = auto()
    DECLARES_LOCALS = auto()
    CLOSES_BLOCK = auto()
    LEAVES = auto()
    OPENS_CONDITIONAL = auto()
    ALTERNATIVE = auto()
    CLOSES_CONDITIONAL = auto()


class Handler(NamedTuple):
    run: Callable[[Any, Statement], Fragment | None]
    """Takes the reader. A fragment that it returns serves again for the same text, unless volatile."""
    role: Role = Role.OTHER
    takes_label: bool = False
    """The label is the name that it defines, and not simply an address."""
    runs_when_refused: bool = False
    """It opens, closes or defines even with wrong operands, so that one mistake is one error."""


class Operation:
    __slots__ = ("form", "handler", "plans", "respell", "rival", "role", "run", "seen", "takes_label", "word")

    def __init__(self, word: str, form: Form, handler: Handler) -> None:
        self.word = word
        self.form = form
        self.handler = handler
        self.run, self.role, self.takes_label = handler.run, handler.role, handler.takes_label
        self.respell: Callable[[str], str] | None = None
        """What its operands go through before they are scanned."""
        self.rival: Operation | None = None
        """Of an instruction: the directive of its name."""
        self.plans: dict[str, Plan] = new_memo()
        """By shape."""
        self.seen: dict[str, Fragment] = new_memo()
        """By the text of the operands."""
