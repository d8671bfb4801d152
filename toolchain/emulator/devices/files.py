"""The text files of one host folder, a byte at a time. The design is ours.

    offset      read                                    write
    0 CONTROL   the status of the last command          a command
    1 CHANNEL   the selected channel                    selects one, 1 to 15
    2 TEXT      the next byte of WHERE's text, then 0   adds a byte to the name for the next OPEN
    3 DATA      the channel's next byte; 1AH at its     adds a byte to the channel's file; sets the status
                end, again and again

    command         what it does, besides forgetting the name
    0 RESET         nothing more
    1 OPEN_INPUT    opens the named file on a free channel, and selects that
    2 OPEN_OUTPUT   the same, and makes or empties the file
    3 CLOSE         frees the selected channel
    4 WHERE         makes the text NAME:LINE, for the last byte read from the channel that is not blank

    status  0 done, 1 no such file, 2 bad name, 3 no free channel, 4 not text, 5 the host refuses,
            6 the channel is not open in that way

A name matches in any case, unless a file has just that spelling. A file is read whole when it is opened, with
LF line ends and without BOM or Ctrl-Z. Each byte goes to the host as it is written, so none waits for CLOSE.
"""

import os
import re
from enum import IntEnum
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import AssemblyError, UsageError
from xasm.base.settings import Settings
from xasm.base.text import decode, string_bytes
from xasm.emulator.device import Device
from xasm.emulator.folder import ANY_WRITE, Folder, is_plain_name, opened, write_at

CONTROL, CHANNEL, TEXT, DATA = range(4)
RESET, OPEN_INPUT, OPEN_OUTPUT, CLOSE, WHERE = range(5)
CHANNELS = range(1, 16)
END_OF_FILE = 0x1A
LONGEST_NAME = 255

_BLANKS = bytes(range(ord(" ") + 1))
_CONSOLE_SIGNALS = re.compile(rb"[\x03\x04]")


class Status(IntEnum):
    DONE = 0
    NO_SUCH_FILE = 1
    BAD_NAME = 2
    NO_FREE_CHANNEL = 3
    NOT_TEXT = 4
    REFUSED = 5
    NOT_OPEN = 6


class _Failure(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class OpenFile(NamedTuple):
    name: str
    text: bytes | None
    """None for an output file."""


class Place(NamedTuple):
    name: str
    text: bytes
    position: int


class TextFiles(Device):
    OPTIONS = ("disk",)

    def configure(self, settings: Settings) -> None:
        self.map(settings, DATA + 1)
        disks = self.options.get("disk") or []
        disks = [disks] if isinstance(disks, str | os.PathLike) else disks
        if len(disks) > 1:
            raise UsageError(f"the device {self.name} takes one folder, not {len(disks)}")
        self.folder = Folder(disks[0]) if disks else None
        self.files: dict[int, OpenFile] = {}
        self.positions: dict[int, int] = {}
        self.channel = 0
        self.status = int(Status.DONE)
        self.wanted = b""
        self.reply = b""
        self.places: dict[bytes, Place] = {}
        """What each text of WHERE stands for, so that a tool can show the line."""

    def read(self, offset: int) -> int:
        if offset == CONTROL:
            return self.status
        if offset == CHANNEL:
            return self.channel
        if offset == TEXT:
            first, self.reply = self.reply[:1], self.reply[1:]
            return first[0] if first else 0
        file = self.files.get(self.channel)
        if file is None or file.text is None or self.positions[self.channel] == len(file.text):
            return END_OF_FILE
        self.positions[self.channel] += 1
        return file.text[self.positions[self.channel] - 1]

    def write(self, offset: int, value: int) -> None:
        byte = value & 0xFF
        if offset == CHANNEL:
            self.channel = byte
        elif offset == TEXT:
            self.wanted = self.wanted[:LONGEST_NAME] + bytes([byte])
        else:
            try:
                if offset == CONTROL:
                    self._obey(byte)
                else:
                    self._put(byte)
                self.status = int(Status.DONE)
            except _Failure as failure:
                self.status = int(failure.status)
            except OSError:
                self.status = int(Status.REFUSED)

    def _obey(self, command: int) -> None:
        wanted, self.wanted, self.reply = self.wanted, b"", b""
        if command in (OPEN_INPUT, OPEN_OUTPUT):
            self._open(wanted, is_output=command == OPEN_OUTPUT)
        elif command == CLOSE:
            self._selected()
            del self.files[self.channel], self.positions[self.channel]
        elif command == WHERE:
            file = self._selected()
            place = Place(file.name, file.text or b"", self.positions[self.channel])
            line = place.text[: place.position].rstrip(_BLANKS).count(b"\n") + 1
            self.reply = string_bytes(f"{file.name}:{line}")
            self.places[self.reply] = place
        elif command != RESET:
            self.misuse(f"there is no command {command}")
            raise _Failure(Status.REFUSED)

    def _selected(self) -> OpenFile:
        if self.channel not in self.files:
            raise _Failure(Status.NOT_OPEN)
        return self.files[self.channel]

    def _open(self, wanted: bytes, is_output: bool) -> None:
        name = wanted.decode("utf-8", "replace")
        if len(wanted) > LONGEST_NAME or not is_plain_name(name):
            raise _Failure(Status.BAD_NAME)
        free = [channel for channel in CHANNELS if channel not in self.files]
        if not free:
            raise _Failure(Status.NO_FREE_CHANNEL)
        if self.folder is None:
            raise _Failure(Status.REFUSED if is_output else Status.NO_SUCH_FILE)
        found = _namesake(self.folder, name)
        if is_output:
            _empty(self.folder.path(found or name))
            file = OpenFile(found or name, None)
        elif found:
            file = OpenFile(found, _read_text(self.folder, found))
        else:
            raise _Failure(Status.NO_SUCH_FILE)
        self.channel = free[0]
        self.files[self.channel], self.positions[self.channel] = file, 0

    def _put(self, byte: int) -> None:
        """At a position that a snapshot keeps, so that a debugger's replay writes nothing twice."""
        file = self._selected()
        if file.text is not None or self.folder is None:
            raise _Failure(Status.NOT_OPEN)
        if self.positions[self.channel] >= limits.FILE_BYTES:
            raise _Failure(Status.REFUSED)
        with opened(self.folder.path(file.name), os.O_WRONLY) as descriptor:
            write_at(descriptor, bytes([byte]), self.positions[self.channel])
        self.positions[self.channel] += 1


def _namesake(folder: Folder, name: str) -> str | None:
    names = folder.names()
    if name in names:
        return name
    return next((each for each in names if each.lower() == name.lower()), None)


def _empty(path: str) -> None:
    with opened(path, os.O_WRONLY | os.O_CREAT) as descriptor:
        if not os.fstat(descriptor).st_mode & ANY_WRITE:
            raise PermissionError(path)
        os.ftruncate(descriptor, 0)


def _read_text(folder: Folder, name: str) -> bytes:
    with opened(folder.path(name), os.O_RDONLY) as descriptor, open(descriptor, "rb", closefd=False) as file:
        if os.fstat(descriptor).st_size > limits.FILE_BYTES:
            raise _Failure(Status.REFUSED)
        data = file.read()
    try:
        text = string_bytes(decode(data, name))
    except AssemblyError:
        raise _Failure(Status.NOT_TEXT) from None
    if _CONSOLE_SIGNALS.search(text):
        raise _Failure(Status.NOT_TEXT)
    return text


DEVICE = TextFiles
