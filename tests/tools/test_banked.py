"""Every tool tells apart the banks that share addresses."""

import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, run_xasm

BOARD = ("p.hex", "--machine", "rc2014-512k")
SOURCE = (ROOT / "tests/tools/banked.z80").read_text()


def line(text):
    return SOURCE[: SOURCE.index(text)].count("\n") + 1


def build(source=SOURCE):
    Path("p.z80").write_text(source)
    assert run_xasm("zilog", "p.z80", "-o", "p.hex", "--debug", "p.dbg").returncode == 0


def debug(*commands, board=BOARD):
    result = run_xasm("debug", *board, "--batch", *(word for each in commands for word in ("-ex", each)))
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


@pytest.mark.parametrize("place", ["SECOND", f"p.z80:{line('SECOND:')}"])
def test_a_breakpoint_stops_only_in_its_bank(folder, place):
    build()
    text = debug(f"break {place}", "continue", "continue", "continue", "info breakpoints")
    assert (text.count("\n4000H of bank 2 in SECOND"), "FIRST" in text, "hit 2 times" in text) == (
        2,
        False,
        True,
    )


def test_an_address_stops_in_any_bank(folder):
    build()
    assert "hit 5 times" in debug("break *4000H", "ignore 1 9", "continue", "info breakpoints")


def test_a_backtrace_and_a_label_keep_their_banks(folder):
    build()
    text = debug(
        "break FIRST", "continue", "continue", "backtrace", "print *TWO", "print *4008H", "x/i SECOND"
    )
    assert "#0  4000H of bank 1 in FIRST" in text
    assert f"#2  4000H of bank 2 in SECOND at p.z80:{line('SECOND:')}" in text
    assert ("*TWO = 34" in text, "*4008H = 17" in text, "<SECOND>:  CALL ACROSS" in text) == (True,) * 3


def test_watching_ports_ranges_and_a_word_of_one_bank(folder):
    build()
    assert "01H is written to port 79H, by 000DH of bank 0 in READY" in debug("watch io:79H", "continue")
    assert "20H is written to port 7BH" in debug("awatch io:7AH..7BH", "continue")
    assert "11H is written to RESULT, by 4003H of bank 1" in debug("watch RESULT..RESULT+1", "continue")
    assert "by 4003H of bank 2 in SECOND+3" in debug("rwatch *TWO", "continue")


def test_going_back_restores_banks_chips_and_the_disk(folder):
    assert (
        run_xasm("zilog", ROOT / "samples/cardbox/cardbox.z80", "-o", "p.hex", "--debug", "p.dbg").returncode
        == 0
    )
    Path("card.img").write_bytes(blank := b"\xe5" * 2048)
    board, forward = (*BOARD, "--attach", "cf=card.img"), ('input "x\\x04"', "break RECEIVE", "continue")
    there = (*forward, "until RECEIVE.show", "echo THERE", "info cycles", "x/2xb TICKS")
    first = debug(*there, board=board)
    assert Path("card.img").read_bytes() == bytes(512) + blank[512:]
    Path("card.img").write_bytes(blank)
    text = debug(*there, "reverse-continue", "reverse-stepi 6", "print *4000H == *RECEIVE", board=board)
    assert Path("card.img").read_bytes() == blank
    assert text.count("Breakpoint 1: 4000H of bank 1 in RECEIVE") == 3
    again = debug(*there, "reverse-continue", *there[3:], board=board)
    assert again.rpartition("THERE")[2] == first.rpartition("THERE")[2]


@pytest.mark.parametrize("engine", ["python", "native"])
def test_the_profile_and_the_coverage(folder, engine):
    build()
    options = (
        "--profile",
        "p.txt",
        "--coverage",
        "p.info",
        "--html",
        "p.html",
        "--checked",
        "--engine",
        engine,
    )
    assert run_xasm("run", *BOARD, *options).returncode == 0
    rows = {row.split()[-1]: row.split() for row in Path("p.txt").read_text().split("\n\n")[1].splitlines()}
    assert (rows["FIRST"][0], rows["FIRST"][-2], rows["SECOND"][0], rows["SECOND"][-2]) == (
        "108",
        "3",
        "90",
        "2",
    )
    coverage, branch = Path("p.info").read_text().split(), line("RET     NZ")
    wanted = {
        f"DA:{line(label + ':')},{runs}" for label, runs in (("FIRST", 3), ("SECOND", 2), ("UNUSED", 0))
    }
    assert wanted | {f"BRDA:{branch},0,0,2", f"BRDA:{branch},0,1,0"} <= set(coverage)


def test_code_that_is_copied_to_ram_keeps_its_lines(folder):
    copy = " LD HL,0\n LD DE,0C000H\n LD BC,30H\n LDIR\n LD A,32\n OUT (78H),A\nTHERE: LD HL,(0D000H)\n"
    build(SOURCE.replace("READY:", copy + "READY:"))
    assert "THERE: LD HL,(0D000H)" in run_xasm("run", *BOARD, "--checked").stderr
    assert "001CH of bank 32 in THERE" in debug("break THERE", "continue").rpartition("Breakpoint")[2]


@pytest.mark.parametrize(
    ("old", "new", "at", "message"),
    [
        ("LD      A,(TWO)", "LD      (TWO),A", "LD      A,(TWO)", "write to ROM at 4008H (TWO)"),
        (
            "LD      A,2\n        OUT     (79H),A\n        CALL",
            "LD A,3\n OUT (79H),A\n CALL",
            "CALL    SECOND",
            "goes on",
        ),
    ],
)
def test_a_checked_run_names_the_line_in_the_bank(folder, old, new, at, message):
    build(SOURCE.replace(old, new))
    result = run_xasm("run", *BOARD, "--checked")
    assert (result.returncode, f"p.z80:{line(at)}:" in result.stderr, message in result.stderr) == (
        4,
        True,
        True,
    )


def test_a_test_calls_a_routine_in_its_own_bank(folder):
    shutil.copy(ROOT / "tests/tools/banked.z80", "p.z80")
    head = 'language = "zilog"\nsources = ["p.z80"]\nmachine = "rc2014-512k"\nrun_to = "READY"\n'
    tests = (
        'call = "SECOND"\nexpect = { A = 0x22 }',
        'call = "FIRST"\nexpect_memory = { TWO = "22", RESULT = "11" }',
    )
    Path("t.toml").write_text(head + "".join(f"[[test]]\n{each}\n" for each in tests))
    assert run_xasm("test", "t.toml").stdout.split() == b"2 passed, 0 failed".split()


def test_lint_finds_a_call_into_another_bank_of_the_window(folder):
    for text, count in (("CALL    ACROSS", 0), ("LD HL,FIRST", 0), ("CALL FIRST", 1), ("JP Z,UNUSED", 1)):
        Path("p.z80").write_text(SOURCE.replace("CALL    ACROSS", text))
        result = run_xasm("lint", "zilog", "p.z80")
        found = result.stderr + result.stdout.decode()
        assert found.count("is in bank 0 of PAGED, and this is in bank 1 of PAGED [banks]") == count
