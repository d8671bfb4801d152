"""Joins a meaning's accesses to neighbouring bytes, so that a trace looks up their page and marks once."""

from collections.abc import Iterator, Sequence

from xasm.cpu.semantics import values
from xasm.cpu.semantics.statements import Assign, Load, Statement, Store, Switch, walk
from xasm.cpu.semantics.values import ZERO, Value, constant
from xasm.emulator.memory import Memory

SIZES = (8, 4, 2)


def widened(body: list[Statement], memories: Sequence[Memory]) -> list[Statement]:
    """Only in a sparse memory: elsewhere a byte costs little."""
    accesses = [each for each in walk(body) if isinstance(each, Load | Store)]
    stored: set[int] = set()
    # A trace hands a stored byte on to a later load of the same instruction, and does so byte by byte.
    reread: set[int] = set()
    for access in accesses:
        if isinstance(access, Store):
            stored.add(access.space)
        elif access.space in stored:
            reread.add(access.space)
    spaces = {
        number: memory.space.address_bits
        for number, memory in enumerate(memories)
        if memory.is_sparse and memory.space.width == 8 and not memory.space.ports and number not in reread
    }
    return list(_widen(body, spaces)) if spaces and accesses else body


def _widen(body: list[Statement], spaces: dict[int, int]) -> Iterator[Statement]:
    index = 0
    while index < len(body):
        statement = body[index]
        runs = (_in_order(body[index : index + size], spaces) for size in SIZES if index + size <= len(body))
        run = next(filter(None, runs), [])
        if run:
            yield from _as_one(run)
        elif isinstance(statement, Switch):
            yield statement._replace(bodies=[list(_widen(each, spaces)) for each in statement.bodies])
        else:
            yield statement
        index += len(run) or 1


def _in_order(statements: list[Statement], spaces: dict[int, int]) -> list[Load | Store]:
    """By address, if they are all loads or all stores of bytes that follow each other; else none."""
    first = statements[0]
    if not isinstance(first, Load | Store) or first.space not in spaces:
        return []
    bits = spaces[first.space]
    base, start = _split(first.address, bits)
    by_offset: dict[int, Load | Store] = {}
    for each in statements:
        if not isinstance(each, Load | Store) or type(each) is not type(first) or each.space != first.space:
            return []
        other, offset = _split(each.address, bits)
        if not values.same(other, base):
            return []
        by_offset[(offset - start + len(statements)) % (1 << bits)] = each
    if len(by_offset) != len(statements) or max(by_offset) - min(by_offset) != len(statements) - 1:
        return []
    return [by_offset[offset] for offset in sorted(by_offset)]


def _split(address: Value, bits: int) -> tuple[Value, int]:
    """A value and a number whose sum is the address, in its low `bits`."""
    if address.known:
        return ZERO, address.low
    if address.op == "wrap":
        return _split(address.operands[0], bits)
    if address.op in ("&", "+") and address.operands[1].known:
        inner, number = address.operands[0], address.operands[1].low
        base, offset = _split(inner, bits)
        if address.op == "+":
            return base, offset + number
        if not ~number & (1 << bits) - 1:
            return base, offset
    return address, 0


def _as_one(run: list[Load | Store]) -> Iterator[Statement]:
    space, address, whole = run[0].space, run[0].address, ZERO
    if isinstance(run[0], Load):
        whole = values.of_width(8 * len(run))
        yield Load(whole, space, address, len(run))
    for index, access in enumerate(run):
        if isinstance(access, Load):
            yield Assign(access.target, values.field(whole, 8 * index, 8))
        else:
            whole = values.bit_or(whole, values.shift_left(access.value, constant(8 * index)))
    if isinstance(run[0], Store):
        yield Store(space, address, whole, len(run))
