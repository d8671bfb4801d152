"""What only Windows does. under_wine.py starts these."""

import os
import subprocess
import sys

import pytest

from tests.support import run_xasm
from xasm.emulator.cpm.disk import Disk


def test_a_pipe_that_is_slow_passes_every_byte(folder):
    (folder / "echo.bin").write_bytes(bytes.fromhex("db00 1f 30fb db01 d301 18f5"))
    command = [sys.executable, "-m", "xasm", "run", "echo.bin"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for byte in b"\r\n\x1a\x00\x03\xff":
            process.stdin.write(bytes([byte]))
            assert process.stdout.read(1) == bytes([byte])
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_reader_that_goes_away(folder):
    (folder / "a.bin").write_bytes(bytes.fromhex("d301 18fc"))
    command = [sys.executable, "-m", "xasm", "run", "a.bin"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        process.stdout.read(1)
        process.stdout.close()
        assert process.wait(60) == 141


def test_nul_is_no_terminal(folder):
    command = [sys.executable, "-m", "xasm", "lisp"]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout == b""


def test_an_output_that_a_program_has_open_leaves_all_outputs_as_they_were(folder):
    (folder / "a.z80").write_text(" NOP\n")
    for name in ("a.hex", "a.lst"):
        (folder / name).write_text("old")
    with open(folder / "a.lst"):
        result = run_xasm("zilog", "a.z80", "-o", "a.hex", "-l", "a.lst")
    assert (result.returncode, "cannot write a.lst" in result.stderr) == (1, True)
    assert ((folder / "a.hex").read_text(), len(os.listdir(folder))) == ("old", 3)


def test_paths_and_names_outside_the_code_page(folder):
    (folder / "部品").mkdir()
    (folder / "部品" / "b.inc").write_text(" LD A,1\n")
    (folder / "部品" / "a.z80").write_text(' INCLUDE "b.inc"\n RET\n RET\n')
    assert run_xasm("zilog", "部品\\a.z80", "-o", "NUL", "-f", "hex", "--deps", "a.d").returncode == 0
    assert "部品/b.inc" in (folder / "a.d").read_text("utf-8")
    assert "\\u90e8\\u54c1" in (result := run_xasm("lint", "部品\\a.z80")).stderr + result.stdout.decode()
    assert "\\u90e8\\u54c1" in run_xasm("zilog", "部品\\none.z80", "-o", "a.hex").stderr


@pytest.mark.parametrize("name", [b"CON        ", b"NUL     TXT", b"COM1       "])
def test_a_guest_cannot_name_a_device(folder, name):
    with pytest.raises(OSError, match="not a file name"):
        Disk(folder).create(name)
