"""Processors unlike the shipped ones get an assembler, a disassembler and an emulator from one file."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xasm
from tests.support import ROOT
from xasm.cli.main import run
from xasm.cpu.loading import load_description
from xasm.ir.image import Image
from xasm.output.formats.reading import read_image
from xasm.tools.disassembler.choice import choose_syntax
from xasm.tools.disassembler.program import disassemble

PAGED_12 = """isa 1 processor twelve
space memory { width 12, address 12, big }
register AC PC : 12  counter PC
operand zero = number 7 address  operand here = number 7 page here
operand place { "{a:zero}" bits 0 a is a  "{a:here}" bits 1 a is a }
instruction "TAD {p:place}" bits 001 0 p cycles 2 { AC += memory[p] }
instruction "JMP {p:place}" bits 101 0 p cycles 1 { PC = p }
instruction "HLT" bits 0xF02 cycles 1 { halt }
"""
UNITS_32 = """isa 1 processor risc
space memory { width 8, address 32, ORDER }  option unit = 32
register X[32] PC : 32  counter PC
operand index = number 5  operand reg { "X{n:index}" bits n is X[n] }
operand low = number 12 signed  operand high = number 20
operand any = number 32 accept -0x80000000..0xFFFFFFFF
operand branch = number 12 signed scale 2 relative here
instruction "ADDI {d:reg},{s:reg},{n:low}" bits n s 000 d 0010011 cycles 1 { d = s + n }
instruction "LUI {d:reg},{n:high}" bits n d 0110111 cycles 1 { d = n << 12 }
instruction "BNE {a:reg},{b:reg},{t:branch}" bits t[11] t[9:4] b a 001 t[3:0] t[10] 1100011 cycles 1
    { if a != b { PC = t } }
instruction "EBREAK" bits 0x00100073 cycles 1 { halt }
pseudo "LI {d:reg},{n:low}" is "ADDI {d},X0,{n}"
pseudo "LI {d:reg},{n:any}" is "LUI {d},{(n + 0x800)[31:12]}" "ADDI {d},{d},{(n[11:0] ^ 0x800) - 0x800}"
"""
RANGES = """isa 1 processor ranges
space memory { width 8, address 16, big }
register A PC : 16  counter PC
operand quick = number 3 accept 1..8  operand byte = number 8  operand word = number 16
operand near = number 8 signed relative next  operand far = number 16 address
instruction "ADD #{n:word}" bits 0x02 n cycles 3 { A += n }
instruction "ADD #{n:byte}" bits 0x01 n cycles 2 { A += n }
instruction "ADD #{n:quick}" bits 00010 n cycles 1 { A += n ? n : 8 }
instruction "JMP {t:near}" bits 0x03 t cycles 2 { PC = t }
instruction "JMP {t:far}" bits 0x04 t cycles 3 { PC = t }
instruction "BIT{n:quick}" bits 00011 n cycles 1 { A |= 1 << n }
instruction "ORG" bits 0x05 cycles 1 { }
instruction "END" bits 0xFF cycles 1 { halt }
"""
NIBBLES = """isa 1 processor nibbles
space memory { width 4, address 8, little }
register A : 12  register PC : 8  counter PC
operand value = number 12
instruction "LD {n:value}" bits 0x1 n cycles 4 { A = n }
instruction "STOP" bits 0xF cycles 1 { halt }
"""
WIDE = """isa 1 processor wide
space memory { width 40, address 4, little }
register A : 36  register PC : 4  counter PC
operand value = number 36
instruction "LD {n:value}" bits 0x1 n cycles 1 { A = n }
instruction "STOP" bits 0xF000000000 cycles 1 { halt }
"""
RISC_PROGRAM = " LI X1,3\nLOOP: LI X2,12345FFFH\n ADDI X1,X1,-1\n BNE X1,X0,LOOP\n EBREAK"
RISC_WORDS = ["00300093", "12346137", "fff10113", "fff08093", "fe009ae3", "00100073"]
FROZEN_PROGRAM = """
        LD      #3
LOOP:   ST      R1
        CALL    MORE
        LD      R1
        SUB     #1
        BNZ     LOOP
        LD      R2
        HALT
MORE:   LD      R2
        ADD     (X)
        ST      R2
        RET
        SECTION TABLE,data
        DB      0,14
