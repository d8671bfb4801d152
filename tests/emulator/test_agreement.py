"""Seeded random programs end alike on both engines, with traces and without."""

import random
from pathlib import Path

import pytest

import xasm
from xasm.emulator import runner
from xasm.emulator.engines import python_engine
from xasm.emulator.engines.native import traces as native_traces

HERE = Path(__file__).parent
Z80_STORES = (0x02, 0x12, 0x34, 0x35, 0x70, 0x77, 0xC5, 0xE3)
Z80_LEAVERS = {0x76, 0xE9, *range(0xC0, 0x100, 2), *range(0xC7, 0x100, 8), 0xC3, 0xC9, 0xCD}


def z80_program(machine, chance):
    """A loop of random instructions, whose pointers aim at itself, at ROM and at a device."""
    machine.write(0, chance.randbytes(0x300))
    body = bytearray()
    for _ in range(chance.randrange(3, 30)):
        byte = chance.randrange(256)
        plain = [byte] if byte not in Z80_LEAVERS else [0xFB]
        prefixed = [chance.choice((0xCB, 0xDD, 0xED, 0xFD)), byte, chance.randrange(64)]
        skip = [chance.choice((0x20, 0x28, 0x30, 0x38)), 1, 0x3C]
        body += bytes(chance.choice((plain, plain, plain, prefixed, skip, [chance.choice(Z80_STORES)])))
    machine.write(0x100, body + bytes([0, 0, 0, 0xC3, 0, 1]))
    machine.write(0x38, bytes([0x32, 0x00, 0x40, 0xFB, 0xC9]))
    machine.write(0x66, bytes([0xED, 0x45]))
    for name in ("BC", "DE", "HL", "IX", "IY"):
        machine.registers[name] = chance.choice((0x100, 0x3FF8, 0x8000, 0x8000, 0xBFF8)) + chance.randrange(
            16
        )
    machine.registers.update(PC=0x100, SP=0x9000, AF=chance.getrandbits(16), IM=chance.randrange(3))


def z80_arithmetic(machine, chance):
    """A short loop without stores, of which a trace carries only the bits that the next round needs."""
    plain = [n for n in range(0x40, 0xC0) if n >> 3 != 0x0E] + [*range(0x07, 0x40, 8), 0x19, 0x29, 0x1C, 0xEB]
    r, bit = chance.randrange(6), 1 << chance.randrange(8)
    # SRL r; LD A,r; AND bit; ADC A,E; INC A; LD E,A; LD r,A
    body = [0xCB, 0x38 + r, 0x78 + r, 0xE6, bit, 0x8B, 0x3C, 0x5F, 0x47 + 8 * r]
    for _ in range(chance.randrange(5)):
        body += chance.choice(
            ([chance.choice(plain)], [0xCB, chance.randrange(32) * 8 + chance.randrange(6)])
        )
    machine.write(0x100, bytes([*body, 0xC3, 0, 1]))
    machine.write(0x66, bytes([0xED, 0x45]))
    machine.registers.update(
        {name: chance.getrandbits(16) for name in ("AF", "BC", "DE", "HL")}, PC=0x100, SP=0x9000
    )


def z80_recursion(machine, chance):
    """Two routines call each other and dispatch, so that a trace's guesses are both right and wrong."""
    choices = ("INC C", "ADD A,C", "RLCA", "XOR E", "INC E", "SBC A,E", "LD (8000H),A", "CPL")
    a, b, c, d = (chance.choice(choices) for _ in range(4))
    source = f"""
        ORG 66H
        RETN
        ORG 100H
AGAIN:  LD B,{chance.randrange(2, 5)}
        CALL TREE
        JR AGAIN
TREE:   {a}
        DEC B
        JR Z,LEAF
        CALL TREE
        {b}
        CALL PE,TREE
LEAF:   INC B
        LD HL,ONE
        JR C,GO
        LD HL,TWO
GO:     JP (HL)
ONE:    {c}
        RET M
TWO:    {d}
        RET
"""
    machine.load(xasm.assemble_text("zilog", source))
    machine.registers.update(PC=0x100, SP=0x9000, AF=chance.getrandbits(16), DE=chance.getrandbits(16))


def z80_banks(machine, chance):
    """A loop in common memory switches banks, calls into them, and changes their code and its own."""
    steps = (
        "INC C", "ADD A,C", "RLCA", "XOR E", "INC E", "LD (HL),A", "ADD A,(HL)", "INC L", "EI",
        "LD (0C010H),A", "LD A,(0C010H)", "LD (0FFFFH),A", "LD (4001H),A", "LD (8001H),A",
        "LD (PATCH+1),A", "OUT (1FH),A",
    )  # fmt: skip
    for bank in (0x4000, 0x10000, 0x14000, 0x8000):
        lines = ["LD D,5", *chance.choices(steps[:12], k=chance.randrange(6)), "ADD A,D", "RET"]
        code = xasm.assemble_text("zilog", "".join(f" {line}\n" for line in lines)).segments()[0][1]
        machine.memory().write_physical(bank, code)
        # An instruction that straddles the end of the window.
        machine.memory().write_physical(bank + 0x3FFF, bytes([chance.choice((0x06, 0x0E, 0xC6))]))
    body = chance.choices(
        [*steps, "CALL 4000H", "CALL 4000H", "OUT (10H),A", "CALL 8000H", "CALL 7FFFH"], k=12
    )
    source = " ORG 38H\n LD (7FF0H),A\n EI\n RET\n ORG 100H\nPATCH: ADC A,1\n"
    machine.load(xasm.assemble_text("zilog", source + "".join(f" {line}\n" for line in body) + " JP PATCH"))
    machine.registers.update(PC=0x100, SP=0xF000, HL=chance.choice((0x5000, 0x9000, 0xC000)), IM=1)


