"""The build commands, as a Makefile would use them."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import peer, run_xasm
from xasm.cli.main import run

SOURCE = """\
COUNT   EQU 3
START:  LD B,COUNT
        INCLUDE "wait.inc"
        DB "hello",0
        DS 2
"""


@pytest.fixture
def project(folder):
    (folder / "a.z80").write_text(SOURCE)
    (folder / "wait.inc").write_text("wait:   DJNZ wait\n")
    return folder


def test_every_output_of_a_build(project, capsys):
    reports = ["-l", "lst", "--map", "map", "--sym", "sym", "--deps", "d", "--report", "json"]
    assert run(["zilog", "a.z80", "--org", "100H", "-o", "a.bin", "--fill", "0xEE", *reports]) == 0
    assert capsys.readouterr() == ("", "")
    assert (project / "a.bin").read_bytes() == b"\x06\x03\x10\xfehello\0\xee\xee"
    assert (project / "lst").read_text().split("\n")[2:] == [
        "      = 0003                 1  COUNT   EQU 3",
        "0100  06 03            7     2  START:  LD B,COUNT",
        '                             3          INCLUDE "wait.inc"',
        "0102  10 FE         8/13     1> wait:   DJNZ wait",
        '0104  68 65 6C 6C            4          DB "hello",0',
        "0108  6F 00",
        "010A  (2)                    5          DS 2",
        "",
    ]
    assert "010C-FFFF    65268  free" in (project / "map").read_text()
    assert (project / "sym").read_text().split() == [
        "COUNT",
        "EQU",
        "00003H",
        "START",
        "EQU",
        "00100H",
        "wait",
        "EQU",
        "00102H",
    ]
    assert (project / "d").read_text() == "a.bin: a.z80 wait.inc\n\nwait.inc:\n"
    assert json.loads((project / "json").read_text()) == {
        "bytes": 12,
        "symbols": {"COUNT": 3, "START": 256, "wait": 258},
        "modules": [{"name": "a.z80", "start": 256, "bytes": 12}],
    }


def test_click_and_the_quick_parser_agree(project):
    (project / "a.z80").write_text(" DB N,M")
    assert run(["zilog", "a.z80", "-D", "N=-2", "-D", "M", "-f", "com", "-o", "quick"]) == 0
    assert run(["zilog", "a.z80", "-DN=-2", "-DM", "--format=com", "-oclick"]) == 0
    assert (project / "quick").read_bytes() == (project / "click").read_bytes() == b"\xfe\x01"


def test_a_diagnostic_in_full(folder):
    (folder / "a.z80").write_text("WAIT MACRO\n\tJR Z,DONE\n ENDM\n WAIT\n DS 131\nDONE:")
    result = run_xasm("zilog", "a.z80", "-o", "-")
    assert (result.returncode, result.stdout) == (1, b"")
    assert result.stderr.split("\n") == [
        "a.z80:2:5: error: JR cannot reach DONE: it is 131 bytes away, and the limit is 127",
        "    2 |         JR Z,DONE",
        "      |            ^^^^^^",
        "      = in macro WAIT, called at a.z80:4",
        "      = help: use JP",
        "",
    ]


@pytest.mark.parametrize(
    ("source", "more"),
    [(" BAD", []), (" NOP", ["-l", "missing/a.lst"]), (" NOP", ["-l", "."]), (" DB 1<<2+1", ["--werror"])],
)
def test_a_failed_build_leaves_the_old_outputs(folder, source, more):
    (folder / "a.z80").write_text(source)
    (folder / "a.hex").write_text("old")
    assert run(["zilog", "a.z80", "-o", "a.hex", *more]) == 1
    assert (folder / "a.hex").read_text() == "old"
    assert sorted(os.listdir()) == ["a.hex", "a.z80"]


@pytest.mark.parametrize(
    "arguments",
    [
        "zilog a.z80",
        "zilog -o x",
        "zilog a.z80 -o ./a.z80",
        "zilog a.z80 -o wait.inc",
        "zilog a.z80 -o x -l x",
        "zilog a.z80 -o x -f nonsense",
        "zilog a.z80 -o x --org 12G",
        "zilog a.z80 -o x -f bin --fill 256",
        "zilog a.z80 -o x --unknown",
        "zilog a.z80 -o x -c --map m",
        "asm a.z80 -o x",
        "asm a.z80 -o x --target nonsense",
        "nonsense",
    ],
)
def test_bad_usage(project, arguments):
    assert run(arguments.split()) == 2
    assert (project / "a.z80").read_text() == SOURCE
    assert sorted(os.listdir()) == ["a.z80", "wait.inc"]


def test_a_com_file_must_start_at_100h(folder, capsys):
    (folder / "a.z80").write_text(" ORG 0\n NOP")
    assert run(["zilog", "a.z80", "-o", "a.com"]) == 1
    assert capsys.readouterr().err.startswith("a.z80:2:2: error: a .com file loads at 100H")


def test_make_reads_awkward_names_in_the_dependency_file(folder):
    name = "my $(file) #1:%.inc"
    (folder / name).write_text(" NOP")
    (folder / "a.z80").write_text(f' INCLUDE "{name}"')
    (folder / "Makefile").write_text("a.hex:\n\t@true\ninclude a.d\n")
    assert run(["zilog", "a.z80", "-o", "a.hex", "--deps", "a.d"]) == 0
    assert subprocess.run([peer("make"), "-q"]).returncode == 0
    os.utime(folder / name, (2**32, 2**32))
    assert subprocess.run([peer("make"), "-q"], capture_output=True).returncode == 1


def test_eight_builds_on_an_empty_cache_then_a_damaged_one_then_none(project):
    environment = {**os.environ, "XASM_CACHE_DIR": str(project / "cache")}
    command = [sys.executable, "-m", "xasm", "zilog", "a.z80", "-o", "-"]
    builds = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(8)]
    (output,) = {build.communicate()[0] for build in builds}
    assert [build.returncode for build in builds] == [0] * 8
    assert output.endswith(b":00000001FF\n")
    for entry in (project / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-9] + b"damaged!!")
    assert run_xasm(*command[3:], env=environment).stdout == output
    assert run_xasm(*command[3:], env={**environment, "XASM_CACHE_DIR": "a.z80/cache"}).stdout == output


def test_a_warm_build_imports_no_heavy_library(project):
    environment = {**os.environ, "XASM_CACHE_DIR": str(project / "cache"), "PYTHONPROFILEIMPORTTIME": "1"}
    cold, warm = (run_xasm("zilog", "a.z80", "-o", "a.hex", env=environment).stderr.split() for _ in range(2))
    assert "xasm.cpu.isa.encode" in cold
    assert not {"lark", "click", "xasm.cpu.isa.encode"}.intersection(warm)
