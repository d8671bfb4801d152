"""Reading an image file into a processor's address spaces."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from types import MappingProxyType

from xasm.base.diagnostics import file_error
from xasm.base.numbers import hexadecimal
from xasm.base.text import decode, read_bytes
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image, Segment, Symbols
from xasm.ir.space import Space
from xasm.output.formats.binary import COM_ORIGIN
from xasm.output.formats.cmd import read_cmd
from xasm.output.formats.intel_hex import read_hex
from xasm.output.formats.records import ByteImage, record_lines
from xasm.output.formats.srecord import read_srec

_RAW_EXTENSIONS = (".bin", ".rom", ".com")
_MEMORY_RADIXES = MappingProxyType({".memh": 16, ".mem": 16, ".memb": 2})
_ELF = b"\x7fELF"
_SNIFFED_BYTES = 256
_CONTROL_CODE = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_RECORD = re.compile(rb"\xff\xfe|\xfe\xff|(?:\xef\xbb\xbf)?[\s\0]*(?::|S\d)")
"""The start of a file of records, or of UTF-16."""
_PADDING_BETWEEN_FILES = re.compile(rb"(?<!\x1a)\x1a++(?=:[0-9A-Fa-f]{10}|S\d[0-9A-Fa-f]{8})")
"""What is left in the middle when files from CP/M or DOS are joined."""


def is_elf(path: str) -> bool:
    if not os.path.isfile(path) or os.path.splitext(path)[1].lower() in _RAW_EXTENSIONS:
        return False
    with suppress(OSError), open(path, "rb") as file:
        return file.read(len(_ELF)) == _ELF
    return False


def read_image(
    path: str, spaces: Sequence[Space], origin: int | None = None, processor: Description | None = None
) -> Image:
    """Intel HEX, S-records or ELF; or by its extension a CP/M-86 program, a memory's file or a raw file.

    The last two load at `origin`. An ELF file for another than `processor` is refused.
    """
    data, extension = read_bytes(path), os.path.splitext(path)[1].lower()
    spaces = [space for space in spaces if not space.ports]
    code = spaces[0]
    if extension == ".cmd":
        return read_cmd(data, spaces, path)
    if extension in _RAW_EXTENSIONS:
        start = origin if origin is not None else COM_ORIGIN if extension == ".com" else 0
        raw = ByteImage([(code.hex_base + start * code.word_bytes, data, 1)])
        return _into_spaces(raw, spaces[:1], path)
    if data.startswith(_ELF):
        return _from_elf(data, spaces, path, processor)
    if extension == ".elf":
        raise file_error(path, "this is not an ELF file: it does not start as one does")
    if radix := _MEMORY_RADIXES.get(extension):
        from xasm.output.formats.readmem import read_memory_file

        return _into_spaces(
            read_memory_file(decode(data, path), path, code, radix, origin or 0), [code], path
        )
    if _CONTROL_CODE.search(data.partition(b"\x1a")[0].rstrip(b"\0")[:_SNIFFED_BYTES]) and not _RECORD.match(
        data
    ):
        names = ", ".join(_RAW_EXTENSIONS)
        raise file_error(
            path, f"this is not Intel HEX or S-records, nor ELF; a raw image's name ends in one of {names}"
        )
    text = decode(_PADDING_BETWEEN_FILES.sub(b"\n", data), path)
    if re.match(r"[Ss]\d", next((line for _, line in record_lines(text)), "")):
        return _into_spaces(read_srec(text, path), [code._replace(hex_base=0)], path)
    return _into_spaces(read_hex(text, path), spaces, path)


def _from_elf(data: bytes, spaces: Sequence[Space], path: str, processor: Description | None) -> Image:
    from xasm.output.formats.elf import Elf

    elf, unit = Elf(data, path), spaces[0].word_bytes
    if processor:
        elf.check_processor(processor)
    loaded = elf.image()
    image = _into_spaces(loaded._replace(entry=loaded.entry and loaded.entry // unit), spaces, path)
    symbols = elf.symbols()
    # Of several with one name, the global one wins.
    symbols += [each for each in symbols if each.is_global]
    image.symbols = Symbols(
        {each.name: each.value // unit if each.is_address else each.value for each in symbols}
    )
    image.functions = [each.value // unit for each in symbols if each.is_function]
    return image


def _into_spaces(loaded: ByteImage, spaces: Sequence[Space], path: str) -> Image:
    contents: dict[str, list[Segment]] = {space.name: [] for space in spaces}
    for address, data, line in loaded.runs:
        while data:
            space = _space_at(address, spaces, path, line)
            start, misaligned = divmod(address - space.hex_base, space.word_bytes)
            part = data[: (space.size - start) * space.word_bytes]
            if misaligned or len(part) % space.word_bytes:
                raise file_error(path, f"the data is not made of whole {space.width}-bit words", line)
            if space.width % 8 and max(space.unpack(part)) >> space.width:
                raise file_error(path, f"a word has more than {space.width} bits", line)
            contents[space.name].append((start, part))
            address, data = address + len(part), data[len(part) :]
    if loaded.entry is not None and loaded.entry >= spaces[0].size:
        raise file_error(
            path, f"the start address {hexadecimal(loaded.entry)} is outside the processor's memory"
        )
    return Image(spaces, contents, entry=loaded.entry, entry_segment=loaded.entry_segment)


def _space_at(address: int, spaces: Sequence[Space], path: str, line: int) -> Space:
    for space in spaces:
        if 0 <= address - space.hex_base < space.size * space.word_bytes:
            return space
    raise file_error(path, f"address {hexadecimal(address)} is outside the processor's memory", line)
