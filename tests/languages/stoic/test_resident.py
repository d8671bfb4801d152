"""The system that compiles on the Z80, against the cross-compiler, the model and the table of forms."""

import itertools
import random
from functools import cache
from pathlib import Path

import pytest

import xasm
from tests.languages.stoic import test_library, test_words
from tests.languages.stoic.model import PURE, run_model
from tests.languages.stoic.programs import random_program
from tests.languages.stoic.test_forms import rows
from tests.support import ROOT, run_xasm, shared
from xasm.cpu.isa.postfix import postfix_syntax
from xasm.cpu.isa.syntax import VALUE
from xasm.cpu.loading import load_description

CROSS = test_library.Z80
QUIET = "ECHO 0<-\n"
DUMP = "'DUMP : . SWAP UDO I B@ = ULOOP CR ;\n"


@cache
def system(board="z80", program=""):
    return xasm.assemble_text("stoic", program, resident=True, machine=board)


def session(text, board="z80", image=None, **options):
    machine = xasm.Machine(board, **options)
    machine.load(image or system(board))
    machine.console.feed(text if isinstance(text, bytes) else text.encode("latin-1"))
    result = machine.run(2 * 10**10)
    assert result.stop in ("end-of-input", "halt", "exit"), result
    return result


def printed(text, board="z80", **options):
    output = session(QUIET + text + "\n", board, **options).output.decode("latin-1").replace("\r\n", "\n")
    return output.partition(QUIET)[2]


@pytest.mark.parametrize(("board", "most"), [("z80", 0x4000), ("cpm", 0x4000), ("rc2014", 0x2000)])
def test_it_fits_and_converses(board, most):
    start, end = system(board).extent()
    assert end - start <= most
    output = session("'sq : dup\r* ;\r\n7 SQ =\n", board).output.replace(b"\r", b"")
    assert output == b"STOIC\n0> 'sq : dup\n1> * ;\n0> 7 SQ =\n49 \n0> "


@pytest.mark.parametrize("name", ["queens", "queens1", "queens2", "primes"])
def test_the_papers_programs(name):
    listing = shared(f"listings/{name}.stoic").read_text()
    cross = CROSS.run(listing)
    compiled = session(listing.replace(";F", "BYE"))
    ran = session(listing)
    assert ran.output.endswith(b";F\n" + cross.output + b"\n0> ")
    assert ran.cycles - compiled.cycles <= 1.2 * cross.cycles
    assert name == "queens2" or compiled.cycles < 10 * 2_500_000


def test_a_pasted_program_starts_only_if_nothing_follows():
    assert printed("'A : 1 = ; 'B : 2 = ; 5 'V VARIABLE\n;F 3 =\r\n\x1a\0") == "2 "
    assert printed("'A : 1 = ; 'B : 2 = ; 'A ENTRY ;F") == "1 "
    assert printed("'A : 1 = ; 'B : 2 = ;\n;F\n\nA") == "1 "


def assembled(texts):
    """For each text, the bytes that it gives at 1000H, or the message."""
    lines = [f"'X ROUTINE< {text} > X = X DUMP 'X FORGET" for text in texts]
    results = printed(DUMP + "\n".join(lines)).splitlines()
    assert len(results) == len(texts)
    return [line if ":" in line else bytes(map(int, line.split()[1:])) for line in results], results


def test_every_row_of_the_vectors():
    found, lines = assembled([text for _, text, _ in rows()])
    origin = int(lines[0].split()[0])
    for (zilog, text, expected), data in zip(rows(), found, strict=True):
        wanted = bytes.fromhex(expected)
        if zilog.startswith("JP") and "$" in zilog:
            target = int.from_bytes(wanted[1:3], "little") - 0x1000 + origin
            wanted = wanted[:1] + target.to_bytes(2, "little") + wanted[3:]
        assert data == wanted, text


def test_it_takes_and_refuses_what_the_host_does():
    syntax = postfix_syntax(load_description("z80"))
    operands = [f"-5 {name}" if VALUE in shape else name for name, shape in syntax.operands.items()]
    choices = [*operands, "0", "56", "200", "-2", "1234H"]
    words = sorted(syntax.forms.keys() - syntax.conditions.keys() - {"DJNZ,"})
    draw, texts = random.Random(18), [f"{a} {b} LD," for a, b in itertools.product(choices, repeat=2)]
    for word in (each for each in words if not each.startswith("JR")):
        for slots, _ in syntax.forms[word]:
            texts += [
                " ".join([*draw.choices(choices, k=len(slots)), word]) for _ in range(6 if slots else 1)
            ]
    texts += [
        "'A A LDI,",
        "'AB A LDI,",
        "'0 HL LDI,",
        "'A B,",
        "300 B,",
        "0 128 IX+ LD,",
        ". 130 + JR,",
        ". 129 + JR,",
    ]
    for text, data in zip(texts, assembled([f"{text} DEPTH IF FAILS FI" for text in texts])[0], strict=True):
        try:
            expected = xasm.assemble_text("z80stoic", text, bare=True).segments()[0][1]
        except xasm.AssemblyError:
            assert isinstance(data, str), text
        else:
            assert data == expected, text


