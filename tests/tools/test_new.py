import re
import shlex
import subprocess
import sys

import pytest

from tests.support import peer
from xasm.cli.main import run
from xasm.languages.table import LANGUAGES
from xasm.tools.starters import starters


def test_every_language_with_a_processor_has_a_starter():
    assert sorted({language for language, _ in starters()} - {"asm"}) == sorted(
        name for name, each in LANGUAGES.items() if each.target
    )


@pytest.mark.parametrize(("language", "board"), list(starters()))
def test_the_tools_work_on_a_new_project(folder, capfd, language, board):
    """In one process and on the Python engine, with the build command that Make would run."""
    assert run(["new", ".", "--language", language, "--machine", board]) == 0
    recipe = subprocess.run([peer("make"), "-n"], capture_output=True, text=True, check=True).stdout
    build = shlex.split(re.search(r"^xasm (.*)", recipe, re.MULTILINE)[1])
    (folder / "out").mkdir()
    assert run(build) == 0
    image = [
        build[build.index("-o") + 1],
        "--machine",
        board,
        "--engine",
        "python",
        "--max-cycles",
        "1000000",
    ]
    assert (
        run(["run", *image, "--checked", "--profile", "p.txt", "--coverage", "c.info", "--html", "p.html"])
        == 0
    )
    assert capfd.readouterr() == ((folder / "golden/console.txt").read_text(), "")
    made = {path: path.read_bytes() for path in folder.glob("out/main.*") if path.suffix != ".d"}
    for path in made:
        path.unlink()
    assert run(["build"]) == run(["run", *image[3:]]) == 0
    assert capfd.readouterr() == ((folder / "golden/console.txt").read_text(), "")
    assert {path: path.read_bytes() for path in made} == made
    assert run(["test", "--engine", "python"]) == 0
    if (folder / "board.inc").exists():
        assert re.search(r" 13  UPPER\n", (folder / "p.txt").read_text())
        assert run(["lint", *build[: build.index("-o")], "--werror"]) == 0
        commands = ["break UPPER", "continue", "continue", "reverse-continue", "backtrace", "finish"]
        assert run(["debug", *image, "--batch", *(word for each in commands for word in ("-ex", each))]) == 0
        assert re.search(r"#0 .* in UPPER at main.*\n#1 .* at main.*\n#2 .* in START", capfd.readouterr().out)


def test_make_test_passes_and_can_fail(folder):
    assert run(["new", "my $(project)"]) == 0
    make = [peer("make"), "-C", "my $(project)", "test", f"XASM={sys.executable} -m xasm"]
    assert subprocess.run(make, capture_output=True).returncode == 0
    (folder / "my $(project)/golden/console.txt").write_text("other\n")
    assert subprocess.run(make, capture_output=True).returncode != 0


@pytest.mark.parametrize(
    ("options", "main"), [(["--machine", "m6809"], "main.asm"), (["--language", "asm"], "main.z80")]
)
def test_the_language_follows_from_the_board(folder, options, main):
    assert run(["new", "p", *options]) == 0
    assert (folder / "p" / main).exists()


def test_refusals_leave_everything_as_it_was(folder, capsys):
    (folder / "main.z80").write_text("mine")
    assert run(["new", "."]) == run(["new", "main.z80"]) == 2
    assert run(["new", "p", "--language", "zilog", "--machine", "m6809"]) == 2
    assert "zilog on z80, cpm, rc2014" in capsys.readouterr().err
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]