"""

# The description, a program, the bytes of its code space, and a register when it halts.
CASES = {
    "12-bit pages": (
        PAGED_12,
        " JMP 7FH\nK: DW 0FFFH\n ORG 7FH\n TAD K\n TAD L\n HLT\nL: DW 6",
        "0a7f 0fff 0201 0282 0f02 0006",
        ("AC", 5),
    ),
    "big-endian units": (
        UNITS_32.replace("ORDER", "big"),
        RISC_PROGRAM,
        "".join(RISC_WORDS),
        ("X2", 0x12345FFF),
    ),
    "little-endian units": (
        UNITS_32.replace("ORDER", "little"),
        RISC_PROGRAM,
        "".join(bytes.fromhex(word)[::-1].hex() for word in RISC_WORDS),
        ("X2", 0x12345FFF),
    ),
    "ranges": (
        RANGES,
        " ADD #8\n ADD #9\n ADD #LATE\n JMP X\nX: JMP Y\n .ORG 200\nY: bit8\n ORG\n END\nLATE EQU 600H",
        "10 0109 020600 0300 0400c8 18 05 ff",
        ("A", 0x711),
    ),
    "4-bit words": (NIBBLES, " LD 0ABCH\n STOP", "01 0c0b0a 0f", ("A", 0xABC)),
    "40-bit words": (WIDE, " LD 987654321H\n STOP", "2143658719 00000000f0", ("A", 0x987654321)),
    "separate spaces, frozen in format 1": (
        (ROOT / "tests/frozen/description-1.isa").read_text(),
        FROZEN_PROGRAM,
        "0203 0601 0c08 0301 04ff 077b 0302 0000 0302 0580 0602 0001",
        ("A", 42),
    ),
}


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory):
    description, *rest = CASES[request.param]
    path = tmp_path_factory.mktemp("odd") / "cpu.isa"
    path.write_text(description)
    return str(path), *rest


def test_assembles_and_runs_through_a_hex_file(case, folder):
    target, source, code, (register, value) = case
    (folder / "a.asm").write_text(source)
    assert run(["asm", "--target", target, "a.asm", "-o", "a.hex"]) == 0
    image = read_image("a.hex", list(load_description(target).spaces.values()))
    assert b"".join(data for _, data in image.segments()).hex() == code.replace(" ", "")
    machine = xasm.Machine(target, engine="python")
    machine.load(image)
    assert machine.run(1000).stop == "halt"
    assert machine.registers[register] == value


def test_the_program_comes_back_from_the_disassembler(case, folder):
    target, source, _, _ = case
    (folder / "a.asm").write_text(source)
    assert run(["asm", "--target", target, "a.asm", "-o", "a.hex"]) == 0
    assert run(["dis", "a.hex", "--target", target, "--entry", "0", "-o", "b.asm"]) == 0
    assert run(["asm", "--target", target, "b.asm", "-o", "b.hex"]) == 0
    assert (folder / "b.hex").read_text() == (folder / "a.hex").read_text()
    last = next(
        word for word in ("HLT", "EBREAK", "END", "STOP") if f'"{word}"' in load_description(target).key
    )
    assert f"\n        {last} " in (folder / "b.asm").read_text()


@settings(max_examples=15)
@given(st.data())
def test_random_words_come_back(case, data):
    description = load_description(case[0])
    space = description.code_space
    words = data.draw(st.lists(st.integers(0, (1 << space.width) - 1), min_size=1, max_size=12))
    image = Image([space], {space.name: [(3, space.pack(words))]})
    text = disassemble(image, choose_syntax(description))
    assert xasm.assemble_text("asm", text, target=case[0]).segments() == image.segments()


def test_check_finds_no_error(case):
    assert run(["check", case[0]]) == 0


def test_a_jump_that_is_long_only_because_it_is_long_keeps_its_size(folder):
    """With a label, each of these two would settle on its short form."""
    (folder / "cpu.isa").write_text(RANGES)
    description = load_description("cpu.isa")
    code = b"\x04\x00\x82" + b"\x05" * 124 + b"\x04\x00\x00\xff"
    image = Image([description.code_space], {"memory": [(0, code)]})
    text = disassemble(image, choose_syntax(description))
    assert "JMP     0082H" in text
    assert xasm.assemble_text("asm", text, target="cpu.isa").segments() == [(0, code)]


@pytest.mark.parametrize(
    ("description", "source", "message"),
    [
        (PAGED_12, " TAD 100H", "TAD cannot reach 0100H: it is in another page of 128"),
        (PAGED_12, " DW 1000H", "the value 4096 does not fit"),
        (RANGES, " BIT9", "unknown instruction or directive BIT9"),
        (RANGES, " ADD #10000H", "ADD takes 0 to 65535 here"),
        (UNITS_32.replace("ORDER", "big"), " ADDI X32,X0,1", "no form of ADDI takes these operands"),
        (UNITS_32.replace("ORDER", "big"), " BNE X0,X0,3", "BNE needs a multiple of 2, not 3"),
        (NIBBLES, " DB 'A'", "a character does not fit in a word of 4 bits"),
    ],
    ids=range(7),
)
def test_no_value_is_cut(folder, description, source, message):
    (folder / "cpu.isa").write_text(description)
    with pytest.raises(xasm.AssemblyError, match=message):
        xasm.assemble_text("asm", source, target="cpu.isa")
