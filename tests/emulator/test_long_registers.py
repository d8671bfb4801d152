"""Registers of 64 bits, and the functions for unsigned values, against Python's integers."""

from itertools import product
from pathlib import Path

import pytest

import xasm

LONG = str(Path(__file__).parent / "long.isa")
ONES = (1 << 64) - 1
EDGES = (
    0,
    1,
    2,
    3,
    7,
    63,
    64,
    65,
    1 << 32,
    ONES >> 1,
    1 << 63,
    (1 << 63) + 1,
    ONES - 1,
    ONES,
    0xDEADBEEF << 32,
)


def loaded(engine, *lines):
    machine = xasm.Machine(LONG, engine=engine)
    source = "".join(f" {line}\n" for line in lines)
    machine.load(xasm.assemble_text("asm", source, target=LONG, org=0x8000_0000))
    return machine


@pytest.mark.parametrize(
    ("mnemonic", "model"),
    [
        ("ADD", lambda a, b: a + b + 1 & ONES),
        ("SLTU", lambda a, b: int(a < b)),
        ("SRL", lambda a, b: a >> b if b < 64 else 0),
        ("DIVU", lambda a, b: a // b if b else ONES),
        ("REMU", lambda a, b: a % b if b else a),
    ],
)
def test_unsigned_arithmetic(engine, mnemonic, model):
    firsts, seconds = zip(*product(EDGES, EDGES), strict=True)
    machine = loaded(engine, f"{mnemonic} r0,r1", "RET")
    calls = machine.call_each(0x8000_0000, {"R0": firsts, "R1": seconds}, ["R0"])
    assert list(calls.registers["R0"]) == list(map(model, firsts, seconds))


def test_a_pair_and_an_operand_of_64_bits(engine):
    machine = loaded(engine, "LI r1,-2", "SWAP r0,r1", "RET")
    assert machine.call(0x8000_0000, PAIR=ONES - 4).stop == "return"
    assert [machine.registers[name] for name in ("R0", "R1", "HIGH", "LOW")] == [
        ONES - 4,
        ONES - 1,
        0xFFFF_FFFF,
        0xFFFF_FFFE,
    ]
    with pytest.raises(ValueError, match="which has 64 bits"):
        machine.registers["R0"] = ONES + 1
