"""Directives that let a name stand for text; `syntax/definitions.py` does the replacing."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.languages.mnemonic.state import State
from xasm.syntax.arguments import split_arguments
from xasm.syntax.conditionals import alternative, opener
from xasm.syntax.definitions import Definition
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader


def _name_and_rest(state: State, statement: Statement) -> tuple[str, str]:
    if not (name := state.scanner.patterns["TEXT_NAME"].match(statement.operands)):
        raise Problem(f"{statement.word} takes a name, and the text that it stands for")
    return name[0], statement.operands[name.end() :]


def _define(state: State, statement: Statement, *, is_replaced_now: bool = False) -> None:
    definitions = state.definitions
    name, rest = _name_and_rest(state, statement)
    parameters, end = definitions.arguments(rest, 0)
    text = definitions.replaced(rest[end:], statement.place) if is_replaced_now else rest[end:]
    definitions.define(name, Definition(text.strip(), tuple(map(str.strip, parameters))))
    definitions.last = name


def _define_once(state: State, statement: Statement) -> None:
    """The first definition of a name holds."""
    state.definitions.last = ""
    if _name_and_rest(state, statement)[0] not in state.definitions.known:
        _define(state, statement)


def _continue(state: State, statement: Statement) -> None:
    if name := state.definitions.last:
        definition = state.definitions.known[name]
        if len(definition.text) > limits.LINE_CHARACTERS:
            raise Problem(f"the text of {name} is longer than {limits.LINE_CHARACTERS:,} characters")
        state.definitions.define(name, definition._replace(text=f"{definition.text} {statement.operands}"))


def _define_number(state: State, statement: Statement) -> None:
    definitions, place = state.definitions, statement.place
    name, rest = _name_and_rest(state, statement)
    value = state.value(state.parsed("value", definitions.replaced(rest, place), statement))
    if not isinstance(text := state.builder.simplified(value), int):
        # A symbol holds what only the layout can tell, so that no guess piles on another.
        state.local_names += 1
        state.atoms.equate(text := f"{name}@{state.local_names}", value, place)
    definitions.define(name, Definition(str(text)))


def _define_array(state: State, statement: Statement, *, extends: bool = False) -> None:
    name, rest = _name_and_rest(state, statement)
    earlier = state.definitions.known.get(name, Definition("")).items if extends else []
    if extends and not earlier:
        raise Problem(f"no array is named {name}", about=name)
    items = earlier if isinstance(earlier, list) else []
    items += split_arguments(state.scanner, rest)
    if not items:
        raise Problem(f"{statement.word} takes a name and its items")
    state.definitions.define(name, Definition("", (), items))


def _undefine(state: State, statement: Statement) -> None:
    state.definitions.last = ""
    if state.scanner.is_a("ALL_TEXTS", statement.operands):
        state.definitions.known.clear()
    else:
        state.definitions.known.pop(_name_and_rest(state, statement)[0], None)


def _is_defined(state: Reader, statement: Statement) -> bool:
    """Any of its names."""
    assert isinstance(state, State)
    return any(statement.text_of(part) in state.definitions.known for part in statement.parts("name"))


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "define_text": Handler(_define),
        "define_text_once": Handler(_define_once),
        "define_replaced_text": Handler(partial(_define, is_replaced_now=True)),
        "define_number_text": Handler(_define_number),
        "continue_text": Handler(_continue),
        "define_array": Handler(_define_array),
        "extend_array": Handler(partial(_define_array, extends=True)),
        "undefine_text": Handler(_undefine),
        "if_text_defined": opener(_is_defined, True),
        "if_text_not_defined": opener(_is_defined, False),
        "else_if_text_defined": alternative(_is_defined, True),
        "else_if_text_not_defined": alternative(_is_defined, False),
    }
)
