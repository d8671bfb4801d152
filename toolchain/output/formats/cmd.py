"""CP/M-86 command files: a header that describes up to eight groups, then their contents.

A group may load anywhere. We link and load the code at CODE_BASE and the data at DATA_BASE.
"""

import struct
from collections.abc import Sequence

from xasm.base.diagnostics import Problem, UsageError, file_error
from xasm.base.numbers import hexadecimal
from xasm.ir.image import Image, Segment
from xasm.ir.space import Space
from xasm.output.formats.binary import flatten

CODE_GROUP, DATA_GROUP, EXTRA_GROUP, STACK_GROUP, LAST_GROUP, SHARED_CODE_GROUP = 1, 2, 3, 4, 8, 9
PARAGRAPH, BASE_PAGE, GROUP_BYTES, ADDRESS_BITS = 16, 0x100, 0x10000, 20
CODE_BASE, DATA_BASE = CODE_GROUP * GROUP_BYTES, DATA_GROUP * GROUP_BYTES

_RECORD = 128
_DESCRIPTOR = struct.Struct("<BHHHH")
"""The kind of group; then, in paragraphs, its length in the file, a fixed base, its least and most memory."""


def check_space(space: Space) -> None:
    if (space.width, space.address_bits) != (8, ADDRESS_BITS):
        raise UsageError("a .cmd file is for CP/M-86, whose processor addresses 1 MiB in segments")


def write_cmd(image: Image, space: Space, fill: int) -> bytes:
    """From an image that `driver.groups` laid out. Without a data group it has the 8080 model."""
    groups = sorted(image.groups)
    page, start = image.groups[groups[-1]][0] * PARAGRAPH, CODE_BASE + BASE_PAGE * (len(groups) == 1)
    for address, data in image.segments():
        if address < page + BASE_PAGE and address + len(data) > page:
            message = "CP/M-86 keeps the base page here, below offset 100H"
            raise image.error_at(max(address, page), space, message)
    if image.entry != start:
        model = "8080" if len(groups) == 1 else "small"
        message = (
            f"a program in the {model} model starts at offset {hexadecimal(start - CODE_BASE)}, not here"
        )
        raise image.error_at(image.entry or 0, space, message)
    header, contents = b"", b""
    for kind in groups:
        base, needed = (each * PARAGRAPH for each in image.groups[kind])
        inside = [each for each in image.segments() if 0 <= each[0] - base < GROUP_BYTES]
        end = max([base + BASE_PAGE * (base == page), *(address + len(data) for address, data in inside)])
        stored = flatten(Image([space], {space.name: inside}), space, fill, base, end + -end % PARAGRAPH)
        header += _DESCRIPTOR.pack(
            kind, len(stored) // PARAGRAPH, 0, max(needed, len(stored)) // PARAGRAPH, 0
        )
        contents += stored
    return header.ljust(_RECORD, b"\0") + contents + bytes(-len(contents) % _RECORD)


def read_cmd(data: bytes, spaces: Sequence[Space], path: str) -> Image:
    check_space(space := spaces[0])
    try:
        groups, segments = _read_groups(data, space)
    except Problem as problem:
        raise file_error(path, f"this is not a CP/M-86 command file: {problem.message}") from None
    code = groups[CODE_GROUP][0]
    entry = code * PARAGRAPH + BASE_PAGE * (DATA_GROUP not in groups)
    image = Image(spaces, {space.name: segments}, entry=entry, entry_segment=code)
    image.groups = groups
    return image


def _read_groups(data: bytes, space: Space) -> tuple[dict[int, tuple[int, int]], list[Segment]]:
    if len(data) < _RECORD:
        raise Problem(f"it is shorter than the header of {_RECORD} bytes")
    groups: dict[int, tuple[int, int]] = {}
    segments, position = [], _RECORD
    for kind, length, base, least, most in _DESCRIPTOR.iter_unpack(data[: LAST_GROUP * _DESCRIPTOR.size]):
        if not (kind := CODE_GROUP if kind == SHARED_CODE_GROUP else kind):
            continue
        if kind > LAST_GROUP or kind in groups:
            raise Problem(f"the header names a group of kind {kind}" + " twice" * (kind in groups))
        if position + length * PARAGRAPH > len(data):
            raise Problem(f"it ends inside group {kind}")
        base, size = (
            base or kind * GROUP_BYTES // PARAGRAPH,
            max(length, least, min(most, GROUP_BYTES // PARAGRAPH)),
        )
        if (base + size) * PARAGRAPH > space.size or any(
            base < other + taken and other < base + size for other, taken in groups.values()
        ):
            raise Problem(f"group {kind} does not fit in memory")
        groups[kind] = base, size
        segments.append((base * PARAGRAPH, data[position : position + length * PARAGRAPH]))
        position += length * PARAGRAPH
    if CODE_GROUP not in groups:
        raise Problem("it has no code group")
    return groups, segments
