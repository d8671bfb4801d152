"""Intel HEX and S-records."""

import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import peer, run_xasm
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


@pytest.mark.parametrize(
    ("text", "segments", "entry"),
    [
        (":01011000AA44\r\n:00011000EF\r\n\x1a", [(0x110, b"\xaa")], 0x110),
        ("# made by hand\n:01011000AA44\n:00000001FF\nSYMBOLS\n", [(0x110, b"\xaa")], None),
        (":01011000AA44\n:00000001FF\n\x1a\x1a:01011100BB32\n:00000001FF\n", [(0x110, b"\xaa\xbb")], None),
        (":020000021000EC\n:02FFFF00AABB9B\n:00000001FF\n", [(0x10000, b"\xbb"), (0x1FFFF, b"\xaa")], None),
        (
            "; two\nS1040110AA40\nS5030001FB\nS9030110EB\nS1040111BB2E\nS5030001FB\n",
            [(0x110, b"\xaa\xbb")],
            0x110,
        ),
    ],
)
def test_what_other_tools_write(folder, text, segments, entry):
    (folder / "a.hex").write_bytes(text.encode())
    image = read_image("a.hex", [SPACE])
    assert (image.segments(), image.entry) == (segments, entry)


def test_a_lost_s_record_is_found_by_the_count(folder):
    (folder / "a.s19").write_text("S1040110AA40\nS5030002FA\n")
    with pytest.raises(
        xasm.AssemblyError, match=":2:5: error: the count says 2 data records, and there are 1"
    ):
        read_image("a.s19", [SPACE])


@pytest.mark.parametrize(("name", "kinds"), [("a.s19", "019"), ("a.s28", "028"), ("a.s37", "037")])
def test_the_name_of_an_s_record_file_gives_its_address_size(folder, name, kinds):
    (folder / "a.z80").write_text(" ORG 110H\n DB 0AAH\n")
    run_xasm("zilog", "a.z80", "-o", name)
    assert "".join(line[1] for line in (folder / name).read_text().split()) == kinds
    dump = subprocess.run([peer("srec_cat"), name, "-o", "-", "-intel"], capture_output=True, check=True)
    assert b":01011000AA44" in dump.stdout
