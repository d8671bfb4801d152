"""Intel HEX. intelhex writes and decodes the records; the end record's entry, and the checks, are ours."""

from collections.abc import Iterator
from io import StringIO
from typing import Any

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
    run = _Run(builder)
    number, end_entry, has_ended = 1, None, False
    for number, line in record_lines(text):
        if has_ended and not line.startswith(":"):
            continue  # Tools leave symbol tables and the like after the end.
        count, offset, kind = _check_record(line, path, number)
        # ASM and MAC end a file with a data record that holds nothing.
        has_ended = kind == _END or (kind == _DATA and not count)
        if has_ended:
            end_entry = end_entry or offset or None
        elif kind != _DATA:
            line = _at_offset_zero(line, offset)
        if kind == _DATA and count:
            run.add(line, number, offset, count)
        elif kind in (_END, _SEGMENT, _LINEAR):
            run.flush()
            run.address_record, run.is_in_segment = "" if kind == _END else line, kind == _SEGMENT
        elif kind != _DATA and builder.entry is None:
            start = _decoded([line]).start_addr
            builder.entry_segment = start.get("CS")
            builder.entry = start["CS"] * _PARAGRAPH + start["IP"] if "CS" in start else start["EIP"]
    run.flush()
    if not has_ended:
        raise file_error(path, "the end record is missing: the file is empty or cut short", number)
    return builder.finish(end_entry)


class _Run:
    """Data records that follow on from one another. intelhex decodes them together, which is quicker."""

    def __init__(self, builder: ByteImageBuilder) -> None:
        self.address_record = ""
        self.is_in_segment = False
        self._builder = builder
        self._records: list[tuple[str, int, int, int]] = []
        self._end = 0

    def add(self, line: str, number: int, offset: int, count: int) -> None:
        if offset != self._end:
            self.flush()
        self._records.append((line, number, offset, count))
        self._end = offset + count

    def flush(self) -> None:
        if not self._records:
            return
        decoded = _decoded([self.address_record, *(line for line, *_ in self._records)])
        first = self._records[0][2]
        base, data = decoded.minaddr() - first, decoded.tobinstr()
        for _, number, offset, count in self._records:
            payload = data[offset - first : offset - first + count]
            # intelhex does not wrap round at the end of a segment.
            room = _BANK - offset if self.is_in_segment else count
            self._builder.add(base + offset, payload[:room], number)
            self._builder.add(base, payload[room:], number)
        self._records.clear()


def _decoded(lines: list[str]) -> Any:
    from intelhex import IntelHex

    decoded = IntelHex()
    decoded.loadhex(StringIO("\n".join(lines)))
    return decoded


def _check_record(line: str, path: str, number: int) -> tuple[int, int, int]:
    """Its count, offset and type. intelhex would name no column for what is wrong."""
    if not line.startswith(":"):
        raise file_error(path, "this is not Intel HEX: a record starts with ':'", number)
    record = ByteImageBuilder.hex_digits(line, 1, path, number)
    if len(record) < 5 or len(record) != record[0] + 5:
        raise file_error(path, "the record's length does not match its count", number, 2)
    if sum(record) % 256:
        message = f"wrong checksum {record[-1]:02X}: the record's bytes give {-sum(record[:-1]) % 256:02X}"
        raise file_error(path, message, number, len(line) - 1)
    count, offset, kind = record[0], int.from_bytes(record[1:3], "big"), record[3]
    if kind > _LINEAR_START or count != _PAYLOAD_SIZES.get(kind, count):
        raise file_error(path, f"a record of type {kind:02X} with {count} bytes is unknown", number, 8)
    return count, offset, kind


def _at_offset_zero(line: str, offset: int) -> str:
    """The offset of an address record means nothing, and intelhex refuses one."""
    checksum = int(line[-2:], 16) + sum(divmod(offset, 256))
    return f"{line[:3]}0000{line[7:-2]}{checksum & 0xFF:02X}"
