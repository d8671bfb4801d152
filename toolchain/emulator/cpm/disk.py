"""A host folder as a CP/M drive. `Folder` keeps the guest inside it."""

import errno
import os
import stat
from typing import NamedTuple

from xasm.emulator.cpm.names import host_name, matches, shown_name, stored_name
from xasm.emulator.engines.base import GuestFault
from xasm.emulator.folder import ANY_WRITE, Folder, opened, write_at

RECORD_BYTES = 128
FILE_RECORDS = 1 << 16
END_OF_TEXT = b"\x1a"


class Entry(NamedTuple):
    name: bytes
    records: int
    read_only: bool


class Disk:
    """Nothing stays open between calls, so a program that forgets to close a file loses no data.

    A call that cannot be done raises OSError.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Folder(folder)
        self._hosts: dict[bytes, str] = {}

    def search(self, pattern: bytes) -> list[Entry]:
        self._scan()
        return [self.entry(name) for name in sorted(self._hosts) if matches(pattern, name)]

    def entry(self, name: bytes) -> Entry:
        status = os.lstat(self._path(name))
        return Entry(name, -(-status.st_size // RECORD_BYTES), not status.st_mode & ANY_WRITE)

    def read(self, name: bytes, record: int) -> bytes:
        """Empty past the end. A last record that is short is filled with Ctrl-Z."""
        with opened(self._path(name), os.O_RDONLY) as file:
            os.lseek(file, record * RECORD_BYTES, os.SEEK_SET)
            data = os.read(file, RECORD_BYTES)
        return data and data.ljust(RECORD_BYTES, END_OF_TEXT)

    def write(self, name: bytes, record: int, data: bytes) -> None:
        with opened(self._writable(name), os.O_WRONLY) as file:
            size, offset = os.fstat(file).st_size, record * RECORD_BYTES
            if size < offset:
                write_at(file, END_OF_TEXT * (-size % RECORD_BYTES), size)
            write_at(file, data, offset)

    def shorten(self, name: bytes, records: int) -> None:
        with opened(self._writable(name), os.O_WRONLY) as file:
            os.ftruncate(file, records * RECORD_BYTES)

    def create(self, name: bytes) -> None:
        """A file of that name is emptied."""
        self._scan()
        if name in self._hosts:
            path, flags = self._writable(name), os.O_WRONLY
        else:
            path, flags = self._new_path(name), os.O_WRONLY | os.O_CREAT | os.O_EXCL
        with opened(path, flags) as file:
            os.ftruncate(file, 0)

    def delete(self, name: bytes) -> None:
        os.unlink(self._writable(name))
        del self._hosts[name]

    def rename(self, old: bytes, new: bytes) -> None:
        self._scan()
        source, target = self._writable(old), self._new_path(new)
        if new in self._hosts or os.path.lexists(target):
            raise FileExistsError(target)
        os.rename(source, target)
        del self._hosts[old]

    def protect(self, name: bytes, read_only: bool) -> None:
        if read_only != self.entry(name).read_only:
            with opened(path := self._path(name), os.O_RDONLY) as file:
                mode = stat.S_IMODE(os.fstat(file).st_mode)
                os.chmod(
                    file if os.chmod in os.supports_fd else path,
                    mode & ~ANY_WRITE if read_only else mode | stat.S_IWUSR,
                )

    def _scan(self) -> None:
        """Of host names that differ only in case, the one that sorts first is seen."""
        hosts = reversed(self._folder.names())
        self._hosts = {name: host for host in hosts if (name := stored_name(host))}

    def _path(self, name: bytes) -> str:
        if name not in self._hosts:
            self._scan()
        if name not in self._hosts:
            raise FileNotFoundError(shown_name(name))
        return self._folder.path(self._hosts[name])

    def _new_path(self, name: bytes) -> str:
        if (host := host_name(name)) is None:
            raise OSError(errno.EINVAL, "not a file name")
        return self._folder.path(host)

    def _writable(self, name: bytes) -> str:
        if self.entry(name).read_only:
            raise GuestFault(f"the file {shown_name(name)} is read-only")
        return self._path(name)
