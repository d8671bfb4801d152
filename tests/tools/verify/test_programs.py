"""`xasm generate`."""

import json

import pytest

import xasm
from tests.support import ROOT
from tests.tools.verify.conftest import MIPS, WREN
from xasm.tools.verify.programs import Request, generate
from xasm.tools.verify.repertoire import Selection


@pytest.mark.parametrize(
    "target", ["z80", "m6502", "i8051", "rv32", ROOT / "samples/hack/hack.isa", MIPS.with_name("mips.isa")]
)
def test_the_source_assembles_runs_its_count_and_ends(command, folder, target):
    assert command("generate", "--target", target, "--seed", 3, "--count", 150, "-o", "p.asm")[0] == 0
    assert command("asm", "--target", target, "p.asm", "-o", "p.hex") == (0, "")
    assert command("run", "p.hex", "--machine", target, "--json", "p.json", "--max-cycles", 10**5) == (0, "")
    report = json.loads((folder / "p.json").read_text())
    assert report["stop"] == "halt"
    assert 150 < report["instructions"] <= 153


def test_a_seed_gives_one_program_on_both_engines():
    def made(seed, engine):
        return generate(Request(str(WREN), seed, 60, engine=engine)).image.segments()

    assert made(1, "native") == made(1, "python") != made(2, "native")


def test_every_instruction_is_used_and_jumps_go_both_ways(command):
    status, text = command("generate", "--target", WREN, "--count", 300)
    assert status == 0
    assert "none of these" not in text
    used = {line.split()[0] for line in text.splitlines() if line.startswith(" ")}
    assert used >= {"LDI", "ADD", "SUB", "AND", "MOV", "ADDI", "LD", "ST", "BZ", "BRA", "CALL", "RET", "HALT"}
    addresses = generate(Request(str(WREN), 0, 300)).instructions
    assert len(set(addresses)) == len(addresses) == 301
    assert list(addresses) != sorted(addresses)


def test_a_selection_of_instructions(command):
    text = command("generate", "--target", WREN, "--count", 40, "--only", "a*,SUB", "--exclude", "addi")[1]
    used = {line.split()[0] for line in text.splitlines() if line.startswith(" ")}
    assert used == {"ORG", "ADD", "AND", "SUB", "HALT", "END"}


def test_accesses_stay_aligned_within_the_size_and_read_only_what_is_defined():
    selection = Selection(only=["lh", "lw", "sh", "sw", "lui", "add"], excluded=["c.*"])
    program = generate(Request("rv32", 1, 200, selection, size=0x4000, is_aligned=True))
    machine, accesses = xasm.Machine("rv32"), []
    machine.load(program.image)
    defined = {start + n for start, data in program.image.segments() for n in range(len(data))}
    machine.memory().observe(0, 1 << 32, lambda address, value: accesses.append((address, value)))
    count = 0
    while not machine.last_stop:
        accesses.clear()
        machine.step()
        assert not accesses or accesses[0][0] % len(accesses) == 0
        assert all(address in defined for address, value in accesses if value is None)
        defined |= {address for address, _ in accesses}
        count += bool(accesses)
    assert count > 50
    assert 0x8000_0000 <= min(defined) <= max(defined) < 0x8000_4000


def test_many_stores_are_loaded_again():
    machine, stored, loaded = xasm.Machine(WREN), set(), set()

    def note(address, value):
        if value is not None:
            stored.add(address)
        elif address in stored:
            loaded.add(address)

    machine.load(generate(Request(str(WREN), 0, 400)).image)
    machine.memory().observe(0, 1 << 16, note)
    machine.run()
    assert len(loaded) > len(stored) / 4 > 5


def test_a_small_memory_is_filled_closely(command, folder):
    assert command("generate", "--target", WREN, "--count", 100, "--size", 256, "-o", "p.memh")[0] == 0
    assert 100 < len((folder / "p.memh").read_text().split()) <= 256


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--count", 500, "--size", 16], 1, "give a smaller --count or a larger --size"),
        (["--count", 10, "--exclude", "HALT,B*,CALL,RET"], 1, "that takes a halt, or a jump to itself"),
        (["--exclude", "ADDD"], 2, "no instruction with a meaning is named ADDD; did you mean ADD?"),
        (["--count", 0], 2, "--count takes 1 to 100,000"),
        (["--org", 0x10000], 2, "the board has no memory at 10000H"),
        (["--machine", "z80"], 2, "the processor of the board z80 is not"),
    ],
)
def test_refusals(command, folder, arguments, status, message):
    (folder / "p.asm").write_text("earlier")
    result = command("generate", "--target", WREN, *arguments, "-o", "p.asm")
    assert result[0] == status
    assert message in result[1]
    assert (folder / "p.asm").read_text() == "earlier"
