"""`make test-windows`: runs here, and starts xasm and other tests on Python for Windows, under Wine."""

import os
import pty
import re
import select
import subprocess
import termios
import time
from contextlib import contextmanager

import pytest

from tests.support import ROOT, peer
from tests.test_samples import SAMPLES, copy_sample

HOME = ROOT / "build" / "windows"
PYTHON = HOME / "python" / "python.exe"
ON_WINDOWS = (
    "tests/cli",
    "tests/emulator/test_run.py",
    "tests/emulator/test_cpm.py",
    "tests/emulator/test_pages.py",
    "tests/emulator/test_outside.py",
    "tests/windows/on_windows.py",
)
ECHO = bytes.fromhex("3e3e d301  db00 1f 30fb db01 3c d301 18f4")  # prints >, then each byte plus 1


def environment(engine="native"):
    """Without Wasmtime, `auto` falls back to the Python engine."""
    folders = ("site", "native") if engine == "native" else ("site",)
    return os.environ | {
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        "PYTHONPATH": ";".join(f"Z:{HOME / each}" for each in folders),
        "XASM_CACHE_DIR": f"Z:{HOME / 'cache'}",
        "LC_ALL": "C.UTF-8",
    }


@pytest.fixture(scope="session", autouse=True)
def wine():
    """Keeps Wine's own programs running, which take seconds to start."""
    waiting = [peer("wine"), PYTHON, "-c", "print(flush=True); input()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(waiting, env=environment(), **pipes) as process:
        process.stdout.readline()
        yield


@pytest.mark.parametrize("path", ON_WINDOWS)
def test_tests(path):
    command = [
        "wine",
        PYTHON,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "-m",
        "not posix_only",
        "--tb=short",
        path,
    ]
    result = subprocess.run(command, cwd=ROOT, env=environment(), input=b"", capture_output=True, timeout=600)
    assert result.returncode == 0, (result.stdout + result.stderr).decode(errors="replace")


@pytest.mark.parametrize("engine", ["native", "python"])
@pytest.mark.parametrize("name", SAMPLES)
def test_sample(name, engine, tmp_path):
    sample = copy_sample(name, tmp_path)
    command = [peer("make"), "-C", sample, f"XASM={ROOT}/tests/windows/piped.sh wine {PYTHON} -m xasm"]
    result = subprocess.run(command, env=environment(engine), input=b"", capture_output=True, timeout=600)
    assert result.returncode == 0, result.stderr.decode(errors="replace")
    assert engine == "python" or b"slower Python engine" not in result.stderr
    for expected in (sample / "golden").iterdir():
        assert (sample / "out" / expected.name).read_bytes() == expected.read_bytes(), expected.name


class Console:
    """Wine makes a console of our pseudo-terminal."""

    def __init__(self, keyboard, process):
        self.keyboard, self.process, self.shown = keyboard, process, b""

    def expect(self, text):
        deadline = time.monotonic() + 60
        while text not in (plain := re.sub(rb"\x1b\[[?0-9;]*[A-Za-z]|\s", b"", self.shown)):
            assert time.monotonic() < deadline, plain
            if select.select([self.keyboard], [], [], 1)[0]:
                self.shown += os.read(self.keyboard, 4096)
        self.shown = b""

    def type(self, keys, then):
        deadline = time.monotonic() + 60
        while termios.tcgetattr(self.keyboard)[3] & termios.ICANON:  # until Wine listens
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.write(self.keyboard, keys)
        self.expect(then)


@contextmanager
def console(*arguments):
    keyboard, terminal = pty.openpty()
    command = ["setsid", "--ctty", "--wait", "wine", PYTHON, "-m", "xasm", *arguments]
    with subprocess.Popen(
        command, env=environment(), stdin=terminal, stdout=terminal, stderr=terminal
    ) as process:
        try:
            yield Console(keyboard, process)
        finally:
            process.kill()
            os.close(keyboard), os.close(terminal)


@pytest.mark.parametrize("engine", ["native", "python"])
def test_keys_come_at_once_and_ctrl_c_ends_the_run(folder, engine):
    (folder / "echo.bin").write_bytes(ECHO)
    with console("run", "echo.bin", "--engine", engine) as screen:
        screen.expect(b">")
        screen.type(b"HAL", b"IBM")
        os.write(screen.keyboard, b"\x03")
        assert screen.process.wait(60) == 130


def test_stoic_edits_lines(folder):
    with console("stoic") as screen:
        screen.expect(b"0>")
        screen.type(b"6 8\x7f7 * =\r", b"42")
        os.write(screen.keyboard, b"BYE\r")
        assert screen.process.wait(60) == 0


def test_lisp_comes_back_from_ctrl_c(folder):
    with console("lisp") as screen:
        screen.expect(b">")
        screen.type(b"(TIMES 6 7)\r", b"42")
        os.write(screen.keyboard, b"\x03")
        screen.expect(b">")
        screen.type(b"(TIMES 7 8)\r", b"56")
