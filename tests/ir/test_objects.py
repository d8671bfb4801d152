"""Object files."""

import pytest

import xasm
from tests.support import ROOT, run_xasm
from xasm.ir.objects import read_object, write_object

FROZEN = ROOT / "tests" / "frozen"
CASES = ROOT / "tests" / "cases" / "zilog"


@pytest.mark.parametrize("name", ["macros", "placement", "data", "structures", "undocumented", "variables"])
def test_an_object_links_to_the_same_image_as_its_source(name, folder):
    direct = xasm.assemble("zilog", [CASES / f"{name}.z80"])
    stored = write_object([direct.modules[0].module])
    (folder / "a.xo").write_bytes(stored)
    linked = xasm.assemble("zilog", ["a.xo"])
    assert (linked.segments(), linked.symbols) == (direct.segments(), direct.symbols)
    assert write_object(read_object(stored, "a.xo")) == stored


def test_the_frozen_object_of_version_1_links():
    image = xasm.assemble("zilog", [FROZEN / "object-1.xo"], org=0x100)
    assert image.segments() == [(0x100, bytes.fromhex("3A0901 18FB FFFFFF C9 07"))]
    assert (image.entry, image.symbols["COUNT"]) == (0x100, 0x109)


def test_the_frozen_object_with_a_condition_links_or_says_why_not(folder):
    def link(value):
        (folder / "t.isa").write_text("processor t space m { width 8, address 16 }")
        (folder / "x.asm").write_text(f"x:: EQU {value}\n")
        return xasm.assemble("asm", [FROZEN / "object-1-conditions.xo", "x.asm"], target="t.isa")

    assert link(4).segments() == [(0, bytes.fromhex("0103"))]
    with pytest.raises(xasm.AssemblyError, match="a.asm:2:6: error: PUT takes an even number"):
        link(5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-20], "damaged"),
        (lambda data: data.replace(b'"c9"', b'"c8"'), "damaged"),
        (lambda data: data.replace(b"object 1", b"object 99"), "object format 99"),
        (lambda data: b"", "not an xasm object"),
    ],
)
def test_a_damaged_object_is_refused(damage, message, folder):
    (folder / "a.xo").write_bytes(damage((FROZEN / "object-1.xo").read_bytes()))
    with pytest.raises(xasm.AssemblyError, match=f"a.xo:1:1: error: .*{message}"):
        xasm.assemble("zilog", ["a.xo"])


def test_errors_of_separate_assembly_name_the_source(folder):
    (folder / "a.z80").write_text(" JP TYPO")
    assert "a.z80:1:5: error: undefined symbol TYPO" in run_xasm("zilog", "-c", "a.z80", "-o", "a.xo").stderr
    (folder / "a.z80").write_text(" EXTRN FAR\n JP FAR")
    assert run_xasm("zilog", "-c", "a.z80", "-o", "a.xo", "-l", "a.lst").returncode == 0
    assert "C3 00 00" in (folder / "a.lst").read_text()
    (folder / "a.z80").unlink()
    assert "    2 |  JP FAR" in run_xasm("link", "a.xo", "-o", "a.hex").stderr
