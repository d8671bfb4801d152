"""Pure 64-bit expressions. Each knows its range, so that building one folds constants and drops masks.

Values form a graph whose leaves never change, so an engine may compute one wherever it is first needed.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType

LOWEST, HIGHEST = -(1 << 63), (1 << 63) - 1
COMPARISONS = ("==", "!=", "<", "<=")
_LOOKAHEAD = 6


class Value:
    """`op` is an operator of `OPERATIONS`, or "constant", "temporary" or "argument"."""

    __slots__ = ("bits", "high", "low", "op", "operands")

    def __init__(self, op: str, operands: tuple["Value", ...], low: int, high: int, bits: int = -1) -> None:
        self.op = op
        self.operands = operands
        if low >= 0:
            bits &= (1 << high.bit_length()) - 1
            high = min(high, bits)
        self.low = low
        self.high = high
        self.bits = bits
        """The bits that can be set."""

    @property
    def known(self) -> bool:
        return self.low == self.high


def wrapped(number: int) -> int:
    return (number - LOWEST & (1 << 64) - 1) + LOWEST


def quotient(left: int, right: int) -> int:
    """Rounds toward zero. Meanings fault before they divide by zero; this only has to be total."""
    return right and abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def remainder(left: int, right: int) -> int:
    return right and left - quotient(left, right) * right


def constant(number: int) -> Value:
    return Value("constant", (), number, number, number)


def temporary(low: int = LOWEST, high: int = HIGHEST, bits: int = -1) -> Value:
    return Value("temporary", (), low, high, bits)


def of_width(bits: int) -> Value:
    """A temporary for a register or a local. One of 64 bits reads as signed, as every value does."""
    return temporary(0, (1 << bits) - 1) if bits < 64 else temporary()


ZERO, ONE = constant(0), constant(1)


def _node(op: str, operands: tuple[Value, ...], low: int, high: int, bits: int = -1) -> Value:
    value = Value(op, operands, low, high, bits)
    if value.low == value.high:
        return constant(wrapped(value.low))
    return value if low >= LOWEST and high <= HIGHEST else Value("wrap", (value,), LOWEST, HIGHEST)


def _with_constant(value: Value, op: str) -> bool:
    return value.op == op and value.operands[1].op == "constant"


def add(left: Value, right: Value) -> Value:
    if left.known:
        left, right = right, left
    if right.known:
        if not right.low:
            return left
        if _with_constant(left, "+"):
            return add(left.operands[0], constant(wrapped(left.operands[1].low + right.low)))
    return _node("+", (left, right), left.low + right.low, left.high + right.high)


def subtract(left: Value, right: Value) -> Value:
    if right.known:
        return add(left, constant(wrapped(-right.low)))
    return ZERO if left is right else _node("-", (left, right), left.low - right.high, left.high - right.low)


def multiply(left: Value, right: Value) -> Value:
    if right.known and right.low == 1:
        return left
    corners = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
    return _node("*", (left, right), min(corners), max(corners))


def divide(left: Value, right: Value) -> Value:
    if left.known and right.known:
        return constant(wrapped(quotient(left.low, right.low)))
    most = max(-left.low, left.high)
    return _node("/", (left, right), 0 if left.low >= 0 <= right.low else -most, most)


def modulo(left: Value, right: Value) -> Value:
    if left.known and right.known:
        return constant(remainder(left.low, right.low))
    if left.low >= 0 and left.high < right.low:
        return left
    most = max(-right.low, right.high, 1) - 1
    return _node("%", (left, right), 0 if left.low >= 0 else -most, most)


def _bitwise(op: str, left: Value, right: Value, bits: int) -> Value:
    if bits >= 0:
        return _node(op, (left, right), 0, bits, bits)
    reach = 1 << max(~left.low, left.high, ~right.low, right.high).bit_length()
    return _node(op, (left, right), -reach, reach - 1, bits)


def bit_and(left: Value, right: Value) -> Value:
    if left.known:
        left, right = right, left
    if right.known:
        if left.known:
            return constant(left.low & right.low)
        if not left.bits & ~right.low:
            return left
        if _with_constant(left, "&"):
            return bit_and(left.operands[0], constant(left.operands[1].low & right.low))
        if (simpler := _only(left, right.low, _LOOKAHEAD)) is not left:
            left = simpler
            if left.known or not left.bits & ~right.low:
                return bit_and(left, right)
    return left if left is right else _bitwise("&", left, right, left.bits & right.bits)


def _only(value: Value, wanted: int, depth: int) -> Value:
    """Something no harder to compute that equals `value` in the `wanted` bits."""
    if not value.bits & wanted:
        return ZERO
    if not depth or len(value.operands) != 2:
        return value
    left, right = value.operands
    if value.op == "&" and right.known:
        if not wanted & left.bits & ~right.low:
            return _only(left, wanted, depth - 1)
    elif value.op == ">>" and right.known and wanted > 0:
        if (
            simpler := _only(left, wanted << right.low, depth - 1)
        ) is not left and left.low >= 0 <= simpler.low:
            return shift_right(simpler, right)
    elif value.op == "|":
        if not left.bits & wanted or not right.bits & wanted:
            return _only(left if left.bits & wanted else right, wanted, depth)
    elif value.op == "+" and right.known and wanted > 0 and _with_constant(left, "&"):
        inner, mask = left.operands
        if not ~mask.low & (1 << wanted.bit_length()) - 1:
            return add(inner, right)
    return value


def bit_or(left: Value, right: Value) -> Value:
    if left.known:
        left, right = right, left
    if left.known:
        return constant(left.low | right.low)
    if not right.bits or left is right:
        return left
    if _with_constant(left, "<<") and _with_constant(top := left.operands[0], ">>"):
        # The two halves of a register pair, joined again.
        whole, count = top.operands
        if count.low == left.operands[1].low and same(low_bits(whole, count.low), right):
            return whole
    (source, first), (other, second) = _masked(left), _masked(right)
    if source is other:
        return bit_and(source, constant(first | second))
    return _bitwise("|", left, right, left.bits | right.bits)


def _masked(whole: Value) -> tuple[Value, int]:
    """A value and a mask whose AND is `whole`. So the bytes of a word, joined again, are that word."""
    value = whole.operands[0] if whole.op == "wrap" else whole
    if _with_constant(value, "&"):
        return value.operands[0], value.operands[1].low
    if _with_constant(value, "<<"):
        (inner, mask), count = _masked(value.operands[0]), value.operands[1].low
        if _with_constant(inner, ">>") and inner.operands[1].low == count:
            return inner.operands[0], wrapped(mask << count)
    return whole, -1


def bit_xor(left: Value, right: Value) -> Value:
    if left.known:
        left, right = right, left
    if left.known or left is right:
        return constant(left.low ^ right.low)
    return _bitwise("^", left, right, left.bits | right.bits) if right.bits else left


def shift_left(value: Value, count: Value) -> Value:
    if count.low < 0 or count.high > 63:
        return select(_is_shift(count), shift_left(value, low_bits(count, 6)), ZERO)
    if not count.high:
        return value
    corners = [a << b for a in (value.low, value.high) for b in (count.low, count.high)]
    return _node(
        "<<", (value, count), min(corners), max(corners), value.bits << count.low if count.known else -1
    )


def shift_right(value: Value, count: Value) -> Value:
    if count.low < 0 or count.high > 63:
        return shift_right(value, select(_is_shift(count), low_bits(count, 6), constant(63)))
    if not count.high:
        return value
    if count.known:
        if value.op == "|":
            value = _only(value, -1 << count.low, 1)
        if _with_constant(value, "<<") and value.operands[1].low == count.low:
            return value.operands[0]
    corners = [a >> b for a in (value.low, value.high) for b in (count.low, count.high)]
    return _node(
        ">>", (value, count), min(corners), max(corners), value.bits >> count.low if count.known else -1
    )


def _is_shift(count: Value) -> Value:
    return equal(bit_and(count, constant(~63)), ZERO)


def equal(left: Value, right: Value) -> Value:
    if left.known:
        left, right = right, left
    if left.high < right.low or right.high < left.low:
        return ZERO
    if left.known or left is right:
        return ONE
    if not right.bits:
        if left.op in COMPARISONS:
            first, second = left.operands
            if left.op in ("==", "!="):
                return _node("!=" if left.op == "==" else "==", left.operands, 0, 1)
            return _node("<=" if left.op == "<" else "<", (second, first), 0, 1)
        if left.op == "<<":
            return equal(left.operands[0], ZERO)
    return _node("==", (left, right), 0, 1)


def negation(value: Value) -> Value:
    return equal(value, ZERO)


def truth(value: Value) -> Value:
    return value if value.low >= 0 and value.high <= 1 else negation(negation(value))


def less(left: Value, right: Value) -> Value:
    return _node("<", (left, right), int(left.high < right.low), int(left.low < right.high))


def unsigned_less(left: Value, right: Value) -> Value:
    if left.low >= 0 and right.low >= 0:
        return less(left, right)
    return less(bit_xor(left, constant(LOWEST)), bit_xor(right, constant(LOWEST)))


def unsigned_shift(value: Value, count: Value) -> Value:
    """To the right, with zeros coming in."""
    if value.low >= 0:
        return shift_right(value, count)
    return select(count, shift_right(field(value, 1, 63), subtract(count, ONE)), value)


def unsigned_divide(left: Value, right: Value) -> Value:
    if left.low >= 0 and right.low >= 0:
        return divide(left, right)
    # Twice the quotient of half the dividend is right, or one too small.
    nearly = select(less(right, ZERO), ZERO, shift_left(divide(field(left, 1, 63), right), ONE))
    return add(nearly, negation(unsigned_less(subtract(left, multiply(nearly, right)), right)))


def unsigned_remainder(left: Value, right: Value) -> Value:
    if left.low >= 0 and right.low >= 0:
        return modulo(left, right)
    return subtract(left, multiply(unsigned_divide(left, right), right))


def select(condition: Value, chosen: Value, otherwise: Value) -> Value:
    condition = truth(condition)
    if condition.known or same(chosen, otherwise):
        return chosen if condition.high else otherwise
    if chosen.known and chosen.low == 1 and not otherwise.bits:
        return condition
    if otherwise.known and otherwise.low == 1 and not chosen.bits:
        return negation(condition)
    low, high = min(chosen.low, otherwise.low), max(chosen.high, otherwise.high)
    return _node("select", (condition, chosen, otherwise), low, high, chosen.bits | otherwise.bits)


def parity(value: Value) -> Value:
    value = low_bits(value, 8)
    return constant(value.low.bit_count() & 1) if value.known else _node("parity", (value,), 0, 1)


def low_bits(value: Value, count: int) -> Value:
    if count >= 64 or not value.bits >> count:
        return value
    return bit_and(value, constant((1 << count) - 1))


def field(value: Value, low: int, count: int) -> Value:
    return low_bits(shift_right(value, constant(low)) if low else value, count)


def sign_extend(value: Value, count: Value) -> Value:
    sign = shift_left(ONE, subtract(count, ONE))
    kept = bit_and(value, subtract(shift_left(ONE, count), ONE))
    return subtract(bit_xor(kept, sign), sign) if kept.bits & sign.bits else kept


def wrap(value: Value) -> Value:
    """An operand of 64 bits is decoded as unsigned."""
    if value.high <= HIGHEST:
        return value
    return constant(wrapped(value.low)) if value.known else Value("wrap", (value,), LOWEST, HIGHEST)


def same(left: Value, right: Value, depth: int = 3) -> bool:
    """True only if the two are certainly equal."""
    if left is right or (left.known and right.known and left.low == right.low):
        return True
    return bool(depth and left.op == right.op and left.operands) and all(
        same(a, b, depth - 1) for a, b in zip(left.operands, right.operands, strict=True)
    )


OPERATIONS: Mapping[str, Callable[..., Value]] = MappingProxyType(
    {
        "+": add,
        "-": subtract,
        "*": multiply,
        "/": divide,
        "%": modulo,
        "&": bit_and,
        "|": bit_or,
        "^": bit_xor,
        "<<": shift_left,
        ">>": shift_right,
        "==": equal,
        "!=": lambda left, right: negation(equal(left, right)),
        "<": less,
        ">": lambda left, right: less(right, left),
        "<=": lambda left, right: negation(less(right, left)),
        ">=": lambda left, right: negation(less(left, right)),
        "select": select,
        "parity": parity,
        "wrap": wrap,
    }
)
