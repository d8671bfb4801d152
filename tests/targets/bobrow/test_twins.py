"""The stack instructions' twins: the microcode's output, and its blocks in the same places."""

import random

import pytest

from tests.support import ROOT
from tests.targets.bobrow.stack import check_counts, start
from tests.targets.bobrow.test_stack import CYCLES, FRAGMENTS, closures, nonsense
from tests.tools.lisp.running import run_file, run_loop
from xasm.base.diagnostics import AssemblyError, UsageError
from xasm.tools.lisp.manifest import find_manifest, read_manifest, software_defines

STACK = find_manifest("bobrow").software_groups["STACK"]
FRINGES = (ROOT / "samples/bobrow/fringes.lisp").read_text()
EVERY_INSTRUCTION = FRINGES + "(PRINT (ENVEVAL 'X (COPYENV ((LAMBDA (X) (ENVIRON 1)) 5)) NIL))"
RETAINING = {
    "coroutines": EVERY_INSTRUCTION,
    "backtracking": (ROOT / "samples/bobrow/parser.lisp").read_text(),
    "fragments": FRAGMENTS,
    "cycles": CYCLES,
    "closures": closures(0)[0],
}


def ending(text, software, stops=()):
    """The output, the deepest stack and the blocks at the end; and which of the labels were passed."""
    machine = start(text, software=software)
    waiting, output = {machine.symbols[name]: name for name in stops}, b""
    while (result := machine.run(10**9, breakpoints=waiting)).stop == "breakpoint":
        output += result.output
        del waiting[machine.registers["UPC"]]
    assert (result.stop, result.status) == ("exit", 0)
    state = output + result.output, machine.registers["DEEPEST"], check_counts(machine)
    return state, set(stops) - set(waiting.values())


@pytest.mark.parametrize("name", RETAINING)
def test_the_twins_leave_the_same_stack_and_use_none_of_its_microcode(name):
    stops = ("MAKE_ROOM", "COMPACT", "LEAVE", "RELEASE", "HOLD", "LOCATE", "NEXT_NAME")
    micro, passed = ending(RETAINING[name], "", stops)
    assert ending(RETAINING[name], "stack", stops) == (micro, set())
    assert "MAKE_ROOM" in passed and ("COMPACT" in passed or name in ("coroutines", "backtracking"))


@pytest.mark.parametrize("name", STACK)
def test_each_twin_works_among_microcode_at_a_cost(name):
    micro, soft = (run_file("bobrow", EVERY_INSTRUCTION, software=each) for each in ("", name))
    assert (soft.output, soft.counters) == ("T\nNIL\nNIL\n5\n", micro.counters)
    assert soft.cycles > micro.cycles or name == "QLOAD" and soft.cycles == micro.cycles


@pytest.mark.parametrize("software", ["PPUSH,EXAM,REFRA", "CALL,ENAM,COPY,DELETE"])
def test_software_and_microcode_compact_one_stack_in_turn(software):
    assert ending(RETAINING["closures"], software) == ending(RETAINING["closures"], "")


def test_nonsense_gets_the_same_answers():
    chance = random.Random(5)
    text = "(SETQ E (ENVIRON 1)) (SETQ F (FUNCTION EVAL))\n"
    text += "\n".join(nonsense(chance, 3) for _ in range(300))
    micro, soft = (run_loop("bobrow", text, software=each) for each in ("", "stack,all"))
    assert soft.output == micro.output and micro.output.count("***") > 50


def test_all_means_the_lisp_instructions_and_a_group_its_members():
    def chosen(wanted):
        defines = software_defines(find_manifest("bobrow"), wanted)
        return {name.removeprefix("SOFTWARE_") for name, value in defines.items() if value}

    assert chosen("all") == set(find_manifest("bobrow").software) and not chosen("all") & set(STACK)
    assert chosen("Stack, get") == {*STACK, "GET"} and chosen("enam") == {"ENAM"}
    with pytest.raises(UsageError, match="takes all, stack, or some of CAR,.*,ENAM,.*; not STAK"):
        chosen("stak")


@pytest.mark.parametrize(
    ("line", "message"),
    [('all = ["A"]', "all already has"), ('get = ["A"]', "get already has"), ("some = 1", "must be a list")],
)
def test_a_bad_group(folder, line, message):
    text = (ROOT / "tests/frozen/lisp-1.toml").read_text()
    (folder / "lisp.toml").write_text(f"{text}\n[software_groups]\n{line}\n")
    with pytest.raises(AssemblyError, match=message):
        read_manifest(str(folder / "lisp.toml"))