CODE = """
'CLEAR, : 0 SWAP LDI, ;   'SKIP-IF-0, : H A LD, L OR, IFRNZ, ;
'TWICE ROUTINE< HL HL ADD, RET, >
'BITS CODE<  HL POP,  DE CLEAR,
    BEGIN, SKIP-IF-0,  HL HL ADD,  IFC, DE INC, ELSE, NOP, FI,  REPEAT,  DE HL EX,  TWICE CALL,
    3 B LDI, . HL INC, DJNZ,  BEGIN, A XOR, UNTILRZ,  IFRZ, 4 ( HL INC, ) ELSE, HALT, THEN,  PUSH JP, >
'BYTE : VARIABLE ;CODE< HL POP, (HL) L LD, 0 H LDI, PUSH JP, >   258 'TWO BYTE
'GREEK< BRANCH  GREEK< DEFINITIONS  'PI : 3 ; > DEFINITIONS  'PI : 4 ;
"a string" 'TEXT CONSTANT   0 'TABLE ARRAY  3 0 DO I B, LOOP  "ab" TEXT,
'PI DEFINED? IF 'YES : 1 ; ELSE 'YES : 0 IF 2 FI ; FI
0 IF 'NO : BEGIN IF REPEAT ; ELSE HEX 0FF 'NO CONSTANT DECIMAL FI
'GONE : ;  'GONE FORGET
'MAIN : 255 BITS = TWO = PI = GREEK< PI > = TEXT MSG TABLE 4 + B@ = YES = NO = \\a"b\\ MSG 0FFH = ;"""


@pytest.mark.parametrize(
    "source",
    [
        CODE,
        test_words.edge_program(sorted(PURE)),
        test_library.wide_program(count=3)[0],
        *(source for name, source in test_words.PROGRAMS.items() if name != "input"),
        *(source for source in test_library.PROGRAMS),
    ],
    ids=itertools.count(),
)
def test_programs_print_the_same_as_cross_compiled(source):
    assert printed(source + "\nMAIN") == CROSS.output(source)


