"""Filling in the fields that waited for layout."""

from xasm.base import limits
from xasm.base.diagnostics import Problem, Reporter
from xasm.ir.encoding import Encoding
from xasm.ir.fragments import datum, misfit
from xasm.ir.module import Data, Gap, Pending
from xasm.ir.space import Space
from xasm.link.layout import Block

Contents = dict[Block, list[bytes | None]]
"""What `patch` gave for each block."""


def patch(block: Block, space: Space, reporter: Reporter | None) -> list[bytes | None]:
    """The stored words of each fragment; None for reserved space and for errors."""
    section, scope = block.section, block.scope
    contents = [fragment.data if type(fragment) is Data else None for fragment in section.fragments]
    for position in block.unfinished:
        try:
            if type(fragment := section.fragments[position]) is Pending:
                contents[position] = _encode(block, position, fragment, space)
            else:
                contents[position] = contents_of(block, position, space)
        except Problem as problem:
            if reporter:
                scope.module.sources.report(reporter, section.places[position], problem)
    return contents


def contents_of(block: Block, position: int, space: Space) -> bytes | None:
    fragment = block.section.fragments[position]
    if isinstance(fragment, Pending):
        return _encode(block, position, fragment, space)
    return _fill(block, position, fragment, space) if isinstance(fragment, Gap) else fragment.data


def _encode(block: Block, position: int, fragment: Pending, space: Space) -> bytes:
    values = block.scope.values_of(fragment.operands)
    address, size = block.addresses[position], block.sizes[position]
    for encoding in fragment.encodings:
        if encoding.size == size and (data := encoding.encode(values, address)) is not None:
            return data
    sized = [each for each in fragment.encodings if each.size == size]
    for encoding in sized:
        if (data := encoding.encode_around(values, address, space.size)) is not None:
            return data
    # One that is only for other values, as INT 3 is beside INT n, would explain nothing.
    meant = [
        each for each in fragment.encodings if _is_for(each, values) and not each.encode(values, address)
    ]
    if not meant and any(one.is_condition for each in fragment.encodings for one in each.fixups):
        meant = [each for each in fragment.encodings if not each.encode(values, address)]
        raise misfit(meant, fragment.operands, values, address)
    raise misfit(
        [each for each in meant if each.size == size] or meant or sized, fragment.operands, values, address
    )


def _is_for(encoding: Encoding, values: list[int]) -> bool:
    return all(each.accepts(each.offset(values, 0)) for each in encoding.fixups if not each.field.bits)


def _fill(block: Block, position: int, gap: Gap, space: Space) -> bytes | None:
    amount, size = block.scope.value_of(gap.amount), block.sizes[position]
    if gap.align and amount < 1:
        raise Problem(f"cannot align to {amount}: the boundary is at least 1")
    if amount < 0:
        raise Problem(f"cannot reserve a negative amount ({amount})")
    if gap.fill is None:
        return None
    values = [block.scope.value_of(gap.fill)]
    if (word := datum(space, gap.unit)[0].encode(values)) is None:
        raise misfit(datum(space, gap.unit), [gap.fill], values, 0)
    # A fill too large is reported by the checks of addresses and of the image's size.
    fits = block.end <= space.size and size * space.word_bytes <= limits.IMAGE_BYTES
    return word * (size // gap.unit) if fits else None
