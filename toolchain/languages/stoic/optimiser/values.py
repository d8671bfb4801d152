"""Expression trees over 16-bit cells. Each constructor folds constants and picks the cheapest equal form."""

import operator
from collections.abc import Iterator
from types import MappingProxyType
from typing import NamedTuple

from xasm.ir.expr import Expr, apply
from xasm.languages.stoic.interpreter import memory

MASK, SIGN, BYTE = 0xFFFF, 0x8000, 0xFF
SIGN_SHIFT = 15

OPPOSITES = MappingProxyType({"eq": "ne", "ne": "eq", "ult": "uge", "uge": "ult", "lt": "ge", "ge": "lt"})
"""The comparisons. Each gives 0 or -1."""
_BITWISE = MappingProxyType({"and": operator.and_, "or": operator.or_, "xor": operator.xor})


class Value(NamedTuple):
    """`op` is constant, local, cell or byte (a load), add, sub, mul, udiv, umod, div, mod, and, or, xor,
    shr, sar, or a comparison. Of two operands that commute, a constant is the second."""

    op: str
    args: tuple["Value", ...] = ()
    number: int = 0
    """A constant's value, or which local."""
    base: Expr | None = None
    """What the linker adds to a constant."""
    high: int = MASK
    """Read without a sign, the value is never more than this."""
    size: int = 1
    loads: bool = False
    """It reads memory, so it must be computed before the next store."""

    @property
    def known(self) -> int | None:
        return self.number if self.op == "constant" and self.base is None else None

    @property
    def is_atom(self) -> bool:
        return not self.args

    @property
    def is_byte(self) -> bool:
        return self.high <= BYTE

    @property
    def is_flag(self) -> bool:
        return self.op in OPPOSITES or (self.op in _BITWISE and all(each.is_flag for each in self.args))

    @property
    def expr(self) -> Expr:
        """Of a constant. With a base, it is yet to be cut to a cell."""
        return self.number if self.base is None else memory.add(self.base, signed(self.number))

    def locals(self) -> Iterator[int]:
        if self.op == "local":
            yield self.number
        for each in self.args:
            yield from each.locals()


def signed(number: int) -> int:
    return (number ^ SIGN) - SIGN


def constant(expr: Expr) -> Value:
    base, number = memory.split_address(expr)
    return Value("constant", (), number & MASK, base, number & MASK if base is None else MASK)


def local(number: int, high: int = MASK) -> Value:
    return Value("local", (), number, None, high)


ZERO, ONE, TRUE = constant(0), constant(1), constant(-1)


def _node(op: str, *args: Value, high: int = MASK) -> Value:
    size, loads = 1 + sum(each.size for each in args), any(each.loads for each in args)
    return Value(op, args, 0, None, min(high, MASK), size, loads) if high else ZERO


def load(op: str, address: Value) -> Value:
    return _node(op, address, high=BYTE if op == "byte" else MASK)._replace(loads=True)


def _split(value: Value) -> tuple[Value, Value]:
    """As something that varies, plus a constant."""
    if value.op == "constant":
        return ZERO, value
    if value.op == "add" and value.args[1].op == "constant":
        return value.args[0], value.args[1]
    return value, ZERO


def _sum(left: Value, right: Value) -> Value:
    if ZERO in (left, right):
        return right if left == ZERO else left
    if left == right:
        return multiply(left, constant(2))
    return _node("add", left, right, high=left.high + right.high)


def add(left: Value, right: Value) -> Value:
    """Constants gather at the top of a sum, so that an address takes one addition for them all."""
    (first, one), (second, other) = _split(left), _split(right)
    if one.base and other.base:
        return _node("add", *((right, left) if left.op == "constant" else (left, right)))
    return _sum(_sum(first, second), constant(memory.add(one.expr, other.expr)))


def subtract(left: Value, right: Value) -> Value:
    (first, one), (second, other) = _split(left), _split(right)
    if other.base not in (None, one.base):
        return _node("sub", left, right)
    offset = constant(memory.subtract(one.expr, other.expr))
    if second in (ZERO, first):
        return add(first if second == ZERO else ZERO, offset)
    return _node("sub", offset, second) if first == ZERO else _sum(_node("sub", first, second), offset)


