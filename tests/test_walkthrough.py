"""docs/guide/walkthrough.md is carried out, and must show what the commands print."""

import re
import shlex
from pathlib import Path

from tests.support import ROOT
from xasm.cli.main import run

PAGE = ROOT / "docs/guide/walkthrough.md"
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def patch(path, diff):
    old, new = ("".join(row[1:] for row in diff.splitlines(True) if row[0] == sign) for sign in "-+")
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


def transcript(block, capfd):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*?)(?=\$|\Z)", block, re.MULTILINE):
        program, *words = shlex.split(command)
        if program == "head":
            output = "".join(Path(words[1]).read_text().splitlines(True)[: -int(words[0])])
        else:
            for typed in re.findall(r"^\(xasm\) (.*)", shown, re.MULTILINE):
                words += ["--batch", "-ex", f"echo (xasm) {typed}", "-ex", typed]
            run(words + ["--engine", "python"] * (words[0] != "zilog"))
            output = "".join(capfd.readouterr())
        yield f"$ {command}\n{output}" + "\n" * (output[-1:] not in "\n")


def test_the_walkthrough(folder, capfd, request):
    def carry_out(block):
        kind, name, text = block.groups()
        if kind == "console":
            return f"```console\n{''.join(transcript(text, capfd))}```"
        if kind == "diff":
            patch(folder / name, text)
        else:
            (folder / name).write_text(text)
        return block[0]

    page = BLOCK.sub(carry_out, PAGE.read_text())
    if request.config.getoption("--renew-golden"):
        PAGE.write_text(page)
    assert page == PAGE.read_text()
