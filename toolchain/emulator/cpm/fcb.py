"""File control blocks, and the directory entries that share their first 32 bytes."""

from xasm.emulator.cpm.disk import RECORD_BYTES, Entry
from xasm.emulator.cpm.names import NAME_BYTES, plain_name
from xasm.emulator.cpm.pointer import Pointer

DRIVE, NAME, READ_ONLY, EXTENT, MODULE, COUNT, NEW_NAME, CURRENT, RANDOM = 0, 1, 9, 12, 14, 15, 17, 32, 33
ATTRIBUTE = 0x80
UNWRITTEN = 0x80
"""In the module byte: close has nothing to put in the directory. A program clears it to shorten a file."""
EXTENT_RECORDS, MODULE_EXTENTS = 128, 32
BLOCK_RECORDS, DIRECTORY_BLOCKS, DISK_BLOCKS = 16, 16, 4096
"""The geometry that a drive reports: 8 MiB in blocks of 2 KiB, with 1,024 directory entries."""
_ENTRY_BYTES, _UNUSED = 32, b"\xe5"


class Fcb(Pointer):
    def name(self, at: int = NAME) -> bytes:
        return plain_name(self.read(at, NAME_BYTES))

    @property
    def extent(self) -> int:
        return (self.get(MODULE) & ~ATTRIBUTE) * MODULE_EXTENTS + self.get(EXTENT) % MODULE_EXTENTS

    @property
    def next_record(self) -> int:
        return self.extent * EXTENT_RECORDS + self.get(CURRENT)

    @property
    def random_record(self) -> int:
        return int.from_bytes(self.read(RANDOM, 3), "little")

    def set_random_record(self, record: int) -> None:
        self.write(RANDOM, record.to_bytes(3, "little"))

    def seek(self, file: Entry, record: int, passed: bool = False) -> None:
        """Stand at `record`, or just after it but still in its extent."""
        extent, current = divmod(record, EXTENT_RECORDS)
        self.write(EXTENT, directory_entry(file, extent)[EXTENT - NAME :])
        self.write(CURRENT, bytes([current + passed]))
        self.mark_unwritten()

    def mark_unwritten(self) -> None:
        """The host's file is always up to date, so this holds after a write too."""
        self.write(MODULE, bytes([self.get(MODULE) | UNWRITTEN]))


def extents(file: Entry) -> range:
    return range(max(1, -(-file.records // EXTENT_RECORDS)))


def directory_entry(file: Entry, extent: int) -> bytes:
    """From the name on. The block numbers are made up; programs count them to find a file's size."""
    name = bytearray(file.name)
    name[READ_ONLY - NAME] |= ATTRIBUTE * file.read_only
    records = min(max(0, file.records - extent * EXTENT_RECORDS), EXTENT_RECORDS)
    blocks = range(DIRECTORY_BLOCKS, DIRECTORY_BLOCKS - (-records // BLOCK_RECORDS))
    head = bytes([*name, extent % MODULE_EXTENTS, 0, extent // MODULE_EXTENTS, records])
    return (head + b"".join(block.to_bytes(2, "little") for block in blocks)).ljust(
        _ENTRY_BYTES - NAME, b"\0"
    )


def directory_record(file: Entry, extent: int, user: int) -> bytes:
    return (bytes([user]) + directory_entry(file, extent)).ljust(RECORD_BYTES, _UNUSED)
