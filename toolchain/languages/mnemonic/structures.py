"""STRUCT: named offsets, and a directive that lays out an instance."""

import re
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr, apply
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.state import Item, State, defined_name
from xasm.languages.mnemonic.strings import padded
from xasm.syntax.arguments import split_arguments
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Arranged
from xasm.syntax.scanner import Row

_ITEM_BITS = {**data.ITEM_BITS, "triples": 24}
_CONDITIONAL = (Role.OPENS_CONDITIONAL, Role.ALTERNATIVE, Role.CLOSES_CONDITIONAL)
_OPENS, _CLOSES, _NEXT = "{", "}", ","


class Member(NamedTuple):
    names: tuple[str, ...]
    size: int
    words: int = 0
    """Per item; 0 for a block or a bare name, which an instance cannot set."""
    items: Sequence[Item] = ()
    mark: str = ""
    """Where a structure within it opens or closes."""
    is_text: bool = False
    """An instance sets its first bytes, and the others stay."""


class Structure:
    """Calling it lays out an instance."""

    def __init__(self, name: str, members: Sequence[Member]) -> None:
        self.name = name
        self.members = members

    def __call__(self, state: State, statement: Statement) -> None:
        builder, place, label = state.builder, statement.place, statement.label
        overlay = state.scanner.patterns["OVERLAY"].match(statement.operands)
        if overlay:
            start = state.value(state.parsed("value", statement.operands[overlay.end() :], statement))
            state.atoms.equate(defined_name(statement), start, place)
            state.atoms.note_definition(label)
        elif label:
            state.define_label(label, place, statement.label_end)
            start = builder.here(place)
        members = self.members if overlay else self.filled(state, statement)
        for name, offset in _offsets(members) if label else ():
            state.atoms.equate(f"{label}.{name}", apply("+", start, offset), place)
        for member in () if overlay else members:
            size = _size(member.items, member.words)
            if member.words:
                data.emit_items(state, member.items, member.words, place)
            if size < member.size:
                builder.reserve(member.size - size, place, _fill(state, member))

    def filled(self, state: State, statement: Statement) -> list[Member]:
        """Its members, with the statement's values. Those of a structure may stand in braces."""
        tokens, members, braced = _tokens(state, statement)[::-1], [], []
        for member in (Member((), 0, mark=_OPENS), *self.members, Member((), 0, mark=_CLOSES)):
            if member.mark == _OPENS:
                braced.append(_taken(tokens, _OPENS))
            elif member.mark and braced.pop() and _taken(tokens, _CLOSES):
                _taken(tokens, _NEXT)
            elif member.words:
                member = _given(state, statement, member, tokens)
            members.append(member)
        if tokens:
            settable = sum(member.words > 0 for member in self.members)
            given = settable + sum(each not in (_OPENS, _CLOSES, _NEXT) for each in tokens)
            raise Problem(f"the structure {self.name} takes {settable} values, not {given}")
        return members


def operation_name(key: str) -> str:
    return f"structure {key}"


def _offsets(members: Sequence[Member]) -> Iterator[tuple[str, int]]:
    offset = 0
    for member in members:
        yield from ((name, offset) for name in member.names)
        offset += member.size


def _tokens(state: State, statement: Statement) -> list[str]:
    """Values, commas and braces. While a brace is open, they go on in the next line."""
    scanner, text = state.scanner, statement.operands
    if not scanner.has("GROUPED_VALUE"):
        return [token for each in split_arguments(scanner, text) for token in (each, _NEXT) if token]
    find = re.compile(f"[{{}},]|(?:{scanner.string}|{scanner.terminal('GROUPED_VALUE')})++").findall
    tokens = find(text)
    depth = tokens.count(_OPENS) - tokens.count(_CLOSES)
    while depth > 0 and (following := next(state.frames[-1].rows, None)):
        more = find("{} {}{}".format(following[1][0], *following[1][2:]))
        depth += more.count(_OPENS) - more.count(_CLOSES)
        tokens += more
    if depth > 0:
        raise Problem("a closing brace is missing", about=_OPENS)
    return [each.strip() for each in tokens if each.strip()]


def _taken(tokens: list[str], token: str) -> bool:
    return tokens[-1:] == [token] and bool(tokens.pop())


def _given(state: State, statement: Statement, member: Member, tokens: list[str]) -> Member:
    texts: list[str] = []
    is_list = member.is_text and _taken(tokens, _OPENS)
    while tokens and tokens[-1] not in (_OPENS, _CLOSES, _NEXT) and (is_list or not texts):
        texts.append(tokens.pop())
        if is_list:
            _taken(tokens, _NEXT)
    if is_list:
        _taken(tokens, _CLOSES)
    _taken(tokens, _NEXT)
    if not texts:
        return member
    items = _items(state, statement, text := ",".join(texts), member.words)
    if (size := _size(items, member.words)) > member.size:
        raise Problem(f"{text} takes {size} words, and its field has {member.size}", about=text)
    return member._replace(items=[*items, *member.items[size:]] if member.is_text else items)


