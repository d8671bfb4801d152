"""Every instruction and pseudo-instruction beside GNU as: the same bytes, and the same refusals."""

import random
import re

import pytest

import xasm
from tests.targets.rv32.gnu import AS_OPTIONS, assert_same, tool
from xasm.cpu.isa.encode import Encoder
from xasm.cpu.loading import load_description

# A capital is an operand: see `operand`.
FORMS = {
    "R,R,R": "add sub sll slt sltu xor srl sra or and sgt sgtu mul mulh mulhsu mulhu div divu rem remu",
    "R,R,I": "addi slti sltiu xori ori andi add slt sltu xor or and jalr",
    "R,R,N": "slli srli srai sll srl sra",
    "R,U": "lui auipc",
    "R,I(R)": "lb lh lw lbu lhu sb sh sw jalr",
    "R,(R)": "lw sw lb jalr",
    "R,R": "mv move not neg seqz snez sltz sgtz zext.b zext.h sext.b sext.h jalr sfence.vma",
    "R,R,L": "beq bne blt bge bltu bgeu bgt ble bgtu bleu",
    "R,L": "beqz bnez bltz bgez bgtz blez jal call la lla lb lh lw lbu lhu",
    "R,L,R": "sb sh sw",
    "L,R": "jump",
    "L": "j jal call tail",
    "D,V": "li la lla",
    "R": "jr jalr rdcycle rdtime rdinstret rdcycleh rdtimeh rdinstreth sfence.vma",
    "I(R)": "jr jalr",
    "R,I": "jr jalr",
    "R,C,R": "csrrw csrrs csrrc",
    "R,C,N": "csrrwi csrrsi csrrci csrrw csrrs csrrc",
    "R,C": "csrr",
    "C,R": "csrw csrs csrc",
    "C,N": "csrwi csrsi csrci csrw csrs csrc",
    "F,F": "fence",
    "": "nop ret ecall ebreak scall sbreak mret sret wfi fence fence.i fence.tso pause unimp sfence.vma",
    "R,%hi(L)": "lui",
    "R,%hi(V)": "lui",
    "R,R,%lo(L)": "addi",
    "R,%lo(L)(R)": "lw sw",
    "r 0x33,T,N,R,R,R": ".insn",
    "i CUSTOM_0,T,R,R,I": ".insn",
    "i 3,T,R,I(R)": ".insn",
    "s CUSTOM_1,T,R,I(R)": ".insn",
    "b CUSTOM_2,T,R,R,B": ".insn",
    "u CUSTOM_3,R,U": ".insn",
    "j 0x6F,R,L": ".insn",
}
COMPRESSED_FORMS = {
    "R,R": "c.mv c.add c.sub c.xor c.or c.and",
    "R,I": "c.addi c.li c.andi",
    "R,S": "c.slli c.srli c.srai",
    "R,U": "c.lui",
    "R,I(R)": "c.lw c.sw",
    "R,I(sp)": "c.lwsp c.swsp lw sw",
    "R,(sp)": "c.lwsp c.swsp",
    "sp,I": "c.addi16sp",
    "R,sp,I": "c.addi4spn addi add",
    "sp,sp,I": "addi add",
    "R,B": "c.beqz c.bnez",
    "R,zero,L": "beq bne",
    "B": "c.j c.jal",
    "R": "c.jr c.jalr",
    "": "c.nop c.ebreak c.unimp",
}
NAMES = re.findall(
    r"\w+",
    "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6",
)
EDGES = (0, 0, 1, -1, 2, 4, 16, -16, 28, 31, 32, -32, -33, 64, 124, 128, 252, 256, 496, 512, -512, 1020, 1024)
LABELS = 12


def csr_names():
    rules = load_description("rv32").classes["csr_name"].rules
    return [rule.syntax for rule in rules] + [
        "pmpcfg3",
        "pmpaddr15",
        "mhpmevent3",
        "mhpmcounter31h",
        "hpmcounter4",
    ]


