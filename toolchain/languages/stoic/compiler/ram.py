"""The stacks, and data that is kept apart from the code. Neither takes room in the image."""

from collections.abc import Sequence

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.fragments import characters
from xasm.ir.module import Equate, Gap
from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.words import CELL, Block, Code

_SPARE_CELLS = 48
"""Past a stack's limit: for the library's own use, for interrupts, and for the report of an overflow."""
_CELLS_ABOVE = 16
"""So that a code word that takes too much is found out before it does harm."""


def stack_constants(setup: Setup) -> dict[str, int]:
    """The three stacks grow down, from the end of RAM."""
    size, top = CELL * (setup.stack_cells + _SPARE_CELLS), setup.board.ram_end - CELL * _CELLS_ABOVE
    return_top = top - size * (3 if setup.model.shares_stack else 1)
    return {
        "STACK-CELLS": setup.stack_cells,
        "STACK-TOP": top,
        "RETURN-TOP": return_top,
        "LOOP-TOP": return_top - size,
        "STACKS-START": return_top - 2 * size,
    }


def reserve_stacks(builder: ModuleBuilder, setup: Setup, place: Place) -> None:
    builder.org(start := stack_constants(setup)["STACKS-START"], place)
    builder.emit(Gap(size := setup.board.ram_end - start, size), place)


def place_blocks(builder: ModuleBuilder, blocks: Sequence[Block], start: int, setup: Setup) -> int:
    """Give each block its address. Returns the address after the last."""
    limit = stack_constants(setup)["STACKS-START"]
    for block in blocks:
        builder.symbols[block.key] = Equate(block.key, block.place, start)
        for offset, mark, place in block.marks:
            builder.symbols[mark.key] = Equate(mark.name, place, start + offset)
        start += len(block.data)
        if start > limit:
            message = (
                f"the data is too large for memory: it passes {hexadecimal(limit)}, where the stacks start"
            )
            builder.stop(block.place, Problem(message))
    return start


def set_up_data(
    builder: ModuleBuilder, blocks: Sequence[Block], setup: Setup
) -> tuple[dict[str, int], list[Block]]:
    """Blocks that start as zeros go last. Returns the kernel's symbols, and the blocks that it must copy."""
    start = setup.board.ram or 0
    filled = [block for block in blocks if block.pending or any(block.data)]
    zeroed = [block for block in blocks if not (block.pending or any(block.data))]
    middle = place_blocks(builder, filled, start, setup) + 1
    end = place_blocks(builder, zeroed, middle, setup) + 1
    return {"DATA-START": start, "DATA-SIZE": middle - start, "ZERO-SIZE": end - middle}, filled


def padding(builder: ModuleBuilder) -> Code:
    """Each area has a spare byte at its end, so that no kernel need copy or clear 0 bytes."""
    return [(characters(builder.space, b"\0"), 0)]