def _fill(state: State, member: Member) -> Expr | None:
    """In some dialects, a block without a value is only reserved."""
    if member.words or not member.items:
        return None if state.grammar.choices.get("gaps_in_structures") and not member.words else 0
    assert not isinstance(member.items[0], bytes)
    return member.items[0]


def _items(state: State, statement: Statement, text: str, words: int) -> Sequence[Item]:
    return [0] if text in ("", "?") else data.items_of(state, state.parsed("values", text, statement), words)


def _size(items: Sequence[Item], words: int) -> int:
    return sum(len(item) if isinstance(item, bytes) else words for item in items) if words else 0


def _define(state: State, opener: Statement) -> None:
    members = (
        [] if opener.plan.fault else [Member((), state.atoms.known(each)) for each in state.values(opener)]
    )
    size = sum(each.size for each in members)
    for place, row in state.frames[-1].rows:
        label, operation, operands = _field(state, row)
        if operation and operation.form.alias == "end_structure":
            members += [Member((label,), 0)] if label else []
            break
        if operation and operation.role in _CONDITIONAL:
            state.read_rows(iter([(place, row)]))
            continue
        try:
            state.atoms.place = place
            more = _members(
                state, (label.removeprefix("."), operation, operands), opener._replace(place=place), size
            )
        except Problem as problem:
            state.builder.error(place, problem)
            continue
        members += more
        size += sum(each.size for each in more)
        if len(members) > limits.EXPRESSION_TERMS:
            state.builder.stop(place, Problem(f"a structure has at most {limits.EXPRESSION_TERMS:,} fields"))
    else:
        raise Problem(
            f"{opener.word} is never closed",
            about=opener.word,
            help=f"end it with {state.grammar.words['end_structure']}",
        )
    if not (name := "".join(state.names(opener)) or opener.label):
        raise Problem(f"{opener.word} needs a name", about=opener.word)
    for field, offset in _offsets(members):
        state.atoms.equate(f"{name}.{field}", offset, opener.place)
    state.atoms.equate(name, size, opener.place)
    if size_name := state.grammar.choices.get("size_name"):
        state.atoms.equate(size_name.format(name=name), size, opener.place)
    state.atoms.note_definition(name)
    state.atoms.place = opener.place
    handler = Handler(Structure(name, members), takes_label=True)
    if state.grammar.choices.get("macros_keep_case"):
        state.declare(operation_name(state.atoms.key(name)), "STRUCTURE_NAME", handler, keeps_case=True)
    else:
        state.declare(name, "STRUCTURE_NAME", handler)


def _field(state: State, row: Row) -> Arranged:
    """A field's name may be indented, and needs no colon."""
    label, operation, operands = state.arrange(row)
    word, rest = state.scanner.first_word(row[3])
    if (
        not row[0]
        and word.upper() in state.operations
        and not (operation and operation.role in _CONDITIONAL)
        and not state.first_column_is_label
    ):
        return row[2], state.operations[word.upper()], rest
    return label, operation, operands


def _members(state: State, field: Arranged, line: Statement, offset: int) -> list[Member]:
    label, operation, operands = field
    names, alias = (label,) if label else (), operation.form.alias if operation else ""
    if not operation and not operands:
        return [Member(names, 0)]
    if operation and alias in _ITEM_BITS:
        words = data.item_words(state, _ITEM_BITS[alias])
        text = operation.respell(operands) if operation.respell else operands
        items = _items(state, line, text.strip(), words)
        return [Member(names, _size(items, words), words, items)]
    if operation and alias == "text_field":
        size, *items = state.items(state.statement(operation, operands, line.place))
        size = state.atoms.known(size if not isinstance(size, bytes) else -1)
        return [Member(names, size, 1, padded(items, size), is_text=True)]
    if operation and alias in ("reserve", "reserve_with_text", "align"):
        amount, *fill = state.values(state.statement(operation, operands, line.place)) or (
            state.grammar.choices["default_alignment"],
        )
        if (size := state.atoms.known(amount)) < 0 or (alias == "align" and not size):
            raise Problem(f"cannot reserve a negative amount ({size})" if size else "cannot align to 0")
        return [Member(names, -offset % size if alias == "align" else size, 0, fill)]
    if operation is None or not isinstance(operation.run, Structure):
        raise Problem(
            "a structure holds only DB, DW, DS, ALIGN and other structures",
            about=operation.word if operation else state.scanner.first_word(operands)[0],
        )
    nested = (
        member._replace(names=tuple(f"{outer}.{name}" for outer in names for name in member.names))
        for member in operation.run.filled(state, line._replace(operands=operands.strip()))
    )
    return [Member(names, 0), *nested]


def _stray(state: State, statement: Statement) -> None:
    raise Problem(f"{statement.word} without {state.grammar.words['structure']}", about=statement.word)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "structure": Handler(_define, takes_label=True, runs_when_refused=True),
        "end_structure": Handler(_stray),
        "text_field": Handler(_stray),
    }
)
