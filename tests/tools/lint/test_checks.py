import re

import pytest

import xasm
from tests.support import ROOT
from xasm.cli.main import run
from xasm.cpu.loading import load_description
from xasm.tools.lint.checks import lint

CASES = sorted(ROOT.glob("tests/tools/lint/cases/*"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_case(path):
    """The extension names the language. A `lint:` comment marks each line that gets a warning."""
    image = xasm.assemble(path.suffix[1:], [path])
    found = [(each.line, each.message) for each in lint(image, load_description(image.target))]
    lines = enumerate(path.read_text().split("\n"), 1)
    assert found == [(number, text) for number, line in lines for text in re.findall(r"; lint: (.*)", line)]


def test_the_command(folder, capsys):
    (folder / "a.z80").write_text("TOP: NOP\n JP TOP+N\n")
    assert run(["lint", "zilog", "a.z80", "-D", "N=0"]) == 0
    shown = capsys.readouterr().err
    assert shown.startswith("a.z80:2:5: warning: JR TOP is 1 byte shorter [jumps]")
    assert "it takes 12 cycles, and this takes 10" in shown
    assert run(["lint", "zilog", "a.z80", "-D", "N=0", "--werror"]) == 1
    assert run(["lint", "zilog", "a.z80", "-D", "N=0", "--werror", "--skip", "jumps"]) == 0