@pytest.mark.parametrize("seed", range(2 * test_words.SEEDS))
def test_random_programs(seed):
    source = random_program(seed)
    assert printed(source + "\nMAIN") == run_model(source) == CROSS.output(source)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2 FROB", "FROB: unknown word"),
        ("70000", "70000: unknown word"),
        ("1 +", "+: stack underflow"),
        ("=", "=: stack underflow"),
        ("'X CONSTANT", "CONSTANT: stack underflow"),
        ("IF", "IF: stack underflow"),
        ("100 ( DROP )", "): stack underflow"),
        ("'NONE FORGET", "NONE: unknown word"),
        ("STORE", "STORE: stack underflow"),
        ("RUN", "RUN: stack underflow"),
        ("BEGIN 1 0 END", "END: stack overflow"),
        ("BEGIN 1 <L 0 END", "END: loop stack overflow"),
        ("ENDLESS", "ENDLESS: return stack overflow"),
        ("'X : IF ;", ";: is unbalanced"),
        ("'X : 3 0 DO IF LOOP FI ;", "LOOP: is unbalanced"),
        ("'X : 1 'Y : ;", ":: the definition before it does not end"),
        ("FI", "FI: is unbalanced"),
        (">", ">: is unbalanced"),
        ("RETURN", "RETURN: stands only in a definition"),
        ("'X CODE< IFZ, >", ">: is unbalanced"),
        ("'X CODE< DE HL LD, >", "LD,: no form takes these operands"),
        ("'X CODE< A B C LD, >", ">: an operand is left over"),
        ("'X CODE< IFRZ, 200 RESERVE FI, >", "FI,: the value does not fit"),
        ("30000 'X ARRAY", "X: the dictionary is full"),
        ("-1 'X ARRAY", "X: the dictionary is full"),
        ("BEGIN 0 , 0 END", "END: the dictionary is full"),
        ("'DUP FORGET", "DUP: is built in"),
        ('"open', "open: the string does not end"),
        ("1 DROP " * 200, "the line is too long"),
        ("'X : " + "BEGIN " * 70, "BEGIN: is nested too deep"),
        ("1 ( " + "7 DROP " * 100 + "\n" + "7 DROP " * 100, "this loop is too long; make it a word"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_names_the_word_and_keeps_the_dictionary(line, message):
    words = "'KEPT : 42 = ; 'STORE : ! ! ; 'RUN : EXEC ; 'ENDLESS : RECURSE ;"
    before, error, after = printed(f"{words} . = CR\n{line}\n. = KEPT DEPTH = WORDS").split("\n")
    assert error.endswith(message)
    assert after == before + "42 0 ENDLESS RUN STORE KEPT "


def test_a_full_dictionary_can_be_emptied():
    text = "FREE U= CR 'FIRST : ; FREE RESERVE\n'MORE : ;\n'FIRST FORGET FREE U= 'MORE : 1 = ; MORE"
    before, error, after = printed(text).split("\n")
    assert (error, after) == ("MORE: the dictionary is full", before + "1 ")


def test_text_as_people_save_it():
    assert printed("\xef\xbb\xbf1\t= % caf\xe9\r\n\xc2\xa0 2 =\0\0\r3 =\x1a") == "1 2 3 "


@pytest.mark.parametrize("options", [{}, {"machine": "cpm"}, {"ram": 0x8000}], ids=str)
def test_a_program_is_built_in(options):
    program = "5 'V VARIABLE  'OWN< BRANCH OWN< DEFINITIONS 'DUP : 9 ; > DEFINITIONS  'HI : V ? ;  'HI ENTRY"
    image = xasm.assemble_text("stoic", program, resident=True, **options)
    typed = QUIET + "'NEW< BRANCH V 1+! HI NEW< 1 DUP + = OWN< DUP =\n"
    output = session(typed, options.get("machine", "z80"), image).output.replace(b"\r", b"")
    assert output == b"5 \n0> ECHO 0<-\n6 2 9 "


def test_a_small_rom_says_what_it_cannot_hold():
    life = (ROOT / "samples/stoic-life/life.stoic").read_text()
    with pytest.raises(xasm.AssemblyError, match="even compressed, this is .* bytes too large for the ROM"):
        system("rc2014", life)
    image = xasm.assemble_text("stoic", life, resident=True, machine="rc2014", rom_end=0x4000)
    assert 0x2000 < image.extent()[1] <= 0x4000


def test_load_and_save(folder):
    Path("main.sto").write_bytes(b"\xef\xbb\xbf'inner.sto LOAD 2 =\r\n'HI : \"hi \" MSG V ? ;\r\n;F\r\nFROB")
    Path("inner.sto").write_bytes(b"1 = 7 'V VARIABLE")
    Path("bad.sto").write_bytes(b"'GOOD : ;\n\n'BAD : FROB ;\n")
    Path("open.sto").write_bytes(b"'OPEN : 1\n")
    Path("self.sto").write_bytes(b"'self.sto LOAD\n")
    typed = "'main.sto LOAD 3 =\n'bad.sto LOAD\n'none LOAD\n'open.sto LOAD\n'self.sto LOAD\n'a*b SAVE\n"
    assert printed(typed + "'HI ENTRY 'new.com SAVE HI", "cpm", disk=".").split("\n") == [
        "1 2 3 ",
        "BAD.STO:3: FROB: unknown word",
        "NONE: there is no such file",
        "OPEN.STO:2: 1: the file ends inside a definition or a structure",
        "SELF.STO:1: SELF.STO: too many files are loaded",
        "A*B: cannot be written",
        "hi 7 ",
    ]
    [saved] = (path for path in Path().iterdir() if path.name.lower() == "new.com")
    result = run_xasm("run", saved, "--machine", "cpm", input=b"WORDS 'MORE : HI ; MORE BYE\n")
    assert result.stdout == b"hi 7 GOOD HI V hi 7 "


def test_see_prints_source_that_compiles_to_the_same():
    definitions = [
        "5 'N CONSTANT",
        "-7 'V VARIABLE",
        "'A : IF IF 1 ELSE FI FI BEGIN BEGIN N END V IF 2 ( RETURN ) REPEAT RECURSE ;",
        '\'B : 9 0 DO "hi" MSG \\a"b\\ () A 2 +LOOP 0 0 UDO LOOP ;',
        "'C : VARIABLE ;: @ ;",
        "'D, : 0 HL LDI, IFZ, FI, ;",
    ]
    shown = "\n".join(f"'{name} SEE CR" for name in ("N", "V", "A", "B", "C", "D,"))
    assert printed("\n".join(definitions) + "\n" + shown, "cpm") == "".join(
        f"{each} \n" for each in definitions
    )


def test_the_command(folder):
    assert run_xasm("stoic", "--resident", "-o", "r.hex").returncode == 0
    assert run_xasm("run", "r.hex", input=b"6 7 * = BYE\n").stdout.endswith(b"42 ")
    for options, status, message in (
        (["--cpu", "m6809"], 2, "no resident system"),
        (["--threading", "dtc"], 2, "only with"),
        (["--stack", "5"], 2, "needs --stack 32"),
        (["--stack", "8192"], 1, "no room for a dictionary"),
    ):
        result = run_xasm("stoic", "--resident", "-o", "r.hex", *options)
        assert (result.returncode, message in result.stderr) == (status, True), result.stderr
