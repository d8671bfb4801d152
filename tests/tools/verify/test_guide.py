"""Follows docs/guide/hardware.md, with Icarus Verilog."""

import re
import shlex
import shutil
import subprocess
import sys

from tests.support import ROOT, peer, posix_only

SAMPLE = ROOT / "samples/wren"
PAGE = (ROOT / "docs/guide/hardware.md").read_text()


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```$", page, re.DOTALL | re.MULTILINE)


@posix_only
def test_every_command_prints_what_the_page_shows(folder):
    peer("iverilog")
    shutil.copytree(SAMPLE, folder, ignore=shutil.ignore_patterns("out"), dirs_exist_ok=True)
    steps = [step for block in blocks(PAGE, "console") for step in re.split(r"(?m)^\$ ", block)[1:]]
    assert len(steps) == 12
    for line, _, shown in (step.partition("\n") for step in steps):
        command = line.replace("xasm ", f"{shlex.quote(sys.executable)} -m xasm ") + " 2>&1"
        result = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)
        assert re.sub("xasm: note: compiling.*\n", "", result.stdout) == shown, line
        assert result.returncode == ("error:" in shown)


def test_the_sample_has_what_the_pages_quote():
    verilog = (SAMPLE / "wren.v").read_text() + (SAMPLE / "bench.v").read_text()
    assert [block in verilog for block in blocks(PAGE, "verilog")] == [True, True]
    tutorial = (ROOT / "docs/guide/tutorial-cpu.md").read_text()
    files = re.findall(r"`(wren\.\w+|hello\.asm)`:\n\n```\w*\n(.*?)```", tutorial, re.DOTALL)
    # The last is the tutorial's own mistake.
    assert [text in (SAMPLE / name).read_text() for name, text in files] == [True] * 4 + [False]
