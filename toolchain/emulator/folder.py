"""A host folder that a guest may use. This is the only way by which a guest reaches the host's files.

A name is checked before it becomes a path, only regular files are seen, and no link is followed.
"""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from xasm.base.diagnostics import UsageError

ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH

# Windows drops a last dot or space, and gives the other characters a meaning.
_PLAIN_NAME = re.compile(r'[^\x00-\x1f\x7f/\\:*?"<>|]+(?<![. ])')
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def is_plain_name(name: str) -> bool:
    """Whether it can only mean a file that lies in the folder itself."""
    if sys.platform == "win32" and _WINDOWS_DEVICE.match(name):
        return False
    return bool(_PLAIN_NAME.fullmatch(name))


class Folder:
    """A call that cannot be done raises OSError."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.shown = os.fspath(folder)
        if not os.path.isdir(folder):
            raise UsageError(f"the disk {self.shown} is not a folder")
        self._path = os.path.abspath(folder)

    def names(self) -> list[str]:
        """Those of its regular files, sorted."""
        with os.scandir(self._path) as entries:
            return sorted(each.name for each in entries if each.is_file(follow_symlinks=False))

    def path(self, name: str) -> str:
        if not is_plain_name(name):
            raise OSError(errno.EINVAL, "not a file name")
        return os.path.join(self._path, name)


@contextmanager
def opened(path: str, flags: int) -> Iterator[int]:
    """Checks again, since the host may have put a link or a pipe there after the folder was read."""
    if sys.platform == "win32":
        if os.path.islink(path):
            raise FileNotFoundError(path)
        file = os.open(path, flags | os.O_BINARY)
    else:
        file = os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o666)
    try:
        if not stat.S_ISREG(os.fstat(file).st_mode):
            raise FileNotFoundError(path)
        yield file
    finally:
        os.close(file)


def write_at(file: int, data: bytes, offset: int) -> None:
    os.lseek(file, offset, os.SEEK_SET)
    if os.write(file, data) != len(data):
        raise OSError(errno.ENOSPC, "the disk is full")
