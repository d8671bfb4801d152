"""Numbers as assemblers and command lines spell them."""

from xasm.base import limits
from xasm.base.diagnostics import Problem

_PREFIXES = (("0X", 16), ("$", 16), ("#", 16), ("%", 2), ("0B", 2), ("0O", 8))
_SUFFIXES = {"B": 2, "Q": 8, "O": 8, "D": 10}


def parse_number(text: str) -> int:
    digits, base = _digits_and_base(text.upper())
    if len(digits) > limits.VALUE_BITS // 4:
        raise Problem(f"the number has more than {limits.VALUE_BITS // 4} digits", about=text)
    try:
        # int() would also take a sign, a second prefix, and the digits of other scripts.
        if digits.isascii() and digits.isalnum():
            return int("00" + digits, base)
    except ValueError:
        pass
    raise Problem(f"{text} is not a number", about=text)


def _digits_and_base(text: str) -> tuple[str, int]:
    if text.isdigit():
        return text, 10
    text = text.replace("_", "")
    if text.endswith("H") and text[0].isdigit():
        return text[:-1], 16
    for prefix, base in _PREFIXES:
        if text.startswith(prefix) and text != prefix:
            return text[len(prefix) :], base
    if text[-1:] in _SUFFIXES:
        return text[:-1], _SUFFIXES[text[-1]]
    return "", 10


def hexadecimal(value: int, digits: int = 4) -> str:
    """`value` as messages show an address: 0100H."""
    return f"{'-' * (value < 0)}{abs(value):0{digits}X}H"