def wide_program(machine, chance):
    """A loop across the end of a page, with pointers into itself and into pages not yet touched."""
    start = chance.choice((0x1000, 0x8000_0000, 0xFFFF_F000)) - chance.randrange(1, 20)
    body = bytearray()
    for _ in range(chance.randrange(3, 12)):
        operands = chance.randrange(6) << 4 | chance.randrange(6)
        choices = [[opcode, operands] for opcode in (2, 3, 4, 4, 5)]
        body += bytes(chance.choice([*choices, [6, operands & 7], [1, operands & 3, *chance.randbytes(4)]]))
    machine.write(start, body + bytes([0x1E, -len(body) - 2 & 0xFF]))
    pointers = {
        f"R{n}": chance.choice((start, 0x4000_0FF0, 0xFFFF_FFF0)) + chance.randrange(9) for n in range(6)
    }
    machine.registers.update(pointers, PC=start, R14=0)


def long_program(machine, chance):
    """R5 to R7 creep across the end of a page, of the space, or of the program."""
    body = bytearray()
    for _ in range(chance.randrange(3, 14)):
        data, pointer = chance.randrange(5), chance.randrange(5, 8)
        compute = [chance.randrange(8), data << 3 | chance.randrange(5)]
        access = [chance.randrange(8, 0x11), data << 3 | pointer, 0x11, pointer]
        body += bytes(chance.choice((compute, compute, access, access, [0x12, data, *chance.randbytes(8)])))
    machine.write(0x8000_0000, body + bytes([0x13, -len(body) - 2 & 0xFF]))
    machine.registers.update({f"R{n}": chance.getrandbits(64) for n in range(5)}, PC=0x8000_0000)
    machine.registers.update(R5=0x9000_0FE0, R6=chance.choice((-32, 0x9000_1000)), R7=0x7FFF_FFE0)


def odd_program(machine, chance):
    weights = (8, 8, 8, 8, 8, 6, 1, 4, 1, 4, 3, 1, 1, 2, 3)
    words = [top << 8 | chance.getrandbits(8) for top in chance.choices(range(15), weights, k=1024)]
    start = chance.choice((0, 250))
    length = chance.randrange(3, 25)
    words[(start + length) % 256] = 0xC00 | -(length + 1) & 63
    machine.write(0, machine.description.code_space.pack(words))
    machine.registers.update({f"R{n}": chance.getrandbits(20) for n in range(4)}, PC=start, SEGMENT=0)


def words_of(memory):
    """A hash of all that is not 0, wherever its pages happen to be kept; and the banks that are shown."""
    stride, contents = memory.stride, memory.contents()
    pieces = (
        (start, contents[place * stride : (place + count) * stride])
        for start, place, count in memory.stretches()
    )
    return hash(frozenset(each for each in pieces if each[1].strip(b"\0"))), [
        each.bank for each in memory.windows
    ]


def outcomes(board, program, engine, seeds):
    """The states at several cycle limits, which fall anywhere within loops."""
    machine = xasm.Machine(HERE / board, engine=engine)
    power_on, seen = machine.snapshot(), []
    for seed in seeds:
        machine.restore(power_on)
        chance = random.Random(seed)
        program(machine, chance)
        for _ in range(3):
            result = machine.run(chance.randrange(2000, 9000))
            memories = [words_of(memory) for memory in machine.processor.memories.values()]
            seen.append((seed, result, [int(slot) for slot in machine.processor.state[7:]], memories))
    return seen, machine


@pytest.mark.parametrize(
    ("board", "program"),
    [
        ("ticking.toml", z80_program),
        ("ticking.toml", z80_arithmetic),
        ("ticking.toml", z80_recursion),
        ("banked.toml", z80_banks),
        ("wide.isa", wide_program),
        ("long.isa", long_program),
        ("odd.toml", odd_program),
    ],
)
def test_engines_agree(board, program, monkeypatch):
    seeds = range(20)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "SLICE_STEPS", 8)  # the Python engine gets one step at a time, so no traces
        expected, _ = outcomes(board, program, "python", seeds)
    assert outcomes(board, program, "native", seeds)[0] == expected

    monkeypatch.setattr(python_engine, "HOT", 5)
    traced, machine = outcomes(board, program, "python", seeds)
    assert traced == expected
    assert machine.processor.engine.book.stored

    monkeypatch.setattr(native_traces, "STEPS_TO_LOOK", 50)
    monkeypatch.setattr(native_traces, "STEPS_TO_COMPILE", 50)
    for seed in range(2):
        traced, machine = outcomes(board, program, "native", [seed])
        assert traced == expected[3 * seed : 3 * seed + 3]
    assert machine.processor.engine.book.stored
