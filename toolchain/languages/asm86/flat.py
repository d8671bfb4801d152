"""8086 source for one flat file, as NASM reads it: names have no size, and only brackets mean memory."""

import re
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.languages.asm86.assembler import Asm86
from xasm.languages.asm86.declarations import check_name
from xasm.languages.asm86.flat_sections import FlatSections
from xasm.languages.mnemonic import data, symbols
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import Row


class FlatAsm86(Asm86):
    def own_handlers(self) -> dict[str, Handler]:
        self._sections = FlatSections(self)
        self.atoms.add_special("SECTION_START", self._sections.start)
        self.atoms.add_special("HERE", self._sections.here)
        return {
            **super().own_handlers(),
            **{alias: data.HANDLERS[alias] for alias in data.ITEM_BITS},
            **self._sections.handlers(),
            "any_segment_prefix": Handler(FlatAsm86._any_segment_prefix, Role.INSTRUCTION),
            "bracketed": Handler(FlatAsm86._bracketed),
            "bits": Handler(FlatAsm86._bits),
            "level": Handler(FlatAsm86._level),
        }

    def finish(self) -> None:
        self._sections.finish()
        super().finish()

    def arrange(self, row: Row) -> Arranged:
        label, label_end, word, operands = row
        for first, rest in ((label, f" {word}{operands}"), (word, operands))[bool(label_end) :]:
            is_foreign = self.scanner.is_a("UNSUPPORTED_WORD", first) and not self.named(first)
            if is_foreign and not self._is_declaration(self.named(self.scanner.first_word(rest)[0])):
                return "", self._refusal(first), rest
        return super().arrange(row)

    def define_label(self, name: str, place: Place, end: str) -> None:
        check_name(name)
        if not end and self.scanner.without_comment(self.builder.sources.text(place)).strip() == name:
            self.builder.warn(place, f"{name} is taken for a label; if it is one, add a colon", name)
        if not self._sections.define_offset(name, place):
            super().define_label(name, place, end)

    def _is_declaration(self, operation: Operation | None) -> bool:
        return operation is not None and (operation.takes_label or operation.role is Role.DATA)

    def _refusal(self, word: str) -> Operation:
        """After an unknown conditional the reading stops, since its end would be an error too."""
        is_conditional = word.upper().startswith(self.grammar.words["if"])
        handler = symbols.HANDLERS["unsupported_block" if is_conditional else "unsupported"]
        return Operation(word.upper(), self.grammar.forms[self.grammar.words["error"]], handler)

    def may_repeat(self, word: str) -> bool:
        return True

    def _any_segment_prefix(self, statement: Statement) -> None:
        """It goes after the other prefixes, wherever it is written."""
        word, rest = self.scanner.first_word(statement.operands.removeprefix(":"))
        if (operation := self.named(word)) and operation.form.alias == "prefix":
            self.read_prefixed(statement._replace(operands=f"{word} {statement.word} {rest}"))
            return
        self.coder.emit(f"SEG {statement.word}", (), statement.place)
        self.read_prefixed(statement._replace(operands=word + rest))

    def _bracketed(self, statement: Statement) -> None:
        if not statement.operands.endswith("]"):
            raise Problem("a closing bracket is missing", about="[")
        self.read_statement(statement.operands[:-1], statement.place)

    def _bits(self, statement: Statement) -> None:
        if (bits := self.atoms.known(self.value(statement))) != self.description.value_bits:
            problem = Problem(
                f"{statement.word} {bits} is not supported in this dialect", about=statement.word
            )
            self.builder.stop(statement.place, problem)

    def _level(self, statement: Statement) -> None:
        matches = partial(re.fullmatch, string=statement.operands, flags=re.IGNORECASE)
        levels = self.grammar.choices.get("levels", {})
        if not (names := [name for pattern, name in levels.items() if matches(pattern)]):
            raise Problem(f"no processor is named {statement.operands}", about=statement.operands)
        self.coder.use(self.instructions(names[0]))
        self.forget()