def multiply(left: Value, right: Value) -> Value:
    if left.known is not None:
        left, right = right, left
    if (factor := right.known) is None:
        return _node("mul", left, right, high=left.high * right.high)
    rest, offset = _split(left)
    if offset.known:
        return add(multiply(rest, right), constant(offset.number * factor))
    if factor == 1:
        return left
    if left.op == "mul" and left.args[1].known is not None:
        return multiply(left.args[0], constant(left.args[1].number * factor))
    if -BYTE <= signed(factor) < 0:
        return subtract(ZERO, multiply(left, constant(-factor)))
    return _node("mul", left, right, high=left.high * factor)


def bitwise(op: str, left: Value, right: Value) -> Value:
    if left.op == "constant" and right.known is None:
        left, right = right, left
    if left.known is not None and right.known is not None:
        return constant(_BITWISE[op](left.number, right.number))
    ones = (1 << left.high.bit_length()) - 1
    if (mask := right.known) is not None:
        if left.op == op and left.args[1].known is not None:
            return bitwise(op, left.args[0], bitwise(op, left.args[1], right))
        if mask & ones == ones if op == "and" else mask == 0:
            return left
        if op == "xor" and mask == MASK and left.op in OPPOSITES:
            return left._replace(op=OPPOSITES[left.op])
    high = min(left.high, right.high) if op == "and" else ones | (1 << right.high.bit_length()) - 1
    return _node(op, left, right, high=high)


def shift_right(op: str, value: Value, count: int) -> Value:
    """`op` is shr, or sar, which keeps the sign."""
    op = "shr" if value.high < SIGN else op
    if value.known is not None:
        return constant((signed(value.number) if op == "sar" else value.number) >> count)
    if value.op == op:
        value, count = value.args[0], count + value.args[1].number
    if op == "sar":
        return _node(op, value, constant(min(count, SIGN_SHIFT))) if count else value
    return _node(op, value, constant(count), high=value.high >> count) if count else value


def exponent(value: Value) -> int | None:
    """If it is a power of two."""
    return value.number.bit_length() - 1 if value.known and value.number.bit_count() == 1 else None


def divide(op: str, left: Value, right: Value) -> Value:
    """`op` is udiv, umod, div or mod. Division by zero is left to the kernel."""
    if op in ("div", "mod") and left.high < SIGN and right.high < SIGN:
        op = "u" + op
    if left.known is not None and right.known:
        numbers = (each.number if op[0] == "u" else signed(each.number) for each in (left, right))
        return constant(apply("/" if op.endswith("div") else "%", *numbers))
    if op == "udiv":
        if (count := exponent(right)) is not None:
            return shift_right("shr", left, count)
        return _node(op, left, right, high=left.high // right.number if right.known else MASK)
    if op == "umod":
        if exponent(right) is not None:
            return bitwise("and", left, constant(right.number - 1))
        return _node(op, left, right, high=min(left.high, right.number - 1) if right.known else left.high)
    return _node(op, left, right)


def invert(value: Value) -> Value:
    return bitwise("xor", value, TRUE)


def equal(left: Value, right: Value) -> Value:
    if left.op == "constant" and right.known is None:
        left, right = right, left
    if (difference := subtract(left, right).known) is not None:
        return ZERO if difference else TRUE
    if right.known is not None and right.number > left.high:
        return ZERO
    if right == ZERO and left.op in OPPOSITES:
        return invert(left)
    if right == ZERO and left.op in ("sub", "xor"):
        return equal(*left.args)
    return _node("eq", left, right)


def below(left: Value, right: Value) -> Value:
    """Less, without signs."""
    if right.known is not None:
        if left.high < right.number:
            return TRUE
        if right == ZERO or left.known is not None:
            return ZERO
        if right == ONE:
            return equal(left, ZERO)
    elif left.known is not None:
        return ZERO if left == TRUE else invert(below(right, add(left, ONE)))
    return _node("ult", left, right)


def less(left: Value, right: Value) -> Value:
    if left.high < SIGN and right.high < SIGN:
        return below(left, right)
    if left.known is not None:
        if right.known is not None:
            return constant(-(signed(left.number) < signed(right.number)))
        return ZERO if left.number == SIGN - 1 else invert(less(right, add(left, ONE)))
    return _node("lt", left, right)
