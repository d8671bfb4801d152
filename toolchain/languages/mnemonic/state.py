"""The state of one module's assembly, which the directives act on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.places import Place, Source
from xasm.ir.expr import Expr, apply, substitute
from xasm.ir.module import Assertion, Fragment
from xasm.languages.context import Context
from xasm.languages.mnemonic.lexicon import MISSING_OPERATOR, Row, is_string, unquote
from xasm.languages.mnemonic.names import Names
from xasm.languages.mnemonic.plans import Plan, Recipe, plans_for


class Statement(NamedTuple):
    label: str
    word: str
    """The operation, in upper case and without a leading dot."""
    operands: str
    place: Place


class Frame(NamedTuple):
    """A file or an expansion that is being read."""

    source: Source
    rows: Iterator[tuple[Place, Row]]
    floor: int
    """How many constructs were open when it began."""


class Directive(NamedTuple):
    run: Callable[["State", Statement], None]
    takes_label: bool = False
    """The label is the name that it defines, not an address."""
    only_indented: bool = False
    """In column 1 the word is a label, since programs for other assemblers use it as one."""


class EndOfSource(Exception):
    """END."""


class ExitMacro(Exception):
    """EXITM."""


class State(ABC):
    def __init__(self, path: str, context: Context) -> None:
        self.context = context
        self.builder = context.builder(path)
        self.names = Names(self.builder, context)
        self.plans = plans_for(context.description)
        self.lexicon = self.plans.lexicon
        self.operations: dict[str, Directive] = {}
        """Directives, macros and structures, by name."""
        self.frames: list[Frame] = []
        self.seen: dict[str, Fragment] = {}
        """The fragment of each instruction text that always means the same."""
        self.shapes: dict[str, Plan] = {}
        self.expansions = 0
        self.open_phase: Place | None = None
        self.included_bytes = 0
        self._arguments: dict[str, tuple[Plan, list[str]]] = {}

    @abstractmethod
    def read(self, file: str, text: str, parent: Place | None, origin: str, first_line: int = 1) -> None:
        """Assemble a file's text or an expansion."""

    @abstractmethod
    def parse(self, row: Row, place: Place) -> Statement:
        """Tell a line's label from its operation."""

    def define_operation(self, name: str, directive: Directive) -> None:
        self.operations[name.upper()] = directive
        if name.upper() in self.plans.mnemonics:
            self.seen.clear()
            self.shapes.clear()

    def operands(self, plan: Plan, atoms: Sequence[str]) -> tuple[Expr, ...]:
        for ours, theirs in plan.doubts:
            message = "assemblers disagree on the order of these operators; add parentheses"
            same = apply("==", self.operand(ours, atoms), self._doubtful(theirs, atoms))
            self.builder.assertions.append(Assertion(same, message, self.names.place, "warning"))
            self.names.volatile = True
        return tuple([self.operand(recipe, atoms) for recipe in plan.recipes])

    def operand(self, recipe: Recipe, atoms: Sequence[str]) -> Expr:
        names = self.names
        if isinstance(recipe, int):
            return names[atoms[recipe]]

        def atom(reference: str) -> Expr:
            if reference[0] == "%":
                return names["%" + atoms[int(reference[1:])]]
            if reference[0] == ".":
                # The 3 of (FLAGS+1).3
                before, _, bit = atoms[int(reference[1:])].partition(".")
                if before or not bit:
                    raise Problem(MISSING_OPERATOR)
                return names[bit]
            return names[atoms[int(reference)] if reference.isdigit() else reference]

        return substitute(recipe, atom)

    def items(self, text: str) -> list[Expr | list[str]]:
        """A directive's arguments; one that is just a string is a list that holds its text."""
        parts = self.lexicon.split(" " + text)
        plan, atoms = self.plans.arguments("\0".join(parts[::2])), parts[1::2]
        self.operands(plan._replace(recipes=()), atoms)
        return [
            [unquote(atoms[recipe])]
            if isinstance(recipe, int) and is_string(atoms[recipe])
            else self.operand(recipe, atoms)
            for recipe in plan.recipes
        ]

    def expressions(self, text: str) -> tuple[Expr, ...]:
        if (parsed := self._arguments.get(text)) is None:
            parts = self.lexicon.split(" " + text)
            parsed = self._arguments[text] = self.plans.arguments("\0".join(parts[::2])), parts[1::2]
        return self.operands(*parsed)

    def values(self, statement: Statement, fewest: int, most: int | None = None) -> tuple[Expr, ...]:
        values = self.expressions(statement.operands)
        most = fewest if most is None else most
        if not fewest <= len(values) <= most:
            wanted = str(fewest or "no") if fewest == most else f"{fewest} to {most}"
            raise Problem(f"{statement.word} takes {wanted} value{'s' * (most != 1)}, not {len(values)}")
        return values

    def value(self, statement: Statement) -> Expr:
        return self.values(statement, 1)[0]

    def _doubtful(self, recipe: Recipe, atoms: Sequence[str]) -> Expr:
        try:
            return self.operand(recipe, atoms)
        except Problem:
            return -1
