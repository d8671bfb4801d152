"""Intel's conventions for controllers: `$` control lines, names for registers, and USING."""

import re
from collections.abc import Iterator, Mapping

from xasm.base.diagnostics import Problem
from xasm.languages.mnemonic import symbols
from xasm.languages.mnemonic.dialects.base import Dialect
from xasm.languages.mnemonic.lexicon import NAME, Row
from xasm.languages.mnemonic.state import Directive, State, Statement

_INCLUDE = re.compile(r"(?im)^\$[ \t]*(?:INCLUDE|IC)[ \t]*\([ \t]*([^()\n]*?)[ \t]*\)")
_CONDITIONAL = re.compile(r"(?im)^\$[ \t]*(?=(?:IF|ELSE|ELSEIF|ENDIF)\b)")
_CONTROL = re.compile(r"(?im)^\$[ \t]*(?!(?:INCLUDE|IC|SET|RESET)\b)[A-Z].*")
_TYPED_NAMES = re.compile(r"\w+\s*\(([^()]*)\)")


class Intel(Dialect):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._registers: dict[str, str] = {}
        """The register that each of the program's names for one stands for."""
        self._words = re.compile(rf"{state.lexicon.string}|[\w.?$]+")

    def directives(self) -> Mapping[str, Directive]:
        return {
            "EQU": Directive(self._equate, takes_label=True),
            "DEFL": Directive(self._equate, takes_label=True),
            "EXTRN": Directive(_import),
            "USING": Directive(_using),
        }

    def rows(self, text: str) -> Iterator[Row]:
        text = _CONTROL.sub("", _CONDITIONAL.sub(" ", _INCLUDE.sub(r' INCLUDE "\1"', text)))
        for row in self.state.lexicon.rows(text):
            yield self._with_registers(row) if self._registers else row

    def _with_registers(self, row: Row) -> Row:
        label, colons, body = row
        first, *rest = body.upper().split(None, 1) or [""]
        if not {first, label.upper()} & self.state.plans.mnemonics:
            return row
        key = self.state.names.key
        return label, colons, self._words.sub(lambda word: self._registers.get(key(word[0]), word[0]), body)

    def _equate(self, state: State, statement: Statement) -> None:
        """COUNT EQU R7 names a register, for the lines below it."""
        name, text = symbols.defined_name(statement), statement.operands.strip()
        key, is_name = state.names.key(name), re.fullmatch(rf"{NAME}+", text)
        register = self._registers.get(state.names.key(text), text.upper()) if is_name else ""
        is_register = register in state.plans.keywords and not state.names.is_defined(register)
        if self._registers.get(key, register) != register and statement.word == "EQU":
            raise Problem(f"{name} is defined twice; it names {self._registers[key]}", about=name)
        self._registers.pop(key, None)
        if not is_register:
            symbols.DIRECTIVES[statement.word].run(state, statement)
        elif key in state.builder.symbols or key in state.names.variables:
            raise Problem(f"{name} is defined twice", about=name)
        else:
            self._registers[key] = register


def _import(state: State, statement: Statement) -> None:
    """EXTRN CODE (PUT, GET), DATA (COUNT)"""
    names = _TYPED_NAMES.sub(r"\1", statement.operands)
    symbols.DIRECTIVES["EXTRN"].run(state, statement._replace(operands=names))


def _using(state: State, statement: Statement) -> None:
    """Makes AR0 and so on the addresses of the registers of a bank."""
    number, description = state.builder.known(state.value(statement)), state.context.description
    for bank in description.banks.values():
        count = 1 << description.registers[bank.selector].bits
        if not 0 <= number < count:
            raise Problem(f"USING takes a bank from 0 to {count - 1}, not {number}")
        for member in range(bank.length):
            state.names.assign(f"A{bank.name}{member}", number * bank.length + member, statement.place)
    state.seen.clear()


DIALECT = Intel
