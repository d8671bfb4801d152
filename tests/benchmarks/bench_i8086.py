"""asm86 beside NASM, and the 8086's native engine beside Unicorn."""

import random
import re
import subprocess

import xasm
from tests.benchmarks.bench_assembly import XASM
from tests.benchmarks.harness import Row, agree, best_of, empty_cache, module, process, program, side_by_side
from tests.languages.asm86.forms import FORMS, filled, for_nasm

LINES, LINES_PER_LABEL, VARIABLES = 20_000, 8, 50
COMMON = re.compile(r"MOV|PUSH|POP |CMP |ADD|INC|CALL|RET|J")
RESULTS = ("AX", "BX", "CX", "DX", "SI", "DI", "BP")

# A sieve, then a CRC of its flags in a procedure, 300 times.
WORK = """
        MOV BP,300
        XOR DX,DX
        *REPEAT ROUNDS
          MOV DI,OFFSET FLAGS ! MOV CX,4000 ! MOV AX,0101H ! REP STOSW
          *DO FACTORS BX = 2, 7999
            *CYCLE FACTORS ( FLAGS[BX] = 0 )
            MOV SI,BX ! ADD SI,BX
            *WHILE SI < 8000 DO MULTIPLES
              MOV FLAGS[SI],0 ! ADD SI,BX
            *END-WHILE MULTIPLES
          *END-DO FACTORS
          *DO BYTES SI = 0, 7999
            MOV AL,FLAGS[SI]
            *EXECUTE CRC
          *END-DO BYTES
          DEC BP
        *UNTIL ZERO DO ROUNDS
DONE:   HLT
*PROC CRC
  PUSH CX
  XOR DH,AL
  MOV CX,8
BIT: SHL DX,1
  *IF CARRY THEN
    XOR DX,1021H
  *END-IF
  LOOP BIT
  POP CX
END
        ORG 4000H
FLAGS   RB 8000
"""


def plain_lines():
    """Every form, the usual ones more often, with random values and with variables defined at the end."""
    rng = random.Random(0)
    forms = [form for form in FORMS if not re.search(r"SHORT|NEAR|LOOP|JCXZ", form)]
    common = [form for form in forms if COMMON.match(form)]
    for index in range(LINES):
        text = filled(rng.choice(common if rng.random() < 0.6 else forms), rng.choice)
        text = re.sub(r"\b90\b", lambda _: str(rng.randrange(4, 256)), text)
        text = re.sub(r"\+127\]", lambda _: f"{rng.randrange(-128, 128):+}]", text)
        text = re.sub(r"\[4660\]", lambda _: f"[V{rng.randrange(VARIABLES)}]", text)
        near = min(max(index // LINES_PER_LABEL + rng.randint(-2, 2), 0), LINES // LINES_PER_LABEL - 1)
        text = re.sub(r"\$[-+]\d+", f"L{near}", text)
        label = f"L{index // LINES_PER_LABEL}:" * (index % LINES_PER_LABEL == 0)
        comment = f"\t; step {index}" * (rng.random() < 0.3)
        yield f"{label}\t{text}{comment}\n"
    yield from (f"V{index}:\tDW 0\n" for index in range(VARIABLES))


def assembly(folder):
    (folder / "large.a86").write_text(text := "".join(plain_lines()))
    (folder / "large.asm").write_text("CPU 8086\nBITS 16\n" + for_nasm(text))
    ours = process(XASM, "asm86", folder / "large.a86", "-o", folder / "ours.bin")
    theirs = process(program("nasm"), "-w-all", folder / "large.asm", "-o", folder / "nasm.bin")
    ours()
    row = Row("Assemble 20,000 8086 lines", best_of(9, ours)[0], "NASM", best_of(9, theirs)[0], 1 / 3)
    agree(*(instructions_in(folder / name) for name in ("ours.bin", "nasm.bin")))
    return row


def instructions_in(path):
    """Each address and instruction. The bytes may differ: an operation on two registers has two codes."""
    listing = subprocess.run([program("ndisasm"), "-b16", path], capture_output=True, text=True, check=True)
    return [(line[:8], line[28:]) for line in listing.stdout.splitlines() if line[:1] != " "]


def emulation(folder):
    image = xasm.assemble_text("asm86", WORK, org=0x100)
    unicorn, names = module("unicorn"), module("unicorn.x86_const")

    def our_machine():
        (machine := xasm.Machine("i8086", engine="native")).load(image)
        return (machine,)

    def our_run(machine):
        return machine.run().instructions, [machine.registers[name] for name in RESULTS]

    def their_machine():
        (machine := unicorn.Uc(unicorn.UC_ARCH_X86, unicorn.UC_MODE_16)).mem_map(0, 1 << 20)
        for address, data in image.segments():
            machine.mem_write(address, data)
        return (machine,)

    def their_run(machine):
        machine.emu_start(0x100, image.symbols["DONE"])
        return [machine.reg_read(getattr(names, f"UC_X86_REG_{name}")) for name in RESULTS]

    def our_first_run():
        with empty_cache(folder):
            return best_of(1, our_run, our_machine)

    our_machine()
    (ours, (instructions, registers)), (theirs, their_registers) = side_by_side(
        4, our_first_run, lambda: best_of(1, their_run, their_machine)
    )
    agree(registers, their_registers)
    millions = instructions / 1e6
    work = f"{millions:.0f} million 8086 instructions, first run ({millions / ours:.0f} million a second)"
    return Row(work, ours, f"Unicorn ({millions / theirs:.0f} million a second)", theirs, 2)


def rows(folder):
    yield assembly(folder)
    yield emulation(folder)
