"""Macros, repeat blocks and included files. They work on text, as in M80."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.syntax.arguments import split_arguments
from xasm.syntax.atoms import unquote
from xasm.syntax.bodies import Body, Stencil, take_body
from xasm.syntax.operations import Handler, Role
from xasm.syntax.parameters import Parameters, parameters_of
from xasm.syntax.plans import Statement
from xasm.syntax.reader import INCLUDED, Reader

_MOST_SELF_INCLUDES = 20
_MAY_END_EARLY = (Role.OPENS_CONDITIONAL, Role.ALTERNATIVE, Role.CLOSES_CONDITIONAL, Role.LEAVES)


class _ExitMacro(Exception):
    pass


class Macro:
    """Calling it expands it."""

    def __init__(self, name: str, parameters: Parameters, stencil: Stencil) -> None:
        self._name = name
        self._parameters = parameters
        self.stencil = stencil

    def __call__(self, reader: Reader, use: Statement) -> None:
        arguments = self._arguments(reader, use)
        given = self._parameters.bound(reader.scanner, self._name, arguments)
        given |= dict.fromkeys(reader.grammar.choices.get("argument_counts", ()), str(len(arguments)))
        expand_macro(reader, self._name, self.stencil, given, use.place)

    def _arguments(self, reader: Reader, use: Statement) -> list[str]:
        patterns = reader.scanner.patterns
        if self._parameters.are_marked:
            found = patterns["PLAIN_ARGUMENT"].findall(use.operands) if use.operands else []
            return [quoted or plain.strip() for quoted, plain in found]
        arguments = split_arguments(reader.scanner, use.operands)
        for index, text in enumerate(arguments):
            if mark := patterns["PASS_VALUE"].match(text):
                value = reader.value(reader.parsed("value", text[mark.end() :], use))
                arguments[index] = reader.atoms.written(reader.atoms.known(value))
        return arguments


def expand_macro(
    reader: Reader, name: str, stencil: Stencil, arguments: Mapping[str, str], place: Place
) -> None:
    reader.atoms.enter_macro()
    try:
        expand(reader, stencil, arguments, place, f"in macro {name}, called")
    finally:
        reader.atoms.leave_macro()


def expand(reader: Reader, stencil: Stencil, arguments: Mapping[str, str], place: Place, origin: str) -> bool:
    """False if it was left early."""
    body, constructs = stencil.body, reader.builder.control.constructs
    floor = len(constructs)
    try:
        reader.read(body.file, stencil.filled(reader, arguments, place), place, origin, body.first_line)
    except _ExitMacro:
        constructs[floor:] = [
            each for each in constructs[floor:] if each.closer != reader.grammar.words.get("end_if")
        ]
        return False
    return True


def _define(reader: Reader, statement: Statement) -> None:
    body = take_body(reader, statement)
    words = [statement.label] if statement.label else []
    words += map(statement.text_of, statement.parts("parameter"))
    if not words:
        raise Problem(f"{statement.word} needs a name", about=statement.word)
    name, *names = words
    parameters = parameters_of(reader.scanner, name, names, statement.text("defaults"))
    reader.check_macro_names(name, list(parameters.names))
    replaced = [*parameters.names, *reader.grammar.choices.get("argument_counts", ())]
    stencil = Stencil(reader.scanner, body, replaced, are_marked=parameters.are_marked)
    keeps_case = reader.grammar.choices.get("macros_keep_case", False)
    reader.declare(name, "MACRO_NAME", Handler(Macro(name, parameters, stencil)), keeps_case=keeps_case)


def _repeat_for(reader: Reader, statement: Statement, body: Body, texts: Iterable[str]) -> None:
    names = reader.names(statement)
    names = names or [word for word in [reader.grammar.spellings.get("ROUND")] if word]
    stencil = Stencil(reader.scanner, body, names)
    for text in texts:
        if not expand(reader, stencil, dict.fromkeys(names, text), statement.place, f"in {statement.word}"):
            break


def _repeat(reader: Reader, statement: Statement) -> None:
    """The name, if there is one, counts the rounds: from 0 by 1, unless more values say otherwise."""
    body = take_body(reader, statement)
    count, *counting = map(reader.atoms.known, reader.values(statement))
    first, step = [*counting, *(0, 1)[len(counting) :]]
    if count < 0:
        raise Problem(f"cannot repeat {count} times")
    if count * _fewest_lines(reader, body) > limits.EXPANDED_LINES:
        reader.refuse_expansion(statement.place)
    _repeat_for(
        reader, statement, body, (str(_wrapped(reader, first + index * step)) for index in range(count))
    )


def _repeat_while(reader: Reader, statement: Statement) -> None:
    stencil = Stencil(reader.scanner, take_body(reader, statement), ())
    while True:
        reader.atoms.place = statement.place
        if not reader.atoms.known(reader.condition(statement)):
            return
        if not expand(reader, stencil, {}, statement.place, f"in {statement.word}"):
            return


def _wrapped(reader: Reader, value: int) -> int:
    bits: int = reader.grammar.choices.get("unsigned_bits", 0)
    return value % (1 << bits) if bits else value


def _fewest_lines(reader: Reader, body: Body) -> int:
    """What one round expands to at least, so that an endless nest is refused before any of it runs."""
    roles = [operation.role if operation else Role.OTHER for operation, _ in body.statements]
    total, rounds = body.text.count("\n") + 1, [1]
    if any(role in _MAY_END_EARLY for role in roles):
        return 0 if Role.LEAVES in roles else total
    for role, (operation, operands) in zip(roles, body.statements, strict=True):
        if role is Role.CLOSES_BLOCK:
            rounds.pop()
        total += rounds[-1] if len(rounds) > 1 else 0
        if operation and role is Role.OPENS_BLOCK:
            count = _plain_count(reader, operands) if operation.form.alias == "repeat" else 0
            rounds.append(min(rounds[-1] * count, limits.EXPANDED_LINES + 1))
    return total


def _plain_count(reader: Reader, operands: str) -> int:
    """0 unless the count is just a number."""
    with suppress(Problem):
        return reader.atoms.number(operands.partition(",")[0].strip()) or 0
    return 0


def _repeat_for_items(reader: Reader, statement: Statement) -> None:
    body, text = take_body(reader, statement), statement.text("arguments")
    items = split_arguments(reader.scanner, text)
    if len(items) == 1 and items[0] != text:
        items = split_arguments(reader.scanner, items[0])
    _repeat_for(reader, statement, body, _at_least_once(reader, statement, items))


def _repeat_for_characters(reader: Reader, statement: Statement) -> None:
    body, text = take_body(reader, statement), statement.text("arguments")
    items = split_arguments(reader.scanner, text)
    _repeat_for(
        reader,
        statement,
        body,
        _at_least_once(reader, statement, unquote(items[0] if len(items) == 1 else text)),
    )


def _at_least_once(reader: Reader, statement: Statement, items: Sequence[str]) -> Sequence[str]:
    return items or (
        [""] if statement.word in reader.grammar.choices.get("runs_once_for_nothing", ()) else []
    )


def _require_expansion(reader: Reader, statement: Statement) -> None:
    if reader.frames[-1].source.origin in ("", INCLUDED):
        _stray(reader, statement)


def _exit(reader: Reader, statement: Statement) -> None:
    _require_expansion(reader, statement)
    raise _ExitMacro


def _stray(reader: Reader, statement: Statement) -> None:
    raise Problem(f"{statement.word} outside a macro or repeat block", about=statement.word)


def file_name(statement: Statement) -> str:
    name = statement.text("file")
    return name[1:-1] if name[:1] == "<" and name[-1] == ">" else unquote(name)


def find_file(reader: Reader, statement: Statement) -> str:
    name = file_name(statement)
    if not os.path.splitext(name)[1]:
        name += reader.grammar.choices.get("include_ending", "")
    folders_first = reader.scanner.is_a("FROM_FOLDERS", statement.text("file"))
    return reader.files.find(name, reader.frames[-1].source.file, folders_first=folders_first)


def _include(reader: Reader, statement: Statement) -> None:
    try:
        path = find_file(reader, statement)
    except Problem as problem:
        reader.builder.stop(statement.place, problem)
        return
    reading = [frame.source.file for frame in reader.frames if frame.source.origin in ("", INCLUDED)]
    # Twice is not yet a loop: a guard such as IFNDEF ends it there.
    # Inside a conditional, it may count its own depth.
    most = _MOST_SELF_INCLUDES if reader.builder.control.constructs else 1
    if sum(os.path.realpath(file) == os.path.realpath(path) for file in reading) > most:
        reader.builder.stop(statement.place, Problem(f"{path} includes itself"))
    reader.builder.files.append(path)
    reader.read(path, reader.files.text(path), statement.place, INCLUDED)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "macro": Handler(_define, Role.OPENS_BLOCK, takes_label=True, runs_when_refused=True),
        "repeat": Handler(_repeat, Role.OPENS_BLOCK, runs_when_refused=True),
        "repeat_for_items": Handler(_repeat_for_items, Role.OPENS_BLOCK, runs_when_refused=True),
        "repeat_for_characters": Handler(_repeat_for_characters, Role.OPENS_BLOCK, runs_when_refused=True),
        "repeat_while": Handler(_repeat_while, Role.OPENS_BLOCK, runs_when_refused=True),
        "local": Handler(_require_expansion, Role.DECLARES_LOCALS),
        "exit_macro": Handler(_exit, Role.LEAVES),
        "end_block": Handler(_stray, Role.CLOSES_BLOCK),
        "include": Handler(_include),
    }
)
