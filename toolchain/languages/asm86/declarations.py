"""Directives that define variables and other typed names."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir.expr import FAILED, Expr, apply
from xasm.ir.fragments import datum, make_fragment
from xasm.ir.module import Data, Fragment, Gap
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.lexicon import REGISTERS
from xasm.languages.asm86.operands import BYTE, DWORD, NUMBER, TYPES, WORD, classify, number
from xasm.languages.asm86.types import Argument
from xasm.languages.mnemonic import data
from xasm.languages.mnemonic.arguments import name_arguments
from xasm.languages.mnemonic.lexicon import is_string, unquote
from xasm.languages.mnemonic.state import Directive, State, Statement
from xasm.languages.mnemonic.symbols import defined_name

DEFINING = {name: bits // 8 for name, bits in data.ITEM_BITS.items()}
RESERVING = {"RB": BYTE, "RS": BYTE, "RW": WORD, "RD": DWORD}
VARIABLES = frozenset((*DEFINING, *RESERVING))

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

    def directives(self) -> dict[str, Directive]:
        named = {"EQU": self._equate, "LABEL": self._label}
        named |= dict.fromkeys(DEFINING, self._define) | dict.fromkeys(RESERVING, self._reserve)
        return {word: Directive(run, takes_label=True) for word, run in named.items()} | dict.fromkeys(
            ("EXTERNAL", "EXTRN", "EXTERN"), Directive(self._import)
        )

    def _variable(self, statement: Statement, type: int) -> None:
        if statement.label:
            try:
                check_name(statement.label)
                key = self._state.names.key(statement.label)
                self._state.names.label(statement.label, statement.place)
                self._coder.types[key] = type
            except Problem as problem:
                self._builder.error(statement.place, problem)

    def _label(self, state: State, statement: Statement) -> None:
        defined_name(statement)
        if (word := statement.operands.upper()) not in TYPES or word == "ABS":
            raise Problem("LABEL takes BYTE, WORD, DWORD, NEAR or FAR")
        self._variable(statement, TYPES[word])

    def _reserve(self, state: State, statement: Statement) -> None:
        size = RESERVING[statement.word]
        self._variable(statement, size)
        self._builder.reserve(apply("*", state.value(statement), size), statement.place)
        self._end_variable(statement)

    def _define(self, state: State, statement: Statement) -> None:
        size, place = DEFINING[statement.word], statement.place
        self._variable(statement, size)
        if not statement.operands:
            raise Problem(f"{statement.word} needs at least one value")
        tree, atoms, _ = self._coder.parse("items", statement.operands, 8 * size)
        for piece in _merged(list(self._items(tree, atoms, size))):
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
            self._coder.types.ends[self._state.names.key(statement.label)] = end

    def _items(self, items: Sequence[Any], atoms: Sequence[str], size: int) -> Iterator[Piece]:
        for item in items:
            atom = atoms[item[1]] if item[0] == ("0",) else ""
            if item[0] == "DUP":
                count = self._coder.value(self._coder.bind(item[1], atoms))
                yield from self._repeated(count, _merged(list(self._items(item[2], atoms, size))))
            elif atom == "?":
                yield Gap(size, size)
            elif atom and is_string(atom) and size == BYTE:
                text = string_bytes(unquote(atom))
                yield Data(len(text), text)
            elif size == DWORD and item[0][-1] == (":", 2):
                yield from self._far_pointer(self._coder.bind(item, atoms))
            elif (
                isinstance(value := self._coder.value(argument := self._coder.bind(item, atoms)), int)
                or size < DWORD
            ):
                yield make_fragment(datum(self._builder.space, size), (value,))
            else:
                yield argument

    def _far_pointer(self, argument: Argument) -> Iterator[Piece]:
        """segment:offset"""
        operand, word = self._coder.look_at(argument), datum(self._builder.space, WORD)
        for recipe in (operand.value, operand.before_colon):
            yield make_fragment(word, (self._coder.fill(recipe, argument.values, self._state.names.place),))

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
        key = state.names.key(name)
        if key in coder.texts:
            raise Problem(f"{name} is defined twice", about=name)
        try:
            arguments = coder.arguments(statement.operands)
            if len(arguments) != 1:
                raise Problem(f"EQU takes 1 value, not {len(arguments)}")
            if not (operand := coder.look_at(arguments[0])).is_plain:
                self._define_text(key, statement, bool(operand.register))
                return
            value = coder.value(arguments[0])
        except Problem:
            state.names.equate(name, value, statement.place)
            raise
        # As a plain number, a typed value would lose its name, and so its type.
        state.names.equate(
            name, (value,) if operand.type != NUMBER and isinstance(value, int) else value, statement.place
        )
        coder.types.equate(key, arguments[0])

    def _define_text(self, key: str, statement: Statement, is_register: bool) -> None:
        if key in self._state.names.used or self._state.names.is_defined(key):
            message = (
                f"{statement.label} stands for an operand, so it must be defined once, before it is used"
            )
            raise Problem(message, about=statement.label)
        text = "".join(self._coder.split(" " + statement.operands)).strip()
        if len(text) > limits.LINE_CHARACTERS:
            raise Problem(f"the operand is longer than {limits.LINE_CHARACTERS:,} characters")
        self._coder.texts[key] = text if is_register else f"({text})"

    def _import(self, state: State, statement: Statement) -> None:
        for declared in statement.operands.split(","):
            name, *type = re.split(r"\s*:\s*", declared.strip(), maxsplit=1)
            (name,) = name_arguments(statement._replace(operands=name))
            self._builder.imports[key := state.names.key(name)] = statement.place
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
