"""Traces go on past returns and waits, and end as a run without traces does."""

import pytest

import xasm
from tests.support import ROOT
from xasm.emulator.engines.native import traces as native_traces
from xasm.emulator.traces.habits import habits_of

SAMPLES = ROOT / "samples" / "lfu"


def test_habits_give_the_commonest_target_first():
    habits = habits_of([1, 2, 1, 3, 1, 3, 1, 3])
    assert list(habits[1].items()) == [(3, 0.75), (2, 0.25)]
    assert habits[2] == habits[3] == {1: 1}


def states(image, engine):
    (machine := xasm.Machine("lfu", engine=engine)).load(image)
    seen = [(machine.run(cycles), list(machine.processor.state[7:])) for cycles in (301, *range(90, 110))]
    return seen, machine.processor.engine


@pytest.mark.parametrize(
    ("name", "replacement"), [("recursion.alps", ("20 =>", "19 =>")), ("lists.alps", ("10 =>", "3 =>"))]
)
def test_microcode_ends_alike_with_guesses(name, replacement, tmp_path, monkeypatch):
    text = (SAMPLES / name).read_text().replace(*replacement, 1)
    rounds = "ROUND ; NUMBERS => ARG0 CALL REVERSE_IN_PLACE ; VALR => NUMBERS JUMP_TO ROUND ;"
    (tmp_path / name).write_text(text.replace("PRINT_LINE ( PRINT_LIST, NUMBERS ) ;", rounds))
    image = xasm.assemble("alps", [tmp_path / name, SAMPLES / "print.alps"], include=[SAMPLES])
    expected, _ = states(image, "native")

    monkeypatch.setattr(native_traces, "STEPS_TO_LOOK", 300)
    monkeypatch.setattr(native_traces, "STEPS_TO_COMPILE", 300)
    seen, engine = states(image, "native")
    assert seen == expected
    assert engine.interpreted < 1000
    traces = (engine.tracer.trace({engine.tracer.counter: head}) for head in engine.book.stored)
    assert any(trace.length > 2 * len(trace.sizes) for trace in traces if trace)
