"""Names that stand for text, maybe with parameters, as C's `#define` makes them. They are replaced in a row
before anything else looks at it, so one may be a whole statement, or several."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.syntax.conditionals import opener
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Row

_LEAST_CHARACTERS = limits.EXPANDED_CHARACTERS // limits.EXPANDED_LINES


class _Definition(NamedTuple):
    parameters: tuple[str, ...]
    text: str


class Definitions:
    def __init__(self, reader: Reader, given: Mapping[str, int]) -> None:
        """`given` are those of -D."""
        self._reader = reader
        self._scanner = reader.scanner
        self._known = {name: _Definition((), str(value)) for name, value in given.items()}
        self._last = ""
        self._characters = 0

    def handlers(self) -> dict[str, Handler]:
        def is_defined(reader: Reader, statement: Statement) -> bool:
            return statement.text("name") in self._known

        return {
            "define_text": Handler(self._define),
            "continue_text": Handler(self._continue),
            "if_text_defined": opener(is_defined, True),
            "if_text_not_defined": opener(is_defined, False),
        }

    def replaced_in(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        names, known = self._scanner.patterns["TEXT_NAME"].findall, self._known.keys()
        for place, row in rows:
            label, label_end, word, operands = row
            if label in known and not label_end:
                label, word, operands = "", "", f"{label} {word}{operands}" if word else label + operands
            if (
                not (word or operands)
                or known.isdisjoint(names(word + operands))
                or (operation := self._reader.named(word))
                and not operation.form.takes_values
            ):
                yield place, row
            else:
                text = f"{label}{label_end} {self._replaced(word + operands, place, ())}\n"
                for found in self._scanner.statements.finditer(text):
                    yield place, (found[1] or "", found[2] or "", found[3], found[4])

    def _replaced(self, text: str, place: Place, inside: tuple[str, ...]) -> str:
        """A name stays as it is inside its own text."""
        scanner, position = self._scanner, 0
        pieces: list[str] = []
        for found in re.finditer(f"{scanner.string}|({scanner.terminal('TEXT_NAME')})", text):
            name = found[1]
            if name not in self._known or name in inside or found.start() < position:
                continue
            parameters, body = self._known[name]
            arguments, end = self._arguments(text, found.end())
            if parameters:
                given = dict.fromkeys(parameters, "") | {
                    parameter: self._replaced(argument, place, inside)
                    for parameter, argument in zip(parameters, arguments, strict=False)
                }
                body = self._filled(body, given)
            # Each replacement counts as a short line would, so that texts which double end soon.
            self._characters += len(body) + _LEAST_CHARACTERS
            if self._characters > limits.EXPANDED_CHARACTERS or len(inside) > limits.NESTING:
                self._reader.refuse_expansion(place)
            pieces += (text[position : found.start()], self._replaced(body, place, (*inside, name)))
            position = end
        return "".join(pieces) + text[position:]

    def _filled(self, text: str, given: Mapping[str, str]) -> str:
        """Parameters are replaced inside strings too."""
        return self._scanner.patterns["TEXT_NAME"].sub(lambda word: given.get(word[0], word[0]), text)

    def _arguments(self, text: str, start: int) -> tuple[list[str], int]:
        """Those in the parentheses at `start`, and where these end."""
        arguments: list[str] = []
        depth, position = 0, start + 1
        tokens = re.compile(f"{self._scanner.string}|[(),]").finditer(text, start)
        for token in tokens if text.startswith("(", start) else ():
            depth += (token[0] == "(") - (token[0] == ")")
            if depth > limits.NESTING:
                break
            if not depth or (depth == 1 and token[0] == ","):
                arguments.append(text[position : token.start()])
                position = token.end()
            if not depth:
                return arguments, position
        return [], start

    def _define(self, reader: Reader, statement: Statement) -> None:
        """The first definition of a name holds."""
        text = statement.operands
        if not (name := self._scanner.patterns["TEXT_NAME"].match(text)):
            raise Problem(f"{statement.word} takes a name, and the text that it stands for")
        parameters, end = self._arguments(text, name.end())
        self._last = "" if name[0] in self._known else name[0]
        self._known.setdefault(name[0], _Definition(tuple(map(str.strip, parameters)), text[end:].strip()))

    def _continue(self, reader: Reader, statement: Statement) -> None:
        if self._last:
            parameters, text = self._known[self._last]
            if len(text) > limits.LINE_CHARACTERS:
                raise Problem(
                    f"the text of {self._last} is longer than {limits.LINE_CHARACTERS:,} characters"
                )
            self._known[self._last] = _Definition(parameters, f"{text} {statement.operands}")
