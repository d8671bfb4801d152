"""STRUCT: named offsets, and a directive that lays out an instance."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.arguments import name_arguments, text_arguments
from xasm.languages.mnemonic.state import Directive, State, Statement

_CLOSERS = ("ENDS", "ENDSTRUCT")


class Member(NamedTuple):
    names: tuple[str, ...]
    size: int
    words: int = 0
    """Per item; 0 for a block or a bare name, which an instance cannot set."""
    items: Sequence[Expr | list[str]] = ()


class Structure:
    """Calling it lays out an instance."""

    def __init__(self, name: str, members: Sequence[Member]) -> None:
        self.name = name
        self.members = members

    def __call__(self, state: State, statement: Statement) -> None:
        texts = text_arguments(state, statement.operands)
        if len(texts) > (settable := sum(member.words > 0 for member in self.members)):
            raise Problem(f"the structure {self.name} takes {settable} values, not {len(texts)}")
        given, builder, place = iter(texts), state.builder, statement.place
        for member in self.members:
            for name in member.names if statement.label else ():
                state.names.equate(f"{statement.label}.{name}", builder.here(place), place)
            text = next(given, "") if member.words else ""
            items = _items(state, statement._replace(operands=text), member.words) if text else member.items
            if (size := _size(items, member.words)) > member.size:
                raise Problem(f"{text} takes {size} words, and its field has {member.size}", about=text)
            if member.words:
                data.emit_items(state, items, member.words, place)
            if size < member.size:
                builder.reserve(member.size - size, place, 0 if member.words or not items else _fill(items))


def _fill(items: Sequence[Expr | list[str]]) -> Expr:
    assert not isinstance(items[0], list)
    return items[0]


def _items(state: State, statement: Statement, words: int) -> Sequence[Expr | list[str]]:
    if statement.operands in ("", "?"):
        return [0]
    return (
        state.items(statement.operands) if words == 1 else state.values(statement, 1, limits.LINE_CHARACTERS)
    )


def _size(items: Sequence[Expr | list[str]], words: int) -> int:
    return sum(len(string_bytes(item[0])) if isinstance(item, list) else words for item in items)


def _define(state: State, opener: Statement) -> None:
    members: list[Member] = []
    for place, row in state.frames[-1].rows:
        statement = _field_statement(state, state.parse(row, place))
        if statement.word in _CLOSERS:
            break
        try:
            state.names.place = place
            members += _members(state, statement)
        except Problem as problem:
            state.builder.error(place, problem)
        if len(members) > limits.EXPRESSION_TERMS:
            state.builder.stop(place, Problem(f"a structure has at most {limits.EXPRESSION_TERMS:,} fields"))
    else:
        raise Problem("STRUCT is never closed", about=opener.word, help="end it with ENDS")
    name, offset = opener.label or name_arguments(opener)[0], 0
    for member in members:
        for field in member.names:
            state.names.equate(f"{name}.{field}", offset, opener.place)
        offset += member.size
    state.names.equate(name, offset, opener.place)
    state.define_operation(name, Directive(Structure(name, members)))


def _field_statement(state: State, statement: Statement) -> Statement:
    """A field's name may be indented, and needs no colon."""
    word, rest = [*statement.operands.split(None, 1), "", ""][:2]
    if not statement.label and word.upper().removeprefix(".") in state.operations:
        name = state.builder.sources.text(statement.place).split()[0]
        statement = Statement(name, word.upper(), rest, statement.place)
    return statement._replace(label=statement.label.removeprefix("."), word=statement.word.removeprefix("."))


def _members(state: State, statement: Statement) -> list[Member]:
    names = (statement.label,) if statement.label else ()
    if not statement.word and not statement.operands:
        return [Member(names, 0)]
    if statement.word in data.ITEM_BITS:
        words = data.item_words(state, statement.word)
        items = _items(state, statement, words)
        return [Member(names, _size(items, words), words, items)]
    if statement.word in data.RESERVING:
        amount, *fill = state.values(statement, 1, 2)
        if (size := state.builder.known(amount)) < 0:
            raise Problem(f"cannot reserve a negative amount ({size})")
        return [Member(names, size, 0, fill)]
    inner = state.operations.get(statement.word)
    if inner is None or not isinstance(inner.run, Structure):
        raise Problem("a structure holds only DB, DW, DS and other structures", about=statement.word)
    nested = (
        member._replace(names=tuple(f"{outer}.{name}" for outer in names for name in member.names))
        for member in inner.run.members
    )
    return [Member(names, 0), *nested]


def _stray(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} without STRUCT", about=statement.word)


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {"STRUCT": Directive(_define, takes_label=True), **dict.fromkeys(_CLOSERS, Directive(_stray))}
)
