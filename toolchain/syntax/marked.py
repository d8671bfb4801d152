"""Macros and repeats whose bodies mark each use of a parameter, and whose arguments need no commas."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.places import Place
from xasm.syntax.bodies import Body, Stencil, take_body
from xasm.syntax.macros import expand, expand_macro
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Scanner

_COUNT = " count"
"""No parameter's name has a space."""
_PARAMETER = re.compile(r"(?P<name>[^\W\d][\w.$]*)\s*(?::\s*(?P<kind>req|vararg)\s*)?(?:=(?P<default>.*))?")
_NAMED = re.compile(r"([^\W\d][\w.$]*)\s*=(?!=)(.*)")


class _MarkedStencil(Stencil):
    """What is marked and is no parameter stays, as `\\n` in a string must."""

    def __init__(self, scanner: Scanner, body: Body, names: Collection[str]) -> None:
        self.body, self._fold, self._joins, self._pieces = body, str, [], []
        position = 0
        for found in scanner.patterns["MARKED_PARAMETER"].finditer(body.text):
            name = _COUNT if found["count"] else found["name"] or ""
            if name in names or not name:
                self._pieces += (body.text[position : found.start()], name)
                position = found.end()
        self._pieces.append(body.text[position:])


def _items(scanner: Scanner, text: str) -> list[tuple[int, str]]:
    """Each with its offset. A comma ends one, and outside parentheses so does a gap between two words."""
    starts, depth, is_after_word = [0], 0, False
    for token in re.finditer(rf"(\s*+)(?:({scanner.string}|{scanner.letter}++)|(\S))", text):
        gap, word, sign = token.groups()
        if sign == "," and not depth:
            starts.append(token.end())
        elif gap and word and is_after_word and not depth:
            starts.append(token.start(2))
        depth = max(0, depth + (sign == "(") - (sign == ")"))
        is_after_word = bool(word)
    spans = zip(starts, [*starts[1:], len(text)], strict=True)
    return [(start, text[start:end].removesuffix(",").strip()) for start, end in spans] if text else []


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def _name_and_rest(scanner: Scanner, statement: Statement) -> tuple[str, str]:
    found = re.fullmatch(rf"({scanner.letter}++)\s*,?\s*(.*)", statement.text("text"))
    if not found or found[1][0].isdigit():
        raise Problem(f"{statement.word} needs a name", about=statement.word)
    return found[1], found[2]


class _Parameter(NamedTuple):
    name: str
    kind: str
    default: str


class _MarkedMacro:
    def __init__(
        self, name: str, parameters: Sequence[_Parameter], stencil: Stencil, hidden: Operation | None
    ) -> None:
        self.hidden = hidden
        """The instruction of its name."""
        self._name, self._parameters, self._stencil = name, parameters, stencil

    def __call__(self, reader: Reader, use: Statement) -> None:
        given = self._given(reader.scanner, use.operands)
        for name, kind, default in self._parameters:
            if not given.get(name):
                if kind == "req":
                    raise Problem(f"the macro {self._name} needs an argument for {name}")
                given[name] = default
        given[_COUNT] = str(reader.macro_calls)
        reader.macro_calls += 1
        expand_macro(reader, self._name, self._stencil, given, use.place)

    def _given(self, scanner: Scanner, operands: str) -> dict[str, str]:
        given: dict[str, str] = {}
        names, waiting = [each.name for each in self._parameters], iter(self._parameters)
        for start, text in _items(scanner, operands):
            if named := _NAMED.fullmatch(text):
                if named[1] not in names:
                    message = f"the macro {self._name} has no parameter {named[1]}"
                    raise Problem(message, about=named[1], help=did_you_mean(named[1], names))
                given[named[1]] = _unquoted(named[2])
            elif (parameter := next(waiting, None)) is None:
                counted = "1 argument" if len(names) == 1 else f"{len(names)} arguments"
                raise Problem(f"the macro {self._name} takes {counted}", about=text)
            elif parameter.kind == "vararg":
                return {**given, parameter.name: operands[start:].strip()}
            else:
                given[parameter.name] = _unquoted(text)
        return given


def _define(reader: Reader, statement: Statement) -> None:
    body = take_body(reader, statement)
    name, rest = _name_and_rest(reader.scanner, statement)
    parameters = []
    for _, text in _items(reader.scanner, rest):
        if not (found := _PARAMETER.fullmatch(text)):
            raise Problem(f"expected the name of a parameter, not {text or 'nothing'}", about=text)
        parameters.append(_Parameter(found["name"], found["kind"], _unquoted(found["default"] or "")))
    names = {each.name for each in parameters}
    if len(names) < len(parameters):
        raise Problem(f"two parameters of {name} have the same name")
    earlier = reader.named(name)
    if earlier and isinstance(earlier.run, _MarkedMacro):
        help = f"remove the first with {reader.grammar.words['remove_macro']}"
        raise Problem(f"the macro {name} is defined twice", about=name, help=help)
    stencil = _MarkedStencil(reader.scanner, body, {*names, _COUNT})
    reader.declare(name, "MACRO_NAME", Handler(_MarkedMacro(name, parameters, stencil, earlier)))


def _remove(reader: Reader, statement: Statement) -> None:
    (name,) = reader.names(statement)
    operation = reader.named(name)
    if not (operation and isinstance(operation.run, _MarkedMacro)):
        raise Problem(f"no macro is named {name}", about=name)
    del reader.operations[operation.word]
    if operation.run.hidden:
        reader.operations[operation.word] = operation.run.hidden
    reader.spelled.clear()


def _repeat(reader: Reader, body: Body, name: str, texts: Iterable[str], word: str, place: Place) -> None:
    stencil = _MarkedStencil(reader.scanner, body, {name})
    for text in texts:
        if not expand(reader, stencil, {name: text}, place, f"in {word}"):
            break


def _repeat_for_items(reader: Reader, statement: Statement) -> None:
    body = take_body(reader, statement)
    name, rest = _name_and_rest(reader.scanner, statement)
    texts = [_unquoted(text) for _, text in _items(reader.scanner, rest)]
    _repeat(reader, body, name, texts or [""], statement.word, statement.place)


def _repeat_for_characters(reader: Reader, statement: Statement) -> None:
    body = take_body(reader, statement)
    name, rest = _name_and_rest(reader.scanner, statement)
    text = _unquoted(rest) if rest.startswith('"') else "".join(rest.split())
    _repeat(reader, body, name, text or [""], statement.word, statement.place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "marked_macro": Handler(_define, Role.OPENS_BLOCK, runs_when_refused=True),
        "remove_macro": Handler(_remove),
        "marked_repeat_for_items": Handler(_repeat_for_items, Role.OPENS_BLOCK, runs_when_refused=True),
        "marked_repeat_for_characters": Handler(
            _repeat_for_characters, Role.OPENS_BLOCK, runs_when_refused=True
        ),
    }
)
