"""Reading the files of Verilog's $readmemh and $readmemb."""

import re
from collections.abc import Iterator

from xasm.base import limits
from xasm.base.diagnostics import file_error
from xasm.base.numbers import hexadecimal
from xasm.base.text import quoted_character
from xasm.ir.space import Space
from xasm.output.formats.records import ByteImage, ByteImageBuilder

_COMMENT = re.compile(r"//.*|/\*(?s:.*?)(?:(?P<closed>\*/)|\Z)")
_WIDEST_BITS = 512


def read_memory_file(text: str, path: str, space: Space, radix: int, origin: int) -> ByteImage:
    """A number as wide as several words of the space holds that many. Addresses count such numbers."""
    lines = _without_comments(text, path).split("\n")
    digit_bits = radix.bit_length() - 1
    numbers = (each for line in lines for each in line.replace("_", "").split() if each[0] != "@")
    bits = max(map(len, numbers), default=0) * digit_bits
    holds_several = max(space.width, digit_bits) < bits <= _WIDEST_BITS and bits % space.width == 0
    count = bits // space.width if holds_several else 1
    rows = list(_rows(lines, path, space, radix, count))
    # objcopy writes whole addresses; a memory's own file counts from its first word.
    if not rows or min(address for address, _, _ in rows) < origin:
        rows = [(address + origin, data, line) for address, data, line in rows]
    builder = ByteImageBuilder(path)
    for address, data, line in rows:
        if (end := address + len(data) // space.word_bytes) > space.size:
            where = hexadecimal(max(address, min(end - 1, space.size)))
            raise file_error(path, f"address {where} is outside the processor's memory", line)
        builder.add(space.hex_base + address * space.word_bytes, data, line)
    return builder.finish()


def _without_comments(text: str, path: str) -> str:
    def blank(found: re.Match[str]) -> str:
        if found[0].startswith("/*") and not found["closed"]:
            line, column = (
                text.count("\n", 0, found.start()) + 1,
                found.start() - text.rfind("\n", 0, found.start()),
            )
            raise file_error(path, "the comment is never closed", line, column)
        return re.sub(".", " ", found[0])

    return _COMMENT.sub(blank, text)


def _rows(
    lines: list[str], path: str, space: Space, radix: int, count: int
) -> Iterator[tuple[int, bytes, int]]:
    """The address, the stored words and the line of each number."""
    stray_in = re.compile(r"^_|[^0-9A-Fa-f_]" if radix == 16 else r"^_|[^01_]").search
    stray_in_address = re.compile(r"^_|[^0-9A-Fa-f_]|^$").search
    shifts = range(0, count * space.width, space.width)[:: 1 if space.order == "little" else -1]
    address = size = 0
    for line, text in enumerate(lines, 1):
        for found in re.finditer(r"\S+", text):
            is_address = found[0][0] == "@"
            digits = found[0].removeprefix("@")
            if stray := (stray_in_address if is_address else stray_in)(digits):
                column = found.end() - len(digits) + stray.start() + 1
                raise file_error(path, _fault(stray[0], 16 if is_address else radix), line, column)
            value = int(digits.replace("_", ""), 16 if is_address else radix)
            if is_address:
                address = min(value * count, space.size)
                continue
            if value >> count * space.width:
                message = f"this number has more than the {count * space.width} bits of a word"
                raise file_error(path, message, line, found.start() + 1)
            data = space.pack(value >> shift & (1 << space.width) - 1 for shift in shifts)
            if (size := size + len(data)) > limits.IMAGE_BYTES:
                raise file_error(
                    path, f"the image is larger than the limit of {limits.IMAGE_BYTES >> 20} MiB", line
                )
            yield address, data, line
            address += count


def _fault(character: str, radix: int) -> str:
    if not character:
        return "an address must follow the @"
    if character in "xXzZ":
        return f"{character!r} is an unknown value, and a word must have a known one"
    return f"{quoted_character(character)} is not a {'hexadecimal' if radix == 16 else 'binary'} digit"
