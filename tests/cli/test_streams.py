"""Standard output that is shared, full or closed."""

import subprocess
import sys

import pytest

from tests.support import posix_only
from xasm.cli.main import run


@pytest.fixture
def project(folder):
    (folder / "a.z80").write_text("AGAIN: OUT (1),A\n JR AGAIN\n")
    assert run(["zilog", "a.z80", "-o", "a.hex"]) == 0


def test_two_outputs_cannot_share_standard_output(project, capsys):
    assert run(["zilog", "a.z80", "-o", "-", "--report", "-"]) == 2
    assert "two outputs go to standard output" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run a.hex --engine python >/dev/full", "No space left on device"),
        ("zilog a.z80 -o - >&-", "standard output is closed"),
    ],
)
def test_output_that_cannot_be_written(project, command, message):
    shell = ["sh", "-c", f'"$0" -m xasm {command}', sys.executable]
    result = subprocess.run(shell, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr
