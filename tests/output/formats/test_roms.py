"""Formats for FPGAs, and images cut into chips."""

import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import peer
from xasm.cli.main import run
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.chips import ChipOptions, cut

TWELVE = """isa 1 processor twelve space memory { width 12, address 12, big }
instruction "NOP" bits 0x000"""


@pytest.fixture
def build(folder):
    def build(source, *options, status=0):
        (folder / "a.asm").write_text(source)
        (folder / "twelve.isa").write_text(TWELVE)
        target = [] if "--target" in options else ["--target", "z80"]
        assert run(["asm", "a.asm", *target, *options]) == status
        made = sorted(path for path in folder.iterdir() if path.name not in ("a.asm", "twelve.isa"))
        return {path.name: path.read_bytes() for path in made}

    return build


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("memh", "000\nABC\n005\n"),
        ("memb", "000000000000\n101010111100\n000000000101\n"),
        ("coe", "memory_initialization_radix=16;\nmemory_initialization_vector=\n000,\nABC,\n005;\n"),
        ("logisim", "v2.0 raw\n\n000 ABC 005\n"),
        (
            "mif",
            "DEPTH = 3;\nWIDTH = 12;\nADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT\nBEGIN\n"
            "0000 : 000;\n0001 : ABC;\n0002 : 005;\nEND;\n",
        ),
    ],
)
def test_a_memory_file_starts_at_address_0(build, name, text):
    files = build(" ORG 1\n DW 0ABCH,5", "--target", "twelve.isa", "-o", f"a.{name}")
    assert files == {f"a.{name}": text.encode()}


@pytest.mark.parametrize("name", ["memh", "memb"])
def test_icarus_verilog_loads_the_words_at_their_addresses(build, folder, name):
    source = " ORG 2\n DW 0ABCH,5\n ORG 6\n DW 0FFFH"
    build(source, "--target", "twelve.isa", "-f", name, "-o", "rom", "--pad", "8", "--fill", "7")
    (folder / "bench.v").write_text(
        f'module bench; reg [11:0] rom [0:7]; integer i; initial begin $read{name}("rom", rom);'
        ' for (i = 0; i < 8; i = i + 1) $display("%h", rom[i]); end endmodule'
    )
    subprocess.run([peer("iverilog"), "-o", "bench", "bench.v"], check=True)
    shown = subprocess.run([peer("vvp"), "bench"], check=True, capture_output=True, text=True)
    assert shown.stdout.split() == ["007", "007", "abc", "005", "007", "007", "fff", "007"]


@pytest.mark.parametrize(("name", "flag"), [("mif", "-mif"), ("logisim", "-logisim"), ("memh", "-vmem")])
def test_srecord_reads_the_same_bytes(build, folder, name, flag):
    build(" DB " + ",".join(map(str, range(200, 220))), "-f", name, "-o", "rom")
    read = subprocess.run([peer("srec_cat"), "rom", flag, "-o", "-", "-binary"], capture_output=True)
    assert read.stdout == bytes(range(200, 220)), read.stderr


def test_slice_0_is_least_significant(build):
    files = build(" DW 0ABCH,123H", "--target", "twelve.isa", "-o", "rom.bin", "--slice", "8")
    assert files == {"rom.0.bin": b"\xbc\x23", "rom.1.bin": b"\x0a\x01"}


def test_even_and_odd_chips_of_a_wide_bus(build):
    options = ["--width", "16", "--slice", "8", "--split", "2", "--fill", "0xFF", "--deps", "rom.d"]
    files = build(" ORG 0F000H\n DB 1,2,3,4,5", "-o", "rom.bin", *options)
    assert b"rom.1.1.bin: a.asm" in files.pop("rom.d")
    assert files == {
        "rom.0.0.bin": b"\1\3",
        "rom.0.1.bin": b"\2\4",
        "rom.1.0.bin": b"\5\xff",
        "rom.1.1.bin": b"\xff\xff",
    }


def test_a_padded_chip_starts_at_its_own_address_0_and_leaves_out_ram(build):
    files = build(" ORG 0F001H\n DB 1\n ORG 8000H\n DS 9", "-o", "rom.hex", "--pad", "4")
    assert files == {"rom.hex": b":0400000000010000FB\n:00000001FF\n"}


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--pad 2", 1, "a.asm:3:5: error: the ROM at 0004H to 0005H overflows by 3 bytes"),
        ("--base 5", 1, "a.asm:2:5: error: this is at 0004H, below the ROM, which starts at 0005H"),
        ("--slice 0", 2, "--slice must be at least 1"),
        ("--width 12", 2, "multiple of the word"),
        ("--pad 12 --split 8", 2, "not a whole number of chips"),
        ("--pad 4096 --split 1", 2, "more than 1,024 files"),
        ("--pad 0x100000000", 1, "larger than the limit"),
        ("--pad 8 -f com", 2, "not for ROM chips"),
        ("--slice 4 -o -", 2, "several files"),
        ("--slice 4 --sym rom.1.bin", 2, "would overwrite"),
        ("--slice 4 -c", 2, "-c does not link"),
        ("--width 128 -f logisim", 2, "at most 64 bits"),
    ],
)
def test_a_refusal_writes_nothing(build, capsys, options, status, message):
    assert not build(" ORG 4\n DB 1,2\n DB 3,4,5", "-o", "rom.bin", *options.split(), status=status)
    assert message in capsys.readouterr().err


def test_one_chip_that_cannot_be_written_stops_all(folder):
    (folder / "a.asm").write_text(" DB 1")
    (folder / "rom.1.bin").mkdir()
    assert run(["zilog", "a.asm", "-o", "rom.bin", "--slice", "4"]) == 1
    assert not (folder / "rom.0.bin").exists()


@given(
    st.data(), st.integers(1, 70), st.integers(1, 16), st.integers(1, 9), st.sampled_from(["little", "big"])
)
def test_chips_recombine_to_the_image(data, width, bits, depth, order):
    words = data.draw(st.lists(st.integers(0, (1 << width) - 1), min_size=1, max_size=12))
    space = Space("rom", width, 8, order)
    image = Image([space], {"rom": [(0, space.pack(words))]})
    joined = [0] * (len(words) + -len(words) % depth)
    for chip in cut(image, space, 0, ChipOptions(slice=bits, split=depth)):
        for offset, word in enumerate(chip.space.unpack(chip.image().segments()[0][1])):
            joined[chip.numbers[0] * depth + offset] |= word << chip.numbers[1] * bits
    assert joined == words + [0] * (-len(words) % depth)
