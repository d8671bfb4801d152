"""`xasm run --lockstep`. The native engine reads plain lines itself, so each case runs on both."""

import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xasm.tools.verify.lockstep_file import LockstepFile

SOURCE = """\
        LD A,5
        DB 0DDH
        LD BC,1234H     ; with a prefix
        OUT (1),A
        INC A
        {}
"""
LOG = "PC=0002 A=05\nPC=0006 BC=1234\nPC=0008 A=05\nPC=0009 A=06 BC=1234\n"


@pytest.fixture(params=["python", "native"])
def lockstep(request, command, folder):
    def run(log, ending="HALT", *options):
        (folder / "p.z80").write_text(SOURCE.format(ending))
        assert command("zilog", "p.z80", "-o", "p.hex", "--debug", "p.dbg") == (0, "")
        (folder / "p.log").write_bytes(log if isinstance(log, bytes) else log.encode())
        status, text = command("run", "p.hex", "--lockstep", "p.log", "--engine", request.param, *options)
        return status, text.replace("\x05", "")

    return run


def test_the_end_of_the_file_ends_the_run(lockstep):
    assert lockstep(LOG + "PC=000A\n") == (0, "xasm: 5 instructions agree\n")
    assert lockstep(LOG) == (0, "xasm: 4 instructions agree; the file ends before the program does\n")
    assert lockstep(LOG + "PC=9\n" * 50, "JR $") == (0, "xasm: 54 instructions agree\n")
    assert lockstep(LOG + "PC=B\n", "OUT (0FFH),A") == (0, "xasm: 5 instructions agree\n")


def test_a_difference_has_its_line_both_values_and_the_instructions_before(lockstep):
    assert lockstep("# a comment\n\n" + LOG.replace("A=06 BC=1234", "A=07 BC=1235")) == (
        1,
        """\
p.log:6:9: error: after instruction 4, A is 07 in the design and 06 in the description
    6 | PC=0009 A=07 BC=1235
      |         ^^^^
      = BC is 1235 in the design and 1234 in the description
      = the last instructions:
      =   0000  p.z80:1  LD A,5
      =   0003  p.z80:3  LD BC,1234H ; with a prefix
      =   0006  p.z80:4  OUT (1),A
      = > 0008  p.z80:5  INC A
""",
    )


@pytest.mark.parametrize(
    "log",
    [
        b"\xef\xbb\xbf" + LOG.replace("\n", "\r\n").encode() + b"\x1a",
        LOG.replace("\n", "\r").encode(),
        LOG.encode("utf-16"),
        LOG.lower().replace(" ", ",\t").rstrip().encode(),
        LOG.replace("\n", " # caf\xe9\n").replace("=", "=" + "0" * 20).encode("latin-1"),
    ],
    ids=["windows", "cr", "utf-16", "commas", "comments"],
)
def test_files_as_people_save_them(lockstep, log):
    assert lockstep(log)[1].startswith("xasm: 4 instructions agree")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("PC=000A\nPC=000A", "6:1: error: the design goes on, but the program has halted"),
        ("PC=000A A=xx", "5:9: error: after instruction 5, A is xx in the design and 06 in the description"),
        ("PC=0xA", "help: write values without 0x"),
        ("PC=000A IXX=0", "5:9: error: no register is named IXX; did you mean IX?"),
        ("PC=000A A=106", "5:11: error: 106 does not fit in A, which has 8 bits"),
        ("A=10000000000000006", "5:3: error: 10000000000000006 does not fit in A"),
        ("PC=000A A=", "5:9: error: expected REGISTER=VALUE, not A="),
        ("PC=000AA=06", "5:1: error: expected REGISTER=VALUE"),
        ("PC=000A! A=06", "5:1: error: expected REGISTER=VALUE"),
        ("VCD info: dumpfile opened", "5:1: error: expected REGISTER=VALUE, not VCD"),
        (",", "5:1: error: the line gives no register"),
        ("A=6 " * 40_000, "5:1: error: the line is longer than 20,000 characters"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_line(lockstep, last, message):
    status, text = lockstep(LOG + last + "\n")
    assert status == 1
    assert text.startswith("p.log:")
    assert message in text


def test_a_file_without_lines_is_no_success(lockstep):
    status, text = lockstep("# the simulator has crashed\n")
    assert status == 1
    assert "the file has no line for any instruction" in text


def test_the_cycle_limit_and_a_trace_still_work(lockstep, folder):
    status, text = lockstep(LOG, "HALT", "--max-cycles", 10)
    assert (status, text.splitlines()[0]) == (3, "xasm: 2 instructions agree; p.log:3 was not compared")
    assert lockstep(LOG, "HALT", "--trace", "t.txt")[0] == 0
    assert "INC A" in (folder / "t.txt").read_text().splitlines()[-1]


def test_a_long_file_is_counted_across_its_blocks(lockstep):
    rounds = "".join(f"A={n & 255:X}\nPC=8\n" for n in range(6, 12_006))
    status, text = lockstep(LOG.partition("PC=0009")[0] + rounds + "A=0\n", "JR $-1")
    assert status == 1
    assert text.startswith("p.log:24004:1: error: after instruction 24,004, A is 00 in the design and E6 in")


class Trickle(io.RawIOBase):
    def __init__(self, data, size):
        self.pieces = (data[start : start + size] for start in range(0, len(data), size))

    def read(self, size):
        return next(self.pieces, b"")


@given(st.integers(1, 9), st.sampled_from(["utf-8-sig", "utf-16", "ascii"]), st.sampled_from(["\n", "\r\n"]))
def test_a_pipe_may_cut_the_text_anywhere(size, encoding, line_end):
    file, lines = (
        LockstepFile("pipe", Trickle(("\n" + LOG).replace("\n", line_end).encode(encoding), size)),
        [],
    )
    while file.advance():
        lines.append((file.passed + 1, file.line))
        file.pass_line()
    assert lines == list(enumerate(LOG.splitlines(), 2))


def test_a_difference_is_reported_while_the_pipe_is_still_open(command, folder):
    (folder / "p.z80").write_text(SOURCE.format("HALT"))
    command("zilog", "p.z80", "-o", "p.hex")
    arguments = [sys.executable, "-m", "xasm", "run", "p.hex", "--lockstep", "-"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(b"PC=0002 A=04\n")
        process.stdin.flush()
        assert process.wait(120) == 1
        assert b"A is 04 in the design and 05 in the description" in process.stderr.read()
