"""Intel HEX and S-records."""

import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import peer
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.intel_hex import write_hex
from xasm.output.formats.reading import read_image
from xasm.output.formats.srecord import write_srec

SPACE = Space("memory", 8, 20)
WRITERS = {"-intel": write_hex, "-motorola": lambda image: write_srec(image, SPACE)}


@st.composite
def images(draw):
    segments, address = [], 0
    for gap, data in draw(
        st.lists(st.tuples(st.integers(1, 70000), st.binary(min_size=1, max_size=60)), max_size=4)
    ):
        segments.append((address + gap, data))
        address += gap + len(data)
    return Image([SPACE], {"memory": segments}, entry=draw(st.none() | st.integers(1, 0xFFFFF)))


@pytest.mark.parametrize("kind", WRITERS)
@given(image=images())
def test_what_we_write_reads_back(kind, image, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "round.txt"
    path.write_bytes(WRITERS[kind](image))
    again = read_image(str(path), [SPACE])
    assert (again.segments(), again.entry) == (image.segments(), image.entry)


@pytest.mark.parametrize("kind", WRITERS)
def test_srec_cat_reads_the_same_image(kind, folder):
    segments = [(3, bytes(range(40))), (0xFFF5, bytes(range(100, 130))), (0x20000, b"\xff")]
    (folder / "image").write_bytes(WRITERS[kind](Image([SPACE], {"memory": segments}, entry=3)))
    subprocess.run([peer("srec_cat"), "image", kind, "-o", "image.bin", "-binary"], check=True)
    expected = bytearray(0x20001)
    for start, data in segments:
        expected[start : start + len(data)] = data
    assert (folder / "image.bin").read_bytes() == expected


def test_the_text_of_hex():
    image = xasm.assemble_text("zilog", " ORG 100H\n DS 17,0AAH\n DS 2\n END 100H")
    assert write_hex(image).decode().split("\n") == [
        ":10010000" + "AA" * 16 + "4F",
        ":01011000AA44",
        ":00010001FE",
        "",
    ]


def test_hex_as_people_save_it(folder):
    (folder / "a.hex").write_bytes(b"\xef\xbb\xbf:01011000aa44  \r\n\r\n:00000001FF\r\n\x1a\x1a")
    assert read_image("a.hex", [SPACE]).segments() == [(0x110, b"\xaa")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (":01011000AA45\n:00000001FF\n", ":1:12: error: wrong checksum"),
        (":01011000AA44\n", ":1:1: error: the end record is missing"),
        ("", "the end record is missing"),
        (":01011000AG44\n", ":1:11: error: 'G' is not"),
        (":02011000AA44\n", "length does not match"),
        (":01011000AA44\n:01011000AA44\n:00000001FF\n", ":2:1: error: address 0110H is loaded on line 1"),
        (":00000001FF\n:01011000AA44\n", ":2:1: error: the end record is missing"),
        (":020000040010EA\n:01011000AA44\n:00000001FF\n", ":2:1: error: address 100110H is outside"),
        (" LD A,B\n", "not Intel HEX"),
        ("S1040003AA00\n", "wrong checksum"),
    ],
)
def test_damaged_files_are_refused(text, message, folder):
    (folder / "a.hex").write_text(text)
    with pytest.raises(xasm.AssemblyError, match=message):
        read_image("a.hex", [SPACE])
