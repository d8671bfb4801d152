"""Writing Z80STOIC, or the postfix syntax of another processor."""

import re
from collections.abc import Sequence

from xasm.base.diagnostics import Problem, Reporter
from xasm.cpu.isa import postfix
from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Description, Number
from xasm.cpu.isa.syntax import VALUE
from xasm.ir.space import Space
from xasm.languages.context import Context, SourceOptions
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.reading.syntax import WORDS
from xasm.languages.stoic.system import load_system
from xasm.tools.disassembler.syntax import INDENT
from xasm.tools.disassembler.text import Names, hexadecimal_text, operand_text, spell


class Postfix:
    comment = "%"

    def __init__(self, description: Description, language: str) -> None:
        self.description = description
        self.language = language
        reader = Reader("", Context(description, SourceOptions(), Reporter()), is_program=False)
        load_system(reader)
        self._dictionary = reader.dictionary
        self._forms = reader.instructions.syntax
        self._templates: dict[str, str | None] = {}

    def is_free(self, name: str) -> bool:
        is_plain = re.fullmatch(r"[A-Za-z_?][\w.?]*", name, re.ASCII)
        return bool(is_plain) and name.upper() not in WORDS and self._dictionary.find(name.upper()) is None

    def instruction(self, instance: Instance, names: Names) -> str | None:
        numbers: list[str] = []

        def take(kind: Number, value: int) -> str:
            text = operand_text(self.description, kind._replace(names=()), value, names)
            prefix = str(self.description.options.get("hexadecimal", ""))
            is_prefixed = prefix and text.lstrip("-").startswith(prefix)
            numbers.append(hexadecimal_text(value, kind.field.bits) if is_prefixed else text)
            return VALUE

        statement = spell(self.description, instance, take)
        if statement not in self._templates:
            marks = [f"\0{index}\0" for index in range(len(numbers))]
            self._templates[statement] = postfix.spell(self._forms, statement, marks)
        if (template := self._templates[statement]) is None:
            return None
        return INDENT + " ".join(re.sub(r"\0(\d+)\0", lambda mark: numbers[int(mark[1])], template).split())

    def origin(self, address: int) -> str:
        return f"{INDENT}{self._address(address)} ORG"

    def space(self, space: Space) -> str:
        raise Problem(f"the image has data in {space.name}, and {self.language} fills only the code space")

    def label(self, name: str) -> str:
        return f"'{name} LABEL"

    def equate(self, name: str, value: int) -> str:
        return f"{self._address(value)} '{name} CONSTANT"

    def entry(self, name: str) -> str:
        return f"'{name} ENTRY"

    def data(self, words: Sequence[int], width: int) -> str:
        return INDENT + " ".join(f"{hexadecimal_text(word, width)} B," for word in words)

    def text(self, text: str) -> str:
        return f'{INDENT}"{text}" TEXT,'

    def fill(self, count: int, word: int, width: int) -> str | None:
        return f"{INDENT}{count} ( {hexadecimal_text(word, width)} B, )"

    def _address(self, value: int) -> str:
        return hexadecimal_text(value, self.description.code_space.address_bits)
