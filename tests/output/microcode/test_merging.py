"""The merge report."""

import pytest

import xasm
from tests.output.microcode.programs import Program
from tests.support import run_xasm
from xasm.cpu.loading import load_description
from xasm.output.microcode.merging import find_merges
from xasm.output.microcode.reading import Reader


def advice(text):
    image = xasm.assemble_text("alps", text)
    merges = find_merges(image, Reader(load_description("lfu"))).merges
    return {int(merge.first.where.split(":")[1]): merge.text for merge in merges}


def outcome(text):
    machine = xasm.Machine("lfu")
    machine.load(xasm.assemble_text("alps", text))
    result = machine.run(100_000)
    registers = {name: value for name, value in machine.registers.items() if name not in ("PC", "RETADR")}
    memory = (
        [machine.read(16384, 4, space) for space in ("car", "cdr", "marks")],
        machine.read(65000, 536, "frames"),
    )
    return (result.stop, result.output, registers, memory), result.cycles


def test_following_the_advice_never_changes_a_result():
    merged = saved = 0
    for seed in range(30):
        program = Program(seed)
        before, slow = outcome(program.text())
        assert before[0] == "halt", seed
        for line, text in sorted(advice(program.text()).items(), reverse=True):
            program.lines[line - 1 : line + 1] = [text]
            merged += 1
        after, fast = outcome(program.text())
        assert after == before, seed
        saved += slow - fast
    assert merged > 200 and saved > 100


@pytest.mark.parametrize(
    ("first", "second", "merged"),
    [
        ("ARG0 => PUSH", "ARG1 => ARG0", "ARG0 => PUSH ARG1 => ARG0"),
        ("ARG0 => B_ADR0", "B_READ0", "ARG0 => B_ADR0 B_READ0"),
        ("ARG0 => VALR", "CALL END", "ARG0 => VALR CALL END"),
        ("'CAR' => VALR", "RETURN", "'CAR' => VALR RETURN"),
        ("SET TRUE", "IF ZERO THEN RETURN", "SET TRUE IF ZERO THEN RETURN"),
        ("IF ZERO THEN RETURN", "JUMP_TO END", "IF ZERO THEN RETURN ELSE JUMP_TO END"),
        (
            "IF B_DATA_RDY THEN B_CAR0 => R1 ELSE WAIT",
            "RETURN",
            "IF B_DATA_RDY THEN B_CAR0 => R1 RETURN ELSE WAIT",
        ),
        ("ARG1 => ARG0", "ARG0 => PUSH", None),
        ("B_WRITE0", "ARG0 => B_ADR0", None),
        ("ARG0 => CHG_STAT", "IF ZERO THEN RETURN", None),
        ("POP => RETADR", "RETURN", None),
        ("5 => ARG0", "JUMP_TO END", None),
        ("3 => ARG0", "JUMP_TO END", None),  # equal only as long as nothing moves
        ("INCR R0 => R0", "IF NOT_B_CMD_RDY THEN WAIT", None),
        ("R0 => PORT ( 15 )", "SET TRUE", None),
        ("CALL END", "SET TRUE", None),
        ("SET TRUE ; HERE", "ARG0 => PUSH", None),
    ],
)
def test_pairs(first, second, merged):
    assert advice(f"{first} ;\n{second} ;\nSTOP ; HALT ;\nEND ; HALT ;").get(1) == merged


def test_a_cycle_that_the_list_memory_needs_is_kept():
    text = "IF B_CMD_RDY THEN B_READ0 ELSE WAIT ;\nL ; SET TRUE ;\nINCR R0 => R0 ;\nM ; {} ;\nN ; HALT ;"
    assert advice(text.format("B_CAR0 => R1")) == {}
    assert list(advice(text.format("IF B_DATA_RDY THEN B_CAR0 => R1 ELSE WAIT"))) == [2]


def test_code_that_runs_into_an_org_keeps_its_length():
    assert advice("SET TRUE ;\nINCR R0 => R0 ;\nORG 2 ;\nEND ; HALT ;") == {}


def test_the_report(folder):
    (folder / "a.alps").write_text("ARG0 => VALR ;\n% why\nRETURN ;\n")
    assert run_xasm("alps", "a.alps", "-o", "a.hex", "--merges", "-").stdout.decode() == (
        "a.alps:1: this word and the next, at line 3, can be one:\n"
        "        ARG0 => VALR RETURN ;\n1 pair of words can merge\n"
    )
    (folder / "a.alps").write_text("ARG0 => VALR ;\nRETURN ;\nWORD 1 ;")
    assert (
        b"no advice: the raw word at a.alps:3"
        in run_xasm("alps", "a.alps", "-o", "a.hex", "--merges", "-").stdout
    )
    (folder / "a.z80").write_text(" NOP")
    assert run_xasm("zilog", "a.z80", "-o", "a.hex", "--merges", "-").returncode == 2
