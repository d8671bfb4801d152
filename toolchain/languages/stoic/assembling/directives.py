"""The words that define, place and emit. They exist at build time only."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.text import string_bytes
from xasm.ir.expr import FAILED, Expr
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.ir.module import Equate, Gap
from xasm.languages.stoic.assembling.assembler import character
from xasm.languages.stoic.interpreter.arithmetic import Action, as_unsigned
from xasm.languages.stoic.interpreter.memory import check_fit
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import CELL, Kind, Text, Word


def _new(state: State, name: str, kind: Kind, value: Expr = 0) -> Word:
    word = state.new_word(name, kind)
    word.value = value
    state.define(word)
    if kind != "number":
        state.latest = word
    return word


def _constant(state: State) -> None:
    name = state.pop_name()
    word = _new(state, name, "constant", FAILED)
    word.value = state.pop_number()
    key = state.symbol_key(name)
    if key in state.context.options.defines:
        raise Problem(
            f"{name} is defined with -D already", help=f"put this inside '{name} DEFINED? NOT IF ... FI"
        )
    if key in state.labels:
        raise state.defined_twice(name)
    if not state.is_program and not state.in_system:
        state.builder.symbols.setdefault(key, Equate(name, state.place, word.value))


def _variable(state: State) -> None:
    word = _new(state, state.pop_name(), "variable")
    word.block = state.memory.allocate(state.place, CELL)
    if isinstance(value := state.pop_number(), int):
        check_fit(value, CELL)
    state.memory.store(word.block.key, value, CELL)


def _array(state: State) -> None:
    word = _new(state, state.pop_name(), "variable")
    word.block = state.memory.allocate(state.place)
    state.memory.grow(word.block, CELL * state.pop_known())


def _label(state: State) -> None:
    key = state.name_label(name := state.pop_name())
    _new(state, name, "number", key)
    state.mark(key, name)


def _here(state: State) -> None:
    state.mark(key := state.builder.new_key())
    state.stack.append(key)


def _org(state: State) -> None:
    address = state.pop_number()
    if not state.is_program:
        state.builder.org(address, state.place)
    elif state.origin or state.code is not None:
        raise state.not_in_a_program("one ORG, outside any word, places the whole program")
    else:
        state.origin = (as_unsigned(state, address) if isinstance(address, int) else address), state.place


def _section(state: State) -> None:
    name = state.pop_name().upper()
    if state.is_program:
        raise state.not_in_a_program("there are no sections; --ram keeps data apart")
    state.builder.switch(name, state.place)


def _datum(size: int) -> Action:
    def action(state: State) -> None:
        value = state.pop()
        number = character(value) if size == 1 and isinstance(value, Text) else state.as_number(value)
        number = state.as_operand(number, size == 1)
        if block := state.open_block():
            state.memory.append(block, number, size)
        else:
            space = state.builder.space
            state.emit(make_fragment(datum(space, -(-8 * size // space.width)), (number,)))

    return action


def _text(state: State) -> None:
    data = string_bytes(state.pop_text())
    if block := state.open_block():
        state.steps += len(data)
        for byte in data:
            state.memory.append(block, byte, 1)
    else:
        state.emit(characters(state.builder.space, data))


def _reserve(state: State) -> None:
    amount = state.builder.simplified(state.pop_number())
    if block := state.open_block():
        state.memory.grow(block, state.known(amount))
    else:
        state.emit(Gap(max(amount, 0) if isinstance(amount, int) else 0, amount))


def _align(state: State) -> None:
    boundary = state.pop_number()
    if state.code is not None:
        state.emit(Gap(0, boundary, 0, align=True))
    elif state.is_program:
        raise state.not_in_a_program("ALIGN stands only in a code word or a routine")
    else:
        state.builder.align(boundary, state.place)


def _global(state: State) -> None:
    state.builder.exports[state.symbol_key(state.pop_name())] = state.place


def _external(state: State) -> None:
    key = state.symbol_key(name := state.pop_name())
    state.builder.imports[key] = state.place
    _new(state, name, "number", key)


def _entry(state: State) -> None:
    name = state.pop_name()
    if state.entry:
        raise Problem(f"the entry is named already, at {state.builder.sources.describe(state.entry[1])}")
    state.entry = name, state.place


def _forget(state: State) -> None:
    name, words = state.pop_name(), state.dictionary.user_words()
    if (word := state.dictionary.find(state.fold(name))) not in words:
        raise Problem(f"{name} is not one of your words, so it cannot be forgotten")
    assert word
    for each in words[words.index(word) :] if state.is_program else ():
        state.labels.pop(state.symbol_key(each.name), None)
    state.dictionary.forget(words.index(word))
    state.latest = None


def _is_defined(state: State) -> None:
    word = state.dictionary.find(state.fold(state.pop_name()))
    state.stack.append(-1 if word and not state.yields(word) else 0)


def _branch(state: State) -> None:
    _new(state, state.pop_name(), "vocabulary")


def _definitions(state: State) -> None:
    state.dictionary.current = state.dictionary.stack[-1]


ACTIONS: Mapping[str, Action] = MappingProxyType(
    {
        "CONSTANT": _constant,
        "VARIABLE": _variable,
        "ARRAY": _array,
        "LABEL": _label,
        ".": _here,
        "ORG": _org,
        "SECTION": _section,
        "B,": _datum(1),
        ",": _datum(CELL),
        "TEXT,": _text,
        "RESERVE": _reserve,
        "ALIGN": _align,
        "GLOBAL": _global,
        "EXTERNAL": _external,
        "ENTRY": _entry,
        "LOAD": lambda state: state.load(state.pop_text()),
        "FORGET": _forget,
        "DEFINED?": _is_defined,
        "BRANCH": _branch,
        "DEFINITIONS": _definitions,
    }
)
