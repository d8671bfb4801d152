"""Runs an instruction for each line of a lockstep file, and compares. lines.py describes the tables.

Like runtime.py, this text becomes WebAssembly. It takes only plain lines that agree, and leaves all others,
with every message, to Python.
"""

from xasm.cpu.semantics.state import ADDRESS, CYCLES, INSTRUCTIONS, LIMIT
from xasm.emulator.engines.base import RECENT_LINES
from xasm.emulator.engines.loop import PAUSED, run
from xasm.emulator.engines.native import plan
from xasm.emulator.engines.native.lines import NO_DIGIT, NODE_BYTES
from xasm.emulator.engines.native.primitives import core, i64, inline, shift_in_zeros, state, u8, u32

TAB, LINE_END, SPACE, HASH, COMMA, EQUALS = b"\t\n #,="


def enter_lines() -> None:
    i64[plan.RESULT] = compare_lines(i64[plan.FIRST])


def compare_lines(steps: int) -> int:
    while i64[plan.TEXT] < i64[plan.TEXT_END]:
        end = read_line(i64[plan.TEXT])
        if not end:
            break
        count, reason = state[INSTRUCTIONS], PAUSED
        # A prefix, or the entry to an interrupt, has no line.
        while state[INSTRUCTIONS] == count:
            if reason != PAUSED or steps <= 0 or state[CYCLES] >= state[LIMIT]:
                return reason
            reason = run(core, state, 1)
            steps -= 1
        i64[i64[plan.RECENT_ADDRESSES] + 8 * (state[INSTRUCTIONS] & RECENT_LINES - 1)] = state[ADDRESS]
        if not readings_agree():
            return reason
        i64[plan.TEXT] = end
        if end == i64[plan.TEXT_END]:
            return reason
    return PAUSED


@inline
def read_line(at: int) -> int:
    """Lists the parts and the value of each register, and then a 0. Gives the next line, or 0."""
    reading, digits = i64[plan.READINGS], i64[plan.NAMES] + NODE_BYTES
    while u8[at] != LINE_END and u8[at] != HASH:
        if u8[at] == SPACE or u8[at] == TAB or u8[at] == COMMA:
            at += 1
            continue
        node = i64[plan.NAMES]
        while node and u8[at] != EQUALS:
            node = u32[node + 4 * u8[at]]
            at += 1
        if not node or not u32[node + 4 * EQUALS] or u8[digits + u8[at + 1]] == NO_DIGIT:
            return 0
        at, value, digit = at + 1, 0, u8[digits + u8[at + 1]]
        while digit != NO_DIGIT:
            if value >> 60:  # seldom
                return 0
            at, value, digit = at + 1, value << 4 | digit, u8[digits + u8[at + 1]]
        if u8[at] > COMMA:
            return 0
        i64[reading], i64[reading + 8] = u32[node + 4 * EQUALS], value
        reading += 16
    i64[reading] = 0
    while u8[at] != LINE_END:
        at += 1
    return 0 if reading == i64[plan.READINGS] else at + 1


@inline
def readings_agree() -> int:
    reading = i64[plan.READINGS]
    while i64[reading]:
        first, value = i64[reading] + 8, 0
        for part in range(first, first + i64[first - 8] * plan.COLUMN_BYTES, plan.COLUMN_BYTES):
            bits = shift_in_zeros(state[i64[part + plan.SLOT]], i64[part + plan.LOW])
            value |= (bits & i64[part + plan.BIT_MASK]) << i64[part + plan.SHIFT]
        if value != i64[reading + 8]:
            return 0
        reading += 16
    return 1
