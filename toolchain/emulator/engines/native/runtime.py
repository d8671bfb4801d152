"""The native engine's decoder, memory access and entry points.

This text never runs as Python: `lowering` turns it into WebAssembly. It knows no processor.
"""

from xasm.cpu.semantics.state import (
    ADDRESS,
    CYCLES,
    FIRST_REGISTER,
    INSTRUCTIONS,
    LIMIT,
    MODE,
    NOWHERE,
    RESUME,
)
from xasm.emulator import steady, windows
from xasm.emulator.engines.loop import AT_STOP, run
from xasm.emulator.engines.native import plan
from xasm.emulator.engines.native.primitives import (
    call_host,
    call_host_again,
    call_routine,
    core,
    i64,
    inline,
    locate,
    run_meaning,
    save_return,
    service,
    shape,
    shift_in_zeros,
    state,
    u8,
    u16,
    u32,
)
from xasm.emulator.pages import BUSY, CODE, SLOW_READ

CYCLES_PER_BATCH = 1 << 22  # then Python can see Ctrl-C
UNSAMPLED = 0x3E00
"""A step is noted only if the count of instructions has none of these bits: 512 in a row of every 16,384."""

# Entry points


def enter_run() -> None:
    i64[plan.RESULT] = counted_run(i64[plan.FIRST])


def enter_service() -> None:
    i64[plan.RESULT] = service(i64[plan.FIRST], i64[plan.SECOND])


def enter_forget() -> None:
    forget(i64[plan.FIRST], i64[plan.SECOND])


def enter_rows() -> None:
    i64[plan.RESULT] = call_rows()


def enter_hottest() -> None:
    """Lists the entries without a trace that were jumped to at least FIRST times."""
    count = 0
    for place in range(i64[plan.DECODED_LOW], i64[plan.DECODED_HIGH]):
        entry = entry_for(place)
        if is_for(entry, place) and not i64[entry + plan.TRACE] and i64[entry + plan.HEAT] >= i64[plan.FIRST]:
            i64[shape.hot + 8 * count] = entry
            count += 1
            if count == plan.MOST_HOT:
                break
    i64[plan.RESULT] = count


@inline
def counted_run(steps: int) -> int:
    before, traced = state[INSTRUCTIONS], i64[plan.TRACED]
    reason = run(core, state, steps)
    i64[plan.INTERPRETED] += state[INSTRUCTIONS] - before - (i64[plan.TRACED] - traced)
    return reason


# Memory


def ask_host(request: int, address: int, value: int) -> int:
    """Does not come back if the host has an exception to raise."""
    i64[plan.REQUEST] = request
    i64[plan.REQUEST_ADDRESS] = address
    i64[plan.REQUEST_VALUE] = value
    if i64[plan.HOST_IS_BUSY]:
        call_host_again()
    else:
        i64[plan.HOST_IS_BUSY] = 1
        call_host()
        i64[plan.HOST_IS_BUSY] = 0
    return i64[plan.REQUEST_VALUE]


def fault(number: int) -> None:
    ask_host(plan.FAULT, number, 0)


@inline
def place_in(space: int, table: int, address: int) -> int:
    if i64[space + plan.PAGE_BITS] != plan.FLAT:  # seldom
        page = address >> i64[space + plan.PAGE_BITS]
        return u32[i64[space + table] + 4 * page] + (address & i64[space + plan.PAGE_MASK])
    return address


@inline
def cell(space: int, stride: int, place: int) -> int:
    at = i64[space + plan.CELLS] + place * stride
    return u8[at] if stride == 1 else u16[at] if stride == 2 else u32[at] if stride == 4 else i64[at]


@inline
def load(number: int, stride: int, address: int) -> int:
    """`stride` is 0 for a space of ports."""
    if stride:
        place = place_in(shape.spaces + number * plan.SPACE_BYTES, plan.READS, address)
        if u8[i64[shape.spaces + number * plan.SPACE_BYTES + plan.MARKS] + place] & SLOW_READ:  # seldom
            return ask_host(plan.LOAD + 4 * number, address, 0)
        return cell(shape.spaces + number * plan.SPACE_BYTES, stride, place)
    return load_port(number, address)


