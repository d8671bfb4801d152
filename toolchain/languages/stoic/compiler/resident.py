"""--resident: the tables of names, with which the system on the target finds what the host has compiled."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.compiler.kernels import Resident
from xasm.languages.stoic.compiler.layout import entry_word
from xasm.languages.stoic.glossary import EFFECTS, PUBLIC
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import CELL, Code, Word

STOIC, ASSEMBLER = 1, 2
_MOST_VOCABULARIES = 14
_NUMBER, _VOCABULARY = 6, 7
_LONGEST_NAME = 254


class Entry(NamedTuple):
    name: str
    kind: int
    """For a word, the cells that it is sure to take."""
    vocabulary: int
    value: Expr


class AssemblerTables(NamedTuple):
    entries: Sequence[Entry]
    routines: Mapping[str, bytes]
    """The contents of routines that the sources leave empty."""


def complete_resident(generator: Generator, resident: Resident) -> Word:
    """Returns the word at which the system starts."""
    state, kernel = generator.state, generator.kernel
    assembler: AssemblerTables = import_module(resident.tables).tables(state.instructions)
    for name, data in assembler.routines.items():
        kernel[name].code.append((characters(state.builder.space, data), kernel[name].place))
    left_out = set(resident.optional if generator.setup.packing else ())
    words = {name: kernel.get(f"(GUARDED-{name})", kernel[name]) for name in PUBLIC & kernel.keys()}
    library = (
        Entry(name, 1 if name == "EXEC" else EFFECTS.get(name, (0, 0))[0], STOIC, words[name].key)
        for name in sorted(words.keys() - left_out)
    )
    entries = [*reversed(list(_program_entries(generator))), *library, *assembler.entries]
    _put_first(state, kernel["ASSEMBLER-NAMES"], (each for each in entries if each.vocabulary == ASSEMBLER))
    _put_first(state, kernel["SYSTEM-NAMES"], (each for each in entries if each.vocabulary != ASSEMBLER))
    if state.entry:
        state.memory.store(state.block_of(kernel["ENTRY-WORD"]).key, entry_word(generator).key, CELL)
    return kernel["(RESIDENT)"]


def _program_entries(generator: Generator) -> Iterator[Entry]:
    """Macros stay behind, as they run on the host."""
    state, dictionary = generator.state, generator.state.dictionary
    vocabularies = {id(dictionary.user.names): STOIC, id(dictionary.assembler.names): ASSEMBLER}
    for word, names, _, _ in dictionary.history:
        name, vocabulary = word.name.upper(), vocabularies[id(names)]
        if len(string_bytes(name)) > _LONGEST_NAME:
            state.builder.stop(word.place, Problem(f"a resident name has at most {_LONGEST_NAME} bytes"))
        if word.kind == "vocabulary":
            number = vocabularies[id(word.names)] = len(vocabularies) + 1
            if number > _MOST_VOCABULARIES:
                message = (
                    f"the resident system has at most {_MOST_VOCABULARIES} vocabularies, with its own two"
                )
                state.builder.stop(word.place, Problem(message))
            state.memory.store(state.block_of(generator.kernel["LAST-VOCABULARY"]).key, number, CELL)
            yield Entry(name, _VOCABULARY, vocabulary, number)
        elif word.kind in ("number", "routine"):
            yield Entry(name, _NUMBER, vocabulary, word.key if word.kind == "routine" else word.value)
        elif word.runs_on_target:
            yield Entry(name, 0, vocabulary, word.key)


def _put_first(state: State, table: Word, entries: Iterable[Entry]) -> None:
    space = state.builder.space
    code: Code = []
    for name, kind, vocabulary, value in entries:
        text = string_bytes(name)
        code.append((characters(space, bytes([len(text), *text, kind << 4 | vocabulary])), table.place))
        code.append((make_fragment(datum(space, CELL), (value,)), table.place))
    # The routine's own label comes first.
    table.code[1:1] = code
