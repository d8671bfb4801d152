"""Finishes a trace: what its exits write back, and what its loop carries from round to round."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.semantics import values
from xasm.cpu.semantics.state import CYCLES, MODE, NOWHERE
from xasm.cpu.semantics.statements import (
    Assign,
    Read,
    Repeat,
    Return,
    Statement,
    Switch,
    Write,
    inputs,
    reach,
    walk,
)
from xasm.cpu.semantics.values import Value, constant, temporary
from xasm.emulator.traces.paths import Exit, Follower


class Trace(NamedTuple):
    """Runs `opening`, then `body` again at each Repeat. Gives the next address, or NOWHERE."""

    horizon: Value
    """The argument: no instruction ends later than this cycle."""
    opening: list[Statement]
    body: list[Statement]
    sizes: Mapping[int, int]
    """The address and length of each instruction in it."""
    successors: Sequence[Mapping[int, int]]
    """Where it is known to leave for."""
    length: int = 0
    """How many instructions were translated, counting every copy."""


def close(
    body: list[Statement],
    fixed: Mapping[int, Value],
    follower: Follower,
    repeats: Sequence[Exit],
    sizes: Mapping[int, int],
    successors: Sequence[Mapping[int, int]],
    is_segmented: bool,
) -> Trace:
    """`fixed` has the slots for whose values the trace is made."""
    entry = follower.entry
    carried = {slot: None for end in repeats for slot in end.slots if slot not in fixed}
    for slot in carried:
        entry.setdefault(slot, values.of_width(follower.layout.widths[slot]))
    carried = {
        slot: None
        for slot in carried
        if any(end.slots.get(slot, entry[slot]) is not entry[slot] for end in repeats)
    }

    def leaving(end: Exit) -> list[Statement]:
        slots = {slot: entry[slot] for slot in carried} | end.slots
        kept = {slot: entry.get(slot) for slot in slots if slot not in carried} | dict(fixed)
        writes = [
            Write(s, v) for s, v in slots.items() if not ((old := kept.get(s)) and values.same(v, old, 0))
        ]
        return [*writes, Return(end.address or constant(NOWHERE))]

    start = entry[CYCLES]
    longest = max(end.slots.get(CYCLES, start).high - start.high for end in [*follower.exits, *repeats])
    horizon, last_start = temporary(0, 1 << 62), temporary(-longest, 1 << 62)
    for end in follower.exits:
        end.body.extend(leaving(end))
    for end in repeats:
        end.body.append(_only_if(values.less(last_start, end.slots[CYCLES]), leaving(end)))
    wanted = _wanted_bits(
        body, [(entry[slot], end.slots.get(slot, entry[slot])) for end in repeats for slot in carried]
    )
    for end in repeats:
        moves = {entry[slot]: end.slots.get(slot, entry[slot]) for slot in carried}
        narrowed = {
            to: v if wanted[to] == to.bits else values.bit_and(v, constant(wanted[to]))
            for to, v in moves.items()
            if to in wanted and v is not to
        }
        end.body.extend([*_in_parallel(narrowed), Repeat()])
    used = reach((value for each in walk(body) for value in inputs(each)), set())
    # Where the address is just the counter, the engine has compared it already.
    actual = {slot: temporary() for slot in fixed if slot != MODE and is_segmented}
    misfit = values.less(last_start, start)
    for slot, value in actual.items():
        misfit = values.bit_or(misfit, values.truth(values.bit_xor(value, fixed[slot])))
    opening: list[Statement] = [Read(value, slot) for slot, value in {CYCLES: start, **actual}.items()]
    opening.append(Assign(last_start, values.subtract(horizon, constant(longest))))
    opening.append(_only_if(misfit, [Return(constant(NOWHERE))]))
    opening += (Read(value, slot) for slot, value in entry.items() if value in used and slot != CYCLES)
    return Trace(horizon, opening, body, sizes, successors)


def _only_if(condition: Value, body: list[Statement]) -> Switch:
    return Switch(condition, [(0,)], [[], body])


def _in_parallel(moves: dict[Value, Value]) -> list[Statement]:
    """Assignments that all see the old values."""
    needs = {target: reach([value], set()) for target, value in moves.items()}
    first: list[Statement] = []
    last: list[Statement] = []
    while needs:
        free = [
            each for each in needs if not any(each in needs[other] for other in needs if other is not each)
        ]
        target = free[0] if free else next(iter(needs))
        copy = target if free else temporary()
        first.append(Assign(copy, moves[target]))
        last += [] if free else [Assign(target, copy)]
        del needs[target]
    return first + last


def _wanted_bits(body: list[Statement], moves: Sequence[tuple[Value, Value]]) -> dict[Value, int]:
    """The bits of each value that anything depends on. `moves` pairs a carried value with its next."""
    sources: dict[Value, list[Value]] = {}
    for target, value in moves:
        sources.setdefault(target, []).append(value)
    wanted: dict[Value, int] = {}
    waiting = [(value, -1) for each in walk(body) for value in inputs(each)]
    while waiting:
        value, bits = waiting.pop()
        if bits > values.HIGHEST:
            bits |= values.LOWEST  # a shift to the right takes all these from the sign
        if not bits & value.bits & ~wanted.get(value, 0):
            continue
        bits = wanted[value] = bits & value.bits | wanted.get(value, 0)
        waiting += ((source, bits) for source in sources.get(value, ()))
        waiting += zip(value.operands, _operand_bits(value, bits), strict=False)
    return wanted


def _operand_bits(value: Value, bits: int) -> tuple[int, ...]:
    if value.op in ("&", "|", "^"):
        return bits, bits
    if value.op in ("<<", ">>") and (count := value.operands[1]).known:
        return (bits >> count.low if value.op == "<<" else bits << count.low,)
    if value.op in ("+", "-", "*") and bits > 0:
        return ((1 << bits.bit_length()) - 1,) * 2
    return (-1, bits, bits) if value.op == "select" else (-1, -1)
