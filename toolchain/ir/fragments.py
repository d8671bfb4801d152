"""Making fragments from encodings and operands."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from xasm.base.diagnostics import Problem
from xasm.ir.encoding import Encoding, Field, Fixup, bit_pieces, explain_misfit, nearest
from xasm.ir.expr import Expr, substitute
from xasm.ir.module import Data, Fragment, Gap, Pending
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


def possible_with(encodings: tuple[Encoding, ...], known: Mapping[int, int]) -> tuple[Encoding, ...]:
    """Without those whose conditions some operands rule out. If all are, they stay, to say why."""

    def fails(fixup: Fixup) -> bool:
        formula = str(fixup.operand) if fixup.formula is None else fixup.formula
        return substitute(formula, lambda name: known.get(int(name), name)) == 1

    kept = (each for each in encodings if not any(one.is_condition and fails(one) for one in each.fixups))
    return tuple(kept) or encodings


def halves(fragment: Fragment, size: int) -> tuple[Fragment, Fragment]:
    """Its first `size` words, and the rest. All its sizes must be the same."""
    rest = fragment.size - size
    if isinstance(fragment, Gap):
        return Gap(size, size, fragment.fill), Gap(rest, rest, fragment.fill)
    if isinstance(fragment, Data):
        cut = len(fragment.data) // fragment.size * size
        return Data(size, fragment.data[:cut], fragment.cycles), Data(rest, fragment.data[cut:])
    first = tuple(_slice(each, 0, size) for each in fragment.encodings)
    second = tuple(_slice(each, size, rest)._replace(cycles=None) for each in fragment.encodings)
    return Pending(size, first, fragment.operands), Pending(rest, second, fragment.operands)


def _slice(encoding: Encoding, start: int, size: int) -> Encoding:
    word_bytes = encoding.length // encoding.size
    low, count = 8 * word_bytes * start, 8 * word_bytes * size

    def sliced(fixup: Fixup) -> Fixup:
        bits = (
            (right + bit, left + bit - low)
            for right, mask, left in fixup.pieces
            for bit in range(mask.bit_length())
        )
        pieces = bit_pieces([pair for pair in bits if 0 <= pair[1] < count])
        return fixup._replace(pieces=pieces, origin=fixup.origin - start)

    template, fixups = encoding.template >> low & (1 << count) - 1, tuple(map(sliced, encoding.fixups))
    return encoding._replace(size=size, length=size * word_bytes, template=template, fixups=fixups)


def misfit(
    encodings: Sequence[Encoding], operands: Sequence[Expr], values: Sequence[int], address: int
) -> Problem:
    return Problem(
        explain_misfit(encodings, operands, values, address), help=nearest(encodings, values, address).help
    )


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


@cache
def packed(space: Space, bits: int, count: int) -> tuple[Encoding]:
    """The encoding of `count` numbers of `bits` bits, in the fewest words and in the space's order."""
    words, fixups = -(-bits * count // space.width), []
    for item in range(count):
        positions = []
        for bit in range(bits):
            if space.order == "little":
                index = item * bits + bit
            else:
                word, within = divmod((item + 1) * bits - 1 - bit, space.width)
                index = (word + 1) * space.width - 1 - within
            positions.append((bit, space.stored_bit(index)))
        field = Field(bits, ((-(1 << bits >> 1), (1 << bits) - 1),))
        fixups.append(Fixup(item, field, bit_pieces(positions)))
    return (Encoding(words, words * space.word_bytes, 0, tuple(fixups), None, f"a {bits}-bit item"),)


def characters(space: Space, text: bytes) -> Data:
    """One word for each byte of `text`."""
    if space.width < 8 and text and max(text) >> space.width:
        raise Problem(f"a character does not fit in a word of {space.width} bits")
    return Data(len(text), text if space.word_bytes == 1 else space.pack(text))
