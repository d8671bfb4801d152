"""Tapes and snapshots, as SkoolKit reads them; and the files that source names for itself."""

import os

import pytest
from skoolkit import tap2sna
from skoolkit.snapshot import Snapshot
from skoolkit.tape import parse_tap

from xasm.cli.main import run

PROGRAM = " ORG 8000H\n DB 1,2\nGO: LD A,5\n LD (9000H),A\nSTOP: JR STOP\n END GO\n"
CODE = list(bytes.fromhex("0102 3E05 320090 18FE"))


def sjasmplus(folder, text, *options):
    (folder / "a.asm").write_text(text)
    return run(["zilog", "a.asm", "--dialect", "sjasmplus", *options])


def test_a_snapshot_starts_at_the_entry(folder):
    (folder / "a.z80").write_text(PROGRAM)
    assert run(["zilog", "a.z80", "-o", "a.sna"]) == 0
    snapshot = Snapshot.get("a.sna")
    assert snapshot.pc == 0x8002
    assert snapshot.ram()[0x4000:0x4009] == CODE


def test_a_tape_loads_and_runs_on_a_simulated_spectrum(folder):
    (folder / "a.z80").write_text(PROGRAM)
    assert run(["zilog", "a.z80", "-o", "a.tap"]) == 0
    assert [len(block.data) for block in parse_tap("a.tap").blocks][2:] == [19, len(CODE) + 2]
    tap2sna.main(["--start", str(0x8007), "-c", "timeout=60", "a.tap", "loaded.z80"])
    memory = Snapshot.get("loaded.z80").ram()
    assert (memory[0x4000:0x4009], memory[0x5000]) == (CODE, 5)


def test_pages_reach_a_snapshot_and_their_own_files(folder):
    text = """ DEVICE ZXSPECTRUM128
 ORG $8000
go: db $$far
 MMU 3,4,$C000
far: db 7
 SAVEBIN "four.bin",$C000,2
 PAGE 1
 ORG $C000
 db 8
 SAVESNA "a.sna",go
"""
    assert sjasmplus(folder, text) == 0
    snapshot = Snapshot.get("a.sna")
    assert (snapshot.pc, snapshot.ram(2)[0x4000]) == (0x8000, 4)
    assert [snapshot.ram(page)[0x8000] for page in (4, 1)] == [7, 8]
    assert (folder / "four.bin").read_bytes() == b"\7\0"


@pytest.mark.parametrize("name", ["../out.bin", "link/out.bin", "{outside}/out.bin"])
def test_no_file_is_written_outside(name, tmp_path, monkeypatch, capsys):
    (inside := tmp_path / "inside").mkdir()
    (inside / "link").symlink_to(tmp_path)
    monkeypatch.chdir(inside)
    text = f' OUTPUT "good.bin"\n nop\n OUTPUT "{name.format(outside=tmp_path)}"\n nop\n'
    assert sjasmplus(inside, text) == 1
    assert "outside the current folder" in capsys.readouterr().err
    assert (os.listdir(tmp_path), sorted(os.listdir(inside))) == (["inside"], ["a.asm", "link"])


def test_a_failed_build_leaves_the_files_of_the_last(folder):
    assert sjasmplus(folder, ' OUTPUT "a.bin"\n db 1\n') == 0
    assert sjasmplus(folder, ' OUTPUT "a.bin"\n db 2\n OUTEND\n jp nowhere\n') == 1
    assert (folder / "a.bin").read_bytes() == b"\1"


@pytest.mark.parametrize("line", [" LUA\n x = 1\n ENDLUA", ' SHELLEXEC "true"'])
def test_lua_and_shell_commands_are_refused(line, folder, capsys):
    assert sjasmplus(folder, line + "\n", "-o", "a.bin") == 1
    assert "runs no Lua and no shell command" in capsys.readouterr().err
