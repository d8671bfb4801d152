"""A failed build gives each MODULE's count of errors."""

from tests.support import run_xasm

MAIN = """\
BAD     MACRO
        INC     [BX]
        ENDM
MODULE CLEAN
        NOP
MODULE TWO
        BAD
        JMP     NOWHERE
        INCLUDE "more.a86"
        MOV     AL,BX
"""


def test_an_error_counts_for_the_module_that_was_being_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "main.a86").write_text(MAIN)
    (tmp_path / "more.a86").write_text("MODULE INCLUDED\n")
    (tmp_path / "other.a86").write_text("MODULE OTHER\n" + " NOP\n" * 20)
    (tmp_path / "old.lst").write_text("old")
    result = run_xasm("asm86", "main.a86", "other.a86", "-o", "out.hex", "-l", "old.lst")
    assert result.returncode == 1
    assert result.stderr.splitlines()[-4:] == [
        "main.a86:4: MODULE CLEAN: 0 ERRORS IN THIS MODULE",
        "main.a86:6: MODULE TWO: 2 ERRORS IN THIS MODULE",
        "more.a86:1: MODULE INCLUDED: 1 ERROR IN THIS MODULE",
        "other.a86:1: MODULE OTHER: 0 ERRORS IN THIS MODULE",
    ]
    assert (tmp_path / "old.lst").read_text() == "old"
