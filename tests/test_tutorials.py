"""Follows the tutorials as they are written."""

import re
import shlex

import pytest

from tests.support import ROOT, run_xasm

BLOCK = re.compile(r"(?:^(Add to )?`([\w.]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "count"),
    [("tutorial.md", 5), ("tutorial-z80stoic.md", 7), ("tutorial-cpu.md", 7), ("dialects.md", 1)],
)
def test_every_command_prints_what_the_page_shows(page, count, folder):
    commands = 0
    for adds, name, kind, text in BLOCK.findall((ROOT / "docs/guide" / page).read_text()):
        if name:
            with open(name, "a" if adds else "w") as file:
                file.write(text)
            continue
        if kind == "sh":
            continue
        assert kind == "console", f"this block is neither a file nor a command:\n{text}"
        for step in text.split("$ xasm ")[1:]:
            line, _, shown = step.partition("\n")
            result = run_xasm(*shlex.split(line))
            assert result.stderr + result.stdout.decode() == shown, line
            assert result.returncode == ("error:" in shown)
            commands += 1
    assert commands == count
