"""The base instructions, as the microcode runs them, against Python's arithmetic."""

import operator
import random

import pytest

import xasm
from tests.targets.bobrow.stack import layout
from tests.tools.lisp.running import run_file
from xasm.tools.lisp.firmware import build
from xasm.tools.lisp.manifest import find_manifest

EDGES = (0, 1, 31, 32, 0x7FFF, 0x8000, 0xFFE0, 0xFFFF)
OPERATIONS = {
    "LD": lambda a, b: b,
    "ADD": operator.add,
    "SUB": operator.sub,
    "AND": operator.and_,
    "OR": operator.or_,
    "XOR": operator.xor,
    "CMP": lambda a, b: a,
    "BIT": lambda a, b: a,
}


def signed(word):
    return word - (word >> 15 << 16)


def pairs(count=20):
    chance = random.Random(1)
    return [(a, b) for a in EDGES for b in EDGES] + [
        (chance.getrandbits(16), chance.getrandbits(16)) for _ in range(count)
    ]


def boot(lines):
    source = ["ORG VECTORS+POWER_ON", "DW 8000H", "ORG 8000H", *lines]
    image = xasm.assemble_text("asm", "".join(f" {line}\n" for line in source), target="bmachine")
    machine = xasm.Machine("bobrow")
    machine.load(build(find_manifest("bobrow").recipes[0], {}))
    for address, data in image.segments():
        machine.write(address, data, "memory")
    return machine


def pushed(lines):
    """What the lines leave on the stack."""
    machine = boot([*lines, "OUT 7"])
    assert machine.run(10**6).stop == "exit"
    places = range(machine.registers["CAP"] + layout(machine, "TEMPORARIES"), machine.registers["TSP"])
    return [machine.memory("memory").peek(at) for at in places]


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_in_every_mode(name):
    lines, expected = ["LD X,#100"], []
    for index, (a, b) in enumerate(pairs()):
        place = ("3(X)", "300(X)", "-9(X)", "500")[index % 4]
        for operand in (f"#{signed(b)}", "B", place):
            lines += [f"LD Y,#{a}", f"LD B,#{b}", f"ST B,{place}", f"{name} Y,{operand}", "PPUSH Y"]
            expected.append(OPERATIONS[name](a, b) & 0xFFFF)
    assert pushed(lines) == expected


@pytest.mark.parametrize("gap", [0, 200], ids=["near", "far"])
def test_jumps_after_a_comparison(gap):
    lines, expected = [], []
    for index, (a, b) in enumerate(pairs(0)[:: 1 + gap // 50]):
        exact, negative = signed(a) - signed(b), (a - b) & 0x8000 > 0
        taken = {"MP": True, "EQ": a == b, "NE": a != b, "MI": negative, "PL": not negative, "LO": a < b}
        taken |= {"HS": a >= b, "LT": exact < 0, "GE": exact >= 0, "OV": not -0x8000 <= exact < 0x8000}
        for name, holds in taken.items():
            label = f"AFTER_{name}{index}"
            lines += ["LD B,#1", f"LD A,#{a}", f"CMP A,#{b}", f"J{name} {label}", "LD B,#0", f"JMP {label}"]
            lines += [f"DS {gap}", f"{label}: PPUSH B"]
            expected.append(int(holds))
    assert pushed(lines) == expected


def test_multiplication_division_and_shifts():
    lines, expected = [], []
    for a, b in pairs(100):
        n = b % 16
        results = {"MUL": divmod(a * b, 0x10000)[::-1], "DIV": divmod(a, b) if b else (0xFFFF, a)}
        results |= {f"SHL A,{n}": (a << n, b), f"SHR A,{n}": (a >> n, b), f"SAR A,{n}": (signed(a) >> n, b)}
        for instruction, words in (results | {"NEG A": (-a, b)}).items():
            lines += [f"LD A,#{a}", f"LD B,#{b}", instruction, "PPUSH A", "PPUSH B"]
            expected += [word & 0xFFFF for word in words]
    assert pushed(lines) == expected


def test_a_word_that_is_no_instruction_is_a_fault():
    result = boot(["DW 0"]).run(1000)
    assert result.stop == "fault" and "no instruction" in result.message


def test_the_memory_sets_the_pace():
    def cycles(line):
        return boot([line] * 20 + ["OUT 7"]).run().cycles - boot([line] * 10 + ["OUT 7"]).run().cycles

    assert [cycles(line) for line in ("ADD A,B", "LD A,1(X)", "LD A,1000")] == [50, 100, 150]


@pytest.mark.parametrize("name", ["SLOAD", "SSTORE", "GET", "FRGET", "CONS", "ATOM1", "EQ2"])
def test_software_replaces_one_instruction_at_a_cost(name):
    text = "(DE F (X) (SETQ X (CONS (EQ X 1) X))) (PRINT (APPEND (F 1) (F 2)))"
    micro, soft = run_file("bobrow", text), run_file("bobrow", text, software=name)
    assert micro.output == soft.output == "(T NIL . 2)\n" and micro.cycles < soft.cycles
