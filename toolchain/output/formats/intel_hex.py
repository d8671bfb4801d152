"""Intel HEX.

intelhex writes the records, but for an end record with an entry. The reader is ours: intelhex's overlooks
a missing end, an address loaded twice and wrapping in a segment, and names no column.
"""

from collections.abc import Iterator

from xasm.base.diagnostics import file_error
from xasm.ir.image import Image
from xasm.output.formats.records import ByteImage, ByteImageBuilder, byte_segments, record_lines

RECORD_BYTES = 16
_PARAGRAPH, _BANK, _MEGABYTE = 16, 0x10000, 0x100000
_DATA, _END, _SEGMENT, _SEGMENT_START, _LINEAR, _LINEAR_START = range(6)
_PAYLOAD_SIZES = {_SEGMENT: 2, _SEGMENT_START: 4, _LINEAR: 2, _LINEAR_START: 4}


def write_hex(image: Image) -> bytes:
    return "".join(f"{record}\n" for record in _records(image)).encode()


def _records(image: Image) -> Iterator[str]:
    from intelhex import Record

    bank, segments = 0, byte_segments(image, image.spaces, based=True)
    # Intel made the segment records for a memory of 1 MiB, and the linear ones for all others.
    is_segmented = [(each.width, each.size, each.hex_base) for each in image.spaces] == [(8, _MEGABYTE, 0)]
    is_segmented &= all(address + len(data) <= _MEGABYTE for address, data in segments)
    for address, data in segments:
        done = 0
        while done < len(data):
            high, low = divmod(address + done, _BANK)
            if high != bank and is_segmented:
                yield Record.extended_segment_address(high * _BANK // _PARAGRAPH)
            elif high != bank:
                yield Record.extended_linear_address(high)
            bank = high
            chunk = data[done : done + min(RECORD_BYTES, _BANK - low)]
            yield Record.data(low, list(chunk))
            done += len(chunk)
    if image.entry is not None and image.spaces[0].size <= _BANK and 0 <= image.entry < _BANK:
        # Intel's format for 16-bit addresses has no other place for it, and CP/M's LOAD knows no other.
        high, low = divmod(image.entry, 256)
        yield f":00{image.entry:04X}{_END:02X}{-(high + low + _END) & 0xFF:02X}"
        return
    if image.entry is not None and is_segmented:
        segment = image.entry_segment or 0
        if not 0 <= image.entry - segment * _PARAGRAPH < _BANK:
            segment = (image.entry - image.entry % _BANK) // _PARAGRAPH
        yield Record.start_segment_address(segment, image.entry - segment * _PARAGRAPH)
    elif image.entry is not None:
        yield Record.start_linear_address(image.entry)
    yield Record.eof()


def read_hex(text: str, path: str) -> ByteImage:
    builder = ByteImageBuilder(path)
    base, number, end_entry = 0, 1, None
    is_in_segment = has_ended = False
    for number, line in record_lines(text):
        if has_ended and not line.startswith(":"):
            continue  # Tools leave symbol tables and the like after the end.
        kind, offset, payload = _parse_record(line, path, number)
        # ASM and MAC end a file with a data record that holds nothing.
        has_ended = kind == _END or (kind == _DATA and not payload)
        value = int.from_bytes(payload, "big")
        if has_ended:
            end_entry = end_entry or offset or None
            if kind == _END:
                base, is_in_segment = 0, False
        elif kind == _DATA:
            room = _BANK - offset if is_in_segment else len(payload)
            builder.add(base + offset, payload[:room], number)
            builder.add(base, payload[room:], number)
        elif kind in (_SEGMENT, _LINEAR):
            is_in_segment = kind == _SEGMENT
            base = value * (_PARAGRAPH if is_in_segment else _BANK)
        elif builder.entry is None and kind == _SEGMENT_START:
            builder.entry_segment, offset = divmod(value, _BANK)
            builder.entry = builder.entry_segment * _PARAGRAPH + offset
        elif builder.entry is None:
            builder.entry = value
    if not has_ended:
        raise file_error(path, "the end record is missing: the file is empty or cut short", number)
    return builder.finish(end_entry)


def _parse_record(line: str, path: str, number: int) -> tuple[int, int, bytes]:
    """A record's type, its offset and its data."""
    if not line.startswith(":"):
        raise file_error(path, "this is not Intel HEX: a record starts with ':'", number)
    record = ByteImageBuilder.hex_digits(line, 1, path, number)
    if len(record) < 5 or len(record) != record[0] + 5:
        raise file_error(path, "the record's length does not match its count", number, 2)
    if sum(record) % 256:
        message = f"wrong checksum {record[-1]:02X}: the record's bytes give {-sum(record[:-1]) % 256:02X}"
        raise file_error(path, message, number, len(line) - 1)
    kind, payload = record[3], record[4:-1]
    if kind > _LINEAR_START or len(payload) != _PAYLOAD_SIZES.get(kind, len(payload)):
        raise file_error(path, f"a record of type {kind:02X} with {len(payload)} bytes is unknown", number, 8)
    return kind, int.from_bytes(record[1:3], "big"), payload
