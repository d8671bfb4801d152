"""Messages about microcode point at the word."""

import pytest

import xasm
from tests.support import run_xasm


def test_running_off_the_end_names_the_last_word(tmp_path):
    (tmp_path / "a.alps").write_text("GO_NEXT ;\nARG0 => ARG1 ;\n")
    assert run_xasm("alps", "a.alps", "-o", "a.hex", "--debug", "a.dbg", cwd=tmp_path).returncode == 0
    result = run_xasm("run", "a.hex", "--machine", "lfu", "--engine", "python", cwd=tmp_path)
    assert result.returncode == 4
    assert result.stderr.startswith("a.alps:2:1: error: fault at 0002H: the control store holds no word here")


def test_the_caret_stands_under_the_whole_transfer():
    with pytest.raises(xasm.AssemblyError, match="does not fit") as caught:
        xasm.assemble_text("alps", "  1048576 => ARG0 ;")
    assert [(each.column, each.width) for each in caught.value.diagnostics] == [(3, 15)]
