"""SLD and NoICE files."""

import subprocess

from tests.support import peer
from xasm.cli.main import run

MAIN = """\
        ORG 8000H
        INCLUDE "two.inc"
SIZE    EQU 10000H
MAIN:   TWO
.loop:  LD A,1      ; LOGPOINT ${A}
        ; ASSERTION A == 1

        JR .loop
        IF 0
        ; ASSERTION never
        NOP
        ENDIF
TEXT:   DB "; WPMEM"
COUNT:  DS 1        ; WPMEM
"""


def written(folder, source, option, *options):
    (folder / "main.z80").write_text(source)
    (folder / "two.inc").write_text("TWO     MACRO\n        NOP ; ASSERTION B\n        NOP\n        ENDM\n")
    assert run(["zilog", "main.z80", "-o", "main.hex", option, "main.txt", *options]) == 0
    return (folder / "main.txt").read_text().splitlines()


def test_sld_has_labels_instructions_and_dezogs_comments(folder):
    assert written(folder, MAIN, "--sld") == [
        "|SLD.data.version|1",
        "||K|KEYWORDS|WPMEM,LOGPOINT,ASSERTION",
        "main.z80|1||0|-1|-1|Z|pages.size:65536,pages.count:32,slots.count:1,slots.adr:0",
        "main.z80|3||0|-1|65536|L|,SIZE,,+equ",
        "main.z80|4||0|0|32768|L|,MAIN,",
        "main.z80|4|two.inc|2|0|32768|T|",
        "main.z80|4|two.inc|3|0|32769|T|",
        "main.z80|5||0|0|32770|L|,MAIN,loop",
        "main.z80|5||0|0|32770|T|",
        "main.z80|8||0|0|32772|T|",
        "main.z80|13||0|0|32774|L|,TEXT,",
        "main.z80|14||0|0|32781|L|,COUNT,",
        "main.z80|5||0|0|32770|K|; LOGPOINT ${A}",
        "main.z80|6||0|0|32772|K|; ASSERTION A == 1",
        "main.z80|14||0|0|32781|K|; WPMEM",
        "main.z80|4|two.inc|2|0|32768|K|; ASSERTION B",
    ]


def test_sld_follows_the_pages_of_a_device(folder):
    source = " DEVICE ZXSPECTRUM128\n ORG $8000\n nop\n SLOT 3\n PAGE 6\n ORG $C000\n"
    source += " MODULE m\nfar: ret\n ENDMODULE\n"
    assert written(folder, source, "--sld", "--dialect", "sjasmplus")[2:] == [
        "main.z80|1||0|-1|-1|Z|pages.size:16384,pages.count:8,slots.count:4,slots.adr:0,16384,32768,49152",
        "main.z80|3||0|2|32768|T|",
        "main.z80|8||0|6|49152|L|m,far,",
        "main.z80|8||0|6|49152|T|",
    ]


def test_sld_refuses_another_kind_of_memory(folder, capsys):
    (folder / "a.a86").write_text(" NOP\n")
    assert run(["asm86", "a.a86", "-o", "a.hex", "--sld", "a.sld"]) == 2
    assert "64 KiB of bytes" in capsys.readouterr().err and not (folder / "a.hex").exists()


def test_noice_has_symbols_and_lines(folder):
    assert written(folder, MAIN, "--noice") == [
        *("DEF MAIN 0x8000", "DEF MAIN.loop 0x8002", "DEF TEXT 0x8006", "DEF COUNT 0x800D"),
        *("FILE main.z80", "LINE 4 0x8000", "LINE 5 0x8002", "LINE 8 0x8004"),
    ]


def test_noice_symbols_are_those_of_sdccs_linker(folder):
    (folder / "p.s").write_text(" .area X (ABS)\n .org 0x1AB\none:: nop\ntwo:: ret\n")
    subprocess.run([peer("sdasz80"), "-o", "p.s"], check=True)
    subprocess.run([peer("sdldz80"), "-ij", "p.ihx", "p.rel"], check=True, capture_output=True)
    theirs = [row for row in (folder / "p.noi").read_text().splitlines() if row[4:7] in ("one", "two")]
    assert written(folder, " ORG 1ABH\none: NOP\ntwo: RET\n", "--noice")[:2] == theirs
