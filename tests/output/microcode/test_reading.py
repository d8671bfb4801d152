"""Disassembling and listing microcode, and cutting it into ROMs."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.output.microcode.programs import any_statement
from tests.support import ROOT, run_xasm, shared
from xasm.cpu.loading import load_description
from xasm.output.microcode.source import disassemble


def contents(image):
    return image.entry, [image.segments(space.name) for space in image.spaces]


def round_trip(image, target="lfu"):
    text = disassemble(image, load_description(str(target)), {})
    assert contents(xasm.assemble_text("alps", text, target=target)) == contents(image)
    return text


def test_every_assembled_word_disassembles_to_a_statement_that_gives_it_again():
    rng, accepted = random.Random(5), []
    lines = [f"{any_statement(rng)} ;" for _ in range(1200)]
    for start in range(0, len(lines), 40):
        batch, wrong = lines[start : start + 40], ()
        try:
            xasm.assemble_text("alps", "\n".join(batch))
        except xasm.AssemblyError as error:
            wrong = {each.line for each in error.diagnostics}
        accepted += (line for number, line in enumerate(batch, 1) if number not in wrong)
    assert len(accepted) > 600
    assert "WORD" not in round_trip(xasm.assemble_text("alps", "\n".join(accepted)))


@given(st.lists(st.integers(0, 2**80 - 1), min_size=1, max_size=4))
def test_any_bits_survive(words):
    round_trip(xasm.assemble_text("alps", "".join(f"WORD {word} ;" for word in words)))


def test_the_papers_apply_reads_as_it_was_written(folder):
    source = shared("listings/apply.alps")
    externals = source.read_text().split("EXTERNAL")[1].split(";")[0]
    (folder / "rest.alps").write_text(
        f"GLOBAL {externals} ;" + externals.replace(",", "; RETURN ;") + "; RETURN ;"
    )
    assert run_xasm("alps", source, "rest.alps", "-o", "a.hex", "--sym", "a.sym").returncode == 0
    text = run_xasm("dis", "a.hex", "--target", "lfu", "--sym", "a.sym").stdout.decode()
    assert "ARG0 => PUSH IF NOT_ATOM THEN JUMP_TO APPLY_NOATOM ;" in text
    assert "IF TRACE THEN VAL3 => ARG0 VALR => PUSH ELSE JUMP_TO APPLY_NOTR_EXPR ;" in text
    assert (
        xasm.assemble_text("alps", text).segments() == xasm.assemble("alps", [source, "rest.alps"]).segments()
    )


def test_tables_data_and_the_entry_survive():
    text = "ENTRY GO ; ORG 9 ; DISPATCH table ( 'X', 1?0B ) ; GO ; HALT ; SECTION D IN cdr ; WORD 1, \"ab\" ;"
    round_trip(xasm.assemble_text("alps", text))


def test_relative_and_paged_jumps_in_a_big_endian_word():
    target = ROOT / "tests/frozen/microword-1.isa"
    text = round_trip(
        xasm.assemble_text("alps", "ORG 300 ; L ; STROBE ; BACK L ; NEAR L ; HALT ;", target=target), target
    )
    assert "BACK L012C ;" in text and "NEAR L012C ;" in text


@pytest.mark.parametrize("pins", [False, True])
def test_sliced_roms_recombine_to_the_image(folder, pins):
    sources = [ROOT / "samples/lfu" / name for name in ("lists.alps", "print.alps")]
    rng, address, data = random.Random(1), list(range(7)), list(range(80))
    options = ["--pad", 128]
    if pins:
        rng.shuffle(address), rng.shuffle(data)
        options = ["--address-pins", ",".join(map(str, address)), "--data-pins", ",".join(map(str, data))]
    assert run_xasm("alps", *sources, "-o", "rom.bin", "--slice", 8, *options).returncode == 0
    chips = [(folder / f"rom.{number}.bin").read_bytes() for number in range(10)]
    recombined = b""
    for wanted in range(128):
        cell = sum((wanted >> bit & 1) << pin for pin, bit in enumerate(address))
        word = sum((chips[pin // 8][cell] >> pin % 8 & 1) << bit for pin, bit in enumerate(data))
        recombined += word.to_bytes(10, "little")
    assert recombined == xasm.assemble("alps", sources).segments()[0][1].ljust(1280, b"\0")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--address-pins", "0,0,2"], 2, "none of them carries bit 1"),
        (["--address-pins", "A0"], 2, "takes bit numbers and ranges"),
        (["--address-pins", "0-2", "--pad", "16"], 2, "address 8 words, not 16"),
        (["--address-pins", "0-40"], 2, "at most 24 pins"),
        (["--data-pins", "7-0"], 2, "a word has 80 bits"),
        (["--address-pins", "0"], 1, "overflows by 1 word"),
        (["--address-pins", "0", "-c"], 2, "--address-pins belongs to linking"),
    ],
)
def test_wrong_pins(folder, options, status, message):
    (folder / "a.alps").write_text("HALT ; HALT ; HALT ;")
    result = run_xasm("alps", "a.alps", "-o", "a.bin", *options)
    assert (result.returncode, message in result.stderr) == (status, True), result.stderr


def test_the_listing_of_an_object_and_of_its_link(folder):
    (folder / "a.alps").write_text("L ; 'X' => PUSH IF ZERO THEN RETURN ;\nARG0 => VALR ;\nJUMP_TO L ;")
    for command in (["alps", "-c", "a.alps", "-o", "a.xo"], ["link", "a.xo", "-o", "a.hex"]):
        listing = run_xasm(*command, "-l", "-").stdout.decode()
        assert "% fields: test=ZERO invert=0 next=RETURN push=CONSTANT" in listing
        assert "% idle:   ALU MEMORY FLAG\n" in listing
        assert "% next:   IF ZERO THEN RETURN ELSE GO_NEXT\n" in listing
        assert "; control: 3 of 32,768 words used" in listing
    assert "% merge:  ARG0 => VALR JUMP_TO L ;" in listing
