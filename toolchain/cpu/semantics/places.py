"""Places: what a meaning can read and assign to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from xasm.cpu.semantics import values
from xasm.cpu.semantics.builder import Builder, Variable
from xasm.cpu.semantics.values import Value, constant
from xasm.ir.space import Space


class Place(NamedTuple):
    get: Callable[[], Value]
    set: Callable[[Value], None] | None
    bits: int | None
    """Its width, if it has one that the checks should compare."""


def local(builder: Builder, variable: Variable) -> Place:
    return Place(lambda: builder.get(variable), lambda value: builder.set(variable, value), None)


def register(builder: Builder, slot: int, position: Value | None = None) -> Place:
    bits = builder.layout.widths[slot]
    return Place(
        lambda: builder.read(slot, position),
        lambda value: builder.write(slot, values.low_bits(value, bits), position),
        bits,
    )


def file_member(builder: Builder, slot: int, length: int, index: Value) -> Place:
    """The index wraps at the file's length."""
    if length & length - 1:
        size = constant(length)
        index = values.modulo(index, size)
        if index.low < 0:
            index = values.modulo(values.low_bits(values.add(index, size), length.bit_length() + 1), size)
        return register(builder, slot, index)
    return register(builder, slot, values.low_bits(index, length.bit_length() - 1))


def word(builder: Builder, number: int, space: Space, address: Value) -> Place:
    address = values.low_bits(address, space.address_bits)
    return Place(
        lambda: builder.load(number, address, space.width),
        lambda value: builder.store(number, address, values.low_bits(value, space.width)),
        space.width,
    )


def bits_of(whole: Place, low: Value, count: int) -> Place:
    def put(value: Value) -> None:
        assert whole.set
        mask = values.shift_left(values.low_bits(constant(-1), count), low)
        kept = values.bit_and(whole.get(), values.bit_xor(mask, constant(-1)))
        whole.set(values.bit_or(kept, values.shift_left(values.low_bits(value, count), low)))

    return Place(
        lambda: values.low_bits(values.shift_right(whole.get(), low), count), whole.set and put, count
    )


def joined(parts: Sequence[Place]) -> Place:
    """Most significant first."""
    total = sum(part.bits or 0 for part in parts)

    def get() -> Value:
        value = parts[0].get()
        for part in parts[1:]:
            value = values.bit_or(values.shift_left(value, constant(part.bits or 0)), part.get())
        return value

    def put(value: Value) -> None:
        value, low = values.low_bits(value, total), total
        for part in parts:
            assert part.set and part.bits
            low -= part.bits
            part.set(values.field(value, low, part.bits))

    return Place(get, put, total)
