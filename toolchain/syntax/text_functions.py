"""Functions from text to text, such as ca65's .concat and .match. They are replaced before a row is read."""

import re
from collections.abc import Callable, Iterator, Sequence

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.syntax.atoms import is_string, unquote
from xasm.syntax.operations import Role
from xasm.syntax.plans import Plan, Statement
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Row

_CONVERSION = re.compile(r"%(?:%|[-+ #0]*\d{0,3}(?:\.\d{1,3})?(?P<kind>[diuoxXcs])|(?P<wrong>))")


class TextFunctions:
    """Each group of the terminal TEXT_FUNCTION names a method, which takes the texts of the arguments."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._scanner = scanner = reader.scanner
        self._has_call = scanner.patterns["TEXT_FUNCTION"].search
        self._find_call = re.compile(f"{scanner.string}|{scanner.terminal('TEXT_FUNCTION')}").search
        self._tokens = re.compile(f"{scanner.string}|{scanner.terminal('TOKEN')}")
        self._brackets: str = reader.grammar.choices["argument_brackets"]

    def replaced_in(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        for place, row in rows:
            label, label_end, word, operands = row
            is_kept = self._reader.frames[-1].is_passed_over or self._scanner.is_a("KEEPS_ITS_TEXT", word)
            if is_kept or not self._has_call(word + operands):
                yield place, row
                continue
            try:
                text = f"{label}{label_end} {self.replaced(word + operands, place)}\n"
            except Problem as problem:
                self._reader.builder.error(place, problem)
                operation = self._reader.named(word)
                if operation and operation.role in (Role.OPENS_CONDITIONAL, Role.OPENS_BLOCK):
                    yield place, (label, label_end, word, " 0")
                continue
            yield place, self._scanner.lines.findall(text)[0]

    def replaced(self, text: str, place: Place, depth: int = 0) -> str:
        if depth > limits.NESTING:
            raise Problem(f"this is nested more than {limits.NESTING} deep")
        self._reader.atoms.place = place
        pieces: list[str] = []
        kept = position = 0
        while self._has_call(text, position) and (found := self._find_call(text, position)):
            position = found.end()
            if found.lastgroup:
                name = found[0].rstrip("( \t")
                arguments, position = self._arguments(name, text, position)
                arguments = [self.replaced(each, place, depth + 1) for each in arguments]
                pieces += (text[kept : found.start()], self._result(name, found.lastgroup, arguments))
                kept, self._reader.atoms.volatile = position, True
        return "".join(pieces) + text[kept:]

    def _result(self, name: str, kind: str, arguments: Sequence[str]) -> str:
        function: Callable[..., str | int] | None = getattr(self, f"on_{kind}", None)
        if function is None:
            raise Problem(f"the grammar's function {kind} does not exist")
        wanted = function.__code__.co_argcount - 1
        if len(arguments) != wanted and kind not in ("joined", "formatted"):
            raise Problem(f"{name} takes {wanted} argument{'s' if wanted > 1 else ''}", about=name)
        if len(result := str(function(*arguments))) > limits.LINE_CHARACTERS:
            raise Problem(f"{name} gives more than {limits.LINE_CHARACTERS:,} characters", about=name)
        return result

    def _arguments(self, name: str, text: str, start: int) -> tuple[list[str], int]:
        """Without the brackets around each; and where the call ends."""
        arguments: list[str] = []
        opening, closing = self._brackets[:1], self._brackets[1:]
        brackets = parentheses = 0
        for token in self._tokens.finditer(text, start):
            if token[0] in (opening, closing):
                brackets += 1 if token[0] == opening else -1
            elif not brackets and not parentheses and token[0] in (",", ")"):
                argument, start = text[start : token.start()].strip(), token.end()
                is_bracketed = argument[:1] == opening and argument[-1:] == closing
                arguments.append(argument[1:-1] if is_bracketed else argument)
                if token[0] == ")":
                    return arguments, start
            elif not brackets and token[0] in ("(", ")"):
                parentheses += 1 if token[0] == "(" else -1
        raise Problem(f"the closing bracket of {name} is missing", about=name)

    def _statement(self, text: str) -> Statement:
        return self._reader.parsed("value", text, Statement("", "", Plan(), [], self._reader.atoms.place))

    def _number(self, text: str) -> int:
        return self._reader.atoms.known(self._reader.value(self._statement(text)))

    def _string(self, text: str) -> str:
        if not re.fullmatch(self._scanner.string, text.strip()):
            raise Problem(f"expected a string, not {text or 'nothing'}", about=text)
        return unquote(text.strip())

    def _kind(self, token: str) -> str:
        if is_string(token):
            return token[0]
        if self._scanner.is_a("OWN_KIND", token):
            return token.upper()
        return "number" if self._scanner.patterns["NUMBER"].match(token) else "name"

    def _meaning(self, token: str) -> object:
        kind = self._kind(token)
        return (
            self._reader.atoms.number(token) if kind == "number" else kind if kind == token.upper() else token
        )

    def _some(self, text: str, chosen: slice) -> str:
        tokens = list(self._tokens.finditer(text))[chosen]
        return text[tokens[0].start() : tokens[-1].end()] if tokens else ""

    def on_blank(self, text: str) -> int:
        return int(not text.strip())

    def on_token_count(self, text: str) -> int:
        return len(self._tokens.findall(text))

    def on_alike(self, first: str, second: str) -> int:
        left, right = ([*map(self._kind, self._tokens.findall(each))] for each in (first, second))
        return int(left == right)

    def on_same(self, first: str, second: str) -> int:
        left, right = ([*map(self._meaning, self._tokens.findall(each))] for each in (first, second))
        return int(left == right)

    def on_left(self, count: str, text: str) -> str:
        return self._some(text, slice(max(self._number(count), 0)))

    def on_right(self, count: str, text: str) -> str:
        number = self._number(count)
        return self._some(text, slice(-number, None)) if number > 0 else ""

    def on_middle(self, start: str, count: str, text: str) -> str:
        first = max(self._number(start), 0)
        return self._some(text, slice(first, first + max(self._number(count), 0)))

    def on_joined(self, *texts: str) -> str:
        return f'"{"".join(map(self._string, texts))}"'

    def on_quoted(self, text: str) -> str:
        is_name = self.on_token_count(text) == 1 and self._kind(text) == "name"
        return text if is_string(text or " ") else f'"{text if is_name else self._number(text)}"'

    def on_unquoted(self, text: str) -> str:
        if not self._scanner.is_a("TEXT_NAME", name := self._string(text)):
            raise Problem(f"{text} is not a name", about=text)
        return name

    def on_formatted(self, template: str, *texts: str) -> str:
        waiting = list(reversed(texts))

        def converted(found: re.Match[str]) -> str:
            if found["wrong"] is not None or (found["kind"] and not waiting):
                raise Problem("each % of the format needs a known conversion and an argument", about=template)
            if not found["kind"]:
                return "%"
            value = self._string(waiting.pop()) if found["kind"] == "s" else self._number(waiting.pop())
            if found["kind"] == "c" and value not in range(0x20, 0x7F):
                raise Problem(f"{value} is not the code of a printable character", about=template)
            return found[0] % value

        return f'"{_CONVERSION.sub(converted, self._string(template))}"'

    def on_length(self, text: str) -> int:
        return len(string_bytes(self._string(text)))

    def on_character(self, text: str, index: str) -> int:
        codes, number = self._reader.atoms.string(f'"{self._string(text)}"'), self._number(index)
        if not 0 <= number < len(codes):
            raise Problem(f"{text} has no character {number}", about=text)
        return codes[number]

    def on_constant(self, text: str) -> int:
        return int(self._reader.atoms.is_constant(self._reader.value(self._statement(text))))
