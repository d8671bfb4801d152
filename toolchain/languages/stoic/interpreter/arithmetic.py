"""Arithmetic and comparison at build time.

In a program it is that of 16-bit cells, as at run time. In bare code it is exact, and a result that does
not fit is an error where it is used. On an address, it is left to the linker.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from xasm.ir.expr import Expr, apply
from xasm.languages.stoic.interpreter.memory import add, subtract
from xasm.languages.stoic.interpreter.state import State

Action = Callable[[State], None]
View = Callable[[State, Expr], Expr]

_BITS, _MASK, _SIGN = 16, 0xFFFF, 0x8000
_COMPARISONS = {"EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}


def as_signed(state: State, value: int) -> int:
    return ((value + _SIGN) & _MASK) - _SIGN if state.is_program else value


def as_unsigned(state: State, value: int) -> int:
    return value & _MASK if state.is_program or value < 0 else value


def cell(state: State, value: Expr) -> Expr:
    return as_signed(state, value) if isinstance(value, int) else value


def _unsigned(state: State, value: Expr) -> Expr:
    return as_unsigned(state, value) if isinstance(value, int) else value


def _word(count: int, view: View, *results: Callable[..., Expr]) -> Action:
    def action(state: State) -> None:
        operands = [view(state, state.pop_number()) for _ in range(count)][::-1]
        state.stack += [cell(state, result(*operands)) for result in results]

    return action


def _operator(name: str) -> Callable[..., Expr]:
    return lambda *operands: apply(name, *operands)


def _flag(name: str) -> Callable[..., Expr]:
    def compare(left: Expr, right: Expr = 0) -> Expr:
        return apply("negate", apply(name, subtract(left, right), 0))

    return compare


def _complement(state: State) -> None:
    """80H NOT is FF7FH, which fits in a byte as -129 would not."""
    value = cell(state, state.pop_number())
    state.stack.append(
        value ^ _MASK if isinstance(value, int) and 0x80 <= value <= _MASK else apply("~", value)
    )


def _shift(operator: str) -> Action:
    def action(state: State) -> None:
        count, value = as_unsigned(state, state.pop_known()), state.pop_number()
        if state.is_program:
            count = min(count, _BITS)
        is_unsigned = state.is_program or operator == ">>"
        result = apply(operator, _unsigned(state, value) if is_unsigned else value, count)
        state.stack.append(cell(state, result))

    return action


def _scaled(operator: str) -> Callable[..., Expr]:
    return lambda left, right, divisor: apply(operator, apply("*", left, right), divisor)


def _maximum(left: Expr, right: Expr) -> Expr:
    return add(left, apply("&", subtract(right, left), _flag("<")(left, right)))


def _minimum(left: Expr, right: Expr) -> Expr:
    return add(left, apply("&", subtract(right, left), _flag(">")(left, right)))


ACTIONS: Mapping[str, Action] = MappingProxyType(
    {
        "+": _word(2, cell, add),
        "-": _word(2, cell, subtract),
        "*": _word(2, cell, _operator("*")),
        "/": _word(2, cell, _operator("/")),
        "MOD": _word(2, cell, _operator("%")),
        "/MOD": _word(2, cell, _operator("/"), _operator("%")),
        "U*": _word(2, _unsigned, _operator("*")),
        "U/": _word(2, _unsigned, _operator("/")),
        "UMOD": _word(2, _unsigned, _operator("%")),
        "U/MOD": _word(2, _unsigned, _operator("/"), _operator("%")),
        "MINUS": _word(1, cell, _operator("negate")),
        "ABS": _word(1, cell, lambda value: _maximum(value, apply("negate", value))),
        "MAX": _word(2, cell, _maximum),
        "MIN": _word(2, cell, _minimum),
        "1+": _word(1, cell, lambda value: add(value, 1)),
        "1-": _word(1, cell, lambda value: add(value, -1)),
        "2*": _word(1, cell, lambda value: apply("*", value, 2)),
        "2/": _word(1, cell, lambda value: apply(">>", value, 1)),
        "U2/": _word(1, _unsigned, lambda value: apply(">>", value, 1)),
        "LSHIFT": _shift("<<"),
        "RSHIFT": _shift(">>"),
        "*/": _word(3, cell, _scaled("/")),
        "*/MOD": _word(3, cell, _scaled("/"), _scaled("%")),
        "AND": _word(2, cell, _operator("&")),
        "OR": _word(2, cell, _operator("|")),
        "XOR": _word(2, cell, _operator("^")),
        "NOT": _complement,
        **{
            name: _word(2, _unsigned if name in ("EQ", "NE") else cell, _flag(operator))
            for name, operator in _COMPARISONS.items()
        },
        **{f"U{name}": _word(2, _unsigned, _flag(_COMPARISONS[name])) for name in ("LT", "LE", "GT", "GE")},
        **{f"{name}Z": _word(1, cell, _flag(operator)) for name, operator in _COMPARISONS.items()},
    }
)
