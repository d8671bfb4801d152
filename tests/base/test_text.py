"""Files as people save them."""

import pytest

import xasm

CLEAN = "START:\tLD A,'x'\t; note\n\tDB \"hi\"\n\tJP START\n"
SAVED = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16-le": b"\xff\xfe" + CLEAN.encode("utf-16-le"),
    "utf-16-be": b"\xfe\xff" + CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "form feed": ("\f" + CLEAN.replace("\n", "\n\f")).encode(),
    "ctrl-z": CLEAN.encode() + b"\x1a\x00\xe5 junk",
    "nul padding": CLEAN.encode() + bytes(40),
    "no last line end": CLEAN.rstrip().encode(),
    "latin-1": CLEAN.replace("note", "d\xe9j\xe0 \x85 vu").encode("latin-1"),
    "shift-jis": CLEAN.replace("note", "表示ソ").encode("shift-jis"),
    "unicode line separator": CLEAN.replace("note", "a\u2028b").encode(),
}


@pytest.mark.parametrize("kind", SAVED)
def test_same_bytes_as_a_clean_file(kind, folder):
    (folder / "a.z80").write_bytes(SAVED[kind])
    assert xasm.assemble("zilog", ["a.z80"]).segments() == [(0, b">xhi\xc3\0\0")]


def test_a_string_keeps_the_bytes_of_its_file(folder):
    (folder / "a.z80").write_bytes(b" DB '\xe9\xc3\xa9'")
    assert xasm.assemble("zilog", ["a.z80"]).segments() == [(0, b"\xe9\xc3\xa9")]


def test_utf_16_without_a_mark_is_named(folder):
    (folder / "a.z80").write_bytes(CLEAN.encode("utf-16-le"))
    with pytest.raises(xasm.AssemblyError, match="a.z80:1:2: error: .*UTF-16"):
        xasm.assemble("zilog", ["a.z80"])


def test_includes_are_found_in_any_case(folder):
    (folder / "lib").mkdir()
    (folder / "lib" / "ports.inc").write_text(" DB 1")
    assert xasm.assemble_text("zilog", " INCLUDE PORTS.INC", include=["lib"]).segments() == [(0, b"\1")]