def operand(kind, chance, earlier):
    match kind:
        case "R" | "D":
            # Compression needs registers that repeat, and the eight near ones.
            pool = chance.choice([earlier or [2], [0, 1, 2], range(8, 16), range(8, 16), range(32)])
            earlier.append(number := chance.choice(pool) or int(kind == "D"))
            return chance.choice([NAMES[number], "fp" if number == 8 else f"x{number}"])
        case "I":
            return chance.choice([*EDGES, 2047, 2048, -2048, -2049, 0xFFFFFFF0, chance.randint(-2048, 2047)])
        case "N" | "S":
            return chance.choice([1, 31, 32, chance.randint(1, 31), 0 if kind == "N" else 2])
        case "U":
            return chance.choice([0, 1, 31, 32, 0xFFFDF, 0xFFFE0, 0xFFFFF, 0x100000, chance.getrandbits(20)])
        case "V":
            some = chance.getrandbits(32)
            return chance.choice(
                [*EDGES, 0x800, 0x1001, 0x1F000, -0x1000, 0xFFFFFFFF, 0x7FFFF800, some, some, some & ~0xFFF]
            )
        case "C":
            return chance.choice([chance.choice(csr_names()), chance.getrandbits(12), 4096])
        case "F":
            return "".join(each for each in "iorw" if chance.getrandbits(1)) or "w"
        case "T":
            return chance.randrange(8)
        case "B":
            return f".+{2 * chance.randint(-120, 120)}"
    return f"label{chance.randrange(LABELS)}"


def statements(forms, seed, count):
    chance = random.Random(seed)
    for form, mnemonics in forms.items():
        for mnemonic in mnemonics.split():
            for _ in range(count if form else 1):
                earlier = []
                text = re.sub(r"\b[A-Z]\b", lambda kind: str(operand(kind[0], chance, earlier)), form)  # noqa: B023
                yield f"{mnemonic} {text}"


def program(heading, lines):
    """The labels lie far enough apart for a branch to take each of its sizes."""
    step = len(lines) // LABELS + 1
    labels = (f"label{index // step}: " if not index % step else "" for index in range(step * LABELS))
    body = (label + line for label, line in zip(labels, lines + [""] * step * LABELS, strict=False))
    return "\n".join([heading, *body, ".align 2\n"])


def refused_by_gnu(folder, text):
    (folder / "all.s").write_text(text)
    errors = tool("as", *AS_OPTIONS, folder / "all.s", "-o", folder / "all.o", check=False).stderr
    return {int(number) - 2 for number in re.findall(r"all\.s:(\d+): Error", errors)}


def check(folder, heading, forms, seed, count):
    lines = list(statements(forms, seed, count))
    random.Random(seed).shuffle(lines)
    refused = refused_by_gnu(folder, program(heading, lines))
    taken = [line for index, line in enumerate(lines) if index not in refused]
    assert_same(folder, program(heading, taken))
    wrong = [lines[index] for index in sorted(refused)]
    for start in range(0, len(wrong), 40):
        # Some errors show only in the link, which the others prevent.
        batch = wrong[start : start + 40]
        while batch:
            with pytest.raises(xasm.AssemblyError) as caught:
                xasm.assemble_text("asm", program(heading, batch), target="rv32")
                pytest.fail(f"only GNU as refuses {batch}")
            reported = {each.line - 2 for each in caught.value.diagnostics}
            batch = [line for index, line in enumerate(batch) if index not in reported]
    return {line.split()[0] for line in taken}, wrong


@pytest.mark.parametrize("heading", [".option norvc", ".option rvc"])
def test_as_gnu_as(folder, heading):
    forms = dict(FORMS)
    for form, mnemonics in COMPRESSED_FORMS.items() if heading == ".option rvc" else ():
        forms[form] = f"{forms.get(form, '')} {mnemonics} {mnemonics} {mnemonics}"
    taken, wrong = check(folder, heading, forms, 1, 6)
    assert len(wrong) > 20
    known = {each.lower() for each in Encoder(load_description("rv32")).matcher.statements}
    assert taken == {each for each in known if heading == ".option rvc" or not each.startswith("c.")}


def test_every_register_and_csr_by_name(folder):
    lines = [f"csrrs {NAMES[index % 32]},{name},x{index % 32}" for index, name in enumerate(csr_names())]
    assert_same(folder, "\n".join([*lines, *(f"csrc 0,{name}" for name in NAMES), ""]))
