"""The asm86 front end: mnemonic assembly with typed operands, prefixes, and structure."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from xasm.base.diagnostics import Problem, UsageError, did_you_mean
from xasm.base.parsing.grammar import Form, load_grammar
from xasm.base.places import Place
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import TARGETS_FOLDER, load_description
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment, Module
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.declarations import Declarations, check_name
from xasm.languages.asm86.operands import BYTE_REGISTERS
from xasm.languages.asm86.segments import Segments
from xasm.languages.asm86.spelling import GENERIC_STRINGS
from xasm.languages.asm86.structured import Structured
from xasm.languages.context import Context
from xasm.languages.mnemonic.assembler import Assembler
from xasm.languages.mnemonic.vocabulary import vocabulary_of
from xasm.syntax import unsigned
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Part, Plan, Statement
from xasm.syntax.scanner import Row

if TYPE_CHECKING:
    from xasm.languages.asm86.planning import Asm86Planner

_MOST_PREFIXES = 7
_BYTE_SIZED = frozenset((*BYTE_REGISTERS, ("BYTE", 1)))


def translate(path: str, text: str, context: Context) -> list[Module]:
    if dialect := context.options.extras.get("dialect"):
        from xasm.languages.dialects import dialect_named

        grammar = dialect_named(str(dialect), context.description, has_typed_operands=True)
    else:
        grammar = load_grammar("asm86")
    kind = Asm86
    if grammar.choices.get("is_flat"):
        from xasm.languages.asm86.flat import FlatAsm86

        kind = FlatAsm86
    assembler = kind(path, context, grammar)
    if "JMPF" not in assembler.vocabulary.mnemonics:
        raise UsageError(f"asm86 is a language for the 8086, not for the {context.description.name}")
    return [assembler.assemble(path, text)]


class Asm86(Assembler):
    def own_handlers(self) -> dict[str, Handler]:
        encodes = self.instructions(self.grammar.choices.get("instructions", ""))
        self.vocabulary = vocabulary_of(encodes, self.store)
        self.coder = Coder(self, encodes)
        self._segments = Segments(self, self.coder)
        self._structured = Structured(self, self.coder)
        self._prefixes = 0
        return {
            **super().own_handlers(),
            **Declarations(self, self.coder).handlers(),
            **self._segments.handlers(),
            **self._structured.handlers(),
            "prefix": Handler(Asm86._prefix, Role.INSTRUCTION),
            "segment_prefix": Handler(Asm86._segment_prefix, Role.INSTRUCTION),
            "string_instruction": Handler(Asm86.instruction, Role.INSTRUCTION),
            "end": Handler(Asm86._end, Role.LEAVES),
        }

    def instructions(self, name: str) -> Description:
        """The description that a dialect names. One of the user's own is never replaced."""
        is_shipped = self.description.path.startswith(TARGETS_FOLDER)
        return (
            load_description(os.path.join(TARGETS_FOLDER, name)) if name and is_shipped else self.description
        )

    def finish(self) -> None:
        super().finish()
        self._structured.nesting.abandon_above(None)
        self.coder.finish()
        self._structured.procedures.note_calls()
        self._segments.finish()
        self.coder.types.define_attributes(self._segments.paragraphs)

    def planner(self, shape: str) -> "Asm86Planner":
        from xasm.languages.asm86.planning import Asm86Planner

        return Asm86Planner(self.grammar, self.description, shape)

    def work_out(self, operation: Operation, shape: str) -> Plan:
        """The grammar reads an instruction's operands too; their types choose the description's rule."""
        if operation.form.alias == "instruction":
            return self.planner(shape).statement("", operation.form)
        return super().work_out(operation, shape)

    def operation(self, word: str, form: Form, handler: Handler) -> Operation:
        operation = super().operation(word, form, handler)
        if form.alias in self._structured.WITH_CONDITIONS:
            operation.respell = partial(self.scanner.spaced, "CONDITION_OPERATOR")
        return operation

    def instruction(self, statement: Statement) -> Fragment | None:
        if statement.plan.is_doubtful:
            is_byte = any(not _BYTE_SIZED.isdisjoint(part.recipe) for part in statement.plan.parts)
            self.compare_readings(statement, statement.plan.parts, 8 if is_byte else unsigned.BITS)
        return self.coder.instruction(statement)

    def define_label(self, name: str, place: Place, end: str) -> None:
        check_name(name)
        super().define_label(name, place, end)

    def unknown(self, row: Row, text: str) -> Problem:
        word = self.scanner.first_word(text)[0].upper()
        if not word.startswith("*"):
            return super().unknown(row, text)
        help = did_you_mean(word, (each for each in self.operations if each.startswith("*")))
        return Problem(
            f"unknown structured statement {word}", about=word, help=help or "a comment starts with ;"
        )

    def value_of(self, statement: Statement, part: Part) -> Expr:
        return self.coder.value(self.coder.bind(statement, part))

    def number_in(self, statement: Statement, part: Part) -> Expr:
        return self.coder.displacement(self.coder.bind(statement, part))

    def compare_readings(self, statement: Statement, parts: Sequence[Part], bits: int | None) -> None:
        super().compare_readings(statement, list(_values_in(parts)), bits)

    def width_of(self, statement: Statement, index: int, part: Part, bits: int) -> int:
        return unsigned.BITS if ("[]", 1) in part.recipe else bits

    def _prefix(self, statement: Statement) -> Fragment | None:
        prefix, rest = statement.word, statement.operands
        word = self.scanner.first_word(rest)[0].upper()
        # Such a pair is one instruction of the description.
        if prefix != "LOCK" and word == rest.upper() and _is_string(word):
            return self.coder.fragment(f"{prefix} {word}", (), (), (), statement.place)
        if prefix != "LOCK" and rest and not self.may_repeat(word):
            raise Problem(f"{prefix} repeats only a string instruction", about=word)
        self.coder.emit(prefix, (), statement.place)
        self.read_prefixed(statement)
        return None

    def may_repeat(self, word: str) -> bool:
        return word.endswith(":") or word in ("LOCK", "SEG") or word in GENERIC_STRINGS

    def _segment_prefix(self, statement: Statement) -> None:
        self.coder.emit(f"SEG {statement.word.removesuffix(':')}", (), statement.place)
        self.read_prefixed(statement)

    def read_prefixed(self, statement: Statement) -> None:
        if self._prefixes >= _MOST_PREFIXES:
            raise Problem("the instruction has too many prefixes")
        self._prefixes += 1
        try:
            self.read_statement(statement.operands, statement.place)
        finally:
            self._prefixes -= 1

    def _end(self, statement: Statement) -> None:
        if not self._structured.procedures.end(statement):
            self._segments.end_source(self, statement)


def _is_string(word: str) -> bool:
    return word[4:] in ("B", "W") and word[:4] != "XLAT" and word[:4] in GENERIC_STRINGS


def _values_in(parts: Sequence[Part]) -> Iterator[Part]:
    for part in parts:
        yield from (part,) if part.recipe else _values_in(part.parts)
