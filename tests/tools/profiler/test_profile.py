from collections import Counter

import pytest

import xasm
from tests.support import ROOT
from tests.tools.debugger.test_history import ECHO_BY_INTERRUPT
from xasm.emulator.engines.native import traces as native_traces
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.collect import collect
from xasm.tools.profiler.recording import Recorder
from xasm.tools.profiler.tallies import by_line, by_routine

PROGRAM = (ROOT / "tests/tools/debugger/program.z80").read_text()
CALLS = """
START:  LD      SP,9000H
        LD      DE,ROUNDS
AGAIN:  LD      B,3
        CALL    EVEN
        CALL    INLINE
        DB      0
        CALL    ESCAPE
        DEC     DE
        LD      A,D
        OR      E
        JR      NZ,AGAIN
        HALT
EVEN:   DEC     B
        CALL    NZ,ODD
        RET
ODD:    PUSH    BC
        CALL    EVEN
        POP     BC
        RET
INLINE: POP     HL
        INC     HL
        JP      (HL)
ESCAPE: CALL    INNER
INNER:  POP     HL
        RET
"""


def profile_of(image, board="z80", engine="python", typed=b""):
    machine = xasm.Machine(board, engine, instrument=Probe(profiles=True).instrument)
    machine.load(image)
    machine.console.feed(typed)
    recorder = Recorder(machine, collect(image), with_branches=True)
    return machine.run(50_000_000), recorder.finish()


@pytest.mark.parametrize(
    ("board", "source"), [("z80", PROGRAM), ("z80", CALLS), ("rc2014", ECHO_BY_INTERRUPT)]
)
def test_the_profile_is_what_single_steps_of_a_plain_machine_show(board, source):
    image = xasm.assemble_text("zilog", source, defines={"ROUNDS": 3})
    result, profile = profile_of(image, board, typed=b"abc.")
    plain, runs, spent = xasm.Machine(board, "python"), Counter(), Counter()
    plain.load(image)
    plain.console.feed(b"abc.")
    while plain.cycles < result.cycles:
        count, cycles = plain.instructions, plain.step()
        took_interrupt = plain.instructions == count and not plain.processor.halted
        spent[plain.processor.address if took_interrupt else plain.processor.last_address] += cycles
        runs[plain.processor.last_address] += plain.instructions - count
    assert (profile.runs, profile.spent, result.output) == (+runs, +spent, plain.console.output)
    lines, elsewhere = by_line(profile, collect(image))
    assert (sum(each.cycles for each in lines.values()), elsewhere) == (result.cycles, {})
    assert sum(each.own for each in by_routine(profile).values()) == result.cycles


def test_routines_through_recursion_and_tricks_with_the_stack():
    image = xasm.assemble_text("zilog", CALLS, defines={"ROUNDS": 1})
    _, profile = profile_of(image)
    found = {
        collect(image).name_of(at): (each.calls, each.own, each.total)
        for at, each in by_routine(profile).items()
    }
    even, odd = 2 * (4 + 17 + 10) + (4 + 10 + 10), 2 * (11 + 17 + 10 + 10)
    assert found == {
        "START": (1, 103, profile.cycles),
        "EVEN": (3, even, even + odd),
        "ODD": (2, odd, even + odd - 31),
        "INLINE": (1, 20, 20),
        "ESCAPE": (1, 17, 37),
        "INNER": (1, 20, 20),
    }
    assert (profile.deepest_stack, profile.stack_reached) == (14, 0x9000 - 14)
    assert profile.branches[image.symbols["EVEN"] + 1] == (2, 1)


def test_the_stack_is_measured_from_where_the_board_left_it():
    _, profile = profile_of(xasm.assemble_text("zilog", " PUSH HL\n POP HL\n RET", org=0x100), "cpm")
    assert profile.deepest_stack == 2


def test_both_engines_and_their_traces_agree(monkeypatch):
    monkeypatch.setattr(native_traces, "STEPS_TO_COMPILE", 1000)
    image = xasm.assemble_text("zilog", CALLS, defines={"ROUNDS": 3000})
    assert profile_of(image, engine="native") == profile_of(image, engine="python")


def test_microcode_branches_between_two_targets():
    source = """3 => R1 ;
        AGAIN ; R1 - 1 => R1 CHG_STAT ;
        CALL PART ;
        IF NOT_ZERO THEN JUMP_TO AGAIN ;
        HALT ;
        PART ; IF ZERO THEN RETURN ELSE JUMP_TO MORE ;
        HALT ;
        MORE ; RETURN ;"""
    _, profile = profile_of(xasm.assemble_text("alps", source), "lfu")
    assert profile.branches == {3: (2, 1), 5: (1, 2)}
    assert {at: (each.calls, each.own) for at, each in by_routine(profile).items()} == {0: (1, 11), 5: (3, 5)}