def load_port(number: int, address: int) -> int:
    word = i64[shape.spaces + number * plan.SPACE_BYTES + plan.STEADY_WORDS]
    while word:
        answer = u32[word + 4 * steady.ANSWER]
        if answer and address & u32[word + 4 * steady.MASK] == u32[word + 4 * steady.ADDRESS]:
            return answer - 1
        word = u32[word + 4 * steady.NEXT]
    return ask_host(plan.LOAD + 4 * number, address, 0)


@inline
def store(number: int, stride: int, address: int, value: int) -> None:
    if stride:
        store_in_memory(number, shape.spaces + number * plan.SPACE_BYTES, stride, address, value)
    else:
        store_slowly(number, address, value)


@inline
def store_in_memory(number: int, space: int, stride: int, address: int, value: int) -> None:
    place = place_in(space, plan.WRITES, address)
    marks = u8[i64[space + plan.MARKS] + place]
    if marks:  # seldom
        if marks & ~(CODE | BUSY):
            store_slowly(number, address, value)
            return
        if cell(space, stride, place) != value:
            code_changed(place)
    at = i64[space + plan.CELLS] + place * stride
    if stride == 1:
        u8[at] = value
    elif stride == 2:
        u16[at] = value
    elif stride == 4:
        u32[at] = value
    else:
        i64[at] = value


def store_slowly(number: int, address: int, value: int) -> None:
    i64[plan.EXPECTED] = NOWHERE  # no trace gets past this, so one may well start after it
    is_latched = 0
    latch = i64[shape.spaces + number * plan.SPACE_BYTES + plan.LATCHES]
    while latch:
        if address & u32[latch + 4 * windows.MASK] == u32[latch + 4 * windows.ADDRESS]:
            switch_bank(latch, value & u32[latch + 4 * windows.VALUE_MASK])
            is_latched = 1
        latch = u32[latch + 4 * windows.NEXT]
    if not is_latched:
        ask_host(plan.STORE + 4 * number, address, value)


@inline
def switch_bank(latch: int, value: int) -> None:
    u32[latch + 4 * windows.VALUE] = value
    bank = latch + 8 * value + 4 * windows.BANKS
    for page in range(u32[latch + 4 * windows.PAGES]):
        offset = page * u32[latch + 4 * windows.PAGE_WORDS]
        u32[u32[latch + 4 * windows.READ_ENTRY] + 4 * page] = u32[bank] + offset
        u32[u32[latch + 4 * windows.WRITE_ENTRY] + 4 * page] = u32[bank + 4] + offset


# Decoded instructions


@inline
def entry_for(place: int) -> int:
    return (place & plan.ENTRY_COUNT - 1) * shape.entry_bytes + shape.entries


@inline
def tag_of(place: int, address: int) -> int:
    return place + 1 << 32 | address


@inline
def is_for(entry: int, place: int) -> bool:
    return i64[entry + plan.TAG] >> 32 == place + 1


def forget(start: int, end: int) -> None:
    """Drops every instruction that has a word at a place from `start` up to `end`."""
    for place in range(
        max(start - shape.longest + 1, i64[plan.DECODED_LOW]), min(end, i64[plan.DECODED_HIGH])
    ):
        entry = entry_for(place)
        if is_for(entry, place) and place + i64[entry + plan.SIZE] > start:
            i64[entry + plan.TAG] = i64[entry + plan.PLAIN] = 0


def code_changed(place: int) -> None:
    marks = i64[shape.spaces + plan.MARKS]
    for first in range(max(0, place - 2 * shape.longest + 1), place + 1):
        u8[marks + first] &= ~BUSY
    u8[marks + place] &= ~CODE
    forget(place, place + 1)


