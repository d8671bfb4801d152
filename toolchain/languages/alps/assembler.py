"""The front end for microcode: a statement is a label, a declaration or a microword."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING

from xasm.base.diagnostics import AlreadyReported, Problem
from xasm.base.parsing.grammar import Form
from xasm.base.places import Place
from xasm.ir.module import Fragment, Module
from xasm.languages.alps import placement, symbols
from xasm.languages.alps.claims import Mistake
from xasm.languages.alps.explaining import explain
from xasm.languages.alps.lexicon import is_name
from xasm.languages.alps.state import State
from xasm.languages.context import Context
from xasm.syntax import conditionals, macros
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Plan, Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import HOLE, Row

if TYPE_CHECKING:
    from xasm.syntax.planner import Planner

HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        **conditionals.HANDLERS,
        **macros.HANDLERS,
        "equate": Handler(symbols.equate, takes_label=True),
        "export": Handler(symbols.export),
        "import": Handler(symbols.external),
        "intern": Handler(symbols.intern),
        "entry": Handler(symbols.entry),
        "assert": Handler(symbols.assertion),
        "loop_bound": Handler(symbols.loop_bound),
        "targets": Handler(symbols.targets),
        "org": Handler(placement.org),
        "align": Handler(placement.align),
        "reserve": Handler(placement.reserve),
        "section": Handler(placement.section),
        "words": Handler(placement.word),
        "print_names": Handler(placement.print_names),
        "at": Handler(placement.at),
        "dispatch": Handler(placement.dispatch),
    }
)
_CLOSERS = (Role.CLOSES_BLOCK, Role.CLOSES_CONDITIONAL)
_NO_PLAN = Plan()
_new = tuple.__new__


def translate(path: str, text: str, context: Context) -> list[Module]:
    return [Assembler(path, context).assemble(path, text)]


class Assembler(State):
    def __init__(self, path: str, context: Context) -> None:
        super().__init__(path, context)
        self.add_statements(HANDLERS)
        for word in self.lexicon.reserved.intersection(self.operations) - {self.grammar.words["equate"]}:
            del self.operations[word]
        self._microword = Operation("", self.grammar.forms["<MICROWORD>"], Handler(Assembler._assemble_word))

    def assemble(self, path: str, text: str) -> Module:
        self.builder.files.append(path)
        try:
            self.read(path, text)
        finally:
            self.store.save()
        placement.emit_tables(self)
        if not self.builder.reporter.errors:
            symbols.warn_of_mistyped_keywords(self)
        return self.builder.finish()

    def arrange(self, row: Row) -> Arranged:
        label, _, word, operands = row
        operation = self.operations.get((label or word).upper())
        if word and not label and not operation and not self.frames[-1].is_cut_short:
            return "", self._microword, word + operands
        if self.frames[-1].is_cut_short and not (operation and operation.role in _CLOSERS):
            # The mark keeps it apart from the same text with its end.
            return ("", self._microword, word + operands + HOLE) if word or operands else ("", None, "")
        if operation and operation.form.alias == "call":
            return "", operation, f"{word}{operands}" if label else operands
        if label and word:
            return label, self.operations.get(word.upper()), operands
        if label and self._is_label(label.upper(), operation):
            return label, None, ""
        is_declaration = operation and operation.form.alias != "equate"
        if is_declaration and not self.scanner.patterns["TRANSFER"].match(operands.lstrip()):
            return "", operation, operands
        text = label + word + operands
        return "", self._microword if text else None, text

    def define_label(self, name: str, place: Place, end: str) -> None:
        self.atoms.place = place
        self.define(name, None, place)

    def operation(self, word: str, form: Form, handler: Handler) -> Operation:
        operation = Operation(word, form, handler)
        operation.respell = self._without_comments
        return operation

    def statement(
        self, operation: Operation, operands: str, place: Place, label: str = "", label_end: str = ""
    ) -> Statement:
        """A microword's shape also hides its registers, so `words` scans that."""
        if operation is self._microword:
            return _new(Statement, ("", operands, _NO_PLAN, (), place, "", "", ""))
        return super().statement(operation, operands, place, label, label_end)

    def planner(self, shape: str) -> "Planner":
        from xasm.syntax.planner import Planner

        return Planner(self.grammar, self.description, shape)

    def forget(self) -> None:
        self._microword.seen.clear()

    def check_macro_names(self, name: str, parameters: list[str]) -> None:
        for each in (name, *parameters):
            self.new_name(each)
        if self.atoms.is_defined(name):
            raise Problem(f"{name} is defined twice", about=name)
        self.macros.add(name.upper())

    def _assemble_word(self, statement: Statement) -> Fragment | None:
        text = statement.operands.removesuffix(HOLE)
        tokens = self.lexicon.tokens(text)
        try:
            if text != statement.operands:
                raise Mistake("a `;` is missing after {}", len(tokens) - 1)
            fragment = self.words.fragment(tokens)
        except Mistake as mistake:
            self.builder.error(*explain(self, mistake, text, statement.place))
            raise AlreadyReported from None
        if self.takes_words:
            return fragment
        placement.place_word(self, fragment, statement.place)
        return None

    def _is_label(self, word: str, operation: Operation | None) -> bool:
        """The keyword of a plain declaration is a label too, when it stands without its operands."""
        if word in self.lexicon.reserved or word in self.lexicon.aliases or not is_name(word):
            return False
        return not operation or (
            operation.role in (Role.OTHER, Role.DECLARES_LOCALS) and bool(operation.form.usage)
        )

    def _without_comments(self, text: str) -> str:
        if "\n" not in text:
            return text
        return self.scanner.replaced(self.scanner.terminal("COMMENT"), lambda _: "", text)
