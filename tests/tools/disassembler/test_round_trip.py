"""Whatever the bytes, the disassembly assembles to them again."""

import random
import subprocess

import pytest

import xasm
from tests.support import peer, shared
from xasm.cpu.loading import load_description, shipped_targets
from xasm.ir.image import Image
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble

SYNTAXES = [(target, None) for target in shipped_targets()] + [("z80", "z80stoic")]


def random_image(target, seed, count):
    spaces = [space for space in load_description(target).spaces.values() if not space.ports]
    chance, code = random.Random(seed), spaces[0]

    def words(space, count):
        return space.pack(chance.getrandbits(space.width) for _ in range(count))

    # At both ends of memory, where relative jumps wrap.
    contents = {code.name: [(0, words(code, count)), (code.size - 64, words(code, 64))]}
    contents |= {space.name: [(1, words(space, 9))] for space in spaces[1:] if space.hex_base}
    return Image(spaces, contents)


@pytest.mark.parametrize(("target", "language"), SYNTAXES)
@pytest.mark.parametrize("entries", [(), range(0, 300, 7)], ids=["sweep", "follow"])
def test_random_words(target, language, entries):
    image = random_image(target, 1, 300 if entries else 500)
    syntax = choose_syntax(load_description(target), language)
    again = xasm.assemble_text(syntax.language, disassemble(image, syntax, entries), target=target)
    for space in image.spaces:
        assert again.segments(space.name) == image.segments(space.name)
    instructions = [
        each
        for section in again.modules[0].sections
        for each in section.fragments()
        if each.cycles is not None
    ]
    assert instructions, "everything came out as data"


@pytest.mark.parametrize("language", ["zilog", "z80stoic"])
def test_every_documented_z80_instruction_comes_out_as_an_instruction(language):
    rows = [line.split("\t") for line in shared("vectors/z80-forms.tsv").read_text().splitlines()[1:]]
    data = b"".join(bytes.fromhex(row[2]) for row in rows)
    description = load_description("z80")
    image = Image([description.code_space], {"memory": [(0x1000, data)]})
    again = xasm.assemble_text(language, disassemble(image, choose_syntax(description, language)))
    fragments = [each for section in again.modules[0].sections for each in section.fragments()]
    assert len(fragments) >= len(rows) > 800
    assert [each.data.hex() for each in fragments if each.cycles is None] == []
    assert again.segments() == image.segments()


def test_pasmo_assembles_the_disassembly_of_a_real_program(folder):
    names = ("queens_main", "queens", "support")
    image = xasm.assemble("zilog", [shared(f"listings/{name}.z80") for name in names])
    (folder / "a.z80").write_text(disassemble(image, choose_syntax(load_description("z80")), [0]))
    subprocess.run([peer("pasmo"), "a.z80", "a.bin"], check=True)
    made = (folder / "a.bin").read_bytes()
    assert len(image.segments()[0][1]) > 100
    for start, data in image.segments():
        assert made[start : start + len(data)] == data


def test_8086_jumps_above_64_kib_stay_instructions():
    image = xasm.assemble_text("asm86", " CSEG 0F000H\n ORG 100H\nS: CALL P\n JMP 2000H\nP: RET\n END S")
    text = disassemble(image, choose_syntax(load_description("i8086")))
    assert "CALL    LF0106 " in text
    assert "JMP     NEAR PTR 2000H " in text
    assert xasm.assemble_text("asm86", text).segments() == image.segments()
