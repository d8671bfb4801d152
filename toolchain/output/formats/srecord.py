"""Motorola S-records."""

from xasm.base.diagnostics import file_error
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.records import ByteImage, ByteImageBuilder, byte_segments, record_lines

RECORD_BYTES = 16
_ADDRESS_BYTES = {"0": 2, "1": 2, "2": 3, "3": 4, "5": 2, "6": 3, "7": 4, "8": 3, "9": 2}


def write_srec(image: Image, space: Space, least_address_bytes: int = 2) -> bytes:
    segments = byte_segments(image, [space], based=False)
    highest = max([image.entry or 0, *(start + len(data) - 1 for start, data in segments)])
    size = max(least_address_bytes, (highest.bit_length() + 7) // 8)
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
    """The end record is optional: SRecord writes none for an image without an entry."""
    builder = ByteImageBuilder(path)
    data_records, is_empty = 0, True
    for number, line in record_lines(text):
        kind, address, data = _parse_record(line, path, number)
        is_empty = False
        if kind in "123":
            builder.add(address, data, number)
            data_records += 1
        elif kind in "56" and address != data_records % (1 << 8 * _ADDRESS_BYTES[kind]):
            message = f"the count says {address} data records, and there are {data_records}"
            raise file_error(path, message, number, 5)
        else:
            # Another file may be joined on, which counts its own records.
            data_records = 0
            # Most writers put 0 here when no entry was named.
            if kind in "789" and address and builder.entry is None:
                builder.entry = address
    if is_empty:
        raise file_error(path, "the file is empty: it holds no S-record")
    return builder.finish()


def _parse_record(line: str, path: str, number: int) -> tuple[str, int, bytes]:
    kind = line[1:2]
    if line[0] not in "Ss" or kind not in _ADDRESS_BYTES:
        raise file_error(path, "this is not an S-record", number)
    record, size = ByteImageBuilder.hex_digits(line, 2, path, number), _ADDRESS_BYTES[kind]
    if len(record) < size + 2 or len(record) != record[0] + 1:
        raise file_error(path, "the record's length does not match its count", number, 3)
    if sum(record) % 256 != 255:
        raise file_error(path, "wrong checksum", number, len(line) - 1)
    return kind, int.from_bytes(record[1 : 1 + size], "big"), record[1 + size : -1]