def touch(address: int) -> int:
    place = place_in(shape.spaces, plan.READS, address)
    return ask_host(plan.TOUCH, address, 0) if place < i64[shape.spaces + plan.BLANK] else place


@inline
def fetch() -> None:
    """Puts the `longest` words at the counter in `bits`, as one number with a spare limb."""
    for limb in range(shape.limbs + 1):
        i64[shape.bits + 8 * limb] = 0
    for ahead in range(shape.longest):
        place = touch(locate(ahead))
        for limb in range(shape.code_width + 63 >> 6):
            if shape.code_stride > 8:
                part = i64[i64[shape.spaces + plan.CELLS] + place * shape.code_stride + 8 * limb]
            else:
                part = cell(shape.spaces, shape.code_stride, place)
            position = ahead * shape.code_width + 64 * limb
            at = shape.bits + 8 * (position >> 6)
            i64[at] |= part << (position & 63)
            if position & 63:
                i64[at + 8] |= shift_in_zeros(part, 64 - (position & 63))


def field_value(field: int) -> int:
    """A field is a constant, a count, and that many pieces: a shift, a mask and a position in `bits`."""
    value = i64[field]
    for index in range(i64[field + 8]):
        piece = field + 24 * index + 16
        at, low = shape.bits + 8 * (i64[piece + 16] >> 6), i64[piece + 16] & 63
        part = shift_in_zeros(i64[at], low) | (i64[at + 8] << 64 - low if low else 0)
        value |= (part & i64[piece + 8]) << i64[piece]
    return value


@inline
def matching_form() -> int:
    """tables.py describes the tables."""
    for index in range(i64[shape.tables]):
        pattern = shape.tables + 8 + index * (16 * shape.limbs + 8)
        limb = 0
        while i64[shape.bits + 8 * limb] & i64[pattern + 16 * limb] == i64[pattern + 16 * limb + 8]:
            limb += 1
            if limb == shape.limbs:
                return shape.tables + 8 * i64[pattern + 16 * limb]
    return 0


# What loop.py asks of an engine


@inline
def plain_entry(address: int) -> int:
    entry = entry_for(address)
    if i64[shape.spaces + plan.PAGE_BITS] != plan.FLAT:  # seldom
        entry = kept_entry(address)
        if not entry:
            return 0
    if shape.wraps_early and state[shape.counter] > shape.last_whole:  # seldom
        return 0
    if i64[entry + plan.PLAIN] != address + 1 or not state[INSTRUCTIONS] & UNSAMPLED:  # seldom
        return 0
    return entry


@inline
def kept_entry(address: int) -> int:
    place = place_in(shape.spaces, plan.READS, address)
    entry = entry_for(place)
    if i64[entry + plan.TAG] != tag_of(place, address):  # seldom
        return 0
    if shape.wraps_early and state[shape.counter] > shape.last_whole:  # seldom
        return 0
    return entry


def is_stop(address: int) -> bool:
    index = i64[plan.STOP_COUNT] - 1
    while index >= 0 and i64[i64[plan.STOPS] + 8 * index] != address:
        index -= 1
    return index >= 0


def new_entry(address: int) -> int:
    fetch()
    form = matching_form()
    if not form:
        return 0
    size, place, mask = i64[form], touch(address), i64[shape.spaces + plan.PAGE_MASK]
    entry = shape.spare_entry
    if (
        state[shape.counter] <= shape.last_whole
        and (address & mask) + size <= mask + 1
        and not is_stop(address)
    ):
        entry = entry_for(place)
        if not i64[plan.DECODED_HIGH] or place < i64[plan.DECODED_LOW]:
            i64[plan.DECODED_LOW] = place
        i64[plan.DECODED_HIGH] = max(i64[plan.DECODED_HIGH], place + 1)
    i64[entry + plan.TAG] = tag_of(place, address)
    i64[entry + plan.PLAIN] = address + 1
    i64[entry + plan.SIZE] = size
    i64[entry + plan.TRACE] = i64[entry + plan.HEAT] = 0
    field = form + 24
    i64[entry + plan.MEANING] = i64[shape.tables + 8 * (i64[form + 8] + field_value(field))]
    for index in range(i64[form + 16]):
        field += 16 + 24 * i64[field + 8]
        i64[entry + 8 * index + plan.ARGUMENTS] = field_value(field)
    for ahead in range(size):
        at = i64[shape.spaces + plan.MARKS] + touch(locate(ahead))
        u8[at] |= CODE
    return entry


