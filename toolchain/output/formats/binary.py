"""Formats that are plain memory contents."""

from xasm.base import limits
from xasm.base.diagnostics import Problem, UsageError
from xasm.base.numbers import hexadecimal
from xasm.ir.image import Image
from xasm.ir.space import Space

COM_ORIGIN, COM_END = 0x100, 0x10000


def flatten(image: Image, space: Space, fill: int, start: int, end: int) -> bytes:
    """The stored words from `start` up to `end`, which must enclose all that is emitted."""
    if fill >> space.width:
        raise UsageError(f"--fill {fill} does not fit in {space.width} bits")
    size = space.word_bytes
    if (end - start) * size > limits.IMAGE_BYTES:
        message = f"with its gaps the file would be larger than the limit of {limits.IMAGE_BYTES >> 20} MiB"
        first = image.extent(space.name)[0]
        if (end - first) * size <= limits.IMAGE_BYTES:
            message += f"; it starts at {hexadecimal(start)} unless you add --base {first:#x}"
        raise Problem(message)
    memory = bytearray(space.pack([fill]) * (end - start))
    for address, data in image.segments(space.name):
        offset = (address - start) * size
        memory[offset : offset + len(data)] = data
    return bytes(memory)


def write_bin(image: Image, space: Space, fill: int) -> bytes:
    return flatten(image, space, fill, *image.extent(space.name))


def write_com(image: Image, space: Space, fill: int) -> bytes:
    """Space reserved below 100H, as for the names of page zero, is not part of the file."""
    segments = image.segments(space.name)
    if segments and segments[0][0] < COM_ORIGIN:
        message = f"a .com file loads at 100H, and this puts bytes at {hexadecimal(segments[0][0])}"
        raise image.error_at(segments[0][0], space, message)
    if image.entry not in (None, COM_ORIGIN):
        raise image.error_at(image.entry or 0, space, "a .com file starts at 100H, and the entry is here")
    if (end := image.extent(space.name)[1]) > COM_END:
        raise image.error_at(end - 1, space, "a .com file ends at FFFFH, and this lies beyond")
    return flatten(image, space, fill, COM_ORIGIN, max(COM_ORIGIN, end))
