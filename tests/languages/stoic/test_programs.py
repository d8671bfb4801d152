"""Whole programs: the paper's listings, code words, boards, checks and errors."""

import json
import random
import shutil

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS, on_kernels
from tests.languages.stoic.programs import random_program
from tests.languages.stoic.test_errors import check_error
from tests.languages.stoic.test_words import PROGRAMS
from tests.support import ROOT, run_xasm, shared
from xasm.output.reports import summary

PAPER = {
    "queens": (548, 136, 40.4),
    "queens1": (541, 136, 16.5),
    "queens2": (518, 136, 9.1),
    "primes": (2318, 64, 63.1),
}
PRIMES = "".join(f"{n:8}" for n in range(2, 7920) if all(n % d for d in range(2, int(n**0.5) + 1)))


def sizes(image):
    return json.loads(summary.write(image))["stoic"]


def test_the_papers_programs_have_its_sizes_and_keep_within_its_times():
    seconds = []
    for name, (size, headers, time) in PAPER.items():
        path = shared(f"listings/{name}.stoic")
        image = xasm.assemble("z80stoic", path)
        assert (sizes(image)["program_bytes"], sizes(image)["header_bytes"]) == (size, headers)
        assert sizes(xasm.assemble("z80stoic", path, strip=True))["program_bytes"] == size - headers
        machine = xasm.Machine("z80")
        machine.load(image)
        assert machine.run(10**9).output.decode() == (PRIMES if name == "primes" else "92 ")
        seconds.append(machine.first_output_cycle / 2.5e6)
        assert seconds[-1] <= time
    assert seconds[0] > seconds[1] > seconds[2]


@on_kernels()
def test_primes(kernel):
    assert kernel.output(shared("listings/primes.stoic").read_text()) == PRIMES


@on_kernels("z80")
@pytest.mark.parametrize("name", ["queens", "queens1", "queens2"])
def test_queens(kernel, name):
    assert kernel.output(shared(f"listings/{name}.stoic").read_text()) == "92 "


@on_kernels("z80")
def test_code_words_may_use_the_free_registers(kernel):
    source = """
        'SPOIL, : 1234H BC LDI, B D LD, C E LD, ;
        'TWICE ROUTINE< HL HL ADD, RET, >
        'SUM CODE< HL POP, DE POP, DE HL ADD, TWICE CALL, SPOIL, PUSH JP, >
        'ODD? CODE< HL POP, SPOIL, L 0 BIT, 0PUSH JPZ, -1PUSH JP, >
        'INDEX CODE< .L HL LD, (HL) C LD, HL INC, (HL) B LD, BC PUSH, NEXT JP, >
        'BYTE : VARIABLE ;CODE< HL POP, (HL) L LD, 0 H LDI, PUSH JP, >
        258 'LOW BYTE
        'MAIN : 7  302 300 DO INDEX 1 SUM = I ODD? = LOOP LOW = 3 () ODD? EXEC = = ;"""
    assert kernel.output(source) == "602 0 604 -1 2 -1 7 "


@on_kernels("z80")
@pytest.mark.parametrize("options", [{"machine": "cpm"}, {"machine": "rc2014"}, {"ram": 0x9000}], ids=str)
def test_boards_and_data_apart_from_the_code(kernel, options):
    for source in (PROGRAMS["memory"], PROGRAMS["defining"], '\'MAIN : "key " MSG TYI = CR ;'):
        expected = kernel.expected(source, b"a").replace("\n", "\r\n" if "machine" in options else "\n")
        assert kernel.output(source, input=b"a", **options) == expected


def test_a_rom_sets_up_its_data_whatever_the_ram_held():
    image = xasm.assemble_text("stoic", "5 'V VARIABLE 900 'A ARRAY 'M : V ? A 1798 + ? ;", machine="rc2014")
    assert image.extent()[1] < 1800
    machine = xasm.Machine("rc2014")
    machine.write(0x8000, b"\x55" * 0x8000)
    machine.load(image)
    assert machine.run(10**6).output == b"5 0 "


FAULTS = [
    ("1 +", "stack underflow"),
    ("DUP", "stack underflow"),
    ("IF FI", "stack underflow"),
    ("BEGIN 1 0 END", "stack overflow"),
    ("RECURSE 1", "return stack overflow"),
    ("BEGIN 1 <L 0 END", "loop stack overflow"),
    ("2 ( J DROP )", "loop stack underflow"),
    ("1 2 3 5 ( DROP )", "stack underflow"),
    ("() DROP EXEC", "stack underflow"),
    ("1 () + EXEC", "stack underflow"),
    ("() L> EXEC", "loop stack underflow"),
    ("3 ( L> DROP )", "loop stack underflow"),
    ("1 ( 1 ( L> L> L> 3DROP ) )", "loop stack underflow"),
    ("7 " * 50, "stack overflow"),
    ("RECURSE", "return stack overflow"),
]


