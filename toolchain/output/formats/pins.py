"""ROM contents for a board whose address and data lines reach the chips' pins in any order."""

import re
from collections.abc import Sequence

from xasm.base import limits
from xasm.base.diagnostics import UsageError

MAX_ADDRESS_PINS = 24

_ITEM = re.compile(r"(\d{1,4})(?:-(\d{1,4}))?", re.ASCII)


def parse_pins(flag: str, text: str) -> tuple[int, ...]:
    """`3,0-2` gives the bit that each pin carries, from pin 0 up. Every bit occurs once."""
    bits: list[int] = []
    for item in text.split(","):
        if not (found := _ITEM.fullmatch(item.strip())) or len(bits) > limits.VALUE_BITS:
            raise UsageError(f"{flag} takes bit numbers and ranges, such as 3,0-2,7-4, not {text}")
        first, last = int(found[1]), int(found[2] or found[1])
        bits += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    if missing := sorted(set(range(len(bits))).difference(bits)):
        raise UsageError(f"{flag} lists {len(bits)} pins, and none of them carries bit {missing[0]}")
    return tuple(bits)


def on_data_pins(words: Sequence[int], pins: Sequence[int]) -> list[int]:
    wired = {word: sum((word >> bit & 1) << pin for pin, bit in enumerate(pins)) for word in set(words)}
    return [wired[word] for word in words]


def on_address_pins(words: Sequence[int], pins: Sequence[int]) -> list[int]:
    """There is a word for every state of the pins."""
    addresses = [0]
    for bit in pins:
        addresses += [address | 1 << bit for address in addresses]
    return [words[address] for address in addresses]
