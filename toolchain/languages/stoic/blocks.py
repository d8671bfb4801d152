"""Turning the data that the build made into fragments."""

from collections.abc import Iterator

from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import symbols_in
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.ir.module import Gap, Pending
from xasm.ir.space import Space
from xasm.languages.stoic.words import CELL, Block, Code, Mark


def block_code(block: Block, space: Space, with_marks: bool = True) -> Code:
    """Without its marks, it is an image from which the block is copied at start-up."""
    marks = [(0, Mark(block.key, block.key), block.place), *block.marks] if with_marks else []
    code: Code = []
    done = 0
    for offset in sorted({*block.pending, *(mark[0] for mark in marks), len(block.data)}):
        if offset > done:
            code.append((characters(space, bytes(block.data[done:offset])), block.place))
            done = offset
        while marks and marks[0][0] == offset:
            code.append(marks.pop(0)[1:])
        if offset in block.pending:
            value, size = block.pending[offset]
            code.append((make_fragment(datum(space, size, 8 * CELL), (value,)), block.place))
            done += size
    return code


def write_code(builder: ModuleBuilder, code: Code) -> None:
    for item, place in code:
        if isinstance(item, Mark):
            builder.label(*item, place)
        else:
            builder.emit(item, place)


def keys_in(code: Code) -> Iterator[tuple[str, Place]]:
    for item, place in code:
        operands = (
            item.operands if isinstance(item, Pending) else [item.amount] if isinstance(item, Gap) else []
        )
        yield from ((key, place) for operand in operands for key in symbols_in(operand))
