"""A disk image on the host, whose sectors go back with a machine's snapshot."""

import os
import stat
import weakref
from typing import Any

from xasm.base.diagnostics import file_error
from xasm.emulator.parts import Part


class DiskImage(Part):
    """Each sector goes to the file in one write, as soon as it is whole. A scratch image is only read."""

    def __init__(self, path: str, sector_bytes: int, is_scratch: bool) -> None:
        self.path, self.sector_bytes, self._is_scratch = path, sector_bytes, is_scratch
        try:
            status = os.stat(path)
            if not stat.S_ISREG(status.st_mode):
                raise file_error(path, "a disk image must be a plain file")
            if not is_scratch and not (status.st_mode & 0o222 and os.access(path, os.W_OK)):
                raise file_error(path, "the disk image is read-only; attach a copy that may be written")
            self._file = open(path, "rb" if is_scratch else "r+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise file_error(path, f"cannot open the disk image: {error.strerror}") from None
        self.close = weakref.finalize(self, self._file.close)
        self.sectors, rest = divmod(status.st_size, sector_bytes)
        if rest or not self.sectors:
            size = f"it has {status.st_size:,} bytes, which is not one or more sectors of {sector_bytes}"
            raise file_error(path, f"the disk image is too short: {size}")
        self._originals: dict[int, bytes] = {}
        self._changed: dict[int, bytes] = {}

    def read(self, sector: int) -> bytes:
        if sector in self._changed:
            return self._changed[sector]
        self._file.seek(sector * self.sector_bytes)
        if len(data := self._file.read(self.sector_bytes)) < self.sector_bytes:
            raise file_error(self.path, "the disk image has been cut short during the run")
        return data

    def write(self, sector: int, data: bytes) -> None:
        if sector not in self._originals:
            self._originals[sector] = self.read(sector)
        self._changed[sector] = data
        self._store(sector, data)

    def _store(self, sector: int, data: bytes) -> None:
        if not self._is_scratch:
            try:
                self._file.seek(sector * self.sector_bytes)
                self._file.write(data)
            except OSError as error:
                raise file_error(self.path, f"cannot write the disk image: {error.strerror}") from None

    def snapshot(self) -> Any:
        return dict(self._changed)

    def restore(self, snapshot: Any) -> None:
        for sector in self._changed.keys() | snapshot.keys():
            if snapshot.get(sector) is not self._changed.get(sector):
                self._store(sector, snapshot.get(sector, self._originals[sector]))
        self._changed = dict(snapshot)
