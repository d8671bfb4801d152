"""What the record formats, Intel HEX and S-records, share: both hold bytes at byte addresses."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from xasm.base.diagnostics import UsageError, file_error
from xasm.base.numbers import hexadecimal
from xasm.base.text import quoted_character
from xasm.ir.image import Image
from xasm.ir.space import Space

_ADDRESS_LIMIT = 1 << 32
_COMMENT_MARKS = (";", "#", "*", "//")


class ByteImage(NamedTuple):
    runs: list[tuple[int, bytes, int]]
    """Address, bytes and the line they start on; sorted."""
    entry: int | None = None
    entry_segment: int | None = None


def byte_segments(image: Image, spaces: Iterable[Space], *, based: bool) -> list[tuple[int, bytes]]:
    segments = sorted(
        (space.hex_base * based + start * space.word_bytes, data)
        for space in spaces
        for start, data in image.segments(space.name)
    )
    end = 0
    for start, data in segments:
        if start < end:
            raise UsageError("two address spaces meet in the HEX file; give each its own `hex` base")
        end = start + len(data)
    if end > _ADDRESS_LIMIT:
        raise UsageError("the image reaches past the 4 GiB that this format can address")
    return segments


def record_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is neither blank nor a comment, with its number."""
    for number, line in enumerate(text.split("\n"), 1):
        if (line := line.strip()) and not line.startswith(_COMMENT_MARKS):
            yield number, line


class ByteImageBuilder:
    def __init__(self, path: str) -> None:
        self.entry: int | None = None
        self.entry_segment: int | None = None
        self._path = path
        self._records: list[tuple[int, int, bytes]] = []

    def add(self, address: int, data: bytes, line: int) -> None:
        if data:
            self._records.append((address, line, data))

    def finish(self, default_entry: int | None = None) -> ByteImage:
        runs: list[tuple[int, bytearray, int]] = []
        end, last_line = -1, 0
        for address, line, data in sorted(self._records):
            if address < end:
                message = f"address {hexadecimal(address)} is loaded on line {min(line, last_line)} already"
                raise file_error(self._path, message, max(line, last_line))
            if address > end:
                runs.append((address, bytearray(), line))
            runs[-1][1].extend(data)
            end, last_line = address + len(data), line
        entry = default_entry if self.entry is None else self.entry
        return ByteImage(
            [(start, bytes(data), line) for start, data, line in runs], entry, self.entry_segment
        )

    @staticmethod
    def hex_digits(line: str, start: int, path: str, number: int) -> bytes:
        if stray := re.search(r"[^0-9A-Fa-f]", line[start:]):
            message = f"{quoted_character(stray[0])} is not a hexadecimal digit"
            raise file_error(path, message, number, start + stray.end())
        if (len(line) - start) % 2:
            raise file_error(path, "the record has an odd number of digits", number, len(line))
        return bytes.fromhex(line[start:])
