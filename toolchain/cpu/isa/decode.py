"""Words to instructions."""

from collections.abc import Sequence
from typing import NamedTuple

from xasm.cpu.isa.layout import Instance, Path
from xasm.cpu.isa.model import HERE, NEXT, STORED, Alternatives, Description, Number
from xasm.cpu.isa.patterns import Form, Pattern, all_patterns, members
from xasm.ir.expr import evaluate


class Decoded(NamedTuple):
    instance: Instance
    """Every operand is chosen. A number is what the source would say: signed, scaled, and made absolute."""
    size: int


class Decoder:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.patterns = all_patterns(description)
        self.longest = max((pattern.form.size for pattern in self.patterns), default=1)
        self._width = description.code_space.width
        self._by_first_word: dict[int, list[Pattern]] = {}

    def decode(self, words: Sequence[int], address: int) -> Decoded | None:
        """The instruction that starts `words`, of which `longest` suffice; None if there is none."""
        bits = 0
        for index, word in enumerate(words[: self.longest]):
            bits |= word << index * self._width
        for mask, match, form in self._candidates(words[0]):
            if bits & mask == match and form.size <= len(words):
                return Decoded(self._fill(form, form.instance, (), bits, address), form.size)
        return None

    def _candidates(self, word: int) -> list[Pattern]:
        if word not in self._by_first_word:
            first = (1 << self._width) - 1
            self._by_first_word[word] = [
                each for each in self.patterns if word & each.mask == each.match & first
            ]
        return self._by_first_word[word]

    def _fill(self, form: Form, instance: Instance, path: Path, bits: int, address: int) -> Instance:
        operands: dict[str, Instance | int] = {}
        for name, operand in instance.operands.items():
            inner = (*path, name)
            if isinstance(operand, Instance):
                operands[name] = self._fill(form, operand, inner, bits, address)
            elif isinstance(operand, Alternatives):
                operands[name] = Instance(members(operand)[form.slots[inner].read(bits)], {})
            elif isinstance(operand, Number):
                operands[name] = number_value(operand, form.slots[inner].read(bits), address, form.size)
        return Instance(instance.rule, operands)


def number_value(number: Number, code: int, address: int, size: int) -> int:
    """The value that `code` stands for in an instruction of `size` words. A setting's page is not added."""
    field = number.field
    if not field.bits:
        return field.ranges[0][0]
    if number.signed and code >> (field.bits - 1):
        code -= 1 << field.bits
    anchor = address + number.base_offset + (size if number.base == "next" else 0)
    if field.anchor == "page":
        anchor -= anchor % (field.scale << field.bits)
    stored = code * field.scale + (anchor if field.anchor else 0)
    return (
        evaluate(number.inverse, {STORED: stored, HERE: address, NEXT: address + size})
        if number.source
        else stored
    )
