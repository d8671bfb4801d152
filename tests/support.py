"""Helpers for all tests."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

posix_only = pytest.mark.posix_only
"""For a test that needs a shell, signals, links or a pseudo-terminal. `make test-windows` leaves it out."""


def shared(name):
    """The path of outside test data; skips the test when it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def peer(program):
    """The path of a tool that we compare with; skips the test when it is not installed."""
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def run_xasm(*arguments, input=b"", timeout=120, **options):
    """Run the command in a process of its own. `stdout` is bytes and `stderr` text."""
    command = [sys.executable, "-m", "xasm", *map(str, arguments)]
    result = subprocess.run(command, input=input, capture_output=True, timeout=timeout, **options)
    result.stderr = result.stderr.decode(errors="replace").replace(os.linesep, "\n")
    assert "Traceback" not in result.stderr, result.stderr
    return result
