"""Names that stand for text, maybe with parameters, as C's `#define` makes them. They are replaced in a row
before anything else looks at it, so one may be a whole statement, or several."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.syntax.plans import Plan, Statement
from xasm.syntax.reader import INCLUDED, Reader
from xasm.syntax.scanner import Row

_LEAST_CHARACTERS = limits.EXPANDED_CHARACTERS // limits.EXPANDED_LINES


class Definition(NamedTuple):
    text: str
    parameters: tuple[str, ...] = ()
    items: Sequence[str] = ()
    """Of an array, which takes an index in square brackets."""


class Definitions:
    def __init__(self, reader: Reader, given: Mapping[str, int], terminal: str = "TEXT_NAME") -> None:
        """`given` are those of -D, and `terminal` is what a name looks like."""
        self.known: dict[str, Definition] = {}
        self.last = ""
        """The name that the last line defined."""
        self._reader = reader
        self._scanner = scanner = reader.scanner
        self._choices = reader.grammar.choices
        self._characters = 0
        self._names = re.compile(f"{scanner.string}|({scanner.terminal(terminal)})")
        stem = scanner.terminal("STEM" if scanner.has("STEM") else terminal)
        self._stems_in = re.compile(f"({stem})|{scanner.terminal('GLUE')}").findall
        self._stems = {""}
        """A row without any of these has nothing to replace. GLUE is found as the empty one."""
        self._uses = count()
        spellings = reader.grammar.spellings
        changing = {"COUNTER": self._count, "LINE": self._line_number, "INCLUDE_DEPTH": self._include_depth}
        self._changing = {
            spellings[terminal]: each for terminal, each in changing.items() if terminal in spellings
        }
        for name, value in (
            dict.fromkeys(self._changing, 0) | dict(self._choices.get("texts", ())) | dict(given)
        ).items():
            self.define(name, Definition(str(value)))

    def define(self, name: str, definition: Definition) -> None:
        self.known[name] = definition
        self._stems.update(self._stems_in(name)[:1])

    def replaced_in(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        stems_in, is_free = self._stems_in, self._stems.isdisjoint
        for item in rows:
            place, row = item
            if is_free(stems_in(" ".join(row))):
                yield item
                continue
            try:
                text = self._line(row, place)
            except Problem as problem:
                self._reader.builder.error(place, problem)
                continue
            if text is None:
                yield item
            else:
                for found in self._scanner.statements.finditer(text + "\n"):
                    yield place, (found[1] or "", found[2] or "", found[3], found[4])

    def _line(self, row: Row, place: Place) -> str | None:
        """None if the row stays as it is."""
        label, label_end, word, operands = row
        if self._scanner.is_a("KEEPS_ITS_TEXT", word):
            return None
        head, rest = f"{label}{label_end} ", word + operands
        if self._choices.get("replaces_in_labels") or (label in self.known and not label_end):
            # Without a gap after it, the label may be the name of a text with parameters.
            whole = (
                head + rest if word or not label or not operands.startswith("(") else label + label_end + rest
            )
            head, rest = "" if self._choices.get("replaces_in_labels") else " ", whole
        replaced = self.replaced(rest, place)
        return None if replaced == rest else head + replaced

    def replaced(self, text: str, place: Place) -> str:
        text = self._replaced(text, place, ())
        while self._scanner.has("GLUE"):
            glued = self._scanner.respelled(self._scanner.patterns["GLUE"], "", text)
            if glued == text:
                break
            text = self._replaced(glued, place, ())
        return text

    def _replaced(self, text: str, place: Place, inside: tuple[str, ...]) -> str:
        """A name stays as it is inside its own text."""
        position = 0
        pieces: list[str] = []
        for start, name in self._occurrences(text):
            if name in inside or start < position:
                continue
            body, end = self._body(name, text, start + len(name), place, inside)
            if body is None:
                continue
            # Each replacement counts as a short line would, so that texts which double end soon.
            self._characters += len(body) + _LEAST_CHARACTERS
            if self._characters > limits.EXPANDED_CHARACTERS or len(inside) > limits.NESTING:
                self._reader.refuse_expansion(place)
            pieces += (text[position:start], self._replaced(body, place, (*inside, name)))
            position = end
        return "".join(pieces) + text[position:]

    def _occurrences(self, text: str) -> Iterator[tuple[int, str]]:
        for found in self._names.finditer(text):
            if found[1] in self.known:
                yield found.start(), found[1]
            elif found[1] and self._scanner.splits_words:
                yield from (
                    (found.start() + at, name) for at, name in self._scanner.subwords(found[1], self.known)
                )

    def _body(
        self, name: str, text: str, end: int, place: Place, inside: tuple[str, ...]
    ) -> tuple[str | None, int]:
        """What the name that ends at `end` stands for, if anything; and where its arguments end."""
        body, parameters, items = self.known[name]
        if name in self._changing:
            return str(self._changing[name](place)), end
        is_lenient = self._choices.get("lenient_texts")
        if items:
            index, after = self.arguments(text, end, "[]")
            if len(index) != 1 or self._reader.frames[-1].is_passed_over:
                return None, end
            return self._item(name, self._replaced(index[0], place, inside), place), after
        if not parameters and not is_lenient:
            return body, end
        if self._choices.get("bare_text_arguments"):
            arguments, after = self._bare_arguments(text, end, len(parameters))
        else:
            arguments, after = self.arguments(text, end)
        if len(arguments) != len(parameters) and not is_lenient:
            return None, end
        given = dict.fromkeys(parameters, "") | {
            parameter: self._replaced(argument, place, inside)
            for parameter, argument in zip(parameters, arguments, strict=False)
        }
        names = self._scanner.patterns["TEXT_NAME"] if is_lenient else self._names
        return names.sub(lambda word: given.get(word[0], word[0]), body) if given else body, after

    def _bare_arguments(self, text: str, start: int, count: int) -> tuple[list[str], int]:
        """No parentheses enclose them: each ends at a comma outside the `argument_brackets`."""
        opening, closing = map(re.escape, self._choices["argument_brackets"])
        pattern = re.compile(rf"\s*{opening}(.*?){closing}\s*|((?:{self._scanner.string}|[^,])*+)")
        arguments: list[str] = []
        end = start
        while len(arguments) < count and (found := pattern.match(text, start)) and start <= len(text):
            arguments.append(found[found.lastindex or 0])
            end, start = found.end(), found.end() + 1
        return arguments, end

    def _count(self, place: Place) -> int:
        return 0 if self._reader.frames[-1].is_passed_over else next(self._uses)

    def _line_number(self, place: Place) -> int:
        return self._reader.builder.sources.locate(place)[1]

    def _include_depth(self, place: Place) -> int:
        return sum(frame.source.origin == INCLUDED for frame in self._reader.frames)

    def _item(self, name: str, index: str, place: Place) -> str:
        items = self.known[name].items
        if self._scanner.is_a("ARRAY_LENGTH", index.strip()):
            return str(len(items))
        if not 0 <= (number := self.number(index, place)) < len(items):
            raise Problem(f"{name} has the items 0 to {len(items) - 1}, not {number}", about=name)
        return items[number]

    def number(self, text: str, place: Place) -> int:
        reader = self._reader
        reader.atoms.place = place
        return reader.atoms.known(
            reader.value(reader.parsed("value", text, Statement("", "", Plan(), [], place)))
        )

    def arguments(self, text: str, start: int, brackets: str = "()") -> tuple[list[str], int]:
        """Those in the brackets at `start`, and where these end."""
        arguments: list[str] = []
        depth, position = 0, start + 1
        tokens = re.compile(f"{self._scanner.string}|[{re.escape(brackets)},]").finditer(text, start)
        for token in tokens if text.startswith(brackets[0], start) else ():
            depth += (token[0] == brackets[0]) - (token[0] == brackets[1])
            if depth > limits.NESTING:
                break
            if not depth or (depth == 1 and token[0] == ","):
                arguments.append(text[position : token.start()])
                position = token.end()
            if not depth:
                return arguments, position
        return [], start