@on_kernels()
def test_checked_programs_stop_at_a_fault(kernel):
    for body, message in FAULTS:
        result = kernel.run(f"'MAIN : {body} ;", checked=True, stack=40)
        assert (result.output.decode(), result.status) == (message + "\n", 4)


@on_kernels()
def test_checks_let_a_right_program_through(kernel):
    kernel.check(PROGRAMS["loops"], checked=True)


@on_kernels("z80")
@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("'F : IF SWAP FI ; 0 'V VARIABLE 'MAIN : V @ F 1 = 1 F ;", "1 \nstack underflow\n"),
        ("'F : + ; 'MAIN : 1 2 F = 3 F ;", "3 \nstack underflow\n"),
        ("'F : DUP IF 1- UNDER RECURSE FI ; 'MAIN : 1 2 2 F = 1 2 3 F ;", "0 \nstack underflow\n"),
        ("'F : DUP IF 1- RECURSE 1+ FI ; 'MAIN : 30 F = 3000 F ;", "30 \nreturn stack overflow\n"),
        ("'EAT CODE< HL POP, NEXT JP, > 'MAIN : 1 EAT 2 = EAT ;", "2 \nstack underflow\n"),
        ("'F : DROP ; () F 'V VARIABLE 'MAIN : 1 F V @ EXEC ;", "stack underflow\n"),
        ("() + 'V VARIABLE 'MAIN : 1 2 V @ EXEC = 1 V @ EXEC ;", "3 \nstack underflow\n"),
        ("'MAIN : 3 ( I 9 EQ IF L> DROP FI I = ) ;", "3 2 1 "),
        ("'W : ;" + " 'W : W 1 DROP W ;" * 2 + " 'MAIN : W 1 = ;", "1 "),
    ],
)
def test_checks_follow_calls(kernel, source, output):
    assert kernel.run(source, checked=True, stack=40).output.decode() == output


@pytest.mark.parametrize("seed", range(40))
def test_checks_find_exactly_the_underflows_of_the_model(seed):
    """A random program, with one more cell dropped somewhere and nothing under its own."""
    draw, words = (
        random.Random(seed),
        random_program(seed).replace("12345", "").replace("LOOP = ;", "LOOP ;").split(" "),
    )
    spots = [at for at, word in enumerate(words) if word in ("+", "DUP", "SWAP", "XOR", "IF", "FI", "@")]
    words.insert(draw.choice(spots), draw.choice(["DUP DROP", "SWAP SWAP", "0 +ROT -ROT DROP", "2OVER DROP"]))
    source, kernel = " ".join(words), [each for each in KERNELS if each.cpu == "z80"][seed % 4]
    try:
        expected = kernel.expected(source)
    except IndexError:
        assert kernel.run(source, checked=True).output.endswith(b"stack underflow\n")
    else:
        assert kernel.output(source, checked=True) == expected


def test_only_the_words_in_use_are_kept():
    small, large = (xasm.assemble_text("stoic", f"'MAIN : {body} ;") for body in ("", "7 2 / ="))
    assert "U/MOD" in large.symbols and "U/MOD" not in small.symbols
    assert sizes(small)["runtime_bytes"] < 100 < sizes(large)["runtime_bytes"]


def test_a_header_holds_the_length_five_characters_and_a_link():
    image = xasm.assemble_text("stoic", "1 'AB CONSTANT 'GENERATE : ;", org=0x200)
    [(start, data)] = image.segments()
    at = image.symbols["GENERATE"] - start
    assert data[at - 20 : at - 12] == b"\2AB\0\0\0\0\0"
    assert data[at - 8 : at] == b"\10GENER" + (start + at - 20).to_bytes(2, "little")


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("'A : 1 = ; 'B : 2 = ; 'A ENTRY", "1 "),
        ("'A : 1 = ; 'A : A 2 = ;", "1 2 "),
        ("'A : 1 = ; 'B : ; 'A : 2 = ; 'B FORGET 'M : A ;", "1 "),
        ("'V< BRANCH V< DEFINITIONS 'X : 1 ; > DEFINITIONS 'X : 2 ; 'M : X = V< X > = ;", "2 1 "),
        ("HEX 'M : 1F = ;", "31 "),
        ("8000H ORG 0 'T VARIABLE 'AT LABEL 5 B, 'M : AT B@ = T 8000H UGT = ;", "5 -1 "),
    ],
)
def test_the_dictionary(source, expected):
    machine = xasm.Machine("z80")
    machine.load(xasm.assemble_text("z80stoic", source))
    assert machine.run(10**6).output.decode() == expected


