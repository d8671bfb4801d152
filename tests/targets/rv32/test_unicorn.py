"""Random programs beside Unicorn, which is QEMU's RISC-V."""

import random

import pytest

import xasm
from tests.support import run_xasm
from tests.targets.rv32.gnu import ORIGIN
from tests.targets.rv32.test_instructions import FORMS

unicorn = pytest.importorskip("unicorn")

SIZE = 0x10000
# Unicorn has other counters and privileges; these tests do not reach them.
SYSTEM = "csr*,mret,wfi,ecall,ebreak,c.ebreak,c.unimp"
EXTREMES = (0, 1, 31, 32, 0x7FFFFFFF, 0x80000000, 0x80000001, 0xFFFFFFFE, 0xFFFFFFFF)


def their_machine(machine):
    theirs = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
    theirs.mem_map(ORIGIN, SIZE)
    theirs.mem_write(ORIGIN, machine.read(ORIGIN, SIZE))
    return theirs


def their_registers(theirs):
    return [theirs.reg_read(unicorn.riscv_const.UC_RISCV_REG_X0 + number) for number in range(32)]


def assert_same_end(machine, theirs):
    assert [machine.registers[f"X{number}"] for number in range(32)] == their_registers(theirs)
    assert machine.read(ORIGIN, SIZE) == theirs.mem_read(ORIGIN, SIZE)


def test_generated_program_in_lockstep(folder):
    count = 800
    options = ("--target", "rv32", "--seed", 1, "--count", count, "--exclude", SYSTEM, "--size", SIZE)
    assert run_xasm("generate", *options, "-o", "random.s").returncode == 0
    assert run_xasm("asm", "--target", "rv32", "random.s", "-o", "random.hex").returncode == 0
    (machine := xasm.Machine("rv32", engine="python")).load("random.hex")
    theirs, counter, log = their_machine(machine), machine.registers["PC"], []
    for _ in range(count):
        theirs.emu_start(counter, 0, count=1)
        counter = theirs.reg_read(unicorn.riscv_const.UC_RISCV_REG_PC)
        values = (f"X{number}={value:X}" for number, value in enumerate(their_registers(theirs)))
        log.append(f"PC={counter:X} {' '.join(values)}\n")
    (folder / "unicorn.log").write_text("".join(log))
    result = run_xasm("run", "random.hex", "--machine", "rv32", "--lockstep", "unicorn.log")
    assert result.returncode == 0 and f"{count:,}" in result.stderr, result.stderr
    assert machine.run().stop == "halt"
    # The jump to itself that ends the program may link.
    theirs.emu_start(counter, 0, count=1)
    assert_same_end(machine, theirs)


@pytest.mark.parametrize("engine", ["python", "native"])
def test_every_operation_on_extreme_values(engine):
    """In a loop, so that it is translated too. Each result goes into a sum that depends on their order."""
    chance = random.Random(1)
    values = [*EXTREMES, *(chance.getrandbits(32) for _ in range(23))]
    mix = "slli t1,s0,5; add s0,s0,t1; srli t1,s0,29; xor s0,s0,t1; add s0,s0,t0"
    operations = [f"{name} t0,a0,a1" for name in FORMS["R,R,R"].split()]
    operations += [f"li t0,0; {name} a0,a1,1f; li t0,1; 1:" for name in FORMS["R,R,L"].split()]
    operations += [f"{name} t0,a0,{n}" for name in ("slti", "sltiu", "andi", "xori") for n in (-1, 0, 2047)]
    operations += [f"{name} t0,{n}(s2)" for name in ("lb", "lbu", "lh", "lhu", "lw") for n in (0, 1)]
    source = f"""
        la s1,values
outer:  la s2,values
inner:  lw a0,(s1); lw a1,(s2)
        {"; ".join(f"{each}; {mix}" for each in operations)}
        la t2,last; sw s0,1(t2); sh a0,5(t2); sb a1,7(t2)
        addi s2,s2,4; bne s2,t2,inner
        addi s1,s1,4; bne s1,t2,outer
done:   j done
        .data; .align 12
values: .word {",".join(map(str, values))}
last:   .zero 8
    """
    image = xasm.assemble_text("asm", source, target="rv32", org=ORIGIN)
    (machine := xasm.Machine("rv32", engine=engine)).load(image)
    (theirs := their_machine(machine)).emu_start(ORIGIN, image.symbols["done"])
    assert machine.run().stop == "halt"
    assert_same_end(machine, theirs)
