"""Mistakes in a kernel's manifest."""

import shutil

import pytest

from tests.support import ROOT
from xasm.cli.main import run


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kernel = 1", "kernel = 2", "kernel.toml:1:1: error: this is kernel format 2"),
        ("kernel = 1", "", "the key kernel is missing"),
        ("threading", "threding", "kernel.toml:4:1: error: unknown key threding"),
        ('"stc.stoic"', "3", "kernel.toml:7:1: error: sources must be a list of strings"),
        ("inline_constants = true", 'stack_cells = "x"', "stack_cells must be a whole number"),
        ("inline_constants = true", 'order = "middle"', "order cannot be middle"),
        ("inline_constants = true", 'generator = "no.such"', "cannot load the kernel's generator 'no.such'"),
        ("origin = 0", "origin = 0x10001", "origin must be from 0 to 65536"),
    ],
)
def test_a_mistake_is_named(folder, capsys, old, new, message):
    shutil.copytree(ROOT / "targets/z80", folder / "mine")
    frozen = (ROOT / "tests/frozen/kernel-1.toml").read_text()
    (folder / "mine/stoic/kernel.toml").write_text(frozen.replace(old, new))
    (folder / "a.stoic").write_text("'MAIN : 1 = ;")
    assert run(["stoic", "a.stoic", "--cpu", "mine/z80.isa", "-o", "a.hex"]) != 0
    assert message in capsys.readouterr().err
