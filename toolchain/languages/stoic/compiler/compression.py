"""Compression for a ROM: literals and matches, as decisions of an adaptive binary coder (rABS).

A step is a flag, and then a byte's bits from the highest, or a match's length less 1 and its distance. Those
two are numbers from 1: each further bit follows a decision that there is one. A decision has a probability,
in 256ths, which moves a sixteenth of the way towards each outcome. The first two bytes are not coded.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cache
from math import log2

Decision = tuple[Hashable, int]
"""Its context, and its outcome."""
Match = tuple[int, int]
"""Distance and length."""

HEAD = 2
_SHORTEST, _LONGEST, _CANDIDATES, _ROUNDS = 2, 255, 400, 3
_ONE, _LEAST_STATE = 256, 0x8000
_QUARTER = 0xC0


def compress(data: bytes, origin: int) -> bytes:
    """`origin` is where the data will lie. A byte's context is which of the two before it could be the high
    byte of an address there."""
    is_page = [byte & _QUARTER == origin >> 8 & _QUARTER for byte in data]
    contexts = [(is_page[at - 1], is_page[at - 2]) for at in range(len(data))]
    matches, decisions = _matches(data), list[Decision]()
    for _ in range(_ROUNDS):
        decisions = _cheapest(data, contexts, matches, Counter(decisions))
    return _code(decisions)


def _matches(data: bytes) -> list[list[Match]]:
    """At each place, ever longer ones, each as near as it can be."""
    seen, found = defaultdict[bytes, list[int]](list), []
    for at in range(len(data)):
        earlier, here, length = seen[data[at : at + _SHORTEST]], [], _SHORTEST
        most = min(_LONGEST, len(data) - at)
        for start in reversed(earlier[-_CANDIDATES:]):
            before = length
            while length <= most and data[start : start + length] == data[at : at + length]:
                length += 1
            if length > before:
                here.append((at - start, length - 1))
        earlier.append(at)
        found.append(here)
    return found


def _literal(context: Hashable, byte: int) -> Iterator[Decision]:
    yield (context, 0), 0
    for place in reversed(range(8)):
        yield (context, (byte | 0x100) >> place + 1), byte >> place & 1


def _number(name: str, value: int) -> Iterator[Decision]:
    bits = bin(value)[3:]
    for index, bit in enumerate(bits):
        yield (name, 2 * index), 1
        yield (name, 2 * index + 1), int(bit)
    yield (name, 2 * len(bits)), 0


def _distance_context(length: int) -> str:
    return "near" if length == _SHORTEST else "far"


def _cheapest(
    data: bytes, contexts: list[tuple[bool, bool]], matches: list[list[Match]], counts: Counter[Decision]
) -> list[Decision]:
    """The steps with the fewest bits, if outcomes are as frequent as in `counts`."""

    def bits(decisions: Iterable[Decision]) -> float:
        return sum(
            log2((counts[at, 0] + counts[at, 1] + 1) / (counts[at, bit] + 0.5)) for at, bit in decisions
        )

    literal_bits = cache(lambda context, byte: bits(_literal(context, byte)))
    number_bits = cache(lambda name, value: bits(_number(name, value)))
    rest, steps = [0.0] * (len(data) + 1), [(0, 1)] * len(data)
    for at in reversed(range(HEAD, len(data))):
        rest[at], shortest = literal_bits(contexts[at], data[at]) + rest[at + 1], _SHORTEST
        flag = bits([((contexts[at], 0), 1)])
        for distance, longest in matches[at]:
            for length in range(shortest, longest + 1):
                cost = (
                    flag
                    + number_bits("length", length - 1)
                    + number_bits(_distance_context(length), distance)
                )
                if cost + rest[at + length] < rest[at]:
                    rest[at], steps[at] = cost + rest[at + length], (distance, length)
            shortest = longest + 1
    decisions, at = list[Decision](), HEAD
    while at < len(data):
        distance, length = steps[at]
        if distance:
            decisions += [((contexts[at], 0), 1), *_number("length", length - 1)]
            decisions += _number(_distance_context(length), distance)
        else:
            decisions += _literal(contexts[at], data[at])
        at += length
    return decisions


def _code(decisions: list[Decision]) -> bytes:
    """The coder runs backwards, so that the decoder can run forwards."""
    chances, ranges = defaultdict[Hashable, int](lambda: _ONE // 2), []
    for context, bit in decisions:
        chance = chances[context]
        start, size = (0, chance) if bit else (chance, _ONE - chance)
        ranges.append((start, size))
        size += _ONE - size + 8 >> 4
        chances[context] = size if bit else _ONE - size
    state, bits = _LEAST_STATE, []
    for start, size in reversed(ranges):
        while state >= size * _ONE:
            bits.append(str(state & 1))
            state >>= 1
        state = state // size * _ONE + state % size + start
    text = f"{state:b}" + "".join(reversed(bits))
    size = -(-len(text) // 8)
    return int(text.ljust(8 * size, "0"), 2).to_bytes(size, "big")
