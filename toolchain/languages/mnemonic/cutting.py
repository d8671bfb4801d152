"""For a dialect whose assembler keeps the low bits of a value that is too large: its bytes, and a warning."""

from collections.abc import Sequence

from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion
from xasm.languages.mnemonic.state import State


def fitted(state: State, encodings: Sequence[Encoding], operands: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """Only a field of whole words that takes any number is cut; a bit's number or a jump's reach is not."""
    if encodings[0].size < encodings[-1].size:
        # The value as it stands chooses among them.
        return operands
    values = list(operands)
    for fixup in encodings[-1].fixups:
        field = fixup.field
        low, high = field.ranges[0]
        takes_any = field.bits >= state.builder.space.width and high - low + 1 >= 1 << field.bits
        if takes_any and not field.anchor and field.scale == 1 and fixup.formula is None:
            values[fixup.operand] = cut(
                state, values[fixup.operand], field.bits, is_signed=high < (1 << field.bits) - 1
            )
    return tuple(values)


def cut(state: State, value: Expr, bits: int, *, is_signed: bool = False) -> Expr:
    size, address_size = 1 << bits, 1 << state.description.value_bits
    low = -size // 2 if is_signed else 0
    if isinstance(value, int) and low <= value < low + size:
        return value
    if isinstance(value, str) and size >= address_size and not is_signed:
        return value
    # At the address width, a large number is a negative one.
    half = address_size // 2
    signed = (
        apply("-", apply("&", apply("+", value, half), address_size - 1), half)
        if size < address_size
        else value
    )
    fits = apply(
        "&&", apply(">=", signed, -size // 2 if is_signed else -size), apply("<", signed, low + size)
    )
    if fits != 1:
        message = (
            f"the value does not fit in {bits} bits; as in the dialect's own assembler, the rest is dropped"
        )
        state.builder.assertions.append(Assertion(fits, message, state.atoms.place, "warning"))
        state.atoms.volatile = True
    return apply("+", apply("&", apply("-", value, low), size - 1), low)
