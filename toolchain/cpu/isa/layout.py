"""Where each bit of an instruction goes, once the alternatives of its operands are chosen."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from xasm.cpu.isa.model import Alternatives, BitReference, Description, Number, Rule

Path = tuple[str, ...]
"""Operand names, from the instruction down."""

Bit = str | tuple[Path, int]
"""0, 1, ? or a bit of an operand that is still open."""


class Instance(NamedTuple):
    """A rule with its operands: each a chosen alternative, a number, or a class that is still open."""

    rule: Rule
    operands: Mapping[str, "Instance | int | Number | Alternatives"]

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, "Instance | int | Number | Alternatives"]]:
        """Itself, then every operand at every depth."""
        yield path, self
        for name, operand in self.operands.items():
            if isinstance(operand, Instance):
                yield from operand.walk((*path, name))
            else:
                yield (*path, name), operand


class _MissingBits(Exception):
    """A position and a message."""


def table_width(kind: Alternatives) -> int | None:
    """The width of a class that is a plain table: no operands, and fixed bits of one length."""
    widths = set()
    for rule in kind.rules:
        items = rule.parts.get("", ())
        if (
            rule.operands
            or rule.computed
            or set(rule.parts) - {""}
            or not all(isinstance(i, str) and "?" not in i for i in items)
        ):
            return None
        widths.add(sum(map(len, items)))
    return widths.pop() if len(widths) == 1 else None


def table_code(rule: Rule) -> int:
    """The bits of one member of a plain table."""
    return int("".join(map(str, rule.parts.get("", ()))) or "0", 2)


def member_value(rule: Rule, bits: str) -> int:
    """What an alternative stands for in a formula: the number after its `is`, else its bits."""
    if rule.ordinal is not None:
        return rule.ordinal
    if rule.value and rule.value.kind == "integer":
        return int(rule.value.parts[0])
    return int(bits.replace("?", "0") or "0", 2)


def instance_value(description: Description, instance: Instance) -> int:
    """The same for one whose own operands are all chosen."""
    try:
        bits = _part_bits(description.unit, False, instance, "", ())
    except _MissingBits as error:
        raise description.error(*error.args) from None
    return member_value(instance.rule, "".join(bit if isinstance(bit, str) else "0" for bit in bits))


def lay_out(description: Description, instance: Instance) -> list[Bit]:
    """The instruction's bits. Bit `n` of its word `w` is at index `w * width + n`."""
    space = description.code_space
    for unit in description.units or (space.width,):
        try:
            written = _part_bits(unit, space.order == "little", instance, "", ())
        except _MissingBits as error:
            raise description.error(*error.args) from None
        if written and not len(written) % unit and not unit % space.width:
            break
    else:
        message = f"the instruction has {len(written)} bits, which is not a whole number of {unit}-bit words"
        raise description.error(instance.rule.at, message)
    bits: list[Bit] = []
    for group in _groups(written, unit):
        words = _groups(group, space.width)
        for word in reversed(words) if space.order == "little" else words:
            bits += reversed(word)
    return bits


def _groups(bits: list[Bit], size: int) -> list[list[Bit]]:
    return [bits[start : start + size] for start in range(0, len(bits), size)]


def _part_bits(unit: int, is_little: bool, instance: Instance, part: str, path: Path) -> list[Bit]:
    """Most significant first, as written. A part that a rule lacks is empty."""
    bits: list[Bit] = []
    for item in instance.rule.parts.get(part, ()):
        bits += item if isinstance(item, str) else _referenced_bits(unit, is_little, instance, item, path)
    return bits


def _referenced_bits(
    unit: int, is_little: bool, instance: Instance, item: BitReference, path: Path
) -> list[Bit]:
    formula, path = instance.rule.computed.get(item.operand), (*path, item.operand)
    operand = formula.number if formula else instance.operands[item.operand]
    assert not isinstance(operand, int)
    if isinstance(operand, Instance):
        bits = _part_bits(unit, is_little, operand, item.part, path)
    else:
        width = operand.field.bits if isinstance(operand, Number) else table_width(operand) or 0
        bits = [(path, bit) for bit in reversed(range(width))]
    if item.high is not None and item.low is not None:
        if not len(bits) > item.high >= item.low:
            message = f"{item.operand} has {len(bits)} bits, so [{item.high}:{item.low}] is not part of it"
            raise _MissingBits(item.at, message)
        bits = bits[len(bits) - 1 - item.high : len(bits) - item.low]
    if isinstance(operand, Number) and is_little and not len(bits) % unit:
        return [bit for group in reversed(_groups(bits, unit)) for bit in group]
    return bits
