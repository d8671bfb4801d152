"""On each processor and in each language, the times worked out are those that the emulator takes."""

import pytest

import xasm
from tests.support import ROOT

TIMES = "BEST EQU MINCYCLES(FROM,UPTO)\nWORST EQU CYCLES(FROM,UPTO)\n"

# Each program has a call, a loop of three rounds, and a branch on this register.
REGISTERS = {"i8080": "A", "m6809": "A", "i8051": "A", "asm86": "AX", "z80stoic": "A", "alps": "ARG0"}


@pytest.mark.parametrize("language", REGISTERS)
def test_both_bounds_are_reached(language):
    image = xasm.assemble(language, [ROOT / f"tests/cpu/analysis/programs/timed.{language}"])
    measured = []
    for value, odd in ((0, 0), (1, 0), (0, 1), (1, 1)):
        machine = xasm.Machine(image.target, engine="python")
        machine.load(image, image.symbols["FROM"])
        machine.registers[REGISTERS[language]] = value
        if "SP" in machine.registers:
            machine.registers["SP"] = 0x70 + odd  # a word at an odd address can take longer
        measured.append(machine.run(10_000, breakpoints=[image.symbols["UPTO"]]).cycles)
    assert measured[0] != measured[1]
    assert [image.symbols["BEST"], image.symbols["WORST"]] == [min(measured), max(measured)]


@pytest.mark.parametrize(
    ("language", "source", "message"),
    [
        ("z80stoic", '\'A1 LABEL NOP,\nA1 . CYCLES 3 LE "too slow" ASSERT', "assertion failed: too slow"),
        ("z80stoic", "'A1 LABEL NOP,\nA1 DJNZ,\nA1 . CYCLES ASSERT", "no bound"),
        ("alps", "A1 ; 1 => R1 ;\nIF NOT_B_CMD_RDY THEN WAIT ;\nA2 ; ASSERT CYCLES(A1, A2) ;", "no bound"),
        ("alps", "A1 ; 1 => R1 ;\nJUMP_TO A2 (JMPINDEX) ;\nA2 ; ASSERT CYCLES(A1, A2) ;", "indirect jump"),
        ("asm86", "A1: NOP\n REP MOVSB\nA2: NOP\n ASSERT CYCLES(A1,A2)", "bound"),
    ],
)
def test_errors(language, source, message):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text(language, source)
    (found,) = caught.value.diagnostics
    assert (found.line, message in found.message) == (2, True), found


@pytest.mark.parametrize("count", [0, 1, 9])
def test_a_repeated_string_instruction(count):
    source = f"FROM: MOV CX,{count}\n MOV DI,100H\n LOOPBOUND 9\n REP STOSB\nUPTO: HLT\n{TIMES}"
    machine, image = xasm.Machine("i8086", engine="python"), xasm.assemble_text("asm86", source)
    machine.load(image)
    cycles = machine.run(breakpoints=[image.symbols["UPTO"]]).cycles
    assert image.symbols["BEST"] <= cycles <= image.symbols["WORST"]
    assert count != 9 or cycles == image.symbols["WORST"]
