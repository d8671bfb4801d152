"""Control flow and text of single instructions."""

import pytest

from xasm.cpu.isa.decode import Decoder
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.flow import Flow, FlowReader
from xasm.tools.disassembler.text import disassemble_one

SEGMENTED = """isa 1 processor seg space memory { width 8, address 20 }
register IP CS A : 16  counter IP at (CS << 4) + IP
operand word = number 16  operand near = number 8 signed relative next  operand count = number 3 accept 1..8
instruction "FAR {s:word},{o:word}" bits 0x01 o s { CS = s; IP = o }
instruction "PICK {t:near}" bits 0x02 t { IP = A ? t : IP }
instruction "SKIP" bits 0x03 { if A == 0 { IP += 2 } }
instruction "STOP" bits 0x04 { halt }
instruction "TRAP" bits 0x05 { fault "no" }
instruction "SYNTAX {t:near}" bits 0x06 t
instruction "SHIFT {n:count}" bits 00001 n { A <<= n }
"""


@pytest.fixture(scope="module")
def z80():
    return Decoder(load_description("z80"))


@pytest.mark.parametrize(
    ("code", "text", "flow"),
    [
        ("DD 36 FE C8", "LD (IX-2),0C8H", Flow()),
        ("C3 34 12", "JP THERE", Flow(False, (0x1234,))),
        ("20 FC", "JR NZ,00FEH", Flow(True, (0xFE,))),
        ("10 00", "DJNZ 0102H", Flow()),
        ("CD 05 00", "CALL 0005H", Flow(True, (5,))),
        ("FF", "RST 0038H", Flow(True, (0x38,))),
        ("C9", "RET", Flow(False)),
        ("C8", "RET Z", Flow(True)),
        ("FD E9", "JP (IY)", Flow(False)),
        ("ED B0", "LDIR", Flow(True, (0x100,))),
        ("76", "HALT", Flow()),
    ],
)
def test_z80(z80, code, text, flow):
    words = list(bytes.fromhex(code))
    assert disassemble_one(z80, [*words, 0, 0], 0x100, {0x1234: "THERE"}) == (text, len(words))
    assert FlowReader(z80).flow(words, 0x100) == flow


def test_an_instruction_that_is_cut_short_is_data(z80):
    assert disassemble_one(z80, [0xC3, 0], 0) == ("DB 0C3H", 1)
    assert FlowReader(z80).flow([0xC3, 0], 0) is None


@pytest.mark.parametrize(
    ("code", "text", "flow"),
    [
        ("01 10 00 00 F0", "FAR 0F000H,0010H", Flow(False, (0xF0010,))),
        ("02 10", "PICK 30112H", Flow(True, (0x30112,))),
        ("03", "SKIP", Flow(True, (0x30103,))),
        ("04", "STOP", Flow(False)),
        ("05", "TRAP", Flow(False)),
        ("06 10", "SYNTAX 30112H", Flow(True, (0x30112,))),
        ("08", "SHIFT 8", Flow()),
    ],
)
def test_a_users_processor(folder, code, text, flow):
    (folder / "seg.isa").write_text(SEGMENTED)
    decoder, words = Decoder(load_description("seg.isa")), list(bytes.fromhex(code))
    assert disassemble_one(decoder, words, 0x30100) == (text, len(words))
    assert FlowReader(decoder).flow(words, 0x30100) == flow
