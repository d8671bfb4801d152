"""What the disassembler needs to know of a source language, and the mnemonic one."""

import re
from collections.abc import Sequence
from typing import Protocol

from xasm.base.diagnostics import Reporter
from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Description
from xasm.ir.space import Space
from xasm.languages.context import Context, SourceOptions
from xasm.languages.mnemonic.assembler import Assembler
from xasm.tools.disassembler.text import Names, count_text, instruction_text, number_text, numbers_of

INDENT = " " * 8
_DIRECTIVES = (
    ("ORG", "org"),
    ("EQU", "assign_or_advance"),
    ("EQU", "equate"),
    ("END", "end"),
    ("DB", "bytes"),
    ("DW", "words"),
    ("DS", "skip"),
    ("DS", "reserve"),
)
"""Each with a handler that does its work."""


class Syntax(Protocol):
    """Each method but `is_free` gives one whole line."""

    description: Description
    language: str
    """The language that assembles it."""
    comment: str

    def is_free(self, name: str) -> bool:
        """Whether a program may define this name."""

    def instruction(self, instance: Instance, names: Names) -> str | None:
        """None if the language cannot say it."""

    def origin(self, address: int) -> str: ...
    def space(self, space: Space) -> str: ...
    def label(self, name: str) -> str: ...
    def equate(self, name: str, value: int) -> str: ...
    def entry(self, name: str) -> str: ...
    def data(self, words: Sequence[int], width: int) -> str: ...

    def text(self, text: str) -> str:
        """`text` is printable ASCII, without quotes or backslashes."""

    def fill(self, count: int, word: int, width: int) -> str | None:
        """None if the language has no short way."""


class Mnemonics:
    def __init__(self, description: Description, language: str) -> None:
        self.description = description
        self.language = language
        self.comment = description.comment_marks[0]
        assembler = Assembler("", Context(description, SourceOptions(), Reporter()))
        self._mnemonics = assembler.vocabulary.mnemonics
        self._is_free = assembler.vocabulary.is_free
        own = description.directives
        self._words = {
            word: assembler.grammar.words[alias]
            for word, alias in _DIRECTIVES
            if word not in assembler.operations and alias in assembler.grammar.words
        }
        """Where the description or its dialect spells a directive in another way."""
        self._words |= {
            each.other: name for name, each in reversed(own.items()) if each.other not in ("", "END")
        }
        self._for_strings = assembler.grammar.words.get("joined_strings")
        self._letter = assembler.scanner.letter
        self._data_words = {each.bits: name for name, each in reversed(own.items())}
        self._reserved = {
            *self._mnemonics,
            *assembler.vocabulary.keywords,
            *assembler.operations,
            *assembler.grammar.keywords,
        }

    def is_free(self, name: str) -> bool:
        is_name = re.fullmatch(r"[A-Za-z_?][\w.?]*", name, re.ASCII) and re.fullmatch(
            f"{self._letter}+", name
        )
        return name.upper() not in self._reserved and bool(is_name)

    def instruction(self, instance: Instance, names: Names) -> str:
        text = instruction_text(self.description, instance, names)
        mnemonic, _, operands = text.partition(" ")
        return INDENT + text if self._is_free else _line(mnemonic, operands)

    def origin(self, address: int) -> str:
        return self._directive("ORG", self._address(address))

    def space(self, space: Space) -> str:
        return self._directive("SECTION", f"IN_{space.name.upper()},{space.name}")

    def label(self, name: str) -> str:
        return str(self.description.options.get("label", "{}:")).format(name)

    def equate(self, name: str, value: int) -> str:
        return f"{name:7} {self._directive('EQU', self._address(value)).lstrip()}"

    def entry(self, name: str) -> str:
        return self._directive("END", name)

    def data(self, words: Sequence[int], width: int) -> str:
        values = ",".join(number_text(self.description, word, width) for word in words)
        return self._directive(self._data_words.get(width) or ("DW" if 12 <= width <= 16 else "DB"), values)

    def text(self, text: str) -> str:
        if self._for_strings:
            return self._directive(self._for_strings, f'"{text}"')
        return self._directive(self._data_words.get(self.description.code_space.width, "DB"), f"'{text}'")

    def fill(self, count: int, word: int, width: int) -> str | None:
        return self._directive(
            "DS", f"{count_text(self.description, count)},{number_text(self.description, word, width)}"
        )

    def _address(self, value: int) -> str:
        return number_text(self.description, value, self.description.code_space.address_bits)

    def _directive(self, word: str, operands: str) -> str:
        word = self._words.get(word, word)
        if word[0] == "." and word not in self.description.directives:
            word = word.lower()
        if not word[-1].isalnum():
            return INDENT + word + operands
        return _line("." * (word in self._mnemonics) + word, operands)


class SegmentedMnemonics(Mnemonics):
    """For a language in which a jump's target is an offset in the segment."""

    def instruction(self, instance: Instance, names: Names) -> str:
        description, bits = self.description, self.description.value_bits
        texts = {
            value: names.get(value) or number_text(description, value % (1 << bits), bits)
            for kind, value in numbers_of(description, instance)
            if value in names or (kind.field.anchor and value >> bits > 0)
        }
        return super().instruction(instance, texts)


def _line(operation: str, operands: str) -> str:
    return f"{INDENT}{operation:7} {operands}".rstrip()
