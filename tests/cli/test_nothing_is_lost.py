"""A slip on the command line, a signal or a broken stream costs no file."""

import os
import signal
import subprocess
import sys

import pytest

from tests.support import posix_only, run_xasm

XASM = [sys.executable, "-m", "xasm"]


@pytest.fixture
def project(folder):
    (folder / "a.z80").write_text(" HALT\n")
    (folder / "b.z80").write_text(" NOP\n")
    (folder / "prog.com").write_bytes(b"\xc9")
    (folder / "old.txt").write_text("an earlier report")
    (folder / "a.hex").write_text(":010000007689\n:00000001FF\n")
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        "zilog -o a.z80 b.z80",
        "zilog -l a.z80 b.z80 -o new.hex",
        "zilog --sym a.z80 b.z80 -o new.hex",
        "zilog -l a.hex b.z80 -o new.hex",
        "run --profile prog.com a.hex",
        "run --trace prog.com a.hex",
        "dis a.hex -o prog.com",
        "run a.hex --trace old.txt --machine no-such-board",
        "run a.hex --trace old.txt --dump nonsense",
    ],
)
def test_a_slip_touches_no_file(project, command):
    before = contents(project)
    result = run_xasm(*command.split())
    assert result.returncode in (1, 2), result.stderr
    assert contents(project) == before


def test_a_symbol_file_of_ours_is_replaced(project):
    for value in (1, 2):
        (project / "c.z80").write_text(f"PORT EQU {value}\n NOP\n")
        assert run_xasm("zilog", "c.z80", "-o", "c.hex", "--sym", "c.inc").returncode == 0
    assert "00002H" in (project / "c.inc").read_text()


def test_a_name_that_promises_another_format_gets_a_warning(project):
    assert "holds Intel HEX" in run_xasm("zilog", "a.z80", "-o", "x.tzx").stderr
    assert not run_xasm("zilog", "a.z80", "-o", "x.tzx", "-f", "hex").stderr


@posix_only
def test_no_warning_lands_in_the_image_when_standard_error_is_closed(project):
    (project / "w.z80").write_text(' WARNING "careful"\n NOP\n')
    command = [*XASM, "zilog", "w.z80", "-f", "bin", "-o", "-"]
    result = subprocess.run(command, stdout=subprocess.PIPE, preexec_fn=lambda: os.close(2), check=True)
    assert result.stdout == b"\0"


SIGNAL_BEFORE_REPLACING = """
import os, signal
from xasm.cli.main import main
# An output gets its mode when it is written, and is yet to be renamed.
os.chmod = lambda *arguments: signal.raise_signal({number})
main()
"""


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_old_output_and_no_temporary_file(project, number):
    before = contents(project)
    script = SIGNAL_BEFORE_REPLACING.format(number=int(number))
    result = subprocess.run(
        [sys.executable, "-c", script, "zilog", "b.z80", "-o", "a.hex"],
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        timeout=60,
    )
    assert (result.returncode, contents(project)) == (128 + number, before)
