"""STRUCT: named offsets, and a directive that lays out an instance."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import Expr
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.state import Item, State
from xasm.syntax.arguments import split_arguments
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import Row


class Member(NamedTuple):
    names: tuple[str, ...]
    size: int
    words: int = 0
    """Per item; 0 for a block or a bare name, which an instance cannot set."""
    items: Sequence[Item] = ()


class Structure:
    """Calling it lays out an instance."""

    def __init__(self, name: str, members: Sequence[Member]) -> None:
        self.name = name
        self.members = members

    def __call__(self, state: State, statement: Statement) -> None:
        texts = split_arguments(state.scanner, statement.operands)
        if len(texts) > (settable := sum(member.words > 0 for member in self.members)):
            raise Problem(f"the structure {self.name} takes {settable} values, not {len(texts)}")
        given, builder, place = iter(texts), state.builder, statement.place
        for member in self.members:
            for name in member.names if statement.label else ():
                state.atoms.equate(f"{statement.label}.{name}", builder.here(place), place)
            text = next(given, "") if member.words else ""
            items = _items(state, statement, text, member.words) if text else member.items
            if (size := _size(items, member.words)) > member.size:
                raise Problem(f"{text} takes {size} words, and its field has {member.size}", about=text)
            if member.words:
                data.emit_items(state, items, member.words, place)
            if size < member.size:
                builder.reserve(member.size - size, place, 0 if member.words or not items else _fill(items))


def _fill(items: Sequence[Item]) -> Expr:
    assert not isinstance(items[0], bytes)
    return items[0]


def _items(state: State, statement: Statement, text: str, words: int) -> Sequence[Item]:
    return [0] if text in ("", "?") else data.items_of(state, state.parsed("values", text, statement), words)


def _size(items: Sequence[Item], words: int) -> int:
    return sum(len(item) if isinstance(item, bytes) else words for item in items)


def _define(state: State, opener: Statement) -> None:
    members: list[Member] = []
    for place, row in state.frames[-1].rows:
        label, operation, operands = _field(state, row)
        if operation and operation.form.alias == "end_structure":
            break
        try:
            state.atoms.place = place
            members += _members(state, (label.removeprefix("."), operation, operands), place, opener)
        except Problem as problem:
            state.builder.error(place, problem)
        if len(members) > limits.EXPRESSION_TERMS:
            state.builder.stop(place, Problem(f"a structure has at most {limits.EXPRESSION_TERMS:,} fields"))
    else:
        raise Problem(
            f"{opener.word} is never closed",
            about=opener.word,
            help=f"end it with {state.grammar.words['end_structure']}",
        )
    name, offset = "".join(state.names(opener)), 0
    if not (name := opener.label or name):
        raise Problem(f"{opener.word} needs a name", about=opener.word)
    for member in members:
        for field in member.names:
            state.atoms.equate(f"{name}.{field}", offset, opener.place)
        offset += member.size
    state.atoms.equate(name, offset, opener.place)
    state.declare(name, "STRUCTURE_NAME", Handler(Structure(name, members)))


def _field(state: State, row: Row) -> Arranged:
    """A field's name may be indented, and needs no colon."""
    label, operation, operands = state.arrange(row)
    word, rest = state.scanner.first_word(row[3])
    if not row[0] and word.upper() in state.operations:
        return row[2], state.operations[word.upper()], rest
    return label, operation, operands


def _members(state: State, field: Arranged, place: Place, opener: Statement) -> list[Member]:
    label, operation, operands = field
    names, alias = (label,) if label else (), operation.form.alias if operation else ""
    if not operation and not operands:
        return [Member(names, 0)]
    if operation and alias in data.ITEM_BITS:
        words = data.item_words(state, data.ITEM_BITS[alias])
        text = operation.respell(operands) if operation.respell else operands
        items = _items(state, opener._replace(place=place), text.strip(), words)
        return [Member(names, _size(items, words), words, items)]
    if operation and alias == "reserve":
        amount, *fill = state.values(state.statement(operation, operands, place))
        if (size := state.builder.known(amount)) < 0:
            raise Problem(f"cannot reserve a negative amount ({size})")
        return [Member(names, size, 0, fill)]
    if operation is None or not isinstance(operation.run, Structure):
        raise Problem(
            "a structure holds only DB, DW, DS and other structures",
            about=operation.word if operation else state.scanner.first_word(operands)[0],
        )
    nested = (
        member._replace(names=tuple(f"{outer}.{name}" for outer in names for name in member.names))
        for member in operation.run.members
    )
    return [Member(names, 0), *nested]


def _stray(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} without {state.grammar.words['structure']}", about=statement.word)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "structure": Handler(_define, takes_label=True, runs_when_refused=True),
        "end_structure": Handler(_stray),
    }
)
