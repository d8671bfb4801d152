"""What GCC makes of a C program: its assembly builds unchanged, and its ELF file runs and is debugged."""

import re
import subprocess
from pathlib import Path

import pytest

import xasm
from tests.support import peer, run_xasm
from tests.targets.rv32.gnu import assert_same, built_elf, our_image, tool

WORK, START = Path(__file__).with_name("work.c"), Path(__file__).with_name("start.s")


@pytest.fixture(scope="module")
def on_host(tmp_path_factory):
    program = tmp_path_factory.mktemp("host") / "work"
    subprocess.run([peer("gcc"), "-w", "-Dput=putchar", WORK, "-o", program], check=True)
    result = subprocess.run([program], capture_output=True)
    assert result.stdout.startswith(b"primes 0000006d\n")
    return result.returncode, result.stdout


@pytest.mark.parametrize(
    "options",
    [
        "-march=rv32im -O0",
        "-march=rv32im -O2 -g -mcmodel=medany -mexplicit-relocs",
        "-march=rv32imc -Os -ffunction-sections -fdata-sections",
    ],
)
def test_assembly_builds_unchanged(folder, on_host, options):
    # Unlike ld, xasm does not merge equal strings.
    tool("gcc", "-mabi=ilp32", "-fno-merge-constants", *options.split(), "-S", WORK, "-o", "work.s")
    (machine := xasm.Machine("rv32")).load(our_image(START, "work.s"))
    result = machine.run()
    assert (result.status, result.output) == on_host
    text = (folder / "work.s").read_text()
    assert_same(folder, START.read_text(), ".option rvc\n" * ("rv32imc" in options) + text)


def line_of(text):
    return WORK.read_text().partition(text)[0].count("\n") + 1


def test_an_elf_file_runs_and_is_debugged_by_line(folder, on_host):
    elf = built_elf(folder, "-O0", "-g", START, WORK)
    result = run_xasm("run", elf, "--machine", "rv32")
    assert (result.returncode, result.stdout) == on_host
    line = line_of("count++")
    commands = (
        f"break work.c:{line}",
        "continue",
        "next",
        "next",
        "backtrace",
        "delete",
        "finish",
        "print/d a0",
    )
    script = [word for command in commands for word in ("-ex", command)]
    shown = run_xasm("debug", elf, "--machine", "rv32", "--batch", *script).stdout.decode()
    places = [(name, int(at)) for name, at in re.findall(r"H in (\w+)\+\d+ at .*work\.c:(\d+)", shown)]
    call = ("main", line_of("jobs[job]()"))
    assert places == [*[("primes", line)] * 3, ("primes", line + 1), *[("primes", line + 2)] * 2, call, call]
    assert "composite[multiple] = 1;" in shown and shown.endswith("a0 = 109\n")
