"""The state of one module's assembly, which the directives act on."""

from abc import ABC
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from xasm.base.diagnostics import Problem
from xasm.base.parsing.grammar import Grammar
from xasm.base.places import Place
from xasm.cpu.loading import load_description
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion
from xasm.languages.context import Context
from xasm.languages.mnemonic.names import Names
from xasm.languages.mnemonic.vocabulary import vocabulary_of
from xasm.syntax import unsigned
from xasm.syntax.atoms import QUOTES, is_string
from xasm.syntax.plans import LONE_ATOM, Part, Statement, store_for
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Row, Scanner

if TYPE_CHECKING:
    from xasm.languages.mnemonic.groups import Groups
    from xasm.languages.mnemonic.pager import Pager
    from xasm.syntax.definitions import Definitions
    from xasm.syntax.functions import Functions
    from xasm.syntax.text_functions import TextFunctions

Item = Expr | bytes
"""One of a list of bytes: a value, or a string."""


class EndOfSource(Exception):
    """END."""


class State(Reader, ABC):
    atoms: Names

    def __init__(self, path: str, context: Context, grammar: Grammar) -> None:
        description, builder = context.description, context.builder(path)
        store = store_for(f"{description.key} {grammar.stamp}")
        self.vocabulary = vocabulary_of(description, store)
        self.other_processors = {
            name: load_description(name) for name in grammar.choices.get("mnemonics", {}).values()
        }
        """Those whose mnemonics the source may switch to."""
        keywords = self.vocabulary.keywords.union(
            *(vocabulary_of(each, store).keywords for each in self.other_processors.values())
        )
        kind: type[Names] = Names
        if description.addressable:
            from xasm.languages.mnemonic.bits import NamesWithBits

            kind = NamesWithBits
        elif "SCOPE_MARK" in grammar.terminals:
            from xasm.languages.mnemonic.nested_names import NestedNames

            kind = NestedNames
        elif "GLOBAL_NAME" in grammar.terminals or "PARAGRAPH_MARK" in grammar.terminals:
            from xasm.languages.mnemonic.scoping import ModuleNames, ParagraphNames

            kind = ModuleNames if "GLOBAL_NAME" in grammar.terminals else ParagraphNames
        elif grammar.choices.get("imports_undefined"):
            from xasm.languages.mnemonic.linkage import LinkedNames

            kind = LinkedNames
        keywords |= frozenset(grammar.choices.get("operand_words", ()))
        keywords |= {
            word for each in description.source_functions for word in each.tokens if word.isidentifier()
        }
        if self.vocabulary.is_free:
            signs = dict.fromkeys(map(ord, keywords.intersection(grammar.choices.get("lent_signs", ""))))
            letter = grammar.terminals["PARAMETER_LETTER"].translate(signs)
            grammar = grammar.with_terminals(
                {**grammar.terminals, "FREE_FORM": "", "PARAMETER_LETTER": letter}
            )
        names = kind(builder, context, Scanner(grammar, keywords))
        super().__init__(builder, description, context.files, names, store)
        self.cuts_values: bool = grammar.choices.get("cuts_values", False)
        self.is_packed = grammar.choices.get("packs_binaries") and context.options.image_format in (
            "bin",
            "com",
        )
        """The output holds the bytes one after another, so an origin says only where they run."""
        self.first_column_is_label = grammar.choices.get("first_column_is_label")
        self.saved_modes: list[str] = []
        self.pager: Pager | None = None
        if "devices" in grammar.choices:
            from xasm.languages.mnemonic import pager

            self.pager = pager.Pager(builder, names)
        self.groups: Groups | None = None
        if "section_groups" in grammar.choices:
            from xasm.languages.mnemonic import groups

            self.groups = groups.Groups(builder, grammar)
        self._given_texts = context.options.defines
        self.published: list[tuple[str, Place]] = []
        self.open_phase: Place | None = None
        self.included_bytes = 0
        context.show(self)

    @cached_property
    def definitions(self) -> "Definitions":
        from xasm.syntax.definitions import Definitions

        are_texts = self.grammar.choices.get("defines_are_texts", True)
        return Definitions(self, self._given_texts if are_texts else {})

    @cached_property
    def functions(self) -> "Functions":
        from xasm.syntax.functions import Functions

        return Functions(self)

    @cached_property
    def _text_functions(self) -> "TextFunctions":
        from xasm.syntax.text_functions import TextFunctions

        functions = TextFunctions(self)
        # A condition that ends a skipped branch is read only when it is tried.
        self.expand_calls = functions.replaced
        return functions

    def prepared(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        rows = self.atoms.watching(rows)
        if self.scanner.has("TEXT_NAME"):
            rows = self.definitions.replaced_in(rows)
        if self.scanner.has("TEXT_FUNCTION"):
            rows = self._text_functions.replaced_in(rows)
        return self.pager.watching(rows) if self.pager else rows

    def values(self, statement: Statement, bits: int | None = unsigned.BITS) -> tuple[Expr, ...]:
        """`bits` says how much of each value counts; None if no other assembler's reading does."""
        if statement.plan.is_direct:
            return tuple(map(self.atoms.__getitem__, statement.atoms))
        parts = statement.parts("value")
        if statement.plan.is_doubtful or bits == unsigned.TRUTH:
            self.compare_readings(statement, parts, bits)
        return tuple([self.value_of(statement, part) for part in parts])

    def condition(self, statement: Statement) -> Expr:
        return self.values(statement, unsigned.TRUTH)[0]

    def items(self, statement: Statement, bits: int = 8) -> list[Item]:
        if statement.plan.is_direct:
            return [self.string(atom) if atom[0] in QUOTES else self.atoms[atom] for atom in statement.atoms]
        values = statement.parts("value")
        if statement.plan.is_doubtful:
            self.compare_readings(statement, values, bits)
        atoms = (statement.atoms[part.atoms[0]] if part.recipe == LONE_ATOM else "0" for part in values)
        return [
            self.string(atom) if is_string(atom) else self.value_of(statement, part)
            for part, atom in zip(values, atoms, strict=True)
        ]

    def here_advances_in(self, statement: Statement) -> bool:
        """Whether each item of its list must be emitted before the next is worked out."""
        advances = self.grammar.choices.get("here_advances", False)
        return bool(advances) and self.grammar.spellings["HERE"] in statement.atoms

    def string(self, atom: str) -> bytes:
        for terminal, message in self.grammar.choices.get("warnings", {}).items():
            if message and (found := self.scanner.patterns[terminal].search(atom)):
                self.warn(message.format(about := found[found.lastindex or 0]), about)
        return self.atoms.string(atom)

    def warn(self, message: str, about: str = "") -> None:
        """Of the statement that is being read; another line with its text gets one too."""
        self.atoms.volatile = True
        self.builder.warn(self.atoms.place, message, about)

    def compare_readings(self, statement: Statement, parts: Sequence[Part], bits: int | None) -> None:
        """Warn where other assemblers would give a value that differs."""
        for index, part in enumerate(parts):
            for other in part.parts:
                message = "assemblers disagree on the order of these operators; add parentheses"
                same = apply("==", self.number_in(statement, part), self._doubtful(statement, other))
                self.builder.assertions.append(Assertion(same, message, statement.place, "warning"))
                self.atoms.volatile = True
            reading = part.unsigned or (
                part.recipe if bits == unsigned.TRUTH and part.recipe != LONE_ATOM else ()
            )
            if not reading or bits is None or not self.has_unsigned_kin():
                continue
            width = self.width_of(statement, index, part, bits)
            if width <= unsigned.BITS:
                self.atoms.volatile |= unsigned.compare_readings(
                    self.builder,
                    self.number_in(statement, part),
                    self._doubtful(statement, part._replace(recipe=reading)),
                    [self.atoms[statement.atoms[each]] for each in part.atoms],
                    width,
                    statement.place,
                )

    def has_unsigned_kin(self) -> bool:
        return self.description.value_bits == unsigned.BITS and self.grammar.choices["other_readings"]

    def number_in(self, statement: Statement, part: Part) -> Expr:
        return self.value_of(statement, part)

    def width_of(self, statement: Statement, index: int, part: Part, bits: int) -> int:
        """How many bits of a value reach the output."""
        fixups = (
            fixup for each in statement.plan.encodings for fixup in each.fixups if fixup.operand == index
        )
        return max((bits if each.field.anchor else max(8, each.field.bits) for each in fixups), default=bits)

    def _doubtful(self, statement: Statement, part: Part) -> Expr:
        try:
            return self.number_in(statement, part)
        except Problem:
            return -1


def defined_name(statement: Statement) -> str:
    if not statement.label:
        raise Problem(f"{statement.word} needs a name before it", about=statement.word)
    return statement.label
