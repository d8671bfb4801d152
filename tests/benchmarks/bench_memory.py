"""The native engine high in a 32-bit space and across bank switches, beside itself without either."""

from functools import partial

import xasm
from tests.benchmarks.harness import Row, agree, best_of, empty_cache, side_by_side
from tests.support import ROOT

WIDE, BANKED = (ROOT / "tests" / "emulator" / name for name in ("wide.isa", "banked.toml"))
CHECKSUM = """
        LI R5,800
PASS:   LI R1,DATA
        LI R2,30000
BYTE:   LB R3,(R1)
        ADD R4,R3
        XOR R4,R2
        SB (R1),R4
        INC R1
        DJNZ R2,BYTE
        DJNZ R5,PASS
        HALT
DATA:   DB 0
"""
# A round is 100 instructions, of which 94 lie in the bank.
ROUNDS = """
        ORG 100H
        LD SP,0F000H
AGAIN:  LD A,C
        {}
        INC C
        LD HL,5000H
        CALL 4000H
        JR AGAIN
        ORG 4000H
        LD B,23
SUM:    ADD A,(HL)
        LD (HL),A
        INC L
        DJNZ SUM
        RET
"""
CYCLES = 2_000_000_000


def first_run(folder, prepare, *arguments):
    prepare()
    with empty_cache(folder):
        return best_of(1, lambda machine: (machine.run(*arguments), machine.registers), lambda: (prepare(),))


def wide_machine(org):
    (machine := xasm.Machine(WIDE, engine="native")).load(
        xasm.assemble_text("asm", CHECKSUM, target=WIDE, org=org)
    )
    return machine


def banked_machine(instruction):
    (machine := xasm.Machine(BANKED, engine="native")).load(
        xasm.assemble_text("zilog", ROUNDS.format(instruction))
    )
    for bank in (0x10000, 0x14000, 0x8000):
        machine.memory().write_physical(bank, machine.read(0x4000, 16))
    machine.processor.events.clear()  # the board's timer
    return machine


def rows(folder):
    high, low = side_by_side(
        5, *(partial(first_run, folder, partial(wide_machine, org)) for org in (0x8000_0000, 0))
    )
    agree(*((result.instructions, registers["R4"]) for _, (result, registers) in (high, low)))
    yield Row("144 million instructions at 80000000H, first run", high[0], "the same at 0", low[0], 1 / 1.2)
    machines = (partial(banked_machine, each) for each in ("OUT (10H),A", "LD (0F010H),A"))
    runs = side_by_side(5, *(partial(first_run, folder, each, CYCLES) for each in machines))
    switching, plain = (seconds * 250e6 / result.instructions for seconds, (result, _) in runs)
    work = "250 million Z80 instructions, with a bank switch in every 100, first run"
    yield Row(work, switching, "a store in its place", plain, 1 / 2)
