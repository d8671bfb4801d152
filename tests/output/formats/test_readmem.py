"""Reading the files of $readmemh and $readmemb."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import run_xasm
from xasm.ir.image import Image
from xasm.ir.space import Space
from xasm.output.formats.images import FORMATS
from xasm.output.formats.reading import read_image

BYTES = Space("memory", 8, 32)


def segments(folder, text, space=BYTES, origin=None):
    (folder / "a.memh").write_bytes(text.encode())
    return [(at, data.hex()) for at, data in read_image("a.memh", [space], origin).segments()]


@pytest.mark.parametrize(
    ("text", "space", "origin", "expected"),
    [
        ("\ufeff1 /* 2\r\n3 */ f_F // 4\r\n@1_0 7\x1a", BYTES, None, [(0, "01ff"), (0x10, "07")]),
        ("00000013 6f\n@4 1", BYTES, None, [(0, "130000006f000000"), (0x10, "01000000")]),
        ("1234", BYTES._replace(order="big"), None, [(0, "1234")]),
        ("@2 7FF 1", Space("memory", 11, 8), None, [(2, "ff070100")]),
        ("01 @4 02", BYTES, 0x8000, [(0x8000, "01"), (0x8004, "02")]),
        ("@8004 02", BYTES, 0x8000, [(0x8004, "02")]),
    ],
)
def test_what_a_file_holds(folder, text, space, origin, expected):
    assert segments(folder, text, space, origin) == expected


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("00\n 1G", "2:3: error: 'G' is not a hexadecimal digit"),
        ("00 xx", "1:4: error: 'x' is an unknown value"),
        ("00 1FF", "1:4: error: this number has more than the 8 bits"),
        ("00\n@ 1", "2:2: error: an address must follow the @"),
        ("00\n  /* 1", "2:3: error: the comment is never closed"),
        ("00 01\n@1 02", "2:1: error: address 0001H is loaded on line 1 already"),
        ("@FFFFFFFF 1\n2", "2:1: error: address 100000000H is outside"),
    ],
)
def test_a_damaged_file(folder, text, error):
    with pytest.raises(xasm.AssemblyError, match=error):
        segments(folder, text)


@given(st.integers(1, 72), st.sampled_from(["little", "big"]), st.sampled_from(["memh", "memb"]), st.data())
def test_what_xasm_writes_reads_back(tmp_path, width, order, name, data):
    space = Space("memory", width, 8, order)
    words = space.pack(data.draw(st.lists(st.integers(0, (1 << width) - 1), min_size=1, max_size=9)))
    path = tmp_path / f"a.{name}"
    path.write_bytes(FORMATS[name].write(Image([space], {"memory": [(0, words)]}), space, 0))
    assert read_image(str(path), [space]).segments() == [(0, words)]


def test_it_runs_and_disassembles(folder):
    (folder / "a.memh").write_text("3e 21 d3 01\n76\n")
    assert run_xasm("run", "a.memh", "--engine", "python").stdout == b"!"
    assert b"HALT" in run_xasm("dis", "a.memh").stdout
