"""Finding what a program uses. Each piece that is kept or left out as a whole is a unit."""

from collections.abc import Iterable
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import symbols_in
from xasm.languages.stoic.blocks import block_code, keys_in
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.interpreter.state import SYSTEM_PREFIX
from xasm.languages.stoic.words import Block, Code, Mark, Word


class Unit(NamedTuple):
    source: Word | Block
    code: Code


class Collector:
    """It remembers what it has given, so a later call gives only what is new."""

    def __init__(self, generator: Generator) -> None:
        self.generator = generator
        self.state = generator.state
        self.given: set[str] = set()
        self.in_ram: list[Block] = []
        """The blocks in use that are kept apart from the code."""

    def is_in_ram(self, block: Block) -> bool:
        board = self.generator.setup.board
        return board.ram is not None and (not block.is_text or board.data_space is not None)

    def entry(self, word: Word) -> Unit:
        """A word of the user's, with its data after it unless that is in RAM."""
        block = None if word.block is None or self.is_in_ram(word.block) else word.block
        code = self.generator.generate(word, data_follows=block is not None)
        self.given.add(word.key)
        if block:
            self.given.add(block.key)
            code += block_code(block, self.state.cell_space)
        return Unit(word, code)

    def used_by(self, codes: Iterable[Code], keys: Iterable[tuple[str, Place]] = ()) -> list[Unit]:
        """All that `codes` name, and `keys`, and all that those name in turn."""
        state, owners = self.state, self._owners()
        waiting = [*keys, *(use for code in codes for use in keys_in(code))]
        units = []
        for key, place in waiting:
            source = state.words.get(key) or state.memory.blocks.get(key) or owners.get(key)
            if source is None or source.key in self.given:
                continue
            self.given.add(source.key)
            if isinstance(source, Block) and self.is_in_ram(source):
                self.in_ram.append(source)
                waiting += (
                    (each, place) for value, _ in source.pending.values() for each in symbols_in(value)
                )
                continue
            if isinstance(source, Word) and source.obstacle:
                report_macro(self.generator, source)
            elif isinstance(source, Word):
                units.append(Unit(source, self.generator.generate(source)))
            else:
                units.append(Unit(source, block_code(source, state.cell_space)))
            waiting += keys_in(units[-1].code) if units else ()
        return units

    def _owners(self) -> dict[str, Word | Block]:
        """For each label, the word or the block that it is in."""
        words, blocks = self.state.words.values(), self.state.memory.blocks.values()
        return {
            **{item.key: word for word in words for item, _ in word.code if isinstance(item, Mark)},
            **{mark.key: block for block in blocks for _, mark, _ in block.marks},
        }


def report_macro(generator: Generator, word: Word) -> None:
    assert word.obstacle
    name, place = word.obstacle.word.name, word.obstacle.place
    is_assembler = generator.state.dictionary.assembler.names.get(name) is word.obstacle.word
    what = "a word of the assembler" if is_assembler else "a word that works only at build time"
    generator.state.builder.error(
        place, Problem(f"{name} is {what}, so {word.name} cannot be part of the program")
    )


def kernel_key(name: str) -> str:
    return SYSTEM_PREFIX + name
