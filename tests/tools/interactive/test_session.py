"""The interactive system, from Python, from a pipe and at a terminal."""

import os
import pty
import select
import signal
import subprocess
import sys

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS, on_kernels
from tests.languages.stoic.test_words import PROGRAMS
from tests.support import run_xasm, shared
from xasm.base.diagnostics import Reporter
from xasm.cpu.loading import load_description
from xasm.languages.context import Context, SourceOptions
from xasm.languages.stoic.compiler.kernels import choose_setup
from xasm.output.formats.reading import read_image
from xasm.tools.interactive.session import Session

Z80 = next(kernel for kernel in KERNELS if kernel.cpu == "z80")


def start(kernel=Z80, **given):
    description = load_description(kernel.cpu)
    setup = choose_setup(description, {"threading": kernel.threading, "tos": kernel.tos, **given})
    return Session(Context(description, SourceOptions(), Reporter()), setup)


def say(session, text):
    """What the lines print, then their errors."""
    output, before = session.machine.console.output, len(session.machine.console.output)
    errors = [each.message for line in text.split("\n") for each in session.enter(line)]
    return output[before:].decode("latin-1") + "; ".join(errors)


@on_kernels()
def test_lines_run_at_once_and_state_persists(kernel, folder):
    session = start(kernel)
    assert say(session, "2 3") == ""
    assert say(session, "+ DUP = 'V VARIABLE") == "5 "
    assert session.machine.cycles
    assert say(session, '\'BUMP : V 1+!\nV ? ;\nBUMP 2 ( BUMP ) "hi" MSG') == "6 7 8 hi"
    assert say(session, "HEX FF = DECIMAL 1 IF 1 = ELSE 2 = FI 7 <L 1 DROP L> =") == "FF 1 7 "
    assert say(session, "DROP") == "stack underflow"
    assert say(session, "0 'HOOK VARIABLE () BUMP HOOK ! 'MAIN : HOOK @ EXEC ; 'saved.hex SAVE BUMP") == "9 "
    machine = xasm.Machine(kernel.board)
    machine.load(read_image("saved.hex", list(machine.description.spaces.values()), 0))
    assert machine.run(10**7).output == b"9 "


@pytest.mark.parametrize("name", ["memory", "text", "control", "defining"])
def test_a_program_does_the_same_when_it_is_typed(name):
    assert say(start(), PROGRAMS[name] + " MAIN") == Z80.expected(PROGRAMS[name])


@pytest.mark.parametrize("board", ["cpm", "rc2014"])
def test_other_boards(board):
    assert say(start(machine=board), "1 =\n2 = DROP\n3 =") == "1 2 3 stack underflow"


def test_the_papers_program_loads_and_runs():
    assert say(start(), f'"{shared("listings/queens2.stoic")}" LOAD NQUEEN') == "92 "


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("'GOOD : 1 NOPE ; 5 =", "unknown word NOPE"),
        ("'GOOD : IF ;", "IF is never closed"),
        ("'GOOD CODE< NOWHERE JP, >", "unknown word NOWHERE"),
        ("'GOOD CODE< () NOPE", "unknown word NOPE"),
        ("'GOOD CONSTANT", "stack is empty"),
        ("'DEEP : RECURSE 1 ; DEEP", "return stack overflow"),
        ("BEGIN 1 0 END", "stack overflow"),
        ("'STOP CODE< HALT, > STOP", "stopped before"),
        ("() GOOD 4 -1 FILL DROP", "stack underflow"),
        ("20000 'GOOD ARRAY", "too large"),
        ("'absent LOAD", "cannot find"),
        ("'no/folder/a.hex SAVE", "cannot write"),
        ("99999", "does not fit"),
        ('"open', "does not end"),
    ],
)
def test_an_error_leaves_the_dictionary_intact(line, message, folder):
    session = start()
    assert say(session, "'GOOD : 42 = ; GOOD") == "42 "
    assert message in say(session, line)
    assert (session.nesting, say(session, "GOOD")) == (0, "42 ")


def test_a_pipe():
    result = run_xasm("stoic", input=b"\xef\xbb\xbf1 2 + =\r\nOOPS\nTYI = TYI DROP\nA\nWORDS 'OPEN :")
    assert (result.stdout, result.returncode) == (b"3 65 \n", 1)
    assert "<stdin>:2:1: error: unknown word OOPS" in result.stderr
    assert "OPEN never ends" in result.stderr
    assert run_xasm("stoic", input=b"1 = BYE\n2 =").stdout == b"1 "


def test_a_terminal_has_a_prompt_with_the_depth_a_history_and_ctrl_c(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "xasm", "stoic"]
    process = subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env={**os.environ, "TERM": "vt100"}
    )

    def expect(*texts):
        seen = b""
        for text in texts:
            while text not in seen:
                assert select.select([ours], [], [], 120)[0], seen
                seen += os.read(ours, 4096)
            seen = seen.partition(text)[2]

    try:
        expect(b"0> ")
        for keys, *answers in [
            (b"'SPIN : 6 7 * = BEGIN\n", b"2> "),
            (b"0 END ;\n", b"0> "),
            (b"111 3 * =\n", b"333 ", b"0> "),
            (b"\x1b[A\n", b"333 ", b"0> "),
            (b"SPIN\n", b"42 "),
        ]:
            os.write(ours, keys)
            expect(*answers)
        process.send_signal(signal.SIGINT)
        expect(b"interrupted", b"0> ")
        os.write(ours, b"WORDS 50 2* = BYE\n")
        expect(b"SPIN", b"100 ")
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