@inline
def has_trace(entry: int) -> int:
    return i64[entry + plan.TRACE]


def run_traces(entry: int, horizon: int) -> None:
    i64[plan.EXPECTED] = NOWHERE
    i64[plan.TRACED] -= state[INSTRUCTIONS]
    while entry and i64[entry + plan.TRACE]:
        address = call_routine(i64[entry + plan.TRACE], horizon)
        if address == NOWHERE:
            break
        entry = kept_entry(address)
    i64[plan.TRACED] += state[INSTRUCTIONS]


def note(entry: int, address: int) -> None:
    count = i64[plan.SAMPLES]
    if not state[INSTRUCTIONS] & UNSAMPLED:
        i64[entry + plan.HEAT] += address != i64[plan.EXPECTED]
        i64[plan.EXPECTED] = address + i64[entry + plan.SIZE]
        u32[4 * (count & plan.RECENT_COUNT - 1) + shape.recent] = address
        i64[plan.SAMPLES] = count + 1


@inline
def execute(entry: int) -> int:
    return run_meaning(i64[entry + plan.MEANING], entry)


def is_busy(address: int) -> int:
    return u8[i64[shape.spaces + plan.MARKS] + place_in(shape.spaces, plan.READS, address)] & BUSY


# Many calls of one routine


def call_rows() -> int:
    """Stops within the first call that does not simply return, and gives the reason; else NOWHERE."""
    until = state[CYCLES] + CYCLES_PER_BATCH
    while i64[plan.ROW] < i64[plan.ROW_COUNT] and state[CYCLES] < until:
        row = 8 * i64[plan.ROW]
        set_inputs(row)
        begun = i64[plan.BEGUN] = state[CYCLES]
        state[LIMIT] = begun + min(i64[plan.MAX_CYCLES], i64[plan.NEXT_EVENT] - begun)
        state[shape.counter] = i64[plan.BACK_COUNTER]
        back = core.address_now()
        save_return()
        state[CYCLES], state[RESUME], state[MODE] = begun, NOWHERE, 0
        state[shape.counter] = i64[plan.ENTRY_COUNTER]
        reason = counted_run(CYCLES_PER_BATCH)
        if reason != AT_STOP or core.address_now() != back or back - state[ADDRESS] <= shape.longest:
            return reason
        i64[i64[plan.ROW_CYCLES] + row] = state[CYCLES] - begun
        for column in range(i64[plan.OUTPUTS], i64[plan.OUTPUTS_END], plan.COLUMN_BYTES):
            part = state[i64[column + plan.SLOT]] >> i64[column + plan.LOW] & i64[column + plan.BIT_MASK]
            i64[i64[column + plan.VALUES] + row] |= part << i64[column + plan.SHIFT]
        i64[plan.ROW] += 1
    return NOWHERE


@inline
def set_inputs(row: int) -> None:
    for index in range(shape.slot_count - FIRST_REGISTER):
        state[index + FIRST_REGISTER] = i64[i64[plan.SAVED_REGISTERS] + 8 * index]
    for column in range(i64[plan.INPUTS], i64[plan.OUTPUTS], plan.COLUMN_BYTES):
        slot, low, mask = i64[column + plan.SLOT], i64[column + plan.LOW], i64[column + plan.BIT_MASK]
        part = i64[i64[column + plan.VALUES] + row] >> i64[column + plan.SHIFT] & mask
        state[slot] = state[slot] & ~(mask << low) | part << low
