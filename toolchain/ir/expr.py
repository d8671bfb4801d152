"""Expressions: a number, a symbol's key, or a flat tuple of terms in postfix order.

Flat tuples need no recursion, however long the expression is, and store as they are.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import AlreadyReported, Problem
from xasm.base.numbers import hexadecimal

Operator = tuple[str, int]
"""A name, and how many values it takes."""
Term = int | str | Operator
Expr = int | str | tuple[Term, ...]
Functions = Mapping[str, Callable[..., int]]

FAILED: Expr = (("failed", 0),)
"""The value of a symbol whose definition was an error, so that its uses are not errors too."""


def _divide(left: int, right: int) -> int:
    if right == 0:
        raise Problem("division by zero")
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def _bounded(value: int) -> int:
    if value.bit_length() > limits.VALUE_BITS:
        raise Problem(f"the value needs more than {limits.VALUE_BITS} bits")
    return value


def _shift_count(count: int) -> int:
    if not 0 <= count <= limits.VALUE_BITS:
        raise Problem(f"cannot shift by {count}: the count runs from 0 to {limits.VALUE_BITS}")
    return count


def _unsigned(value: int, bits: int) -> int:
    return value % (1 << _shift_count(bits))


def _bit_address(word: int, bit: int, *runs: int) -> int:
    """Each run of words with addressable bits is five numbers: first, last, step, first bit, width."""
    for index in range(0, len(runs), 5):
        first, last, step, first_bit, width = runs[index : index + 5]
        if word in range(first, last + 1, step):
            if not 0 <= bit < width:
                raise Problem(f"there is no bit {bit}: the bits are 0 to {width - 1}")
            return first_bit + (word - first) // step * width + bit
    spans = (
        f"{hexadecimal(first, 2)} to {hexadecimal(last, 2)}" + f" in steps of {step}" * (step > 1)
        for first, last, step in zip(runs[::5], runs[1::5], runs[2::5], strict=True)
    )
    raise Problem(f"{hexadecimal(word, 2)} is not bit-addressable", help="these are: " + ", and ".join(spans))


OPERATORS: Functions = MappingProxyType(
    {
        "+": lambda left, right: _bounded(left + right),
        "-": lambda left, right: _bounded(left - right),
        "*": lambda left, right: _bounded(left * right),
        "/": _divide,
        "%": lambda left, right: left - _divide(left, right) * right,
        "<<": lambda left, right: _bounded(left << _shift_count(right)),
        ">>": lambda left, right: left >> _shift_count(right),
        "&": operator.and_,
        "|": operator.or_,
        "^": operator.xor,
        "==": lambda left, right: int(left == right),
        "!=": lambda left, right: int(left != right),
        "<": lambda left, right: int(left < right),
        "<=": lambda left, right: int(left <= right),
        ">": lambda left, right: int(left > right),
        ">=": lambda left, right: int(left >= right),
        "&&": lambda left, right: int(bool(left and right)),
        "||": lambda left, right: int(bool(left or right)),
        "at width": lambda value, bits: (
            value + (1 << bits) if -1 << _shift_count(bits) <= value < 0 else value
        ),
        "bit address": _bit_address,
        "unsigned /": lambda left, right, bits: _divide(_unsigned(left, bits), _unsigned(right, bits)),
        "unsigned %": lambda left, right, bits: OPERATORS["%"](_unsigned(left, bits), _unsigned(right, bits)),
        "unsigned >>": lambda left, right, bits: _unsigned(left, bits) >> _shift_count(right),
        "min": min,
        "max": max,
        "abs": abs,
        "negate": operator.neg,
        "~": operator.invert,
        "!": lambda value: int(not value),
    }
)


def terms(expr: Expr) -> tuple[Term, ...]:
    return expr if isinstance(expr, tuple) else (expr,)


def apply(name: str, *operands: Expr) -> Expr:
    """The operator or link-time function `name` applied to `operands`; folded when they are numbers."""
    if name in OPERATORS and all(isinstance(operand, int) for operand in operands):
        return OPERATORS[name](*operands)
    return _checked([*(term for operand in operands for term in terms(operand)), (name, len(operands))])


def symbols_in(expr: Expr) -> Iterator[str]:
    return (term for term in terms(expr) if isinstance(term, str))


def substitute(expr: Expr, replace: Callable[[str], Expr]) -> Expr:
    """`expr` with each symbol replaced; a number if nothing unknown is left."""
    result: list[Term] = []
    for term in terms(expr):
        if type(term) is not str:
            result.append(term)
        elif isinstance(inner := replace(term), tuple):
            result += inner
        else:
            result.append(inner)
    for term in result:
        if type(term) is str or (type(term) is tuple and term[0] not in OPERATORS):
            break
    else:
        return evaluate(tuple(result), {})
    return result[0] if len(result) == 1 and isinstance(result[0], str) else _checked(result)


def evaluate(expr: Expr, values: Mapping[str, int], functions: Functions = OPERATORS) -> int:
    if isinstance(expr, str):
        return values[expr]
    if isinstance(expr, int):
        return expr
    stack: list[int] = []
    for term in expr:
        if isinstance(term, int):
            stack.append(term)
        elif isinstance(term, str):
            stack.append(values[term])
        else:
            name, count = term
            if name not in functions:
                raise (
                    AlreadyReported if (term,) == FAILED else Problem(f"{name} has no value here", about=name)
                )
            first = len(stack) - count
            stack[first:] = (functions[name](*stack[first:]),)
    return stack[0]


def _checked(result: list[Term]) -> Expr:
    if len(result) > limits.EXPRESSION_TERMS:
        raise Problem(f"the expression has more than {limits.EXPRESSION_TERMS:,} terms")
    return tuple(result)
