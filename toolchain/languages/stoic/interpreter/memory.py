"""Memory at build time. Nothing is placed yet, so an address is a block's symbol plus an offset."""

from typing import Literal

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr, apply, substitute, symbols_in
from xasm.languages.stoic.interpreter import limits
from xasm.languages.stoic.words import CELL, Block

_LONGEST_STRING = 255


def split_address(value: Expr) -> tuple[Expr | None, int]:
    """`value` as something unknown, or None, plus a number."""
    if isinstance(value, int):
        return None, value
    if isinstance(value, tuple) and value[-1] == ("+", 2) and isinstance(offset := value[-2], int):
        return value[0] if len(value) == 3 and isinstance(value[0], str) else value[:-2], offset
    return value, 0


def add(left: Expr, right: Expr) -> Expr:
    """The sum, with its known part kept last, where `split_address` finds it."""
    (first, one), (second, other) = split_address(left), split_address(right)
    base = apply("+", first, second) if first and second else first or second
    return one + other if base is None else apply("+", base, one + other) if one + other else base


def subtract(left: Expr, right: Expr) -> Expr:
    (first, one), (second, other) = split_address(left), split_address(right)
    if first == second:
        return one - other
    return add(left, -other) if second is None else apply("-", left, right)


def check_fit(value: int, size: int) -> None:
    """A byte may be a complement taken at 16 bits, as in the assembler."""
    if not (-0x8000 <= value <= 0xFFFF if size == CELL else -0x100 <= value <= 0xFF or value >> 8 == 0xFF):
        raise Problem(f"the value {value} does not fit in a {'cell' if size == CELL else 'byte'}")


class Memory:
    def __init__(self, order: Literal["little", "big"]) -> None:
        self.order = order
        self.blocks: dict[str, Block] = {}
        self._strings: dict[str, Block] = {}
        self.characters: dict[str, int] = {}
        """For the address of each string of one character: that character."""
        self._total = 0

    def allocate(self, place: Place, size: int = 0) -> Block:
        block = Block(len(self.blocks), place)
        self.blocks[block.key] = block
        self.grow(block, size)
        return block

    def grow(self, block: Block, size: int) -> None:
        if size < 0:
            raise Problem("a size cannot be negative")
        if self._total + size > limits.DATA_BYTES:
            raise Problem(f"the data takes more than {limits.DATA_BYTES:,} bytes, which no memory holds")
        self._total += size
        block.data += bytes(size)

    def append(self, block: Block, value: Expr, size: int) -> None:
        if isinstance(value, int):
            check_fit(value, size)
        self.grow(block, size)
        self.store(add(block.key, len(block.data) - size), value, size)

    def for_a_byte(self, value: Expr) -> Expr:
        """In what fills a byte, a string of one character is that character, and not its address."""
        if isinstance(value, int) or self.characters.keys().isdisjoint(symbols_in(value)):
            return value
        return substitute(value, lambda key: self.characters.get(key, key))

    def string(self, text: str, place: Place) -> str:
        """The address of a length byte, the text and a NUL."""
        if text not in self._strings:
            if len(data := string_bytes(text)) > _LONGEST_STRING:
                raise Problem(f"the string has {len(data)} bytes; its length byte holds {_LONGEST_STRING}")
            block = self._strings[text] = self.allocate(place, len(data) + 2)
            if len(data) == 1:
                self.characters[block.key] = data[0]
            block.data[:-1], block.is_text = bytes([len(data), *data]), True
        return self._strings[text].key

    def fetch(self, address: Expr, size: int) -> Expr:
        block, offset = self._locate(address, size)
        if overlapping := self._overlapping(block, offset, size):
            value, stored = block.pending[overlapping[0]]
            if (overlapping[0], stored) == (offset, size):
                return value
            if size == CELL:
                raise Problem("this cell holds part of an address, which is not known at build time")
            is_high = (offset > overlapping[0]) == (self.order == "little")
            return apply("&", apply(">>", value, 8 * is_high), 0xFF)
        return int.from_bytes(block.data[offset : offset + size], self.order, signed=size == CELL)

    def store(self, address: Expr, value: Expr, size: int) -> None:
        block, offset = self._locate(address, size)
        for start in self._overlapping(block, offset, size):
            kept = [at for at in range(start, start + block.pending[start][1]) if not 0 <= at - offset < size]
            halves = {at: (self.fetch(add(block.key, at), 1), 1) for at in kept}
            del block.pending[start]
            block.pending.update(halves)
        if not isinstance(value, int):
            block.pending[offset], value = (value, size), 0
        block.data[offset : offset + size] = (value % (1 << 8 * size)).to_bytes(size, self.order)

    def _overlapping(self, block: Block, offset: int, size: int) -> list[int]:
        starts = range(offset - 1, offset + size) if block.pending else ()
        return [at for at in starts if at in block.pending and at + block.pending[at][1] > offset]

    def _locate(self, address: Expr, size: int) -> tuple[Block, int]:
        base, offset = split_address(address)
        if not isinstance(base, str) or (block := self.blocks.get(base)) is None:
            raise Problem("at build time, only variables, arrays and strings can be read or written")
        if not 0 <= offset <= len(block.data) - size:
            raise Problem(f"offset {offset} is outside this variable or array of {len(block.data)} bytes")
        return block, offset
