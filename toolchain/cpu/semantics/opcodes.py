"""The decoder's patterns as plain data, which loads from the cache at once and can be handed to C."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from xasm.base import cache
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Piece

SIZE = "size"
"""The field that holds an instruction's length in words."""
INDEX_BITS = 8

Field = tuple[str, bool, int, tuple[Piece, ...]]
"""Its name; whether it selects an alternative; and its value: this number, with these instruction bits."""
Form = tuple[int, int, tuple[Field, ...]]
"""The index of the instruction's rule, its size, and its fields."""
Pattern = tuple[int, int, int]
"""Mask, match, and the index of the form."""


def field_name(parent: str, operand: str, class_name: str) -> str:
    return f"{parent}/{operand}:{class_name}"


def class_of(field: str) -> str:
    return field.rpartition(":")[2]


def field_value(field: Field, bits: int) -> int:
    value = field[2]
    for source, mask, target in field[3]:
        value |= (bits >> target & mask) << source
    return value


class Opcodes:
    def __init__(self, description: Description) -> None:
        if not (stored := cache.load("opcodes", description.key)):
            stored = _tabulate(description)
            cache.store("opcodes", description.key, stored)
        self.forms: Sequence[Form] = stored[0]
        self.patterns: Sequence[Pattern] = stored[1]
        """Most specific first."""
        self.longest: int = stored[2]
        self._candidates: dict[int, list[Pattern]] = {}

    def candidates(self, first: int) -> list[Pattern]:
        """The patterns that agree with the lowest INDEX_BITS bits of an instruction."""
        if first not in self._candidates:
            low = (1 << INDEX_BITS) - 1
            self._candidates[first] = [each for each in self.patterns if first & each[0] == each[1] & low]
        return self._candidates[first]

    def decode(self, bits: int) -> Form | None:
        """`bits` holds `longest` words, the first lowest."""
        for mask, match, form in self.candidates(bits & (1 << INDEX_BITS) - 1):
            if bits & mask == match:
                return self.forms[form]
        return None


@lru_cache(maxsize=8)
def opcodes_for(description: Description) -> Opcodes:
    """Shared by all the machines of a processor."""
    return Opcodes(description)


def _tabulate(description: Description) -> tuple[list[Form], list[Pattern], int]:
    from xasm.cpu.isa.layout import Instance
    from xasm.cpu.isa.model import Alternatives
    from xasm.cpu.isa.patterns import all_patterns

    rules = {id(rule): index for index, rule in enumerate(description.instructions)}
    for kind in description.classes.values():
        if isinstance(kind, Alternatives):
            rules.update((id(rule), index) for index, rule in enumerate(kind.rules))
    shared: dict[Field, Field] = {}

    def fields(form: Any, instance: Instance, path: tuple[str, ...], parent: str) -> list[Field]:
        found: list[Field] = []
        for name, operand in instance.operands.items():
            field = field_name(parent, name, instance.rule.operands[name])
            if isinstance(operand, Instance):
                found += [
                    (field, True, rules[id(operand.rule)], ()),
                    *fields(form, operand, (*path, name), field),
                ]
            else:
                found.append((field, isinstance(operand, Alternatives), 0, form.slots[(*path, name)].pieces))
        return [shared.setdefault(each, each) for each in found]

    numbers: dict[int, int] = {}
    forms: list[Form] = []
    patterns = []
    all_of_them = all_patterns(description)
    for mask, match, form in all_of_them:
        if numbers.setdefault(id(form), len(forms)) == len(forms):
            size: Field = (SIZE, True, form.size, ())
            own = (shared.setdefault(size, size), *fields(form, form.instance, (), ""))
            forms.append((rules[id(form.instance.rule)], form.size, own))
        patterns.append((mask, match, numbers[id(form)]))
    return forms, patterns, max((size for _, size, _ in forms), default=1)
