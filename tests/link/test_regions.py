"""Regions, banks and checksums."""

import binascii
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import peer
from xasm.cli.main import run

BANKED = """
        REGION  CODE,0,8
        REGION  PAGED,0C000H,4000H,8,10000H
        GLOBAL  HOME
        EXTERNAL FARTHER
HOME:   DB      FAR.BANK,FARTHER.BANK,HOME.BANK
        DW      FAR,FARTHER
        BANK    PAGED,2
FAR:    JP      FAR
"""
OTHER = """
        GLOBAL  FARTHER
        BANK    PAGED,2
        RET
        BANK    PAGED,5
        ORG     0FFFEH
FARTHER: JR     FARTHER
"""


def errors(source, **options):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("zilog", source, **options)
    return [(each.line, each.message) for each in caught.value.diagnostics]


@pytest.mark.parametrize("through_objects", [False, True])
def test_banks_share_addresses_and_are_stored_apart(folder, through_objects):
    files = []
    for name, text in (("a", BANKED), ("b", OTHER)):
        (folder / f"{name}.z80").write_text(text)
        assert run(["zilog", f"{name}.z80", "-c", "-o", f"{name}.xo"]) == 0
        files.append(f"{name}.xo" if through_objects else f"{name}.z80")
    assert [(at, data.hex(" ")) for at, data in xasm.assemble("zilog", files).segments()] == [
        (0, "02 05 00 00 c0 fe ff"),
        (0x18000, "c3 00 c0 c9"),
        (0x27FFE, "18 fe"),
    ]
    assert run(["zilog", *files, "-o", "rom.bin", "--split", "0x4000", "--map", "rom.map"]) == 0
    assert (folder / "rom.6.bin").read_bytes()[:4].hex() == "c300c0c9"
    rows = [line.split() for line in (folder / "rom.map").read_text().splitlines()]
    assert ["PAGED", "2", "C000", "18000", "4", "16380"] in rows


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        (
            " REGION CODE,0,4\n DS 3\n DW 1\n DB 2,3",
            3,
            "the region CODE, 0000H to 0003H, overflows by 3 bytes",
        ),
        (" REGION ROM,0,2\n ORG 1\n NOP\n NOP", 4, "the region ROM, 0000H to 0001H, overflows by 1 byte"),
        (
            " REGION P,0C000H,4000H,2\n BANK P,1\n DS 4000H\n JP 0",
            4,
            "bank 1 of P, C000H to FFFFH, overflows by 3 bytes",
        ),
        (" REGION P,8,8,2\n BANK P,2\n NOP", 2, "P has banks 0 to 1, not 2"),
        (" REGION P,8,8,2\n BANK P,1\n ORG 7\n NOP", 3, "bank 1 of P, 0008H to 000FH, does not hold 0007H"),
        (" BANK P,0\n NOP", 1, "no region is named P"),
        (" BANK 1", 1, "the statement is incomplete"),
        (" REGION P,0,8\n REGION P,0,9", 2, "the region P is declared already, with other values"),
        (" REGION P,0,0", 1, "a region has at least one word and one bank, and no negative address"),
        (" REGION P,8,8,2,0\n NOP\n BANK P,0\n NOP", 4, "this overlaps what <text>:2 put at 0000H"),
        (" CHECKSUM CRC16,0,1", 1, "no checksum is named CRC16"),
        (" CHECKSUM SUM,1,1", 1, "the range from 0001H up to 0001H is empty, or outside memory"),
        (" CHECKSUM SUM,0,LATER", 1, "undefined symbol LATER"),
        (
            " CHECKSUM SUM,0,2\n CHECKSUM XOR,0,2",
            1,
            "this checksum covers another that depends on it, so neither has a value",
        ),
        (
            " REGION P,0,8000H,9000\n CHECKSUM SUM,0,10000000H",
            2,
            "the checksums cover more than the limit of 16,777,216 words",
        ),
    ],
)
def test_errors(source, line, message):
    assert errors(source) == [(line, message)]


def test_regions_from_the_command_line(folder, capsys):
    (folder / "a.z80").write_text(" ALIGN 2\n DW $,V\n DSEG\nV: DS 5")
    build = ["zilog", "a.z80", "-o", "a.hex", "--region", "code=0x100:4", "--region"]
    assert run([*build, "data=8000H:5"]) == 0
    assert (folder / "a.hex").read_text().startswith(":0401000000010080")
    assert run([*build, "data=8000H:3"]) == 1
    assert "the region DATA, 8000H to 8002H, overflows by 2 bytes" in capsys.readouterr().err
    assert run([*build, "data=8000H"]) == 2


def test_the_new_words_are_still_labels_in_column_1():
    image = xasm.assemble_text("zilog", "CHECKSUM XOR A\nBANK\nREGION JP BANK")
    assert image.segments() == [(0, b"\xaf\xc3\x01\x00")]


@pytest.mark.parametrize(
    ("kind", "check"),
    [
        ("SUM", "DD"),
        ("SUM16", "01DD"),
        ("SUM32", "000001DD"),
        ("ZEROSUM", "23"),
        ("XOR", "31"),
        ("CRC8_SMBUS", "F4"),
        ("CRC8_MAXIM", "A1"),
        ("CRC16_XMODEM", "31C3"),
        ("CRC16_CCITT_FALSE", "29B1"),
        ("CRC16_KERMIT", "2189"),
        ("CRC16_ARC", "BB3D"),
        ("CRC16_MODBUS", "4B37"),
        ("CRC32", "CBF43926"),
    ],
)
def test_the_published_check_values(kind, check):
    image = xasm.assemble_text("zilog", f" DB '123456789'\n CHECKSUM {kind},0,$")
    assert image.segments()[0][1][9:][::-1].hex().upper() == check


@given(st.binary(min_size=1, max_size=40))
def test_crc_agrees_with_binascii(data):
    source = f" CHECKSUM CRC16_XMODEM,2,LAST\n DB {','.join(map(str, data))}\nLAST:"
    field = xasm.assemble_text("zilog", source).segments()[0][1][:2]
    assert int.from_bytes(field, "little") == binascii.crc_hqx(data, 0)


def test_gaps_are_filled_and_an_inner_field_comes_first(folder):
    source = " CHECKSUM ZEROSUM,0,32\n JP LAST\n DS 5\n ORG 28\nLAST: CHECKSUM CRC32,1,$"
    (folder / "a.z80").write_text(source)
    assert run(["zilog", "a.z80", "-o", "a.hex", "--fill", "0xFF", "-l", "a.lst"]) == 0

    def srec_cat(*steps):
        command = [peer("srec_cat"), "a.hex", "-intel", *steps, "-o", "-", "-binary"]
        return subprocess.run(command, check=True, capture_output=True).stdout

    rom = srec_cat()
    assert (len(rom), sum(rom) % 256, rom[4:28]) == (32, 0, b"\xff" * 24)
    assert srec_cat("-crop", "1", "28", "-crc32-l-e", "28")[28:] == rom[28:]
    assert rom[28:].hex().upper() in (folder / "a.lst").read_text().replace(" ", "")


def test_a_checksum_in_a_bank_covers_that_bank():
    bank = " BANK P,{0}\n DB {0},10\n CHECKSUM SUM,8,$\n"
    image = xasm.assemble_text(
        "zilog", " REGION P,8,3,2\n CHECKSUM SUM,8,14\n" + bank.format(0) + bank.format(1)
    )
    assert image.segments() == [(0, bytes([42])), (8, bytes([0, 10, 10, 1, 10, 11]))]
