"""`xasm zilog --escapes`."""

import subprocess

import xasm
from tests.support import peer, run_xasm


def test_strings_agree_with_pasmo(folder):
    (folder / "a.z80").write_text(r""" DB "a\r\n\tb\\n\x41\101\0",1 ; it's \n""" + '\n LD A,"\\n"\n')
    subprocess.run([peer("pasmo"), "a.z80", "theirs.bin"], check=True)
    assert run_xasm("zilog", "--escapes", "--werror", "a.z80", "-o", "ours.bin").returncode == 0
    assert (folder / "ours.bin").read_bytes() == (folder / "theirs.bin").read_bytes()


def test_single_quotes_and_other_backslashes():
    image = xasm.assemble_text("zilog", "CR EQU '\\r'\n DB CR,'it''s\\e','\\q'", escapes=True)
    assert image.segments() == [(0, b"\rit's\x1b\\q")]
