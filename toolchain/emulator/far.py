"""Far addresses, which say the bank too. A near address is what the processor puts out.

A far address holds the near one, and above it the *shift* from there to the physical address. So adding to it
moves within its bank. Every function here takes both kinds.
"""

from collections.abc import Iterable

from xasm.emulator.memory import Memory

FAR = 1 << 60


def far(memory: Memory, address: int, shift: int) -> int:
    return FAR | shift % memory.extent << memory.space.address_bits | near(memory, address)


def is_far(address: int) -> bool:
    return address >> 60 == 1


def near(memory: Memory, address: int) -> int:
    return address % memory.space.size


def shift_of(memory: Memory, address: int) -> int:
    if is_far(address):
        return (address - FAR >> memory.space.address_bits) % memory.extent
    return (memory.physical(near(memory, address)) - near(memory, address)) % memory.extent


def physical(memory: Memory, address: int) -> int:
    return (near(memory, address) + shift_of(memory, address)) % memory.extent


def shown(memory: Memory, address: int) -> int:
    """With the bank that is there now, if the memory has windows."""
    return far(memory, address, shift_of(memory, address)) if memory.windows else address


def peek(memory: Memory, address: int) -> int:
    return memory.word(physical(memory, address)) if is_far(address) else memory.peek(near(memory, address))


def read(memory: Memory, address: int, count: int) -> bytes:
    return (
        memory.read_physical(physical(memory, address), count)
        if is_far(address)
        else memory.read(address, count)
    )


def write(memory: Memory, address: int, data: bytes) -> None:
    if is_far(address):
        memory.write_physical(physical(memory, address), data)
    else:
        memory.write(near(memory, address), data)


def bank_number(memory: Memory, address: int) -> int | None:
    """As the window there counts them. None outside windows, and for a shift that it cannot show."""
    if not (window := memory.window_at(near(memory, address))):
        return None
    start = (window.start + shift_of(memory, address)) % memory.extent
    if window.starts:
        return window.starts.index(start) if start in window.starts else None
    return None if start % window.size else start // window.size


def show(memory: Memory, address: int, spaces: Iterable[Memory]) -> bool:
    """Switch to the bank of a far address, as a write to its register would. False if no window can."""
    window = memory.window_at(near(memory, address))
    if not window or bank_number(memory, address) is None:
        return False
    start = (window.start + shift_of(memory, address)) % memory.extent
    for latch in (each for space in spaces for each in space.latches if each.window is window):
        if latch.choose(start):
            return True
    window.show(start)
    return True
