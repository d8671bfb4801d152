import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import ROOT, run_xasm
from xasm.output.debuginfo.collect import collect
from xasm.output.debuginfo.files import read_debug, write_debug

FROZEN = ROOT / "tests/frozen/debug-1.dbg"
SOURCE = """\
TWICE   MACRO   R
        INC     R
        INC     R
        ENDM
SIZE    EQU     4
        ORG     100H
START:  TWICE   A
        HALT
TEXT:   DB      "hi"
BUFFER: DS      SIZE
"""
FAULTY = """\
isa 1
processor faulty
space memory { width 8, address 8, little }
register PC : 8
counter PC
instruction "NOP"  bits 0x00 cycles 1 { }
instruction "TRAP" bits 0x01 cycles 1 { fault "trapped" }
"""


def test_the_frozen_sample_still_reads():
    info = read_debug(str(FROZEN))
    assert info.symbols == {"SIZE": 4, "START": 0x100, "TEXT": 0x103, "BUFFER": 0x105}
    second = info.span_at(0x101)
    assert [info.sources.describe(each) for each in info.lines(second.place)] == ["main.z80:3", "main.z80:7"]
    assert info.sources.text(second.place).split() == ["INC", "A"]
    assert [info.span_at(each).kind for each in (0x102, 0x104, 0x108)] == ["code", "data", "reserved"]
    assert info.span_at(0x109) is None
    assert [info.name_of(each) for each in (0x100, 0x102, 0x200)] == ["START", "START+2", "0200H"]


def test_a_build_writes_the_frozen_sample():
    """With one key more, which a reader may ignore."""
    written = write_debug(collect(xasm.assemble_text("zilog", SOURCE, name="main.z80")))
    assert written.replace(', "grammars": ["zilog"]', "") == FROZEN.read_text()


def test_each_module_keeps_its_own_lines(folder):
    (folder / "a.z80").write_text(" NOP\n NOP\n")
    (folder / "b.z80").write_text("; nothing\n RET\n")
    info = collect(xasm.assemble("zilog", ["a.z80", "b.z80"]))
    assert [info.sources.describe(span.place) for span in info.spans] == ["a.z80:1", "a.z80:2", "b.z80:2"]


def test_a_fault_names_its_line_unless_the_debug_file_is_stale(folder):
    (folder / "f.isa").write_text(FAULTY)
    (folder / "f.s").write_text(" NOP\n TRAP\n")
    run_xasm("asm", "--target", "f.isa", "f.s", "-o", "f.hex", "--debug", "f.dbg")
    run = ("run", "f.hex", "--machine", "f.isa", "--engine", "python")
    result = run_xasm(*run)
    assert result.returncode == 4
    assert result.stderr.startswith("f.s:2:2: error: fault at 0001H: trapped")
    (folder / "f.s").write_text(" TRAP\n")
    run_xasm("asm", "--target", "f.isa", "f.s", "-o", "f.hex")
    assert "f.dbg is left out" in run_xasm(*run).stderr
    named = run_xasm(*run, "--debug", "f.dbg")
    assert (named.returncode, "another build" in named.stderr) == (1, True)


@given(
    st.sampled_from(["spans", "sources", "symbols", "stored"]),
    st.integers(0, 6),
    st.sampled_from([None, -1, 10**9, "x", [], {}, 1.5]),
)
def test_damage_is_refused_or_harmless(tmp_path, table, column, value):
    plain = json.loads(FROZEN.read_text())
    row = plain[table][-1]
    row[column % len(row)] = value
    (tmp_path / "x.dbg").write_text(json.dumps(plain))
    try:
        info = read_debug(str(tmp_path / "x.dbg"))
    except xasm.AssemblyError as error:
        assert "damaged" in str(error)
    else:
        assert "message" in str(info.diagnostic(0x101, "message"))


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "x.dbg").write_text('{"xasm_debug": 2}')
    with pytest.raises(xasm.AssemblyError, match="debug format 2"):
        read_debug(str(tmp_path / "x.dbg"))


@pytest.mark.parametrize(("kind", "size"), [("code", 60_000), ("data", 10**12)])
def test_a_span_that_no_build_makes_is_refused(folder, kind, size):
    (folder / "a.z80").write_text(" HALT\n")
    run_xasm("zilog", "a.z80", "-o", "a.hex", "--debug", "a.dbg")
    plain = json.loads((folder / "a.dbg").read_text())
    plain["spans"][0][2:4] = size, kind
    (folder / "a.dbg").write_text(json.dumps(plain))
    result = run_xasm("run", "a.hex", "--debug", "a.dbg", "--coverage", "a.info")
    assert (result.returncode, "the debug file is damaged" in result.stderr) == (1, True)
