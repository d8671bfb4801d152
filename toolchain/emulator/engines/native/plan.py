"""What lies where in a sandbox's memory. Each name is the address of a 64-bit number, or its offset."""

from typing import NamedTuple


def _numbers(count: int, first: int = 0) -> range:
    return range(first, first + 8 * count, 8)


# The arguments and the result of a call into the sandbox.
FIRST, SECOND, RESULT = _numbers(3)
# A request to the host: its kind plus 4 times the space, an address, and a value in either direction.
REQUEST, REQUEST_ADDRESS, REQUEST_VALUE, HOST_IS_BUSY = _numbers(4, 24)
LOAD, STORE, TOUCH, FAULT = range(4)
STOPS, STOP_COUNT, DECODED_LOW, DECODED_HIGH = _numbers(4, 56)
# How many instructions have run outside traces, and in them; and how many steps were noted.
INTERPRETED, TRACED, SAMPLES = _numbers(3, 192)
EXPECTED = 88
"""The address after the last instruction. One that is reached in another way gains heat."""
# A batch of calls; see `base.Batch`. BEGUN is the cycle at which the call of ROW began.
ROW, ROW_COUNT, ENTRY_COUNTER, BACK_COUNTER, MAX_CYCLES, NEXT_EVENT, BEGUN = _numbers(7, 96)
SAVED_REGISTERS, INPUTS, OUTPUTS, OUTPUTS_END, ROW_CYCLES = _numbers(5, 152)
# Lines of a lockstep file; see lines.py.
TEXT, TEXT_END, NAMES, READINGS, RECENT_ADDRESSES = _numbers(5, 216)
STATE = 256

# A column of a batch. Bits SHIFT and up of a value are bits LOW and up of the slot.
VALUES, SLOT, LOW, BIT_MASK, SHIFT, COLUMN_BYTES = _numbers(6)
# A space. PAGE_BITS is 64 where addresses are places.
CELLS, MARKS, READS, WRITES, PAGE_BITS, PAGE_MASK, BLANK, LATCHES, STEADY_WORDS, SPACE_BYTES = _numbers(10)
FLAT = 64
# A decoded instruction. The entry for a place is at that place modulo ENTRY_COUNT.
# TAG has its place plus 1 above its address. PLAIN is its address plus 1 while it has no trace.
TAG, PLAIN, MEANING, TRACE, SIZE, HEAT, ARGUMENTS = _numbers(7)
ENTRY_COUNT = 1 << 20

RECENT_COUNT = 1 << 14
"""The addresses of this many noted steps are kept, in a ring of 32-bit numbers."""
MOST_HOT = 1024


class Shape(NamedTuple):
    """What depends on the description."""

    slot_count: int
    counter: int
    wraps_early: bool
    last_whole: int
    longest: int
    limbs: int
    """The 64-bit numbers that the longest instruction takes."""
    code_width: int
    code_stride: int
    entry_bytes: int
    # The rest are addresses.
    spaces: int
    bits: int
    spare_entry: int
    hot: int
    recent: int
    tables: int
    entries: int

    @property
    def end(self) -> int:
        """The memories come after this."""
        return self.entries + ENTRY_COUNT * self.entry_bytes
