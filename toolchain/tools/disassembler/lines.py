"""The lines of a disassembly."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from xasm.ir.space import Space
from xasm.tools.disassembler.explore import Code, Found, Run
from xasm.tools.disassembler.syntax import Syntax
from xasm.tools.disassembler.text import NO_NAMES, Names, instruction_text

_COMMENT_COLUMN = 40
_DIGITS_A_LINE = 16
_SHORTEST_FILL = 16
_TEXT = re.compile(rb"[ !#-&(-\[\]-~]{5,40}")


class Line(NamedTuple):
    text: str
    instruction: int | None = None
    """The address of the instruction that it should assemble to."""


class Writer:
    def __init__(self, syntax: Syntax, code: Code, names: Names) -> None:
        self._syntax = syntax
        self._code = code
        self._names = names
        self.as_data: set[int] = set()
        """The instructions whose text would assemble to something else."""
        self.without_names: set[int] = set()

    def code_lines(self, runs: Sequence[Run], places: Collection[int]) -> Iterator[Line]:
        syntax, space = self._syntax, self._syntax.description.code_space
        for value, name in sorted(self._names.items()):
            if value not in places:
                yield Line(syntax.equate(name, value))
        for start, words in runs:
            yield from (Line(""), Line(syntax.origin(start)))
            address, end, slot_ends_flow = start, start + len(words), False
            while address < end:
                if address in self._names:
                    yield Line(syntax.label(self._names[address]))
                if found := self._code.get(address):
                    stop = address + len(found.words)
                    yield from self._instruction(address, found, space)
                    ends_flow = slot_ends_flow or not (found.flow.continues or found.flow.is_delayed)
                    slot_ends_flow = found.flow.is_delayed and not found.flow.continues
                    if ends_flow and stop < end:
                        yield Line("")
                else:
                    later = (at for at in range(address + 1, end) if at in self._code or at in self._names)
                    stop = next(later, end)
                    yield from self._data(address, words[address - start : stop - start], space)
                address = stop

    def space_lines(self, space: Space, runs: Sequence[Run]) -> Iterator[Line]:
        """Another space than the code's holds only data."""
        yield from (Line(""), Line(self._syntax.space(space)))
        for start, words in runs:
            yield Line(self._syntax.origin(start))
            yield from self._data(start, words, space)

    def _instruction(self, address: int, found: Found, space: Space) -> Iterator[Line]:
        syntax, digits = self._syntax, (space.width + 3) // 4
        names = NO_NAMES if address in self.without_names else self._names
        if address not in self.as_data and (text := syntax.instruction(found.instance, names)):
            words = " ".join(f"{word:0{digits}X}" for word in found.words)
            yield Line(self._commented(text, address, space, words), address)
        else:
            meaning = instruction_text(syntax.description, found.instance, self._names)
            yield Line(self._commented(syntax.data(found.words, space.width), address, space, meaning))

    def _data(self, address: int, words: Sequence[int], space: Space) -> Iterator[Line]:
        done = 0
        for start, stop, text in self._short_forms(words, space):
            yield from self._plain_data(address + done, words[done:start], space)
            yield Line(self._commented(text, address + start, space))
            done = stop
        yield from self._plain_data(address + done, words[done:], space)

    def _short_forms(self, words: Sequence[int], space: Space) -> list[tuple[int, int, str]]:
        """Long runs of one word, and text: the start, end and line of each."""
        forms, characters = [], bytearray()
        for word, group in groupby(words):
            count = len(list(group))
            if fill := count >= _SHORTEST_FILL and self._syntax.fill(count, word, space.width):
                forms.append((len(characters), len(characters) + count, fill))
            characters += bytes([0 if fill or word > 127 or space.width < 7 else word]) * count
        forms += (
            (*found.span(), self._syntax.text(found[0].decode())) for found in _TEXT.finditer(characters)
        )
        return sorted(forms)

    def _plain_data(self, address: int, words: Sequence[int], space: Space) -> Iterator[Line]:
        count = max(1, _DIGITS_A_LINE // (space.word_bytes * 2))
        for start in range(0, len(words), count):
            text = self._syntax.data(words[start : start + count], space.width)
            yield Line(self._commented(text, address + start, space))

    def _commented(self, text: str, address: int, space: Space, more: str = "") -> str:
        comment = f"{self._syntax.comment} {address:0{space.address_digits}X}  {more}"
        return f"{text:{_COMMENT_COLUMN - 1}} {comment}".rstrip()
