import os
import pty
import re
import select
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT
from xasm.cli.main import run

HERE = ROOT / "tests/tools/debugger"
DEBUG = ["debug", "program.hex", "--engine", "python"]


@pytest.fixture(autouse=True)
def program(folder):
    shutil.copy(HERE / "program.z80", folder)
    assert run(["zilog", "program.z80", "-o", "program.hex", "--debug", "program.dbg"]) == 0


def test_a_whole_session(folder, capfd, request):
    commands = re.findall(r"^\(xasm\) (.*)", (HERE / "session.txt").read_text(), re.MULTILINE)
    (folder / "script").write_text("".join(f"echo (xasm) {each}\n{each}\n" for each in commands))
    assert run([*DEBUG, "-x", "script", "--batch"]) == 0
    shown = capfd.readouterr().out
    if request.config.getoption("--renew-golden"):
        (HERE / "session.txt").write_text(shown)
    assert shown == (HERE / "session.txt").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("stap", "did you mean st"),
        ("re", "could be reverse-step or"),
        ("break SENT", "did you mean SEND"),
        ("break other.z80:3", "not one source file"),
        ("break 99", "no code from line 99"),
        ("break *70000", "has no address"),
        ("break SEND if", "is not an expression"),
        ("print 1/0", "division by zero"),
        ("print", "a value is missing"),
        ("print io[1]", "no memory is named io"),
        ("set A = 256", "does not fit"),
        ("set COUNT = 1", "only a register or memory"),
        ("x/99999999 0", "limit"),
        ("x/q 0", "letters"),
        ("x 10000H", "has no address"),
        ("rwatch HL", "only memory"),
        ("delete 7", "has the number 7"),
        ("finish", "no call is open"),
        ("step 0", "at least 1"),
        ("info registers XL", "no register"),
        ("list 500", "has 32 lines"),
        (r'input "\x"', "escapes"),
    ],
)
def test_a_mistake_ends_a_script(folder, capfd, command, message):
    (folder / "script").write_text(f"# a comment\n{command}\necho went on\n")
    assert run([*DEBUG, "-x", "script", "--batch"]) == 1
    shown, error = capfd.readouterr()
    assert (error.startswith("script:2:1: error:"), message in error, "went on" in shown) == (
        True,
        True,
        False,
    ), error


def test_without_debug_data(folder, capfd):
    os.remove("program.dbg")
    assert run([*DEBUG, "--batch", "-ex", "next 3", "-ex", "rn"]) == 0
    assert capfd.readouterr().out.split()[-6:] == ["0008H", "LD", "A,62H", "0005H", "CALL", "0023H"]


def test_on_a_terminal_ctrl_c_stops_the_guest_and_an_empty_line_repeats(folder):
    (folder / "spin.z80").write_text(" LD A,'!'\n OUT (1),A\nSPIN: INC HL\n JR SPIN\n")
    run(["zilog", "spin.z80", "-o", "program.hex", "--debug", "program.dbg"])
    ours, theirs = pty.openpty()
    child = subprocess.Popen(
        [sys.executable, "-m", "xasm", *DEBUG], stdin=theirs, stdout=theirs, stderr=theirs
    )

    def answer(typed, wanted):
        os.write(ours, typed)
        shown = b""
        while not re.search(wanted, shown, re.DOTALL):
            assert select.select([ours], [], [], 60)[0], shown
            shown += os.read(ours, 4096)

    try:
        answer(b"", rb"\(xasm\) ")
        answer(b"oops\n", rb"no command is named oops.*\(xasm\) ")
        answer(b"continue\n", b"!")
        child.send_signal(signal.SIGINT)
        answer(b"", rb"Interrupted.*\(xasm\) ")
        answer(b"until SPIN\n", rb"INC HL.*\(xasm\) ")
        answer(b"stepi\n", rb"JR SPIN.*\(xasm\) ")
        answer(b"\n", rb"INC HL.*\(xasm\) ")
        os.write(ours, b"quit\n")
        assert child.wait(60) == 0
    finally:
        child.kill()
        os.close(ours)
        os.close(theirs)


def last_line(capfd, *commands):
    run([*DEBUG, "--batch", *(word for each in commands for word in ("-ex", each))])
    shown, error = capfd.readouterr()
    return error.splitlines()[0] if error else shown.splitlines()[-1]


@pytest.mark.parametrize(
    ("commands", "text"),
    [
        (("until BUMP", "break .load"), "in BUMP.load"),
        (("until BUMP", "up"), "CALL"),
        (("until BUMP", "up", "down"), "BUMP:"),
        (("up",), "the frames are numbered from 0 to 0"),
        (("break BUMP", "clear BUMP", "info b"), "There are none."),
        (("clear BUMP",), "no breakpoint is at BUMP"),
        (("set B = 5", "display/t B", "display C", "undisplay C", "display"), "B = 00000101"),
        (("display B", "undisplay 1"), "1 is not displayed; these are: B"),
        (("break BUMP if 1/0", "continue"), "breakpoint 1: division by zero"),
        (("watch B/0", "disable 1", "until BUMP"), "BUMP:"),
    ],
)
def test_gdbs_habits(capfd, commands, text):
    assert text in last_line(capfd, *commands)


def test_help_keeps_each_usage_apart_from_its_meaning(capfd):
    assert run([*DEBUG, "-ex", "help info", "--batch"]) == 0
    assert "cycles|output  Show" in capfd.readouterr().out
