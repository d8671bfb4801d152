"""The opcodes that a description leaves free."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from xasm.cpu.isa.micro.model import Microword
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.patterns import Pattern

_LISTED_BITS = 8
_MAX_CUBES = 4096
_SHOWN_CUBES = 8

Cube = tuple[int, int]
"""A mask, and the values of its bits."""


def unused_opcodes(description: Description, patterns: Sequence[Pattern]) -> list[str]:
    """Lines of a report: the first units that start no instruction, then the second ones of prefixes."""
    bits = description.unit
    firsts = [_unit(description, pattern, 0) for pattern in patterns]
    free = list(islice(_uncovered(set(firsts), (0, 0)), _MAX_CUBES))
    count = sum(1 << bits - mask.bit_count() for mask, _ in free)
    heading = f"unused opcodes: {'at least ' * (len(free) == _MAX_CUBES)}{count:,} of {1 << bits:,}"
    if bits > _LISTED_BITS:
        shown = [
            _binary(cube, bits) for cube in sorted(free, key=lambda cube: (cube[0].bit_count(), cube[1]))
        ]
        more = [f"and {len(shown) - _SHOWN_CUBES:,} more patterns, none larger"] * (len(shown) > _SHOWN_CUBES)
        return [heading, *(f"  {line}" for line in (*shown[:_SHOWN_CUBES], *more))]
    seconds: dict[Cube, set[Cube]] = {}
    for first, pattern in zip(firsts, patterns, strict=True):
        seconds.setdefault(first, set()).add(_unit(description, pattern, 1))
    prefixes: dict[str, list[int]] = {}
    for opcode in range(1 << bits):
        following = {
            each for (mask, match), cubes in seconds.items() if opcode & mask == match for each in cubes
        }
        if following and (gaps := _ranges(_members(list(_uncovered(following, (0, 0))), bits))):
            prefixes.setdefault(gaps, []).append(opcode)
    lines = [heading, *[f"  {_ranges(_members(free, bits))}"] * bool(free)]
    return lines + [f"unused after {_ranges(opcodes)}:\n  {gaps}" for gaps, opcodes in prefixes.items()]


def unused_codes(word: Microword) -> list[str]:
    """A microword has no opcode. Its room is in the fields whose values have names."""
    named = [field for field in word.fields.values() if field.values]
    free = [(field, (1 << field.bits) - len(set(field.values.values()))) for field in named]
    lines = [f"  {field.name}: {count:,} of {1 << field.bits:,}" for field, count in free if count]
    return ["codes without a name, by field:" + " none" * (not lines), *lines]


def _unit(description: Description, pattern: Pattern, index: int) -> Cube:
    """One unit of the pattern, as its bits are written."""
    space = description.code_space
    count = description.unit // space.width
    places = range(index * count, (index + 1) * count)[:: 1 if space.order == "little" else -1]

    def gather(bits: int) -> int:
        words = (bits >> place * space.width & (1 << space.width) - 1 for place in places)
        return sum(word << position * space.width for position, word in enumerate(words))

    return gather(pattern.mask), gather(pattern.match)


def _uncovered(cubes: set[Cube], within: Cube) -> Iterator[Cube]:
    """Splits on the bit that most cubes fix, so that the pieces stay large."""
    decided, values = within
    masks = Counter(mask & ~decided for mask, _ in cubes)
    if not masks:
        yield within
    elif 0 not in masks:
        bits = (1 << index for index in reversed(range(max(masks).bit_length())))
        bit = max(bits, key=lambda bit: sum(count for mask, count in masks.items() if mask & bit))
        for value in (0, bit):
            agreeing = {cube for cube in cubes if not cube[0] & bit or cube[1] & bit == value}
            yield from _uncovered(agreeing, (decided | bit, values | value))


def _members(cubes: Sequence[Cube], bits: int) -> list[int]:
    return [value for value in range(1 << bits) if any(value & mask == match for mask, match in cubes)]


def _ranges(values: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for value in values:
        if runs and runs[-1][1] == value - 1:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return " ".join(f"{low:02X}" + f"-{high:02X}" * (high > low) for low, high in runs)


def _binary(cube: Cube, bits: int) -> str:
    mask, match = cube
    digits = (str(match >> bit & 1) if mask >> bit & 1 else "x" for bit in reversed(range(bits)))
    return "".join(
        digit + " " * (bit % 4 == 1) for bit, digit in zip(range(bits, 0, -1), digits, strict=True)
    )[:-1]
