"""Encodings: fixed bits, and the fields that operands fill."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.ir.expr import Expr, evaluate

Cycles = tuple[int, int | None]
"""Fewest and most cycles; None when the most depends on data."""

Piece = tuple[int, int, int]
"""Part of a field's value: shift it right, mask it, and shift it left into the encoding."""


class Field(NamedTuple):
    bits: int
    ranges: tuple[tuple[int, int], ...]
    """The accepted values, after the anchor is subtracted and before scaling."""
    scale: int = 1
    anchor: str = ""
    """"relative" subtracts an address; "page" subtracts the start of that address's page."""


UNMET = Field(0, ((0, 0),))
"""The field of a condition, whose formula is 1 where it fails."""
NEEDS = "this needs"
"""Starts the message of a condition that has none of its author's."""


class Fixup(NamedTuple):
    """A field that an operand fills, once its value is known."""

    operand: int
    field: Field
    pieces: tuple[Piece, ...]
    origin: int = 0
    """The anchor address, in words from the start of the fragment."""
    formula: Expr | None = None
    """Stands in for the operand: an expression in which the symbols "0", "1" ... are the operands."""
    says: str = ""
    """Of a formula that a description states, its text; of a condition, the message where it fails."""

    @property
    def is_condition(self) -> bool:
        return bool(self.says) and not self.field.bits

    def offset(self, values: Sequence[int], address: int) -> int:
        """The value that the field's ranges apply to."""
        if self.formula is None:
            value = values[self.operand]
        else:
            value = evaluate(self.formula, {str(index): value for index, value in enumerate(values)})
        field = self.field
        if not field.anchor:
            return value
        anchor = address + self.origin
        return value - (
            anchor if field.anchor == "relative" else anchor - anchor % (field.scale << field.bits)
        )

    def accepts(self, offset: int) -> bool:
        for low, high in self.field.ranges:
            if low <= offset <= high:
                return not offset % self.field.scale
        return False


class Encoding(NamedTuple):
    """One way to store an instruction or a datum. Its stored bytes are read as one little-endian number."""

    size: int
    """In words."""
    length: int
    """In bytes."""
    template: int
    fixups: tuple[Fixup, ...] = ()
    cycles: Cycles | None = None
    """None for data."""
    name: str = ""
    help: str = ""
    """What to try when a value does not fit."""

    def encode(self, values: Sequence[int], address: int = 0) -> bytes | None:
        """None when a value does not fit."""
        bits = self.template
        for fixup in self.fixups:
            # This runs for every statement, so it spells out the usual cases of `offset` and `accepts`.
            operand, (_, ranges, scale, anchor), pieces, origin, formula, _ = fixup
            if formula is not None or anchor == "page":
                try:
                    offset = fixup.offset(values, address)
                except Problem:
                    return None  # Such as a division by zero, which `explain_misfit` meets again.
            else:
                offset = values[operand] - address - origin if anchor else values[operand]
            if (scale > 1 or not ranges[0][0] <= offset <= ranges[0][1]) and not fixup.accepts(offset):
                return None
            offset //= scale
            for right, mask, left in pieces:
                bits |= (offset >> right & mask) << left
        return bits.to_bytes(self.length, "little")

    def encode_around(self, values: Sequence[int], address: int, memory_size: int) -> bytes | None:
        """A relative jump that reaches its target across the top of memory, where the counter wraps."""
        targets = [values[each.operand] for each in self.fixups if each.field.anchor == "relative"]
        if not targets or not all(0 <= target < memory_size for target in targets):
            return None
        return self.encode(values, address + memory_size) or self.encode(values, address - memory_size)

    def plain(self) -> tuple[Any, ...]:
        """As built-in types, for objects and caches."""
        fixups = tuple(
            (each.operand, tuple(each.field), *(each[2:] if each.says else each[2:-1]))
            for each in self.fixups
        )
        return (*self[:3], fixups, *self[4:])

    @staticmethod
    def from_plain(plain: Sequence[Any]) -> "Encoding":
        return Encoding._make((*plain[:3], fixups_from_plain(plain[3]), *plain[4:]))


def fixups_from_plain(plain: Sequence[Any]) -> tuple[Fixup, ...]:
    return tuple(Fixup(operand, Field(*field), *others) for operand, field, *others in plain)


def explain_misfit(
    encodings: Sequence[Encoding], operands: Sequence[Expr], values: Sequence[int], address: int
) -> str:
    """Why none of `encodings` takes `values`, told for the one that `nearest` gives."""
    encoding = nearest(encodings, values, address)
    if unmet := _unmet(encoding, values, address):
        return unmet.replace("this", encoding.name, 1) if unmet.startswith(NEEDS) else unmet
    fixup = next(each for each in encoding.fixups if not each.accepts(each.offset(values, address)))
    field, offset = fixup.field, fixup.offset(values, address)
    operand, value = (operands[fixup.operand], values[fixup.operand]) if operands else (offset, offset)
    target = operand if isinstance(operand, str) and " " not in operand else hexadecimal(value)
    if fixup.says and not field.anchor:
        steps = f" in steps of {field.scale}" if field.scale > 1 else ""
        limits = " or ".join(f"{low} to {high}" for low, high in field.ranges)
        what = f"{encoding.name} stores {fixup.says}, which is {offset} here"
        return f"{what} and does not fit: its field holds {limits}{steps}"
    if offset % field.scale:
        return f"{encoding.name} needs a multiple of {field.scale}, not {offset}"
    if field.anchor == "page":
        return f"{encoding.name} cannot reach {target}: it is in another page of {field.scale << field.bits}"
    low, high = field.ranges[0]
    if field.anchor:
        unit = "bytes" if encoding.size == encoding.length else "words"
        distance, limit = (f"{offset} {unit} away", high) if offset > 0 else (f"{-offset} {unit} back", -low)
        return f"{encoding.name} cannot reach {target}: it is {distance}, and the limit is {limit}"
    if low == high:
        fields = (each.field for other in encodings for each in other.fixups if each.operand == fixup.operand)
        allowed = " or ".join(map(str, sorted({each.ranges[0][0] for each in fields})))
        return f"{encoding.name} takes {allowed} here, not {offset}"
    return f"the value {offset} does not fit: {encoding.name} takes {low} to {high} here"


def nearest(encodings: Sequence[Encoding], values: Sequence[int], address: int) -> Encoding:
    """The last, which reaches furthest, of those that meet their conditions; else of those that say why."""

    def rank(encoding: Encoding) -> tuple[bool, bool]:
        unmet = _unmet(encoding, values, address)
        return not unmet, not unmet.startswith(NEEDS)

    return max(reversed(encodings), key=rank)


def _unmet(encoding: Encoding, values: Sequence[int], address: int) -> str:
    failing = (each for each in encoding.fixups if each.is_condition and each.offset(values, address))
    return next((each.says for each in failing), "")


def bit_pieces(positions: Sequence[tuple[int, int]]) -> tuple[Piece, ...]:
    """Merge (bit of the value, bit of the encoding) pairs into runs."""
    runs: list[list[int]] = []
    for source, target in sorted(positions, key=lambda pair: pair[1]):
        if runs and (source, target) == (runs[-1][0] + runs[-1][1], runs[-1][2] + runs[-1][1]):
            runs[-1][1] += 1
        else:
            runs.append([source, 1, target])
    return tuple((source, (1 << count) - 1, target) for source, count, target in runs)
