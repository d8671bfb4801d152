"""The warning for an expression that assemblers with unsigned 16-bit arithmetic read in another way.

Our numbers are signed and unbounded. Sums, products and bit operations agree with theirs in the low
16 bits; division, right shifts and comparisons need not.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, Term, apply
from xasm.ir.module import Assertion

BITS = 16
TRUTH = 0
"""In place of a number of bits: all that counts is whether the value is zero."""

_ONES = (1 << BITS) - 1
_READ_HIGH_BITS = frozenset(("/", "%", ">>", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "!"))
_MESSAGE = "assemblers with unsigned 16-bit arithmetic, such as MAC, give this another {}; {}"
_ADVICE = "write AND 0FFFFH after a negative or large part for their reading"


def unsigned_reading(template: tuple[Term, ...], *, divides_signed: bool = False) -> tuple[Term, ...]:
    """The template as they work it out; the same one if that cannot matter."""
    masked: tuple[Term, ...] = (_ONES, ("&", 2))
    signed = ("/", "%") if divides_signed else ()
    return _with_operands(template, lambda name: _as_signed(BITS) if name in signed else masked)


def signed_reading(template: tuple[Term, ...], bits: int) -> tuple[Term, ...]:
    """The template as it is worked out in registers of `bits` bits, with a sign."""
    return _with_operands(template, lambda name: _as_signed(bits))


def _as_signed(bits: int) -> tuple[Term, ...]:
    return 1 << bits - 1, ("+", 2), (1 << bits) - 1, ("&", 2), 1 << bits - 1, ("-", 2)


def _with_operands(template: tuple[Term, ...], cut: Callable[[str], tuple[Term, ...]]) -> tuple[Term, ...]:
    """`cut` gives what follows each operand of an operator that reads the high bits."""
    stack: list[list[Term]] = []
    for term in template:
        if not isinstance(term, tuple):
            stack.append([term])
            continue
        first = len(stack) - term[1]
        operands = stack[first:]
        # A number in a template is no atom: this shift is that of HIGH, which keeps only bits 8 to 15.
        if term[0] in _READ_HIGH_BITS and operands[-1] != [8]:
            for operand in operands:
                operand += cut(term[0])
        joined = operands[0] if operands else []
        for operand in operands[1:]:
            joined += operand
        joined.append(term)
        stack[first:] = [joined]
    return tuple(stack[0]) if stack else template


def compare_readings(
    builder: ModuleBuilder, ours: Expr, theirs: Expr, atoms: Iterable[Expr], bits: int, place: Place
) -> bool:
    """Warn, now or after linking, if the two differ in their low `bits`. False if they surely agree."""
    with suppress(Problem):
        if bits == TRUTH:
            agree = apply("==", apply("!", ours), apply("!", apply("&", theirs, _ONES)))
        else:
            agree = apply("!", apply("&", apply("^", ours, theirs), (1 << bits) - 1))
        if agree == 1:
            return False
        for atom in atoms:
            # Source with a wider number in it was not written for them.
            agree = apply("||", agree, apply(">>", apply("at width", atom, BITS), BITS))
        if agree != 1:
            message = _MESSAGE.format("branch" if bits == TRUTH else "value", _ADVICE)
            builder.assertions.append(Assertion(agree, message, place, "warning"))
            return True
    return False
