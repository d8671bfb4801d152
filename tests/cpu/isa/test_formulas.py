"""Encodings that compute: formulas, conditions, `$`, and units of mixed size."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import run_xasm
from xasm import AssemblyError, Machine, assemble, assemble_text
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.text import disassemble_one

HEAD = """isa 1
processor t
space memory { width 8, address 16, big }
register A B C D : 16
register PC : 16
counter PC
operand reg = A B C D
operand byte = number 8
operand word = number 16 address
operand near = number 8 signed relative next
operand distance = number 8 signed
"""
COMPUTING = """
operand count = number 4 accept 1..8
operand power = number 8 accept 1..128
operand signs = number 8 signed
setting short = 0 directive SHORT
function log(x) {
    let high = x > 15 ? 4 : 0; let rest = x >> high
    return high + (rest > 3 ? 2 + (rest > 7) : rest > 1) }
function "%hi({x})" is (x + 0x80) >> 8
function "%lo({x})" is signed(x, 8)
instruction "SHL {r:reg},{n:count}" bits 001 r (n - 1):3 { r <<= n }
instruction "LDN {n:word}" bits 0x40 (n ^ 0xFFFF):16 { A = n }
instruction "LDM {n:signs}" bits 0x41 ((5 - n) & 0xFF):8 { A = n }
instruction "BR {t:word}" bits 0x42 (t - $):distance { PC = t }
instruction "BN {t:word}" bits 0x03 (t - next):distance { PC = t }
instruction "BIT {n:power}" bits 01001 (log(n)):3
    @when n & (n - 1) == 0 @else "BIT takes a power of 2" { A = n }
