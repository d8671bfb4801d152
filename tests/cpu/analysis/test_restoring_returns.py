"""A return that pops registers first: the 6809's PULS with PC."""

import pytest

import xasm
from xasm.cli.main import run

SOURCE = "MAIN BSR SAVES\n BSR SAVES\n RTS\nSAVES PSHS A,X,Y\n PULS A\n PULS {},PC\nTIME EQU CYCLES(MAIN)\n"


def test_it_is_timed_as_it_runs():
    image, machine = xasm.assemble_text("m6809", SOURCE.format("X,Y")), xasm.Machine("m6809", "python")
    machine.load(image)
    assert image.symbols["TIME"] == machine.call("MAIN", S=0x8000).cycles == 2 * (7 + 10 + 6 + 11) + 5


def test_an_unbalanced_one_cannot_be_timed():
    with pytest.raises(xasm.AssemblyError, match="the stack is not as the caller left it"):
        xasm.assemble_text("m6809", SOURCE.format("X"))


@pytest.mark.parametrize(("pulled", "is_wrong"), [("X,Y", False), ("X", True)])
def test_lint_counts_its_pops(folder, capfd, pulled, is_wrong):
    (folder / "p.asm").write_text(SOURCE.format(pulled).partition("TIME")[0])
    assert run(["lint", "m6809", "p.asm", "--skip", "unused", "--werror"]) == is_wrong
    assert ("2 bytes more pushed" in capfd.readouterr().err) == is_wrong
