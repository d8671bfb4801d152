"""Stepping back and forward again gives the same machine."""

import random

import pytest

import xasm
from tests.support import ROOT
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.collect import collect
from xasm.tools.debugger.session import Session

ECHO_BY_INTERRUPT = """
        LD      SP,0
        IM      1
        LD      A,96H
        OUT     (80H),A
        EI
IDLE:   HALT
        INC     BC
        JR      IDLE
        ORG     38H
        IN      A,(81H)
        PUSH    AF
        OUT     (81H),A
        POP     AF
        EI
        RETI
"""
PROGRAMS = {"z80": (ROOT / "tests/tools/debugger/program.z80").read_text(), "rc2014": ECHO_BY_INTERRUPT}


def session_of(board, source, typed=b""):
    image = xasm.assemble_text("zilog", source)
    machine = xasm.Machine(board, "python", instrument=Probe().instrument)
    machine.load(image)
    machine.console.feed(typed)
    return Session(machine, collect(image))


def state(session):
    machine = session.machine
    memory, frames = machine.read(0, 0x10000), list(session.readings.frames())
    return machine.cycles, dict(machine.registers), memory, bytes(machine.console.output), frames


@pytest.mark.parametrize("board", PROGRAMS)
def test_back_and_forward_again(board):
    session = session_of(board, PROGRAMS[board], b"a longer text that keeps the guest busy")
    states = [state(session)]
    for _ in range(150):
        assert session.step_instruction() is None
        states.append(state(session))
    assert len(states[-1][3]) > 5
    choose, position = random.Random(1), 150
    for _ in range(12):
        position -= (back := choose.randint(1, position))
        assert session.step_back(back) is None
        assert state(session) == states[position]
        for _ in range(choose.randint(1, 150 - position)):
            session.step_instruction()
            position += 1
            assert state(session) == states[position]


def test_going_back_across_checkpoints_of_a_long_run():
    session = session_of(
        "z80", "L: INC HL\n LD (9000H),HL\n LD A,H\n OR L\n JR NZ,L\n INC E\n BIT 2,E\n JR Z,L\n HALT"
    )
    assert session.resume().stop.reason == "halt"
    end = state(session)
    assert end[0] > 10_000_000
    session.step_back(700)
    assert session.machine.registers["E"] == 3
    for _ in range(700):
        session.step_instruction()
    assert state(session) == end
    point = session.points.add("breakpoint", "", frozenset([9]))
    point.condition = session.expressions.parse("E == 1")
    assert session.resume_back().points[0][0] is point
    assert (session.address, session.machine.registers["E"]) == (9, 1)


def test_an_edit_holds_when_going_back_to_after_it():
    session = session_of("z80", " NOP\n NOP\n NOP\n HALT")
    session.step_instruction()
    session.machine.registers["B"] = 7
    session.edited()
    session.resume()
    session.step_back(3)
    assert (session.address, session.machine.registers["B"]) == (1, 7)
    session.step_back(1)
    assert (session.address, session.machine.registers["B"]) == (0, 0)
    assert session.step_back(1).stop.reason == "start"
