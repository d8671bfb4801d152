"""One instruction as text, in the syntax of its description."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from types import MappingProxyType

from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Description, Number

Names = Mapping[int, str]
"""Symbols by their value."""
NO_NAMES: Names = MappingProxyType({})

_HOLE = re.compile(r"\{(\w+):\w+\}")


def disassemble_one(
    decoder: Decoder, words: Sequence[int], address: int, names: Names = NO_NAMES
) -> tuple[str, int]:
    """The text and the size of the instruction that starts `words`; one word of data if there is none."""
    description = decoder.description
    if (decoded := decoder.decode(words, address)) is None:
        return f"DB {number_text(description, words[0], description.code_space.width)}", 1
    return instruction_text(description, decoded.instance, names), decoded.size


def instruction_text(description: Description, instance: Instance, names: Names = NO_NAMES) -> str:
    text = spell(description, instance, lambda kind, value: operand_text(description, kind, value, names))
    return " ".join(text.replace("+-", "-").split())


def spell(description: Description, instance: Instance, number: Callable[[Number, int], str]) -> str:
    """The syntax of a decoded instruction or operand, with `number`'s text for each of its numbers."""

    def fill(hole: re.Match[str]) -> str:
        operand, kind = instance.operands[hole[1]], description.classes[instance.rule.operands[hole[1]]]
        if isinstance(operand, Instance):
            return spell(description, operand, number)
        assert isinstance(operand, int) and isinstance(kind, Number)
        written = kind.source or kind
        return number(written, source_value(description, written, operand))

    return _HOLE.sub(fill, instance.rule.syntax)


def numbers_of(description: Description, instance: Instance) -> Iterator[tuple[Number, int]]:
    """Each number of a decoded instruction, at any depth, with its class."""
    for name, operand in instance.operands.items():
        if isinstance(operand, Instance):
            yield from numbers_of(description, operand)
        elif isinstance(kind := description.classes[instance.rule.operands[name]], Number):
            assert isinstance(operand, int)
            written = kind.source or kind
            yield written, source_value(description, written, operand)


def source_value(description: Description, kind: Number, value: int) -> int:
    """What a program writes to get the bits of `value`: 8 for the 000 of a count that runs from 1 to 8."""
    bits, ranges, scale, anchor = kind.field
    period = scale << bits
    if kind.base in description.settings:
        return value + description.settings[kind.base].default * period
    if _wraps(kind):
        # The distance wraps, so the target can be brought back into memory.
        return value if 0 <= value < description.code_space.size else value % period
    if anchor == "relative":
        return value % description.code_space.size
    if anchor or any(low <= value <= high for low, high in ranges):
        return value
    return next((moved for low, high in ranges if (moved := low + (value - low) % period) <= high), value)


def within_segment(description: Description, instance: Instance, address: int) -> Instance:
    """With each distance that wraps kept in the segment of `address`, as the counter would keep it."""
    operands = dict(instance.operands)
    for name, operand in operands.items():
        if isinstance(operand, Instance):
            operands[name] = within_segment(description, operand, address)
        elif isinstance(kind := description.classes[instance.rule.operands[name]], Number) and _wraps(kind):
            assert isinstance(operand, int)
            period = kind.field.scale << kind.field.bits
            operands[name] = address - address % period + operand % period
    return instance._replace(operands=operands)


def _wraps(kind: Number) -> bool:
    bits, ranges, scale, anchor = kind.field
    return anchor == "relative" and ranges[0][1] - ranges[0][0] >= 2 * (scale << bits) - 2


def operand_text(description: Description, kind: Number, value: int, names: Names = NO_NAMES) -> str:
    if listed := _combined(kind, value) if kind.combines else _listed(kind, value):
        return listed
    if kind.is_address:
        if value in names and is_code_address(description, kind):
            return names[value]
        return number_text(
            description, value, min(description.value_bits, description.code_space.address_bits)
        )
    if kind.signed or abs(value) < 10:
        return count_text(description, value)
    return number_text(description, value, kind.field.bits)


def _combined(kind: Number, value: int) -> str:
    """The fewest of the class's names that make `value`, which may share bits; "" if they do not."""
    if not value:
        return next((word for word, mask in kind.names if not mask), "")
    words = [(word, mask) for word, mask in kind.names if value & mask == mask]
    for each in sorted(words, key=lambda each: (each[1].bit_count(), -words.index(each))):
        if reduce(or_, (mask for word, mask in words if word != each[0]), 0) == value:
            words.remove(each)
    return " ".join(word for word, _ in words) if reduce(or_, (mask for _, mask in words), 0) == value else ""


def _listed(kind: Number, value: int) -> str:
    """`value` as a list of the class's names, such as registers; "" if they do not add up to it."""
    words = []
    for word, mask in kind.names:
        if value & mask == mask:
            words.append(word)
            value -= mask
    return "" if value else ",".join(words)


def is_code_address(description: Description, kind: Number) -> bool:
    """With several memories, a plain address may lie in any; the counter's neighbours lie in the code."""
    return kind.is_address and (
        bool(kind.field.anchor)
        or kind.field.bits >= description.code_space.address_bits
        or sum(not space.ports for space in description.spaces.values()) == 1
    )


def count_text(description: Description, value: int) -> str:
    """In the radix of programs, and without leading zeros."""
    return str(value) if description.options.get("radix", 10) == 10 else number_text(description, value, 1)


def number_text(description: Description, value: int, bits: int) -> str:
    radix = description.options.get("radix")
    if radix == 16 and "hexadecimal" not in description.options:
        return hexadecimal_text(value, bits).removesuffix("H")
    if radix == 10 and "hexadecimal" not in description.options:
        return str(value)
    if radix in (2, 8):
        digits = f"{abs(value):0{bits}b}" if radix == 2 else f"{abs(value):0{(bits + 2) // 3}o}"
        return "-" * (value < 0) + digits
    return hexadecimal_text(value, bits, str(description.options.get("hexadecimal", "")))


def hexadecimal_text(value: int, bits: int, prefix: str = "") -> str:
    digits = f"{abs(value):0{(bits + 3) // 4}X}"
    return "-" * (value < 0) + (prefix + digits if prefix else "0" * digits[0].isalpha() + digits + "H")
