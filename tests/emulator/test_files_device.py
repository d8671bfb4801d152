"""The device `files`, worked through its ports."""

import os
from pathlib import Path

import pytest

from tests.emulator.chips.rig import Rig
from tests.support import posix_only
from xasm.base.diagnostics import UsageError
from xasm.emulator.devices.files import (
    CHANNEL,
    CLOSE,
    CONTROL,
    DATA,
    OPEN_INPUT,
    OPEN_OUTPUT,
    TEXT,
    WHERE,
    Status,
)
from xasm.emulator.machine import Machine

BOARD = 'processor = "z80"\n[[device]]\ntype = "files"\naddress = 0\nmask = 0xFF\n'


class Guest(Rig):
    def command(self, number, name=""):
        self.out(TEXT, *name.encode())
        self.out(CONTROL, number)
        return self.read(CONTROL)


@pytest.fixture
def disk(folder):
    (folder / "board.toml").write_text(BOARD)
    (folder / "secret").write_bytes(b"kept")
    (folder / "disk/inner").mkdir(parents=True)
    (folder / "disk/inner/deep").write_bytes(b"kept")
    return folder / "disk"


@pytest.fixture
def guest(disk):
    return Guest(Machine("board.toml", "python", disk=disk))


@pytest.mark.parametrize(
    "saved",
    [b"a\nb\n", b"\xef\xbb\xbfa\r\nb\r\n\x1a\x1ajunk\0", b"a\rb\r", "a\r\nb\r\n".encode("utf-16")],
)
def test_a_file_reads_alike_however_it_was_saved(guest, disk, saved):
    (disk / "a.lsp").write_bytes(saved)
    assert guest.command(OPEN_INPUT, "A.LSP") == Status.DONE
    assert guest.read(DATA, 6) == b"a\nb\n\x1a\x1a"
    guest.command(WHERE)
    assert guest.read(TEXT, 9) == b"a.lsp:2\0\0"


def test_each_channel_keeps_its_place(guest, disk):
    (disk / "a").write_bytes(b"0123456789abcdef")
    for count in range(1, 16):
        assert (guest.command(OPEN_INPUT, "a"), guest.read(CHANNEL)) == (Status.DONE, count)
        guest.read(DATA, count)
    assert (guest.command(OPEN_INPUT, "a"), guest.read(CHANNEL)) == (Status.NO_FREE_CHANNEL, 15)
    guest.out(CHANNEL, 3)
    assert guest.read(DATA, 2) == b"34"
    assert [guest.command(CLOSE), guest.command(CLOSE)] == [Status.DONE, Status.NOT_OPEN]
    assert (guest.command(OPEN_INPUT, "a"), guest.read(CHANNEL)) == (Status.DONE, 3)
    guest.out(DATA, 0)
    assert guest.read(CONTROL) == Status.NOT_OPEN


def test_writing_needs_no_close_and_a_replay_writes_nothing_twice(guest, disk):
    (disk / "Out.txt").write_bytes(b"a longer text")
    guest.command(OPEN_OUTPUT, "out.txt")
    guest.out(DATA, *b"a\n")
    snapshot = guest.machine.snapshot()
    guest.out(DATA, *b"b")
    guest.machine.restore(snapshot)
    guest.out(DATA, *b"bc")
    assert (disk / "Out.txt").read_bytes() == b"a\nbc"


@pytest.mark.parametrize("command", [OPEN_INPUT, OPEN_OUTPUT])
def test_no_name_leads_out_of_the_folder(guest, disk, command):
    names = ["", ".", "..", "../secret", "..\\secret", "inner/deep", "C:secret", "a\0b", "a.", "a" * 256]
    for name in [*names, str(disk.parent / "secret")]:
        assert guest.command(command, name) == Status.BAD_NAME, name
    assert guest.command(command, "inner") in (Status.NO_SUCH_FILE, Status.REFUSED)
    assert os.listdir(disk) == ["inner"] and Path("secret").read_bytes() == b"kept"


@posix_only
def test_links_and_pipes_are_not_files(guest, disk):
    (disk / "link").symlink_to("../secret")
    (disk / "dangling").symlink_to("../new")
    os.mkfifo(disk / "pipe")
    for name in ("link", "dangling", "pipe"):
        assert guest.command(OPEN_INPUT, name) == Status.NO_SUCH_FILE
        assert guest.command(OPEN_OUTPUT, name) == Status.REFUSED
    assert Path("secret").read_bytes() == b"kept" and not Path("new").exists()


def test_refusals(guest, disk):
    for data in (b"a\0b", b"a\x04"):
        (disk / "binary").write_bytes(data)
        assert guest.command(OPEN_INPUT, "binary") == Status.NOT_TEXT
    (disk / "binary").chmod(0o444)
    assert guest.command(OPEN_OUTPUT, "binary") == Status.REFUSED
    assert (disk / "binary").read_bytes() == b"a\x04"
    assert (guest.command(9), guest.misuses) == (Status.REFUSED, ["files: there is no command 9"])


def test_it_has_one_folder_or_none(disk):
    assert Guest(Machine("board.toml", "python")).command(OPEN_INPUT, "secret") == Status.NO_SUCH_FILE
    with pytest.raises(UsageError, match="takes one folder, not 2"):
        Machine("board.toml", "python", disk=[disk, disk])
