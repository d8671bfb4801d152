"""What the Python interface makes of the arguments that people give it."""

import pytest

import xasm
from xasm.cli.main import run


def test_one_include_folder_needs_no_list(tmp_path):
    (tmp_path / "part.inc").write_text(" DB 7\n")
    for folder in (tmp_path, str(tmp_path)):
        assert xasm.assemble_text("zilog", " INCLUDE part.inc", include=folder).segments() == [(0, b"\7")]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"org": -1}, ValueError),
        ({"sections": {"CODE": -1}}, ValueError),
        ({"defines": {"X": 1.5}}, TypeError),
    ],
)
def test_numbers_that_make_no_sense(options, error):
    with pytest.raises(error):
        xasm.assemble_text("zilog", " NOP", **options)


def test_an_object_for_another_processor(folder):
    (folder / "a.z80").write_text(" NOP\n")
    assert run(["zilog", "-c", "a.z80", "-o", "a.xo"]) == 0
    with pytest.raises(xasm.AssemblyError, match="for the z80, not the m6809"):
        xasm.assemble("m6809", "a.xo")


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_machine_loads_a_file_and_takes_a_limit_like_1e6(tmp_path, engine):
    (tmp_path / "a.bin").write_bytes(b"\x3e\x41\xd3\x01\x76")
    machine = xasm.Machine("z80", engine=engine)
    machine.load(tmp_path / "a.bin")
    assert machine.run(max_cycles=1e6).output == b"A"


def test_a_raw_image_under_another_name(tmp_path):
    (tmp_path / "a.img").write_bytes(b"\x3e\x41\xd3\x01\x76")
    with pytest.raises(xasm.AssemblyError, match="a raw image's name ends in one of"):
        xasm.Machine("z80", engine="python").load(tmp_path / "a.img")
