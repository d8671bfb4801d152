"""The Intel 8080."""

import gzip
import json
import re

import pytest

import xasm
from tests.support import run_xasm, shared
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.text import disassemble_one

ZILOG_ONLY = {0x08, 0x10, 0x18, 0x20, 0x28, 0x30, 0x38, 0xCB, 0xD9, 0xDD, 0xED, 0xFD}
# DAA has no subtracting form, and PSW has fixed bits.
DIFFERENT = {0x27, 0xF1, 0xF5}
SIGN_ZERO_CARRY = 0xC1
REGISTERS = ("pc", "sp", "a", "b", "c", "d", "e", "h", "l")
HELLO = """
BDOS    EQU     5
        ORG     100H
        LXI     D,TEXT
        MVI     C,9
        CALL    BDOS
        RET
TEXT:   DB      'Hello$'
"""


def test_the_z80_vectors_of_the_opcodes_that_both_have():
    machine, opcodes = xasm.Machine("i8080", engine="python"), set()
    with gzip.open(shared("vectors/z80-steps.jsonl.gz")) as lines:
        vectors = [json.loads(line) for line in lines if re.match(rb'{"name":".. ...."', line)]
    for vector in vectors:
        if (opcode := int(vector["name"][:2], 16)) in ZILOG_ONLY | DIFFERENT:
            continue
        initial, final = vector["initial"], vector["initial"] | vector["final"]
        machine.registers.update({name.upper(): initial[name] for name in (*REGISTERS, "f")})
        for address, byte in initial["ram"]:
            machine.write(address, bytes([byte]))
        machine.on_input = lambda port, vector=vector: vector["ports"][0][1]
        machine.on_output = lambda port, value: None
        machine.step()
        assert [machine.registers[name.upper()] for name in REGISTERS] == [final[name] for name in REGISTERS]
        assert (machine.registers["F"] ^ final["f"]) & SIGN_ZERO_CARRY == 0, vector["name"]
        assert [[address, machine.read(address, 1)[0]] for address, _ in final["ram"]] == final["ram"]
        opcodes.add(opcode)
    assert len(opcodes) == 256 - len(ZILOG_ONLY | DIFFERENT)


@pytest.mark.parametrize(
    ("source", "a", "flags", "cycles"),
    [
        ("MVI A,2EH ! ADI 6CH", 0x9A, 0x96, 14),  # even parity, where a Z80 says overflow
        ("MVI A,7FH ! INR A", 0x80, 0x92, 12),
        ("MVI A,3EH ! SUB A", 0x00, 0x56, 11),  # no borrow sets the auxiliary carry
        ("MVI A,10H ! DCR A", 0x0F, 0x06, 12),
        ("MVI A,08H ! ANI 01H", 0x00, 0x56, 14),  # AND takes it from bit 3 of either operand
        ("MVI A,9BH ! DAA", 0x01, 0x13, 11),
        ("LXI B,0FFFFH ! PUSH B ! POP PSW", 0xFF, 0xD7, 31),
        ("CZ 0 ! CNZ $+3 ! RZ", 0x00, 0x02, 33),
    ],
)
def test_the_flags_and_times_that_are_its_own(source, a, flags, cycles):
    machine = xasm.Machine("i8080", engine="python")
    machine.load(xasm.assemble_text("i8080", " " + source.replace("!", "\n")))
    spent = sum(machine.step() for _ in source.split("!"))
    assert (machine.registers["A"], machine.registers["F"], spent) == (a, flags, cycles)


def test_intels_mnemonics_mean_what_zilogs_do():
    pairs = {
        "MOV M,A": "LD (HL),A",
        "LXI SP,1234H": "LD SP,1234H",
        "LHLD 1234H": "LD HL,(1234H)",
        "STAX D": "LD (DE),A",
        "DAD B": "ADD HL,BC",
        "SBI 5": "SBC A,5",
        "CMP M": "CP (HL)",
        "CP 1234H": "CALL P,1234H",
        "JP 1234H": "JP P,1234H",
        "RPE": "RET PE",
        "RST 7": "RST 38H",
        "XTHL": "EX (SP),HL",
        "RAL": "RLA",
        "PUSH PSW": "PUSH AF",
    }
    decoder = Decoder(load_description("i8080"))
    for intel, zilog in pairs.items():
        [(_, code)] = xasm.assemble_text("zilog", " " + zilog).segments()
        assert xasm.assemble_text("i8080", " " + intel).segments() == [(0, code)]
        assert disassemble_one(decoder, code, 0) == (intel, len(code))


def test_an_interrupt_waits_for_the_instruction_after_ei():
    machine = xasm.Machine("i8080", engine="python")
    machine.load(xasm.assemble_text("i8080", " EI\n INR A\n INR A\n ORG 38H\n HLT"))
    machine.registers["INT"] = 1
    assert machine.run(1000).stop == "halt"
    assert [machine.registers[name] for name in ("A", "PC", "INTE")] == [1, 0x39, 0]


@pytest.mark.parametrize("board", ["cpm", "cpm8080"])
def test_a_cpm_program(folder, board):
    (folder / "a.asm").write_text(HELLO)
    assert run_xasm("asm", "--target", "i8080", "a.asm", "-o", "a.com").returncode == 0
    result = run_xasm("run", "a.com", "--machine", board, "--engine", "python")
    assert (result.returncode, result.stdout) == (0, b"Hello")
