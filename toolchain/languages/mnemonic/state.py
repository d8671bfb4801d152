"""The state of one module's assembly, which the directives act on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from xasm.base.cache import new_memo
from xasm.base.diagnostics import Problem
from xasm.base.places import Place, Source
from xasm.ir.expr import Expr, apply, substitute, symbols_in
from xasm.ir.module import Assertion, Fragment
from xasm.languages import unsigned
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
        self.is_passing_over = False
        self.seen: dict[str, Fragment] = new_memo()
        """The fragment of each instruction text that always means the same."""
        self.shapes: dict[str, Plan] = new_memo()
        self.published: list[tuple[str, Place]] = []
        self.warned_lines: set[tuple[str, int]] = set()
        """The lines of macros that have had their warning, which each call would give again."""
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

    def rows_passed_over(self) -> Iterator[tuple[Place, Row]]:
        """The rows that follow, for one who takes them without assembling them."""
        rows = self.frames[-1].rows
        while True:
            self.is_passing_over = True
            row = next(rows, None)
            self.is_passing_over = False
            if row is None:
                return
            yield row

    def operands(
        self, plan: Plan, atoms: Sequence[str], bits: int | None = unsigned.BITS
    ) -> tuple[Expr, ...]:
        """`bits` says how much of each value counts; None if no other assembler's reading does."""
        self._warn_of_other_readings(plan, atoms, bits)
        return tuple([self.operand(recipe, atoms) for recipe in plan.recipes])

    def _warn_of_other_readings(self, plan: Plan, atoms: Sequence[str], bits: int | None) -> None:
        for ours, theirs in plan.doubts:
            message = "assemblers disagree on the order of these operators; add parentheses"
            same = apply("==", self.operand(ours, atoms), self._doubtful(theirs, atoms))
            self.builder.assertions.append(Assertion(same, message, self.names.place, "warning"))
            self.names.volatile = True
        if bits is None or self.context.description.value_bits != unsigned.BITS:
            return
        readings = plan.unsigned or (tuple(enumerate(plan.recipes)) if bits == unsigned.TRUTH else ())
        for index, reading in readings:
            fixups = (fixup for each in plan.encodings for fixup in each.fixups if fixup.operand == index)
            width = max(
                (bits if each.field.anchor else max(8, each.field.bits) for each in fixups), default=bits
            )
            if width <= unsigned.BITS and not isinstance(reading, int):
                self.names.volatile |= unsigned.compare_readings(
                    self.builder,
                    self.operand(plan.recipes[index], atoms),
                    self._doubtful(reading, atoms),
                    (self.operand((name,), atoms) for name in symbols_in(reading)),
                    width,
                    self.names.place,
                )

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

    def items(self, text: str, bits: int = 8) -> list[Expr | list[str]]:
        """A directive's arguments; one that is just a string is a list that holds its text."""
        parts = self.lexicon.split(" " + text)
        plan, atoms = self.plans.arguments("\0".join(parts[::2])), parts[1::2]
        self._warn_of_other_readings(plan, atoms, bits)
        return [
            [unquote(atoms[recipe])]
            if isinstance(recipe, int) and is_string(atoms[recipe])
            else self.operand(recipe, atoms)
            for recipe in plan.recipes
        ]

    def expressions(self, text: str, bits: int | None = unsigned.BITS) -> tuple[Expr, ...]:
        if (parsed := self._arguments.get(text)) is None:
            parts = self.lexicon.split(" " + text)
            parsed = self._arguments[text] = self.plans.arguments("\0".join(parts[::2])), parts[1::2]
        return self.operands(*parsed, bits)

    def values(
        self, statement: Statement, fewest: int, most: int | None = None, *, bits: int | None = unsigned.BITS
    ) -> tuple[Expr, ...]:
        values = self.expressions(statement.operands, bits)
        most = fewest if most is None else most
        if not fewest <= len(values) <= most:
            wanted = str(fewest or "no") if fewest == most else f"{fewest} to {most}"
            raise Problem(f"{statement.word} takes {wanted} value{'s' * (most != 1)}, not {len(values)}")
        return values

    def value(self, statement: Statement, bits: int | None = unsigned.BITS) -> Expr:
        return self.values(statement, 1, bits=bits)[0]

    def _doubtful(self, recipe: Recipe, atoms: Sequence[str]) -> Expr:
        try:
            return self.operand(recipe, atoms)
        except Problem:
            return -1
