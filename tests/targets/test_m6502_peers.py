"""The 6502 and the 65C02 beside cc65's assembler and disassembler, and the emulator py65."""

import random
import re

import pytest

import xasm
from tests.support import peer
from tests.targets.opcodes import code_of, run_peer, samples

CPUS = {"m6502": "6502X", "w65c02": "65C02"}
ORIGIN = 0x4000
DECIMAL = 0x08
UNSTABLE = r"jam|xaa|ahx|shx|shy|tas|lax #"
WRONG_TIMES = {
    "m6502": ["DEC abs"],
    "w65c02": ["DEC abs", "BRA rel", *(f"{each} abx" for each in ("BIT", "ASL", "LSR", "ROL", "ROR"))],
}
"""Where py65's cycles are not the data sheets'. test_m6502_machine.py has those."""


def ca65(folder, cpu, source):
    (folder / "a.s").write_text(source)
    run_peer(folder, peer("ca65"), "--cpu", cpu, "a.s")
    run_peer(folder, peer("ld65"), "-t", "none", "-S", "0", "-o", "a.bin", "a.o")
    return (folder / "a.bin").read_bytes()


@pytest.mark.parametrize(("target", "count"), [("m6502", 213), ("w65c02", 212)])
def test_every_instruction_has_ca65s_bytes(tmp_path, target, count):
    """Spare encodings aside, each text is also the opcode that it came from."""
    found = {}
    for each in samples(target):
        found.setdefault(each.text, []).append(each.code)
    texts = list(found)
    assert len(texts) == count
    theirs = ca65(tmp_path, CPUS[target], "".join(f".org {ORIGIN}\n{text}\n" for text in texts))
    assert code_of(target, "".join(f" PHASE {ORIGIN}\n {text}\n DEPHASE\n" for text in texts)) == theirs
    for text in texts:
        code = next(each for each in found[text] if theirs.startswith(each))
        theirs = theirs[len(code) :]


@pytest.mark.parametrize("target", CPUS)
def test_every_instruction_that_da65_knows_assembles(tmp_path, target):
    data = b"".join(bytes([opcode, 0xEA, 0xEA]) for opcode in range(256))
    (tmp_path / "all.bin").write_bytes(data)
    run_peer(tmp_path, peer("da65"), "--cpu", CPUS[target], "-S", "0x4000", "-o", "all.s", "all.bin")
    text = (tmp_path / "all.s").read_text()
    lines = {
        re.sub(r"\bL\w{4}(\+\d)?", "here", each) for each in re.findall(r"(?m)^[^;\n]{8}([a-z].*)", text)
    }
    lines = sorted(each for each in lines if not re.match(UNSTABLE, " ".join(each.split())))
    assert len(lines) > 200
    source = "".join(f"L{at}: {each.replace('here', f'L{at}')}\n" for at, each in enumerate(lines))
    assert code_of(target, source, org=ORIGIN) == ca65(tmp_path, CPUS[target], f".org {ORIGIN}\n{source}")


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("target", CPUS)
def test_seeded_steps_are_py65s(target, engine):
    module = pytest.importorskip(f"py65.devices.{'mpu6502' if target == 'm6502' else 'mpu65c02'}")
    chance = random.Random(target + engine)
    other, machine = module.MPU(list(chance.randbytes(0x10000))), xasm.Machine(target, engine=engine)
    machine.write(0, bytes(other.memory))
    opcodes = [each for each in range(256) if other.disassemble[each][0] not in ("???", "WAI")]
    assert len(opcodes) == (151 if target == "m6502" else 194)
    disputes = set()
    for opcode in opcodes * 24:
        # The board's devices are at $F000, and py65 does not wrap all addresses at the top of memory.
        other.pc = chance.randrange(0x200, 0xEF00)
        name = " ".join(other.disassemble[opcode])
        low = chance.randrange(0xFF) if "zpi" in name else chance.choice([0, 0xFF, *chance.randbytes(4)])
        code = bytes([opcode, low, chance.randrange(0xEF)])
        other.memory[other.pc : other.pc + 3] = code
        other.memory[:0x100] = chance.choices(range(0xEF), k=0x100)
        other.a, other.x, other.y, other.sp, flags = chance.randbytes(5)
        # py65's 65C02 has the older chip's decimal mode.
        other.p = (flags if target == "m6502" else flags & ~DECIMAL) | 0x30
        machine.write(other.pc, code)
        machine.write(0, bytes(other.memory[:0x100]))
        machine.registers.update(registers_of(other))
        before, cycles = other.processorCycles, machine.step()
        other.step()
        ours = {name: machine.registers[name] for name in registers_of(other)} | {"cycles": cycles}
        theirs = registers_of(other) | {"cycles": other.processorCycles - before}
        disputes |= {f"{name} {key}" for key in ours if ours[key] != theirs[key]}
    assert disputes == {f"{name} cycles" for name in WRONG_TIMES[target]}
    assert machine.read(0, 0xF000) == bytes(other.memory[:0xF000])


def registers_of(other):
    return {"PC": other.pc, "A": other.a, "X": other.x, "Y": other.y, "S": other.sp, "P": other.p}
