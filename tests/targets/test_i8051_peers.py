"""The 8051 beside as31 and ucsim's s51."""

import random
import re
import subprocess

import pytest

import xasm
from tests.support import peer, run_xasm
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.text import instruction_text, spell

RESERVED_OPCODE = 0xA5
OPCODES = [opcode for opcode in range(256) if opcode != RESERVED_OPCODE]
SPECIAL = {"SP": 0x81, "DPL": 0x82, "DPH": 0x83, "P1": 0x90, "P2": 0xA0, "PSW": 0xD0, "A": 0xE0, "B": 0xF0}
ENGINES = pytest.mark.parametrize("engine", ["python", "native"])


@pytest.fixture(scope="module")
def decoder():
    return Decoder(load_description("i8051"))


def test_every_opcode_has_the_bytes_that_as31_gives(decoder, folder):
    chance, lines, expected = random.Random(1), [], b""
    for opcode in OPCODES * 3:
        words = [opcode, chance.getrandbits(8), chance.getrandbits(8)]
        instance, size = decoder.decode(words, 0x1000 + len(expected))
        lines.append(" " + instruction_text(decoder.description, instance))
        expected += bytes(words[:size])
    (folder / "all.asm").write_text("\n".join([" .org 1000H", *lines, ""]))
    subprocess.run([peer("as31"), "-Fbin", "all.asm"], check=True, capture_output=True)
    assert (folder / "all.bin").read_bytes()[-len(expected) :] == expected
    assert xasm.assemble("i8051", ["all.asm"]).segments() == [(0x1000, expected)]
    assert decoder.decode([RESERVED_OPCODE, 0, 0], 0) is None


def test_the_standard_names_are_as31s(folder):
    # as31 lacks the names of the entry points.
    entries = {"RESET", "EXTI0", "EXTI1", "TIMER0", "TIMER1", "SINT"}
    names = sorted(load_description("i8051").symbols.keys() - entries)
    lines = (f" setb {name}\n" if is_bit(name) else f" push {name}\n" for name in names)
    (folder / "names.asm").write_text("".join(lines))
    subprocess.run([peer("as31"), "-Fbin", "names.asm"], check=True, capture_output=True)
    assert xasm.assemble("i8051", ["names.asm"]).segments() == [(0, (folder / "names.bin").read_bytes())]


def is_bit(name):
    return not re.fullmatch(r"P\d|SP|DP.|.CON|TMOD|T[LH]\d|SBUF|I[EP]|PSW|ACC|B", name)


def random_statement(decoder, chance, opcode, label):
    """Each jump leads over an instruction whose effect shows, and no address is a device's."""
    instance, _ = decoder.decode([opcode, 0, 0], 0)
    operands = {
        "direct": lambda: chance.choice([chance.randrange(128), chance.choice(list(SPECIAL.values()))]),
        "bit": lambda: chance.choice(
            [chance.randrange(128), chance.choice([0x90, 0xD0, 0xE0, 0xF0]) + chance.randrange(8)]
        ),
        "byte": lambda: chance.choice([0, 0x7F, 0x80, 0xFF, chance.randrange(256), chance.randrange(256)]),
        "word": lambda: chance.randrange(65536),
    }
    text = spell(decoder.description, instance, lambda kind, _: str(operands.get(kind.name, lambda: label)()))
    if text in ("RET", "RETI"):
        text = f"MOV DPTR,#{label}\n MOV SP,#{chance.randrange(256)}\n PUSH DPL\n PUSH DPH\n {text}"
    elif text == "JMP @A+DPTR":
        text = f"MOV A,#200\n MOV DPTR,#{label}-200\n {text}"
    # Against the manual, s51 changes banks only when all of PSW is written, and P only when A is.
    after = " ORL PSW,#0\n CPL A\n" * bool(re.search(r"\b2(0[89]|1[0-5])\b", text))
    return f" {text}\n" + f" INC 7FH\n{label}:\n" * (label in text) + after


