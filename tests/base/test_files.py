"""The file provider."""

import pytest

from xasm.base.diagnostics import AssemblyError, Problem, Reporter
from xasm.base.files import Files
from xasm.base.text import character_name


def test_memory_is_laid_over_the_disk(folder):
    (folder / "a.inc").write_text("disk")
    (folder / "b.inc").write_text("only on disk")
    files = Files(overlay={str(folder / "a.inc"): "memory\r\n", "new/c.inc": b"\x01"})
    assert [files.text("a.inc"), files.text("b.inc")] == ["memory\n", "only on disk"]
    assert files.data(files.find("new\\C.INC", "main.z80")) == b"\x01"


def test_the_main_files_folder_is_searched_last(folder):
    files = Files(overlay={"src/lib/a.inc": "", "src/b.inc": "", "src/c.inc": "", "C.INC": ""})
    files.main_file = "src/main.z80"
    assert files.find("b.inc", "src/lib/a.inc") == "src/b.inc"
    assert files.find("c.inc", "src/lib/a.inc").lower() == "c.inc"
    with pytest.raises(Problem, match=r"cannot find the file d\.inc"):
        files.find("d.inc", "src/lib/a.inc")


@pytest.mark.parametrize(
    ("rest", "lines"),
    [(b"\n\tRET\n", [2]), (b"\x1a" * 9, []), (b"\r\n\0\0old", []), (b"old text".ljust(123), [])],
)
def test_text_after_ctrl_z_gets_a_warning_but_padding_does_not(rest, lines):
    reporter = Reporter()
    assert Files(reporter).decode(b"NOP\n\x1a" + rest, "a") == "NOP\n"
    assert [each.line for each in reporter.diagnostics] == lines


def test_millions_of_lines_are_refused():
    with pytest.raises(AssemblyError, match="more lines than the limit of 2,000,000"):
        Files().decode(b"\n" * 20_000_000, "a")


def test_invisible_characters_are_named():
    names = [
        "é",
        "U+200B ZERO WIDTH SPACE",
        "U+0007 Ctrl-G",
        "byte 0E9H (not UTF-8)",
        "U+00A0 NO-BREAK SPACE",
    ]
    assert list(map(character_name, "é\u200b\a\udce9\xa0")) == names
