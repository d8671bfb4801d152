"""The BDOS calls for drives and files."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType

from xasm.emulator.cpm import fcb as layout
from xasm.emulator.cpm.disk import FILE_RECORDS, RECORD_BYTES, Disk, Entry
from xasm.emulator.cpm.fcb import Fcb, directory_entry, directory_record, extents
from xasm.emulator.cpm.names import NAME_BYTES, shown_name
from xasm.emulator.cpm.pointer import Pointer
from xasm.emulator.engines.base import GuestFault

DONE, NO_DATA, DISK_FULL, NO_EXTENT, PAST_DISK, FAILED = 0, 1, 2, 4, 6, 0xFF
DRIVES = "ABCDEFGHIJKLMNOP"
_ANY = ord("?")


class Files:
    """All of a file's position is in its FCB, so a program may copy, move or abandon one."""

    def __init__(self, disks: Sequence[Disk], dma: Pointer) -> None:
        self.disks = disks
        self.dma = dma
        self.drive = self.user = self.protected = 0
        self._found: Sequence[tuple[Entry, int]] = ()
        self._reported = 0
        self._opened: set[bytes] = set()

    def call(self, number: int, fcb: Fcb) -> int:
        function, failure = FCB_CALLS[number]
        try:
            return function(self, fcb)
        except OSError:
            return failure

    def select(self, drive: int) -> None:
        if drive:
            self._check_drive(drive)
        self.drive = drive

    def allocation_vector(self) -> bytes:
        """A bit for each block; as many are set as the files of the current drive would take."""
        try:
            files = self.disks[self.drive].search(b"?" * NAME_BYTES) if self.disks else []
        except OSError:
            files = []
        used = layout.DIRECTORY_BLOCKS + sum(-(-file.records // layout.BLOCK_RECORDS) for file in files)
        used = min(used, layout.DISK_BLOCKS)
        return ((1 << used) - 1 << layout.DISK_BLOCKS - used).to_bytes(layout.DISK_BLOCKS // 8, "big")

    def open(self, fcb: Fcb) -> int:
        fcb.write(layout.MODULE, b"\0")
        for file in self._disk(fcb).search(fcb.name()):
            if fcb.extent in extents(_within_limit(file)):
                self._open(fcb, file)
                return DONE
        return FAILED

    def close(self, fcb: Fcb) -> int:
        """SUBMIT's reader takes the last record of a file, lowers the record count, and closes it."""
        file = self._disk(fcb).entry(fcb.name())
        records = fcb.extent * layout.EXTENT_RECORDS + fcb.get(layout.COUNT)
        is_changed = file.name in self._opened and not fcb.get(layout.MODULE) & layout.UNWRITTEN
        if is_changed and fcb.extent == extents(file)[-1] and records < file.records:
            self._disk(fcb, changing=True).shorten(file.name, records)
        return DONE

    def search_first(self, fcb: Fcb) -> int:
        self._found, self._reported = (), 0
        everything = fcb.get(layout.DRIVE) == _ANY
        every_extent = everything or fcb.get(layout.EXTENT) == _ANY
        self._found = [
            (file, extent)
            for file in self._disk(fcb).search(b"?" * NAME_BYTES if everything else fcb.name())
            for extent in extents(file)[: FILE_RECORDS // layout.EXTENT_RECORDS]
            if every_extent or extent == fcb.get(layout.EXTENT)
        ]
        return self.search_next(fcb)

    def search_next(self, fcb: Fcb) -> int:
        if self._reported == len(self._found):
            return FAILED
        self.dma.write(0, directory_record(*self._found[self._reported], self.user))
        self._reported += 1
        return DONE

    def delete(self, fcb: Fcb) -> int:
        disk = self._disk(fcb, changing=True)
        files = disk.search(fcb.name())
        for file in files:
            disk.delete(file.name)
        return DONE if files else FAILED

    def make(self, fcb: Fcb) -> int:
        disk = self._disk(fcb, changing=True)
        fcb.write(layout.MODULE, b"\0")
        if not fcb.extent or not disk.search(fcb.name()):
            disk.create(fcb.name())
        self._open(fcb, disk.entry(fcb.name()))
        return DONE

    def rename(self, fcb: Fcb) -> int:
        """CP/M gives every match the one new name. A folder cannot hold that, so only the first gets it."""
        disk = self._disk(fcb, changing=True)
        files = disk.search(fcb.name())
        if files:
            disk.rename(files[0].name, fcb.name(layout.NEW_NAME))
        return DONE if files else FAILED

    def set_attributes(self, fcb: Fcb) -> int:
        disk = self._disk(fcb, changing=True)
        files = disk.search(fcb.name())
        for file in files:
            disk.protect(file.name, bool(fcb.get(layout.READ_ONLY) & layout.ATTRIBUTE))
        return DONE if files else FAILED

    def read_sequential(self, fcb: Fcb) -> int:
        disk, name, record = self._disk(fcb), fcb.name(), fcb.next_record
        if record >= FILE_RECORDS or not (data := disk.read(name, record)):
            return NO_DATA
        fcb.seek(disk.entry(name), record, passed=True)
        self.dma.write(0, data)
        return DONE

    def write_sequential(self, fcb: Fcb) -> int:
        if (record := fcb.next_record) >= FILE_RECORDS:
            return DISK_FULL
        fcb.seek(self._write(fcb, record), record + 1)
        return DONE

    def read_random(self, fcb: Fcb) -> int:
        disk, name, record = self._disk(fcb), fcb.name(), fcb.random_record
        if record >= FILE_RECORDS:
            return PAST_DISK
        fcb.seek(file := disk.entry(name), record)
        if not (data := disk.read(name, record)):
            return NO_DATA if fcb.extent in extents(file) else NO_EXTENT
        self.dma.write(0, data)
        return DONE

    def write_random(self, fcb: Fcb) -> int:
        if (record := fcb.random_record) >= FILE_RECORDS:
            return PAST_DISK
        fcb.seek(self._write(fcb, record), record)
        return DONE

    def compute_size(self, fcb: Fcb) -> int:
        fcb.set_random_record(0)
        files = self._disk(fcb).search(fcb.name())
        fcb.set_random_record(max((_within_limit(file).records for file in files), default=0))
        return DONE if files else FAILED

    def set_random_record(self, fcb: Fcb) -> int:
        fcb.set_random_record(fcb.next_record)
        return DONE

    def _open(self, fcb: Fcb, file: Entry) -> None:
        fcb.write(layout.NAME, directory_entry(file, fcb.extent))
        fcb.mark_unwritten()
        self._opened.add(file.name)

    def _write(self, fcb: Fcb, record: int) -> Entry:
        disk, name = self._disk(fcb, changing=True), fcb.name()
        disk.write(name, record, self.dma.read(0, RECORD_BYTES))
        return disk.entry(name)

    def _disk(self, fcb: Fcb, changing: bool = False) -> Disk:
        code = fcb.get(layout.DRIVE)
        drive = self.drive if code in (0, _ANY) else code - 1
        self._check_drive(drive)
        if changing and self.protected >> drive & 1:
            raise GuestFault(f"drive {DRIVES[drive]}: is write-protected")
        return self.disks[drive]

    def _check_drive(self, drive: int) -> None:
        if drive >= len(DRIVES):
            raise GuestFault(f"there is no drive number {drive}")
        if drive >= len(self.disks):
            raise GuestFault(f"drive {DRIVES[drive]}: has no disk; name a folder for each drive with --disk")


def _within_limit(file: Entry) -> Entry:
    if file.records > FILE_RECORDS:
        limit = FILE_RECORDS * RECORD_BYTES >> 20
        raise GuestFault(f"the file {shown_name(file.name)} is larger than CP/M's limit of {limit} MiB")
    return file


FCB_CALLS: Mapping[int, tuple[Callable[[Files, Fcb], int], int]] = MappingProxyType(
    {
        15: (Files.open, FAILED),
        16: (Files.close, FAILED),
        17: (Files.search_first, FAILED),
        18: (Files.search_next, FAILED),
        19: (Files.delete, FAILED),
        20: (Files.read_sequential, NO_DATA),
        21: (Files.write_sequential, DISK_FULL),
        22: (Files.make, FAILED),
        23: (Files.rename, FAILED),
        30: (Files.set_attributes, FAILED),
        33: (Files.read_random, NO_EXTENT),
        34: (Files.write_random, DISK_FULL),
        35: (Files.compute_size, FAILED),
        36: (Files.set_random_record, FAILED),
        40: (Files.write_random, DISK_FULL),
    }
)
"""By function number: the call, and its result when the host refuses."""