def s51_states(image, folder, rounds, steps):
    """PC, the cycles, internal RAM and the special registers after each round; and at last external RAM."""
    ((_, code),) = image.segments()
    (folder / "a.hex").write_text(
        "".join(hex_record(at, code[at : at + 16]) for at in range(0, len(code), 16)) + ":00000001FF\n"
    )
    look = f"step {steps}\nstate\ndump /h iram 0 255 32\ndump /h sfr 128 255 32\n"
    script = f"fill iram 0 255 0\nfill xram 0 65535 0\n{look * rounds}dump /h xram 0 65535 32\nquit\n"
    (folder / "script").write_text(script)
    command = [peer("s51"), "-t", "C52", "-b", "-e", 'exec "script"', "a.hex"]
    output = subprocess.run(
        command, input="", capture_output=True, text=True, errors="replace", timeout=60
    ).stdout
    rows = re.findall(r"^0x\w+ +((?:\w\w ){32})", output, re.MULTILINE)
    data = bytes.fromhex("".join(rows))
    counters = [int(each, 16) for each in re.findall(r"OK PC= (\w+)", output)]
    cycles = [int(each) // 12 for each in re.findall(r"Total time.*\((\d+) clks", output)]
    assert len(counters) == rounds and len(data) == 384 * rounds + 65536, output[-2000:]
    memories = [(data[at : at + 256], data[at + 128 : at + 384]) for at in range(0, 384 * rounds, 384)]
    return list(zip(counters, cycles, memories, strict=True)), data[-65536:]


def hex_record(address, data):
    record = bytes([len(data), address >> 8, address & 255, 0, *data])
    return f":{record.hex()}{-sum(record) & 255:02x}\n".upper()


@pytest.mark.parametrize(("engine", "seed"), [("python", 0), ("native", 1), ("native", 2)])
def test_random_programs_run_as_under_s51(decoder, folder, engine, seed):
    chance, source = random.Random(seed), ""
    # Each part fits in a page, so that AJMP and ACALL reach.
    for page in range(4):
        source += "".join(f" MOV {address},#{chance.randrange(256)}\n" for address in range(128))
        for opcode in chance.sample(OPCODES, len(OPCODES)):
            source += random_statement(decoder, chance, opcode, f"L{page}_{opcode}")
        source += " LJMP ($ OR 7FFH) + 1\n DS 800H - $ MOD 800H, 0\n"
    image = xasm.assemble_text("i8051", source + " SJMP $\n")
    states, external = s51_states(image, folder, 600, 3)
    machine = xasm.Machine("i8051", engine=engine)
    machine.write(0, b"\xff" * 65536)
    machine.load(image)
    for counter, cycles, (internal, special) in states:
        where = f"before {counter:04X}: " + machine.read(max(0, counter - 20), 20).hex(" ")
        for _ in range(3):
            machine.step()
        assert (machine.registers["PC"], machine.cycles) == (counter, cycles), where
        expected = {name: special[address] for name, address in SPECIAL.items()}
        expected["PSW"] = expected["PSW"] & 0xFE | expected["A"].bit_count() & 1
        assert {name: machine.registers[name] for name in SPECIAL} == expected, where
        assert machine.read(0, 256, "data") == internal, where
    assert machine.registers["PC"] == 0x2000
    assert machine.read(0, 65536, "xdata") == external


@ENGINES
@pytest.mark.parametrize("modes", [0x00, 0x11, 0x22, 0x21, 0x13, 0x31])
def test_timers_count_as_under_s51(folder, engine, modes):
    source = f"""
        MOV     TMOD,#{modes}
        MOV     TH0,#0FDH
        MOV     TL0,#5
        MOV     TH1,#0F0H
        MOV     TL1,#17
        MOV     R0,#30H
AGAIN:  ORL     TCON,#50H
        MOV     R2,#47
        DJNZ    R2,$
        ANL     TCON,#0AFH
        IRP     REGISTER,<TL0,TH0,TCON>
        MOV     @R0,REGISTER
        INC     R0
        ENDM
        IF      {int(modes & 3 != 3)}
        MOV     @R0,TH1
        ENDIF
        INC     R0
        MOV     TCON,#0
        CJNE    R0,#0F0H,AGAIN
        SJMP    $
    """
    image = xasm.assemble_text("i8051", source)
    ((_, _, (internal, _)),), _ = s51_states(image, folder, 1, 4000)
    machine = xasm.Machine("i8051", engine=engine)
    machine.load(image)
    assert machine.run(10_000).stop == "halt"
    assert machine.read(0, 256, "data").hex(" ") == internal.hex(" ")


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("control", [0x04, 0x05, 0x34])
def test_timer_2_counts_as_under_s51(folder, engine, control):
    source = f"""
        MOV     RCAP2H,#0FEH
        MOV     RCAP2L,#71H
        MOV     TH2,#0FDH
        MOV     R0,#30H
AGAIN:  MOV     T2CON,#{control}
        MOV     R2,#47
        DJNZ    R2,$
        ANL     T2CON,#0FBH
        IRP     REGISTER,<TL2,TH2,T2CON>
        MOV     @R0,REGISTER
        INC     R0
        ENDM
        CJNE    R0,#0F0H,AGAIN
        SJMP    $
    """
    image = xasm.assemble_text("i8051", source)
    ((_, _, (internal, _)),), _ = s51_states(image, folder, 1, 4000)
    machine = xasm.Machine("i8051", engine=engine)
    machine.load(image)
    assert machine.run(10_000).stop == "halt"
    assert machine.read(0, 256, "data").hex(" ") == internal.hex(" ")


def test_timer_2_interrupts_until_the_program_clears_its_flag():
    handler = " ORG 2BH\n INC R7\n CLR TF2\n RETI\n"
    start = "GO: MOV RCAP2H,#0FFH\n MOV TH2,#0FFH\n SETB ET2\n SETB EA\n SETB TR2\n SJMP $"
    machine = xasm.Machine("i8051")
    machine.load(xasm.assemble_text("i8051", f" LJMP GO\n{handler}{start}"))
    assert (machine.run(2700).stop, machine.registers["R7"]) == ("cycle-limit", 10)


@pytest.mark.parametrize("options", [(), ("--model-large", "--stack-auto")])
def test_sdccs_printf_passes_a_checked_run(folder, options):
    (folder / "p.c").write_text(
        "#include <stdio.h>\n#include <8052.h>\n__sfr __at(0xFF) EXIT;\n"
        "int putchar(int c) { SBUF = c; while (!TI); TI = 0; return c; }\n"
        'void main(void) { SCON = 0x50; printf("%d %s %lx", -42, "abc", 0x12345L); EXIT = 0; }\n'
    )
    subprocess.run([peer("sdcc"), *options, "p.c"], check=True, capture_output=True)
    result = run_xasm("run", "p.ihx", "--machine", "i8051", "--checked")
    assert (result.returncode, result.stdout) == (0, b"-42 abc 12345"), result.stderr


def test_a_c_program_from_sdcc_runs_on_the_board(folder):
    (folder / "a.c").write_text("""
        #include <8051.h>
        #include <stdio.h>
        int putchar(int c) { while (!TI); TI = 0; SBUF = c; return c; }
        __xdata unsigned long powers[20];
        void main(void) {
            TMOD = 0x20; TH1 = 0xFD; TR1 = 1; SCON = 0x52;
            powers[0] = 1;
            for (int n = 1; n < 20; n++) printf("%lu ", powers[n] = powers[n - 1] * 3);
            for (;;);
        }
    """)
    subprocess.run([peer("sdcc"), "a.c"], check=True)
    result = run_xasm("run", "a.ihx", "--machine", "i8051", "--max-cycles", 10**7)
    assert (result.returncode, result.stdout.decode()) == (0, "".join(f"{3**n} " for n in range(1, 20)))
