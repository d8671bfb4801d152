"""Making fragments from encodings and operands."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from xasm.base.diagnostics import Problem
from xasm.ir.encoding import Encoding, Field, Fixup, bit_pieces, explain_misfit
from xasm.ir.expr import Expr
from xasm.ir.module import Data, Pending
from xasm.ir.space import Space

_new = tuple.__new__
"""Takes half the time of a named tuple's own constructor."""


def make_fragment(encodings: tuple[Encoding, ...], operands: tuple[Any, ...]) -> Data | Pending:
    """Finished at once, unless it needs a symbol's value or its own address."""
    for operand in operands:
        if type(operand) is not int:
            return _new(Pending, (encodings[0].size, encodings, operands))
    for encoding in encodings:
        for fixup in encoding.fixups:
            if fixup.field.anchor:
                return Pending(encoding.size, encodings, operands)
        if (data := encoding.encode(operands)) is not None:
            return _new(Data, (encoding.size, data, encoding.cycles))
    raise misfit(encodings, operands, operands, 0)


def misfit(
    encodings: Sequence[Encoding], operands: Sequence[Expr], values: Sequence[int], address: int
) -> Problem:
    return Problem(explain_misfit(encodings, operands, values, address), help=encodings[-1].help)


@cache
def datum(space: Space, words: int, value_bits: int = 16) -> tuple[Encoding]:
    """The encoding of a number in `words` words, signed or not.

    It may also be a complement taken at `value_bits`, so that NOT 80H fits in a byte.
    """
    bits = words * space.width
    # At the address width every address may be negated, to subtract it by adding.
    ranges = [(1 - (1 << bits) if bits == value_bits > 8 else -(1 << bits >> 1), (1 << bits) - 1)]
    if value_bits > bits:
        ranges.append(((1 << value_bits) - (1 << bits), (1 << value_bits) - 1))
    positions = []
    for bit in range(bits):
        word, within = divmod(bit, space.width)
        index = word if space.order == "little" else words - 1 - word
        positions.append((bit, space.stored_bit(index * space.width + within)))
    fixup = Fixup(0, Field(bits, tuple(ranges)), bit_pieces(positions))
    name = "a byte" if bits == 8 else f"a {bits}-bit word"
    return (Encoding(words, words * space.word_bytes, 0, (fixup,), None, name),)


def characters(space: Space, text: bytes) -> Data:
    """One word for each byte of `text`."""
    if space.width < 8 and text and max(text) >> space.width:
        raise Problem(f"a character does not fit in a word of {space.width} bits")
    return Data(len(text), text if space.word_bytes == 1 else space.pack(text))
