"""Tapes (.tap) and snapshots (.sna) for the ZX Spectrum."""

import struct
from collections.abc import Sequence
from functools import reduce
from operator import xor

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.ir.image import Image
from xasm.ir.space import Space

PROGRAM, NUMBERS, CHARACTERS, CODE = range(4)
"""The kinds of a tape's files."""
HEADER_FLAG, DATA_FLAG = 0x00, 0xFF
NO_PARAMETER = 0x8000
SCREEN, ATTRIBUTES, PRINTER_BUFFER, VARIABLES, END = 0x4000, 0x5800, 0x5B00, 0x5C00, 0x10000
FIRST_FREE = 0x5E00
"""BASIC needs the memory below it while a tape loads."""
STACK_TOP = 0x5D5B
PAGE = 0x4000

_DISK_HEADER = 128
_BLACK_ON_WHITE = 0x38
_BASIC_STACK = struct.pack("<HH", 0x1303, 0x3E00)
"""The ROM's error handler, and the end mark of the GO SUB stack."""
_CHANNELS = ((0x09F4, 0x10A8, "K"), (0x09F4, 0x15C4, "S"), (0x0F81, 0x15C4, "R"), (0x09F4, 0x15C4, "P"))
_BYTE_VARIABLES = {
    "KSTATE0": (0x00, 0xFF), "KSTATE4": (0x04, 0xFF), "REPDEL": (0x09, 20), "REPPER": (0x0A, 1),
    "RASP": (0x38, 64), "ERR_NR": (0x3A, 0xFF), "FLAGS": (0x3B, 0xCC), "TV_FLAG": (0x3C, 1),
    "BORDCR": (0x48, _BLACK_ON_WHITE), "FLAGS2": (0x6A, 0x10), "DF_SZ": (0x6B, 2), "P_POSN": (0x7F, 33),
    "SCR_CT": (0x8C, 1), "ATTR_P": (0x8D, _BLACK_ON_WHITE), "ATTR_T": (0x8F, _BLACK_ON_WHITE),
}  # fmt: skip
_WORD_VARIABLES = {
    "CHARS": (0x36, 0x3C00), "VARS": (0x4B, 0x5CCB), "CHANS": (0x4F, 0x5CB6), "CURCHL": (0x51, 0x5CB6),
    "PROG": (0x53, 0x5CCB), "DATADD": (0x57, 0x5CCA), "E_LINE": (0x59, 0x5CCC), "K_CUR": (0x5B, 0x5CCC),
    "CH_ADD": (0x5D, 0x5CCC), "WORKSP": (0x61, 0x5CCE), "STKBOT": (0x63, 0x5CCE), "STKEND": (0x65, 0x5CCE),
    "MEM": (0x68, 0x5C92), "UDG": (0x7B, 0xFF58), "PR_CC": (0x80, PRINTER_BUFFER), "ECHO_E": (0x82, 0x1721),
    "DF_CC": (0x84, SCREEN), "DF_CCL": (0x86, 0x50E0), "S_POSN": (0x88, 0x1821), "S_POSNL": (0x8A, 0x1721),
    "P_RAMT": (0xB4, 0xFFFF),
}  # fmt: skip
"""The system variables of the Spectrum's manual: each one's offset, and its value with no program."""
_STREAMS, _ERR_SP, _RAMTOP, _CHANNEL_DATA = 0x10, 0x3D, 0xB2, 0xB6
_CLEAR, _LOAD, _AS_CODE, _RANDOMIZE, _USR, _VAL = (
    bytes([each]) for each in (0xFD, 0xEF, 0xAF, 0xF9, 0xC0, 0xB0)
)


def block(flag: int, data: bytes) -> bytes:
    if len(data) > 0xFFFF - 2:
        raise Problem(f"a block of a tape holds at most {0xFFFF - 2:,} bytes, not {len(data):,}")
    body = bytes([flag & 0xFF]) + data
    return struct.pack("<H", len(body) + 1) + body + bytes([reduce(xor, body)])


def tape_file(kind: int, name: bytes, data: bytes, first: int, second: int) -> bytes:
    """A header with its two parameters, and the data."""
    contents = block(DATA_FLAG, data)
    header = struct.pack("<B10sHHH", kind, name.ljust(10), len(data), first & 0xFFFF, second & 0xFFFF)
    return block(HEADER_FLAG, header) + contents


def disk_file(kind: int, data: bytes, first: int, second: int) -> bytes:
    """With the header of +3DOS, which holds that of a tape."""
    parameters = struct.pack("<BHHH", kind & 0xFF, len(data) & 0xFFFF, first & 0xFFFF, second & 0xFFFF)
    header = (b"PLUS3DOS\x1a\1\0" + struct.pack("<I", _DISK_HEADER + len(data)) + parameters).ljust(
        _DISK_HEADER - 1, b"\0"
    )
    return header + bytes([sum(header) & 0xFF]) + data


def tape(screen: bytes, start: int, code: bytes, entry: int) -> bytes:
    """A BASIC program that loads the rest, and calls `entry`."""
    blocks = [(address, data) for address, data in ((SCREEN, screen), (start, code)) if data]
    statements = [
        _CLEAR + _number(start - 1),
        *[_LOAD + b'""' + _AS_CODE] * len(blocks),
        _RANDOMIZE + _USR + _number(entry),
    ]
    text = b":".join(statements) + b"\r"
    line = struct.pack(">H", 10) + struct.pack("<H", len(text)) + text
    files = (tape_file(CODE, b"code", data, address, NO_PARAMETER) for address, data in blocks)
    return tape_file(PROGRAM, b"loader", line, 10, len(line)) + b"".join(files)


