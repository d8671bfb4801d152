"""Ctrl-C in the loop on a terminal."""

import os
import pty
import select
import signal
import subprocess
import sys

import pytest

from tests.tools.lisp.running import MACHINES

PATIENCE_SECONDS = 120
ENDLESS = (
    "(PROG () AGAIN (CONS 1 2) (GO AGAIN))",
    "(APPLY (FUNCTION (LAMBDA (X) (PROG () AGAIN (GO AGAIN)))) '(FUNARG))",
    "(PROG () AGAIN (REVERSE LONG) (GO AGAIN))",
    "(MEMBER 2 RING)",
    "(PRINT RING)",
    "(READ)",
)


class Terminal:
    def __init__(self, machine):
        self.keyboard, line = pty.openpty()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "xasm", "lisp", "--machine", machine],
            stdin=line,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        os.close(line)
        self.shown = b""
        self.expect("> ")

    def type(self, text, then):
        os.write(self.keyboard, text.encode() + b"\n")
        self.expect(then)

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        self.expect("*** interrupted\n> ")

    def expect(self, text):
        while text.encode() not in self.shown:
            assert select.select([self.process.stdout], [], [], PATIENCE_SECONDS)[0], self.shown
            data = os.read(self.process.stdout.fileno(), 1 << 16)
            assert data, self.shown
            self.shown += data
        self.shown = self.shown.partition(text.encode())[2]


@pytest.fixture(params=MACHINES)
def terminal(request):
    terminal = Terminal(request.param)
    with terminal.process:
        yield terminal
        terminal.process.kill()
    os.close(terminal.keyboard)


def test_ctrl_c_leads_back_to_the_prompt_with_the_bindings_undone(terminal):
    terminal.type("(PROGN (SETQ RING (LIST 1)) (RPLACD RING RING) (SETQ X 'OUTER))", "OUTER\n> ")
    terminal.type(
        "(PROG (N) (SETQ N 7000) (SETQ LONG NIL)"
        " MORE (SETQ LONG (CONS N LONG)) (COND ((ZEROP (SETQ N (SUB1 N))) (RETURN 'MADE))) (GO MORE))",
        "MADE\n> ",
    )
    for form in ENDLESS:
        terminal.type(f"((LAMBDA (X) (PRINT X) {form}) 'INNER)", "INNER\n")
        terminal.interrupt()
        terminal.type("X", "OUTER\n> ")
    terminal.type("'HALF (LIST (LIST 1", "HALF\n> ")
    terminal.interrupt()
    terminal.type("(LIST X)", "(OUTER)\n> ")
    os.write(terminal.keyboard, b"\x04")
    assert terminal.process.wait(PATIENCE_SECONDS) == 0
