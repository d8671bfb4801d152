"""Motorola S-records."""

from xasm.base.diagnostics import file_error
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.records import ByteImage, ByteImageBuilder, byte_segments

RECORD_BYTES = 16
_ADDRESS_BYTES = {"0": 2, "1": 2, "2": 3, "3": 4, "5": 2, "6": 3, "7": 4, "8": 3, "9": 2}


def write_srec(image: Image, space: Space) -> bytes:
    segments = byte_segments(image, [space], based=False)
    highest = max([image.entry or 0, *(start + len(data) - 1 for start, data in segments)])
    size = max(2, (highest.bit_length() + 7) // 8)
    records = [_record(0, 2, 0, b"xasm")]
    for start, data in segments:
        offsets = range(0, len(data), RECORD_BYTES)
        records += (_record(size - 1, size, start + at, data[at : at + RECORD_BYTES]) for at in offsets)
    records.append(_record(11 - size, size, image.entry or 0, b""))
    return "".join(records).encode()


def _record(kind: int, address_bytes: int, address: int, data: bytes) -> str:
    body = bytes([address_bytes + len(data) + 1]) + address.to_bytes(address_bytes, "big") + data
    return f"S{kind}{body.hex().upper()}{~sum(body) % 256:02X}\n"


def read_srec(text: str, path: str) -> ByteImage:
    builder = ByteImageBuilder(path)
    number = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()):
            continue
        kind = line[1:2]
        if line[0] != "S" or kind not in _ADDRESS_BYTES:
            raise file_error(path, "this is not an S-record", number)
        record, size = ByteImageBuilder.hex_digits(line, 2, path, number), _ADDRESS_BYTES[kind]
        if len(record) < size + 2 or len(record) != record[0] + 1:
            raise file_error(path, "the record's length does not match its count", number, 3)
        if sum(record) % 256 != 255:
            raise file_error(path, "wrong checksum", number, len(line) - 1)
        address = int.from_bytes(record[1 : 1 + size], "big")
        if kind in "123":
            builder.add(address, record[1 + size : -1], number)
        elif kind in "789":
            # The format always has this record, so 0 means that no entry was named.
            return builder.finish(address or None)
    raise file_error(path, "the end record is missing: the file is cut short", max(1, number - 1))
