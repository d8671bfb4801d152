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


def table_width(kind: Alternatives) -> int | None:
    """The width of a class that is a plain table: no operands, and fixed bits of one length."""
    widths = set()
    for rule in kind.rules:
        items = rule.parts.get("", ())
        if (
            rule.operands
            or set(rule.parts) - {""}
            or not all(isinstance(i, str) and "?" not in i for i in items)
        ):
            return None
        widths.add(sum(map(len, items)))
    return widths.pop() if len(widths) == 1 else None


def table_code(rule: Rule) -> int:
    """The bits of one member of a plain table."""
    return int("".join(map(str, rule.parts.get("", ()))) or "0", 2)


def lay_out(description: Description, instance: Instance) -> list[Bit]:
    """The instruction's bits. Bit `n` of its word `w` is at index `w * width + n`."""
    space, unit = description.code_space, description.unit
    written = _part_bits(description, instance, "", ())
    if not written or len(written) % unit or unit % space.width:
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


def _part_bits(description: Description, instance: Instance, part: str, path: Path) -> list[Bit]:
    """Most significant first, as written. A part that a rule lacks is empty."""
    bits: list[Bit] = []
    for item in instance.rule.parts.get(part, ()):
        bits += item if isinstance(item, str) else _referenced_bits(description, instance, item, path)
    return bits


def _referenced_bits(
    description: Description, instance: Instance, item: BitReference, path: Path
) -> list[Bit]:
    operand, path = instance.operands[item.operand], (*path, item.operand)
    assert not isinstance(operand, int)
    if isinstance(operand, Instance):
        bits = _part_bits(description, operand, item.part, path)
    else:
        width = operand.field.bits if isinstance(operand, Number) else table_width(operand) or 0
        bits = [(path, bit) for bit in reversed(range(width))]
    if item.high is not None and item.low is not None:
        if not len(bits) > item.high >= item.low:
            message = f"{item.operand} has {len(bits)} bits, so [{item.high}:{item.low}] is not part of it"
            raise description.error(item.at, message)
        bits = bits[len(bits) - 1 - item.high : len(bits) - item.low]
    if (
        isinstance(operand, Number)
        and description.code_space.order == "little"
        and not len(bits) % description.unit
    ):
        return [bit for group in reversed(_groups(bits, description.unit)) for bit in group]
    return bits
