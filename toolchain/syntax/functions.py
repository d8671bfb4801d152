"""Functions that source defines for its expressions. A call is replaced by the function's text."""

import re

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.syntax.arguments import split_arguments
from xasm.syntax.atoms import checked_name
from xasm.syntax.definitions import Definition, Definitions
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader


class Functions:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._texts = Definitions(reader, {}, "FUNCTION_NAME")
        scanner = reader.scanner
        self._words = re.compile(rf"{scanner.string}|({scanner.terminal('FUNCTION_NAME')})(\s*\()?")

    def define(self, name: str, statement: Statement) -> None:
        """The operands are the parameters, and last the expression."""
        *names, text = split_arguments(self._reader.scanner, statement.operands) or [""]
        if not names or not self._reader.is_value(text := self.expanded(text, statement.place)):
            raise Problem(f"{statement.word} takes its parameters, and then an expression")
        parameters = tuple(checked_name(each).upper() for each in names)
        if len(set(parameters)) < len(parameters):
            raise Problem(f"two parameters of {name} have the same name")
        if name.upper() in self._texts.known:
            raise Problem(f"{name} is defined twice", about=name)

        def enclosed(found: re.Match[str]) -> str:
            is_parameter = (found[1] or "").upper() in parameters and not found[2]
            return f"({found[0].upper()})" if is_parameter else found[0]

        # The sign keeps the parentheses from meaning memory.
        self._texts.define(name.upper(), Definition(f"+({self._words.sub(enclosed, text)})", parameters))

    def expanded(self, text: str, place: Place) -> str:
        if "(" not in text:
            return text
        text = self._texts.replaced(self._words.sub(self._as_defined, text), place)
        for found in self._words.finditer(text):
            if found[2] and (function := self._texts.known.get(found[1])):
                count = len(function.parameters)
                raise Problem(f"{found[1]} takes {count} argument{'s' * (count > 1)}", about=found[1])
        return text

    def _as_defined(self, found: re.Match[str]) -> str:
        return f"{found[1].upper()}(" if found[2] and found[1].upper() in self._texts.known else found[0]
