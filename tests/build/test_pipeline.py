"""The command line, Python and test files ask the same of one pipeline."""

import pytest

import xasm
from xasm.build.options import options_of
from xasm.build.request import Request
from xasm.cli.main import run

SUMMED = " SECTION BOOT\n DB 1\n DS 2\nSUM: CHECKSUM SUM, 100H, 103H\n"


def test_an_option_means_the_same_in_all_three(folder):
    (folder / "a.z80").write_text(SUMMED)
    assert run(["zilog", "a.z80", "--region", "BOOT=100H:16", "--fill", "0FFH", "-o", "a.bin"]) == 0
    total = (folder / "a.bin").read_bytes()[-1]
    assert xasm.assemble("zilog", "a.z80", regions={"BOOT": (0x100, 16)}).segments()[-1][1][-1] != total
    assert (
        xasm.assemble("zilog", "a.z80", regions={"BOOT": (0x100, 16)}, fill=0xFF).segments()[-1][1][-1]
        == total
    )
    (folder / "a.z80").write_text(SUMMED + "GET: LD A,(SUM)\n RET\n")
    settings = 'version = 1\nlanguage = "zilog"\nsources = ["a.z80"]\nfill = 0xFF\n'
    settings += "regions = { BOOT = [0x100, 16] }\n"
    (folder / "a.toml").write_text(
        f'{settings}[[test]]\nname = "sum"\ncall = "GET"\nexpect = {{ A = {total} }}\n'
    )
    assert run(["test", "a.toml"]) == 0


def test_every_option_is_one_of_a_request_or_names_an_output():
    outputs = {
        "output",
        "space",
        "listing",
        "map",
        "call_tree",
        "merges",
        "sym",
        "debug",
        "sld",
        "noice",
        "deps",
        "report",
    }
    chips = {"base", "pad", "split", "slice", "width", "address_pins", "data_pins"}
    common = {each.name for each in options_of("zilog") if not each.languages}
    assert common - outputs - chips == set(Request._fields) - {"language", "extras"}


def test_cpu_is_another_name_for_target():
    assert (
        xasm.assemble_text("stoic", "'GO : 1 2 + = ; GO", cpu="m6809").target
        == xasm.Machine("m6809").description.name
    )


def test_warnings_can_be_errors():
    with pytest.raises(xasm.AssemblyError, match="error: look"):
        xasm.assemble_text("zilog", ' WARNING "look"\n', werror=True)


def test_a_build_with_errors_gives_what_it_has():
    texts = {
        "main.z80": ' ORG 100H\nA1: LD A,B,C\n INCLUDE "lib.z80"\nA3: JP NOWHERE\nA4:\n',
        "lib.z80": "A2: DS 4\n",
    }
    result = xasm.try_assemble("zilog", "main.z80", texts=texts)
    assert result.image is None
    assert [(each.file, each.line) for each in result.errors] == [("main.z80", 2), ("main.z80", 4)]
    assert dict(result.partial.symbols) == {"A1": 0x100, "A2": 0x100, "A3": 0x104, "A4": 0x107}


def test_an_error_in_an_object_points_at_its_token(folder, capsys):
    (folder / "a.z80").write_text(" EXTRN FAR\nFARTHER: JP FAR ; FAR\n")
    assert run(["zilog", "-c", "a.z80", "-o", "a.xo"]) == 0
    assert run(["link", "a.xo", "-o", "a.hex"]) == 1
    assert capsys.readouterr().err.startswith(("a.z80:1:8: error", "a.z80:2:13: error"))
