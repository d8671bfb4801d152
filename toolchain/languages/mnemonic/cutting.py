"""For a dialect whose assembler keeps the low bits of a value that is too large: its bytes, and a warning."""

from collections.abc import Sequence

from xasm.ir.encoding import Encoding, Field
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion
from xasm.languages.mnemonic.state import State

_ALWAYS_FITS = 0x80


def fitted(state: State, encodings: Sequence[Encoding], operands: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """Only a field of whole words that takes any number is cut; a bit's number or a jump's reach is not."""
    if state.builder.space.width >= 8 and all(
        type(each) is int and 0 <= each < _ALWAYS_FITS for each in operands
    ):
        return operands
    values = list(operands)
    for operand, field in _only_fields(encodings).items():
        low, high = field.ranges[0]
        takes_any = field.bits >= state.builder.space.width and high - low + 1 >= 1 << field.bits
        if takes_any and not field.anchor and field.scale == 1:
            values[operand] = cut(state, values[operand], field.bits, is_signed=high < (1 << field.bits) - 1)
    return tuple(values)


def _only_fields(encodings: Sequence[Encoding]) -> dict[int, Field]:
    """By operand. Where the encodings differ in it, the value as it stands chooses among them."""
    first, *others = (
        {fixup.operand: fixup.field for fixup in each.fixups if fixup.formula is None} for each in encodings
    )
    return {
        operand: field
        for operand, field in first.items()
        if all(operand in each and each[operand].bits == field.bits for each in others)
    }


def cut(state: State, value: Expr, bits: int, *, is_signed: bool = False) -> Expr:
    if not state.cuts_values:
        return value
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
