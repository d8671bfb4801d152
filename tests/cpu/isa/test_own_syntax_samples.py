"""The Hack, PDP-8 and J1 samples, beyond their golden files."""

import re
import subprocess
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import ROOT, peer, run_xasm
from xasm import assemble, assemble_text
from xasm.cpu.loading import load_description
from xasm.ir.image import Image
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble

PROGRAMS = {"hack": "gcd.asm", "pdp8": "powers.pal", "j1": "fibonacci.fs"}


def target(name):
    return str(ROOT / "samples" / name / f"{name}.isa")


def words(image):
    return {
        start + index: word
        for start, data in image.segments()
        for index, word in enumerate(image.space().unpack(data))
    }


def operates():
    """Every combination of each group, in both orders."""
    rotations = ["", "RAR", "RAL", "RTR", "RTL", "BSW"]
    groups = [
        [*(["", each] for each in ("CLA", "CLL", "CMA", "CML", "IAC")), rotations],
        [["", each] for each in ("SMA", "SZA", "SNL", "CLA", "HLT")],
        [["", each] for each in ("SPA", "SNA", "SZL", "SKP", "CLA", "HLT")],
    ]
    chosen = [list(filter(None, each)) or ["NOP"] for group in groups for each in product(*group)]
    return "*200\n" + "".join(f" {' '.join(each)}; {' '.join(each[::-1])}\n" for each in chosen) + "$\n"


@pytest.mark.parametrize(
    "source", [(ROOT / "samples/pdp8/powers.pal").read_text(), operates()], ids=["sample", "operates"]
)
def test_the_pdp8_agrees_with_palbart(folder, source):
    (folder / "a.pal").write_text(source)
    subprocess.run([peer("palbart"), "a.pal"], check=True, capture_output=True)
    listed = re.findall(r"(?m)^[ \d]{5} (\d{5})[ *] (\d{4})", (folder / "a.lst").read_text())
    assert words(assemble("asm", "a.pal", target=target("pdp8"))) == {
        int(at, 8): int(word, 8) for at, word in listed
    }


@pytest.mark.parametrize("name", PROGRAMS)
@settings(max_examples=5)
@given(st.lists(st.integers(0, 0xFFFF), min_size=40, max_size=40))
def test_any_words_disassemble_to_source_that_gives_them_back(name, values):
    description = load_description(target(name))
    space = description.code_space
    image = Image(
        [*description.spaces.values()],
        {space.name: [(0, space.pack(each >> 16 - space.width for each in values))]},
    )
    source = disassemble(image, choose_syntax(description))
    assert assemble_text("asm", source, target=target(name)).segments() == image.segments()


@pytest.mark.parametrize("name", PROGRAMS)
def test_memos_change_nothing(name, monkeypatch):
    arguments = (
        "asm",
        "--target",
        target(name),
        ROOT / "samples" / name / PROGRAMS[name],
        "-f",
        "bin",
        "-o",
        "-",
    )
    first = run_xasm(*arguments).stdout
    monkeypatch.setenv("XASM_NO_MEMOS", "1")
    assert first
    assert run_xasm(*arguments).stdout == first
