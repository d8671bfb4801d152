"""What is checked before the guest runs: reports, options and the processor."""

import os
import subprocess
import sys

import pytest

import xasm
from xasm.base.diagnostics import Problem
from xasm.cli.main import run

RUN = ["run", "--engine", "python"]


@pytest.fixture
def image(folder):
    (folder / "p.z80").write_text(" LD A,'!'\n OUT (1),A\n HALT\n")
    assert run(["zilog", "p.z80", "-o", "p.hex", "--debug", "p.dbg"]) == 0
    return "p.hex"


@pytest.mark.parametrize("option", ["--json", "--profile", "--coverage", "--html", "--trace"])
@pytest.mark.parametrize(("path", "status"), [("no/report", 1), (".", 1), ("", 2)])
def test_a_report_that_cannot_be_written(image, capfd, option, path, status):
    assert run([*RUN, image, option, path]) == status
    assert (capfd.readouterr().out, sorted(os.listdir())) == ("", ["p.dbg", "p.hex", "p.z80"])


def test_profile_may_stand_before_the_image(image, capfd):
    assert run([*RUN, "--profile", image]) == 0
    assert "22 cycles, 3 instructions" in capfd.readouterr().err
    assert run([*RUN, "--profile"]) == 2


def test_unchecked_needs_checked(image):
    assert run([*RUN, image, "--unchecked", "memory"]) == 2


@pytest.mark.parametrize(
    ("board", "option", "text"),
    [
        ("z80", "engin", "did you mean engine"),
        ("cpm", "disks", "did you mean disk"),
        ("z80", "disk", "no option"),
    ],
)
def test_an_unknown_keyword(board, option, text):
    with pytest.raises(TypeError, match=text):
        xasm.Machine(board, "python", **{option: "."})


@pytest.mark.parametrize(("language", "board"), [("m6809", "z80"), ("zilog", "i8080")])
def test_an_image_for_another_processor(language, board):
    with pytest.raises(Problem, match=f"the board has a {board}"):
        xasm.Machine(board, "python").load(xasm.assemble_text(language, " NOP"))


def test_the_z80_runs_the_8080s_programs():
    machine = xasm.Machine("z80", "python")
    machine.load(xasm.assemble_text("i8080", " MVI A,7\n HLT"))
    assert (machine.run(100).stop, machine.registers["A"]) == ("halt", 7)


def test_a_forgotten_board_gets_a_note(image, capfd):
    run([*RUN, image, "--machine", "i8080"])
    assert "p.hex was built for the z80, and the board has a i8080" in capfd.readouterr().err


@pytest.mark.parametrize(("option", "text"), [("--json", '"stop": "halt"'), ("--trace", "p.z80:3")])
def test_a_report_on_standard_error_is_added_to_its_log(image, folder, option, text):
    (log := folder / "log").write_text("earlier\n")
    with log.open("a") as stream:
        command = [sys.executable, "-m", "xasm", *RUN, image, option, "/dev/stderr"]
        subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=stream, check=True
        )
    assert (log.read_text().startswith("earlier\n"), text in log.read_text()) == (True, True)