def _number(value: int) -> bytes:
    return _VAL + f'"{value}"'.encode()


def memory_of_basic(stack_top: int = STACK_TOP) -> list[tuple[int, bytes]]:
    """What the ROM's routines expect: a clear screen, the system variables and BASIC's stack."""
    variables, stack = bytearray(_CHANNEL_DATA), stack_top + 1 - len(_BASIC_STACK)
    for offset, value in _BYTE_VARIABLES.values():
        variables[offset] = value
    for offset, value in (*_WORD_VARIABLES.values(), (_ERR_SP, stack), (_RAMTOP, stack_top)):
        struct.pack_into("<H", variables, offset, value)
    struct.pack_into("<7H", variables, _STREAMS, *(1 + 5 * "KSRP".index(each) for each in "KSRKKSP"))
    variables += b"".join(struct.pack("<HHB", out, into, ord(letter)) for out, into, letter in _CHANNELS)
    # The marks that end the channels, BASIC's variables and the empty line that is being edited.
    variables += b"\x80\x80\r\x80"
    attributes = bytes([_BLACK_ON_WHITE]) * (PRINTER_BUFFER - ATTRIBUTES)
    return [(ATTRIBUTES, attributes), (VARIABLES, bytes(variables)), (stack, _BASIC_STACK)]


def snapshot(memory: bytearray, entry: int, stack_top: int = STACK_TOP) -> bytes:
    """Of a 48K machine; `memory` starts at address 0. The format keeps `entry` on the stack."""
    pointer = _stack_pointer(memory, stack_top, room=2) or SCREEN
    memory[pointer : pointer + 2] = struct.pack("<H", entry)
    return _registers(entry, pointer) + memory[SCREEN:END]


def paged_snapshot(pages: Sequence[bytes], shown: int, entry: int, stack_top: int) -> bytes:
    """Of a 128K machine, with the page `shown` at C000H and the 48K ROM."""
    pointer = _stack_pointer(bytearray(PAGE) + pages[5] + pages[2] + pages[0], stack_top, room=0) or 0x6000
    others = (page for number, page in enumerate(pages[:8]) if number not in (5, 2, shown))
    paging = struct.pack("<HBB", entry, 0x10 + shown & 0xFF, 0)
    return b"".join((_registers(entry, pointer), pages[5], pages[2], pages[shown], paging, *others))


def _stack_pointer(memory: bytearray, stack_top: int, room: int) -> int | None:
    """None if the program has taken the place of BASIC's stack."""
    pointer = stack_top + 1 - len(_BASIC_STACK) - room
    return (
        pointer
        if pointer >= SCREEN and memory[pointer : stack_top + 1] == bytes(room) + _BASIC_STACK
        else None
    )


def _registers(entry: int, pointer: int) -> bytes:
    """As USR leaves them, but with interrupts off."""
    alternates, main = (0x2758, 0x369B, 0, 0x0044), (0x2D2B, 0x5CDC, entry, 0x5C3A, 0xFF3C)
    return struct.pack("<B9HBBHHBB", 0x3F, *alternates, *main, 0, 0, 0x0054, pointer, 1, 7)


def write_tap(image: Image, space: Space, fill: int) -> bytes:
    memory, entry = _memory(image, space, bytearray([fill & 0xFF]) * END)
    segments = image.segments(space.name)
    for start, data in segments:
        if start < FIRST_FREE and start + len(data) > PRINTER_BUFFER:
            message = (
                f"BASIC needs {hexadecimal(PRINTER_BUFFER)} to {hexadecimal(FIRST_FREE - 1)} to load a tape"
            )
            raise image.error_at(max(start, PRINTER_BUFFER), space, message)
    screen = memory[SCREEN:PRINTER_BUFFER] if segments[0][0] < PRINTER_BUFFER else b""
    start = min((start for start, _ in segments if start >= FIRST_FREE), default=FIRST_FREE)
    return tape(bytes(screen), start, bytes(memory[start : segments[-1][0] + len(segments[-1][1])]), entry)


def write_sna(image: Image, space: Space, fill: int) -> bytes:
    memory = bytearray([fill & 0xFF]) * END
    memory[SCREEN:FIRST_FREE] = bytes(FIRST_FREE - SCREEN)
    for address, data in memory_of_basic():
        memory[address : address + len(data)] = data
    return snapshot(*_memory(image, space, memory))


def _memory(image: Image, space: Space, memory: bytearray) -> tuple[bytearray, int]:
    """And the entry: without one, the first byte that is not in the screen."""
    if space.width != 8 or not (segments := image.segments(space.name)):
        raise Problem("a file for the Spectrum needs a program of bytes")
    for start, data in segments:
        if start < SCREEN or start + len(data) > END:
            address = start if start < SCREEN else max(start, END)
            raise image.error_at(address, space, f"a 48K Spectrum has no RAM at {hexadecimal(address)}")
        memory[start : start + len(data)] = data
    first = next((start for start, _ in segments if start >= PRINTER_BUFFER), segments[0][0])
    return memory, first if image.entry is None else image.entry