@pytest.mark.parametrize(
    ("source", "options", "is_program"),
    [
        ("'M : 1 ;", {}, True),
        ("'M : NOP, ; M", {}, False),
        ("5 B, 'M : 1 ;", {}, False),
        ("0 'V VARIABLE 5 B, 'M : 1 ;", {}, True),
        ("0 'V VARIABLE 5 B,", {}, False),
        ("0 'V VARIABLE 5 B, 'M : 1 ;", {"bare": True}, False),
    ],
)
def test_telling_a_program_from_bare_code(source, options, is_program):
    assert (
        "stoic" in json.loads(summary.write(xasm.assemble_text("z80stoic", source, **options)))
    ) == is_program


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("'M : 1 ^FOO ;", "unknown word FOO"),
        ("'M : ^LATER ; 'LATER : ;", "before its definition"),
        ("'M : 1 ^IF ;", "IF is never closed"),
        ("'M : ^FI ;", "no open construct"),
        ("'M : 3 0 DO 1 IF ^LOOP FI ;", "does not match IF"),
        ("'M : BEGIN ^) ;", "does not match BEGIN"),
        ("'M ^: 1", "never ends"),
        ("'M ^: 1 'N : 2 ;", "never ends"),
        ("'M ^CODE< NOP,", "never ends"),
        ("'M CODE< ^IFZ, NEXT JP, >", "never closed"),
        ("'M CODE< ^5 NEXT JP, >", "left on the stack"),
        ("'M : ; ^;", "no definition to end"),
        ("'M : ; ^7", "left on the stack"),
        ("'M : ^65536 ;", "does not fit in a cell"),
        ("'M : ^L @ ;", "L is a word of the assembler"),
        ("'M : ; ^NOP,", "only between CODE< and >"),
        ("'C CODE< NEXT JP, > ^C", "cannot run at build time"),
        ("2 'A ARRAY 1 A 4 + ^! 'M : ;", "outside this variable"),
        ("'M : ; 'N ^ENTRY", "the entry N"),
        ("31500 'A ^ARRAY 'M : ;", "too large for memory"),
    ],
)
def test_errors(marked, message):
    check_error("stoic", marked, message)


def test_a_program_past_the_end_of_memory_is_an_error_at_the_word_that_crosses_it():
    with pytest.raises(xasm.AssemblyError, match="too large for memory") as caught:
        xasm.assemble_text("stoic", "20000 'A ARRAY\n20000 'B ARRAY\n'M : ;")
    assert {each.line for each in caught.value.diagnostics} == {2}


@pytest.mark.parametrize(
    ("org", "ram", "is_apart"), [(0x9000, 0x8000, True), (0x8010, 0x8000, False), (0, 0, False)]
)
def test_the_code_may_lie_above_its_data_but_not_inside_it(folder, org, ram, is_apart):
    (folder / "p.stoic").write_text("20 'A ARRAY 5 'V VARIABLE 'M : V ? ;")
    image = folder / "p.hex"
    built = run_xasm("stoic", folder / "p.stoic", "--org", org, "--ram", ram, "-o", image)
    if is_apart:
        assert run_xasm("run", image, "--engine", "python").stdout == b"5 "
    else:
        assert built.returncode == 1
        assert "starts inside the data" in built.stderr


def test_version_1_of_a_kernel_file_still_loads(folder):
    shutil.copytree(ROOT / "targets" / "z80", folder / "mine")
    shutil.copy(ROOT / "tests" / "frozen" / "kernel-1.toml", folder / "mine" / "stoic" / "kernel.toml")
    machine = xasm.Machine("rc2014")
    machine.load(xasm.assemble_text("stoic", "6 'V VARIABLE 'M : V @ 7 * = ;", target="mine/z80.isa"))
    assert machine.run(10**6).output == b"42 "


def test_the_command_line(folder):
    (folder / "a.stoic").write_text("'MAIN : 6 7 * = ;")
    assert run_xasm("stoic", "a.stoic", "-o", "a.com", "--cpu", "z80", "--threading", "dtc").returncode == 0
    assert run_xasm("run", "a.com", "--machine", "cpm").stdout == b"42 "
    refused = run_xasm("stoic", "a.stoic", "-o", "a.hex", "--threading", "ttc")
    assert refused.returncode == 2 and "--threading itc" in refused.stderr
