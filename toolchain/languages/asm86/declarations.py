"""Directives that define variables and other typed names."""

from collections.abc import Iterator, Sequence
from functools import partial

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import FAILED, Expr, apply
from xasm.ir.fragments import datum, make_fragment
from xasm.ir.module import Data, Fragment, Gap
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.operands import (
    BYTE,
    DWORD,
    NUMBER,
    REGISTERS,
    TYPES,
    WORD,
    classify,
    in_segment,
    number,
)
from xasm.languages.asm86.segments import segment_register
from xasm.languages.asm86.types import Argument
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.cutting import cut
from xasm.languages.mnemonic.state import State, defined_name
from xasm.syntax.atoms import is_string
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import LONE_ATOM, Part, Plan, Statement

_RESERVING = {"reserve_bytes": BYTE, "reserve_words": WORD, "reserve_double_words": DWORD}

Piece = Fragment | Argument
"""An Argument is a double word, which is a far pointer if it is an address."""


def check_name(name: str) -> None:
    if name.upper() in REGISTERS:
        raise Problem(f"{name} is a register, and cannot be defined", about=name)


class Declarations:
    def __init__(self, state: State, coder: Coder) -> None:
        self._state = state
        self._builder = state.builder
        self._coder = coder
        self._pieces = 0

    def handlers(self) -> dict[str, Handler]:
        variables = {alias: partial(self._define, bits // 8) for alias, bits in data.ITEM_BITS.items()}
        variables |= {alias: partial(self._reserve, size) for alias, size in _RESERVING.items()}
        return {
            **{
                alias: Handler(run, Role.DATA, True, runs_when_refused=True)
                for alias, run in variables.items()
            },
            "equate": Handler(self._equate, takes_label=True, runs_when_refused=True),
            "typed_label": Handler(self._label, takes_label=True),
            "import": Handler(self._import),
        }

    def _data_label(self, statement: Statement, type: int) -> Statement:
        """With a colon, the name of data is a plain label, which has no type."""
        if statement.label_end:
            self._state.define_label(statement.label, statement.place, "")
            return statement._replace(label="")
        self._variable(statement, type)
        return statement

    def _variable(self, statement: Statement, type: int) -> None:
        if statement.label:
            try:
                check_name(statement.label)
                key = self._state.atoms.key(statement.label)
                self._state.atoms.label(statement.label, statement.place)
                self._coder.types[key] = in_segment(type, self._segment())
            except Problem as problem:
                self._builder.error(statement.place, problem)

    def _segment(self) -> str:
        has_own = self._coder.conventions.variables_have_segments
        return segment_register(self._builder.section.name) if has_own else "DS"

    def _label(self, state: State, statement: Statement) -> None:
        defined_name(statement)
        if (word := statement.operands.upper()) not in TYPES or word == "ABS":
            raise Problem(f"{statement.word} takes BYTE, WORD, DWORD, NEAR or FAR")
        self._variable(statement, TYPES[word])

    def _reserve(self, size: int, state: State, statement: Statement) -> None:
        statement = self._data_label(statement, size)
        self._builder.reserve(apply("*", state.value(statement), size), statement.place)
        self._end_variable(statement)

    def _define(self, size: int, state: State, statement: Statement) -> None:
        statement, place = self._data_label(statement, size), statement.place
        if statement.plan.is_doubtful:
            state.compare_readings(statement, statement.parts(), 8 * size)
        pieces = self._items(statement, statement.parts(), size)
        for piece in pieces if state.here_advances_in(statement) else _merged(list(pieces)):
            if isinstance(piece, Argument):
                self._coder.emit_typed(piece.values, partial(self._double_word, piece), place)
            elif isinstance(piece, Gap):
                self._builder.reserve(piece.amount, place, piece.fill)
            else:
                self._builder.emit(piece, place)
        self._end_variable(statement)

    def _end_variable(self, statement: Statement) -> None:
        if statement.label:
            end = self._builder.current, len(self._builder.fragments)
            self._coder.types.ends[self._state.atoms.key(statement.label)] = end

    def _items(self, statement: Statement, items: Sequence[Part], size: int) -> Iterator[Piece]:
        for item in items:
            atom = statement.atoms[item.atoms[0]] if item.recipe == LONE_ATOM else ""
            if item.kind == "duplicate":
                count = self._state.value_of(statement, item.parts[0])
                yield from self._repeated(count, _merged(list(self._items(statement, item.parts[1:], size))))
            elif atom == "?":
                yield Gap(size, size)
            elif atom and is_string(atom) and size == BYTE:
                text = self._state.string(atom)
                yield Data(len(text), text)
            elif size == DWORD and item.recipe[-1] == (":", 2):
                yield from self._far_pointer(self._coder.bind(statement, item))
            elif (
                isinstance(value := self._coder.value(argument := self._coder.bind(statement, item)), int)
                or size < DWORD
            ):
                yield make_fragment(datum(self._builder.space, size), (cut(self._state, value, 8 * size),))
            else:
                yield argument

    def _far_pointer(self, argument: Argument) -> Iterator[Piece]:
        """segment:offset"""
        operand, word = self._coder.look_at(argument), datum(self._builder.space, WORD)
        for recipe in (operand.value, operand.before_colon):
            yield make_fragment(word, (self._coder.fill(recipe, argument.values, self._state.atoms.place),))

    def _repeated(self, count: Expr, pieces: list[Piece]) -> list[Piece]:
        only = pieces[0] if len(pieces) == 1 else None
        if isinstance(only, Gap):
            return [Gap(0, apply("*", count, only.amount), only.fill)]
        if isinstance(only, Data) and len(set(only.data)) == 1 and not isinstance(count, int):
            return [Gap(0, apply("*", count, only.size), only.data[0])]
        if (times := self._builder.known(count)) < 0:
            raise Problem(f"cannot repeat {times} times", about="DUP")
        self._pieces += times * sum(each.size if isinstance(each, Data) else 1 for each in pieces)
        if self._pieces > limits.DUPLICATED_ITEMS:
            raise Problem(f"DUP makes more than the limit of {limits.DUPLICATED_ITEMS:,} items", about="DUP")
        return [Data(only.size * times, only.data * times)] if isinstance(only, Data) else pieces * times

    def _double_word(self, argument: Argument, types: tuple[int, ...], place: Place) -> Fragment:
        operand = classify(argument.template, types)
        value = self._coder.fill(number(operand), argument.values, place)
        if operand.type and operand.atom is not None:
            segment = self._coder.types.attribute("SEG", argument.values[operand.atom], place)
            value = apply("+", apply("<<", segment, 16), value)
        return make_fragment(datum(self._builder.space, DWORD), (value,))

    def _equate(self, state: State, statement: Statement) -> None:
        name, value, coder = defined_name(statement), FAILED, self._coder
        check_name(name)
        key = state.atoms.key(name)
        if key in state.atoms.texts:
            raise Problem(f"{name} is defined twice", about=name)
        try:
            (argument,) = coder.arguments(statement)
            if not (operand := coder.look_at(argument)).is_plain:
                self._define_text(key, statement, bool(operand.register))
                return
            value = coder.value(argument)
        except Problem:
            state.atoms.equate(name, value, statement.place)
            raise
        # As a plain number, a typed value would lose its name, and so its type.
        state.atoms.equate(
            name, (value,) if operand.type != NUMBER and isinstance(value, int) else value, statement.place
        )
        coder.types.equate(key, argument)

    def _define_text(self, key: str, statement: Statement, is_register: bool) -> None:
        if key in self._state.atoms.used or self._state.atoms.is_defined(key):
            message = (
                f"{statement.label} stands for an operand, so it must be defined once, before it is used"
            )
            raise Problem(message, about=statement.label)
        text = statement.text("value")
        if len(text) > limits.LINE_CHARACTERS:
            raise Problem(f"the operand is longer than {limits.LINE_CHARACTERS:,} characters")
        self._state.atoms.texts[key] = text if is_register else f"({text})"

    def _import(self, state: State, statement: Statement) -> None:
        for declared in statement.parts("external"):
            name, *type = state.names(statement._replace(plan=Plan(declared.parts)))
            self._builder.imports[key := state.atoms.key(name)] = statement.place
            if type and type[0].upper() not in TYPES:
                raise Problem(f"{type[0]} is not a type", about=type[0], help="there are " + ", ".join(TYPES))
            if type and key not in self._builder.symbols:
                self._coder.types[key] = TYPES[type[0].upper()]


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    """Neighbours that are known share a fragment."""
    merged: list[Piece] = []
    known = bytearray()
    for piece in [*pieces, None]:
        if isinstance(piece, Data):
            known += piece.data
            continue
        if known:
            merged.append(Data(len(known), bytes(known)))
            known.clear()
        if piece is not None:
            merged.append(piece)
    return merged