instruction "SEL {r:reg}" bits 0101 (1 << r):4 { A = r }
instruction "PAR {n:byte}" bits 0110000 (parity(n)):1 n { A = n }
instruction "MIX {a:byte},{b:byte}" bits 0x43 (a + b):8 @alias
instruction "MUL {a:reg},{b:reg}" bits 0111 a b @when a != b @else "MUL needs two registers" { a = a * b }
instruction "DIV {n:byte}" bits 0x44 (200 / n):8 @alias
instruction "ADD {a:reg},{b:reg},{n:byte}" bits 1000 a b n { a = b + n }
instruction "INC {a:reg}" bits 100100 a { a += 1 }
pseudo "ADD {a:reg},{b:reg},{n:byte}" is "INC {a}" @when short && a == b && n == 1
instruction "UP {n:byte}" bits 0x45 n { A = PC - 2 + (n << 8) }
instruction "LOW {n:signs}" bits 0x46 n { A += n }
instruction "JZ {t:near}" bits 0x47 t { if !A { PC = t } }
instruction "JNZ {t:near}" bits 0x01 t { if A { PC = t } }
instruction "JP {t:word}" bits 0x02 t { PC = t }
instruction "HALT" bits 0xFF { halt }
pseudo "LA {t:word}" is "UP %hi({t}-$)" "LOW %lo({t}-$)"
pseudo "JZ {t:word}" is "JNZ {next}" "JP {t}"
pseudo "JNZ {t:word}" is "JZ $+5" "JP {t}"
pseudo "TWO {t:word}" is "LA {t}" "LA $+{t}" "BR $"
pseudo "EVEN {n:byte}" is "PAR {n}" @when n % 2 == 0 help "round it"
"""


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    path = tmp_path_factory.mktemp("formulas") / "t.isa"
    path.write_text(HEAD + COMPUTING)
    return str(path)


def code(target, source, language="asm"):
    return b"".join(data for _, data in assemble_text(language, source, target=target).segments()).hex()


def result(target, source):
    machine = Machine(target, engine="python")
    machine.load(assemble_text("asm", f"{source}\n HALT\n", target=target))
    machine.run(max_cycles=1000)
    return machine.registers["A"]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("SHL B,8", "2f"),
        ("LDN 1234H", "40edcb"),
        ("LDM -128", "4185"),
        ("BR 0005H", "4205"),
        ("BN 0005H", "0303"),
        ("BIT 20H", "4d"),
        ("SEL C", "54"),
        ("PAR 7", "6107"),
        ("MUL B,C", "76"),
    ],
)
def test_a_formula_assembles_and_is_worked_back(target, statement, words):
    assert code(target, f" {statement}\n") == words
    assert disassemble_one(Decoder(load_description(target)), bytes.fromhex(words), 0)[0] == statement


def test_codes_that_no_formula_gives_stay_free(target):
    assert Decoder(load_description(target)).decode([0x53], 0) is None


@pytest.mark.parametrize(
    ("source", "value"),
    [
        (" LDN 3\n SHL A,8", 0x300),
        (" LDM -100", 0xFF9C),
        (" BIT 64", 64),
        (" ADD C,C,9\n SEL C", 9),
        (" BR on\nback: LDN 7\n HALT\non: BN back", 7),
        (" BR on\n DS 100\non: LA 12F0H", 0x12F0),
    ],
)
def test_a_meaning_sees_what_the_program_wrote(target, source, value):
    assert result(target, source) == value


@given(st.integers(0, 0x7000), st.integers(0, 0x7000))
def test_a_pair_of_halves_reaches_any_address(target, here, distance):
    _, high, _, low = bytes.fromhex(code(target, f" ORG {here}\n LA there\nthere EQU {here + distance}\n"))
    assert (high << 8) + low - (low & 0x80) * 2 == distance


def test_each_pseudo_instruction_has_its_own_address(target):
    assert code(target, " ORG 10H\n TWO 120H\n TWO 120H\n") == "450146104501461c42f8" + "450146064501461c42f8"


def test_postfix_source_has_the_address_too(folder, target):
    (folder / "a.s").write_text("5 BR,\n5 BR,\n5 BR,\n")
    assert assemble("z80stoic", "a.s", target=target).segments()[0][1].hex() == "420542034201"


def test_a_branch_grows_only_where_it_must(target):
    assert code(target, " JZ on\non: JZ far\n DS 200\nfar:\n") == "4700" + "01030200cf"
    assert code(target, " JNZ 1000H\n") == "4703021000"


def test_a_setting_turns_a_rule_on_and_off(target):
    source = " ADD B,B,1\n SHORT 1\n ADD B,B,1\n ADD B,C,1\n ADD B,B,one\n SHORT 0\n ADD B,B,1\none EQU 1\n"
    assert code(target, source) == "8501" + "91" + "8601" + "91" + "8501"


def test_a_rule_that_a_setting_rules_out_leaves_the_size_known(target):
    assert code(target, "a1: ADD B,B,one\n IF $-a1 == 2\n HALT\n ENDIF\none EQU 1\n") == "8501ff"


@pytest.mark.parametrize("later", [False, True])
@pytest.mark.parametrize(
    ("statement", "value", "message"),
    [
        ("MUL B,B", 0, "MUL needs two registers"),
        ("BIT x", 3, "BIT takes a power of 2"),
        ("EVEN x", 3, r"EVEN needs \(n % 2\) == 0(.|\n)*round it"),
        ("SHL A,x", 9, "the value 9 does not fit: SHL takes 1 to 8 here"),
        ("BR x", 300, r"BR stores t - \$, which is 300 here and does not fit: its field holds -128 to 127"),
        ("MIX 200,x", 56, r"MIX stores a \+ b, which is 256 here"),
        ("DIV x", 0, "division by zero"),
    ],
)
def test_a_misfit_says_why_and_where(target, statement, value, message, later):
    lines = ["", f" {statement}", f"x EQU {value}"] if later else [f"x EQU {value}", f" {statement}"]
    with pytest.raises(AssemblyError, match=f":2:\\d+: error: {message}"):
        code(target, "\n".join(lines))


def test_an_object_keeps_the_message(folder, target):
    (folder / "a.asm").write_text(" EXTERN x\n BIT x\n")
    (folder / "b.asm").write_text(" GLOBAL x\nx EQU 3\n")
    for name in "ab":
        assert run_xasm("asm", "--target", target, "-c", f"{name}.asm", "-o", f"{name}.xo").returncode == 0
    assert (
        "a.asm:2:6: error: BIT takes a power of 2" in run_xasm("link", "a.xo", "b.xo", "-o", "a.hex").stderr
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'instruction "X {n:word}" bits (n * n):16',
            "12:31: error: the decoder cannot work n back from n \\* n",
        ),
        ('instruction "X {a:byte},{b:byte}" bits (a + b):8', "cannot work a back"),
        ('instruction "X {r:reg}" bits 000000 (r + 1):2', r"for D, r \+ 1 does not fit in its 2 bits"),
        ('instruction "X {r:reg}" bits 000000 (r & 1):2', "cannot work r back"),
        ('instruction "X {n:byte}" bits n @when n > A', "12:43: error: .* A is none of them"),
        ('instruction "X {n:byte}" bits (n):reg', "reg is not a class of numbers"),
        ('instruction "X {n:byte}" bits (n):0', "a formula fills 1 to 256 bits"),
        ('instruction "X {n:byte}" bits 0 (n + 1):8[6:0]', r"bit 7 of n is not in the encoding"),
        ('instruction "X {n:byte}" bits n @when f(n)', "no function named f"),
        ('function f(x) { return f(x) } instruction "X" bits 0x00 @when f(1)', "f calls itself"),
        ('function f(x) { A = x } instruction "X" bits 0x00 @when f(1)', "only `let`, and then `return`"),
        ('instruction "X" bits 0x00 @when 1 / 0', "division by zero"),
        (
            'operand m { "#{n:byte}" bits n } instruction "X {m:m}" bits m @when m',
            "m has no value in a formula",
        ),
        ('instruction "X" bits 0x00 { A = $ }', r"\$"),
        ('option unit = 16, 32  instruction "X" bits 0x123456', "not a whole number of 16-bit words"),
    ],
)
def test_a_wrong_formula(folder, text, message):
    (folder / "t.isa").write_text(HEAD + text)
    with pytest.raises(AssemblyError, match=message):
        load_description("t.isa")


def test_units_of_mixed_size(folder):
    (folder / "t.isa").write_text(
        "processor t space m { width 8, address 16, little } option unit = 16, 32 operand n = number 16\n"
        'instruction "S" bits 0x1201  instruction "L {n:n}" bits n 0x3403\n'
        'instruction "T" bits 0x0002 0x5678 0x9ABC'
    )
    assert code("t.isa", " S\n L 0ABCDH\n T\n") == "0112" + "0334cdab" + "02007856bc9a"
    assert disassemble_one(Decoder(load_description("t.isa")), bytes.fromhex("0334cdab"), 0) == (
        "L 0ABCDH",
        4,
    )


def test_the_new_words_are_still_names(folder):
    (folder / "t.isa").write_text(
        f"{HEAD}register when else directive extends : 8\n"
        'operand names1 = when directive "x" else\n'
        'instruction "X {when:names1},{directive:reg}" bits 0000 when directive\n'
        "{ A = 1  else = 2 extends = 3 }"
    )
    assert code("t.isa", " X else,B\n") == "0d"
