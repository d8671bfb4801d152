"""The words for firmware, on every kernel: 32 bits, input, ports, files, and the names that give way."""

import random
from pathlib import Path

import pytest

import xasm
from tests.languages.stoic.kernels import KERNELS, on_kernels
from tests.languages.stoic.model import MASK, signed
from xasm.languages.stoic.glossary import EFFECTS, YIELDING

Z80 = next(each for each in KERNELS if each[:2] == ("z80", "itc"))
CELLS = (0, 1, 2, 15, 16, 255, 0x7FFF, 0x8000, 0x8001, MASK)


def double(low, high):
    return signed(high) << 16 | low


def unsigned(low, high):
    return high << 16 | low


def cells(*numbers):
    return [part for number in numbers for part in (number, number >> 16)]


def divided(x, y):
    quotient = abs(x) // abs(y) * (-1 if (x < 0) != (y < 0) else 1)
    return quotient, x - quotient * y


def on_doubles(function, view=double):
    return lambda a, b, c, d: function(view(a, b), view(c, d))


WIDE = {
    "LSHIFT": lambda x, n: [x << n],
    "RSHIFT": lambda x, n: [x >> n],
    "M*": lambda x, y: cells(signed(x) * signed(y)),
    "UM*": lambda x, y: cells(x * y),
    "*/": lambda x, y, z: divided(signed(x) * signed(y), signed(z))[:1],
    "*/MOD": lambda x, y, z: divided(signed(x) * signed(y), signed(z)),
    "M/MOD": lambda low, high, z: divided(double(low, high), signed(z)),
    "UM/MOD": lambda low, high, z: divmod(unsigned(low, high), z),
    "S>D": lambda x: cells(signed(x)),
    "DMINUS": lambda low, high: cells(-double(low, high)),
    "DABS": lambda low, high: cells(abs(double(low, high))),
    "D2*": lambda low, high: cells(2 * double(low, high)),
    "DEQZ": lambda low, high: [-(double(low, high) == 0)],
    "DLTZ": lambda low, high: [-(double(low, high) < 0)],
    "D+": on_doubles(lambda x, y: cells(x + y)),
    "D-": on_doubles(lambda x, y: cells(x - y)),
    "D*": on_doubles(lambda x, y: cells(x * y)),
    "D/": on_doubles(lambda x, y: cells(divided(x, y)[0])),
    "DMOD": on_doubles(lambda x, y: cells(divided(x, y)[1])),
    "D/MOD": on_doubles(lambda x, y: cells(*divided(x, y))),
    "UD/MOD": on_doubles(lambda x, y: cells(*divmod(x, y)), unsigned),
    "DEQ": on_doubles(lambda x, y: [-(x == y)]),
    "DLT": on_doubles(lambda x, y: [-(x < y)]),
    "DULT": on_doubles(lambda x, y: [-(x < y)], unsigned),
    "DSWAP": on_doubles(lambda x, y: cells(y, x)),
    "DOVER": on_doubles(lambda x, y: cells(x, y, x)),
}


def wide_program(count=10):
    """Operands come from a table, so that no compiler can know them."""
    draw, lines, expected = random.Random(32), [], ""
    for index, (name, function) in enumerate(WIDE.items()):
        (takes, leaves), table = EFFECTS[name], []
        while len(table) < count * takes:
            operands = [
                draw.choice([*CELLS, draw.getrandbits(16), draw.getrandbits(16)]) for _ in range(takes)
            ]
            operands[2:] = operands[:2] if takes == 4 and not table else operands[2:]
            try:
                results = function(*operands)
            except ZeroDivisionError:
                continue
            table += operands
            expected += "".join(f"{each & MASK} " for each in reversed(results))
        fetch = " ".join(f"X{index} I + {2 * at} + @" for at in range(takes))
        lines += [f"0 'X{index} ARRAY " + " ".join(f"{each} ," for each in table)]
        lines += [f"'T{index} : {2 * len(table)} 0 DO {fetch} {name} {'U= ' * leaves} {2 * takes} +LOOP CR ;"]
        expected += "\n"
    return "\n".join([*lines, "'MAIN : " + " ".join(f"T{n}" for n in range(len(WIDE))) + " ;"]), expected


@on_kernels()
def test_wide_arithmetic(kernel):
    source, expected = wide_program()
    assert dict(zip(WIDE, kernel.output(source).splitlines(), strict=True)) == dict(
        zip(WIDE, expected.splitlines(), strict=True)
    )


def test_wide_arithmetic_at_build_time(capsys):
    source, expected = wide_program(count=3)
    xasm.assemble_text("stoic", source + " MAIN")
    assert capsys.readouterr().err == expected


PROGRAMS = {
    """2 'D ARRAY  'MAIN : 30000 -30000 M* D D!  D D@ D=  D D@ UD=  0 -32768 D=  0 0 D=  D ?
        HEX 1 2 D= DECIMAL  D 2 + @ DUP 3 LSHIFT = 15 RSHIFT = 'A CHAR = ;""": (
        "-900000000 3394967296 -2147483648 0 5888 20001 21208 1 65 "
    ),
    "'MAIN : .S DEPTH = 1 -2 3 .S DEPTH = + + = ;": "0 1 -2 3 3 2 ",
    "'DEEP : 3 ( I = ABORT ) ;  'MAIN : DEEP 9 = ;": "3 ",
    """'SIGN : DUP LTZ IF DROP -1 RETURN FI  IF 1 RETURN FI  0 ;
    'FIND : 4 0 DO 9 0 DO DUP I J * EQ IF DROP I J RETURN FI 1 +LOOP LOOP ( I 98 EQ IF 7 7 RETURN FI ) 0 0 ;
    'UP : BEGIN 1+ DUP 3 AND IF DUP 6 EQ IF RETURN FI ELSE 9 = FI DUP 9 GT END 100 + ;
    'DOWN : BEGIN DUP 7 EQ IF RETURN FI DUP IF 1- DUP 3 EQ IF RETURN FI REPEAT DROP -1 ;
    'MAIN : 2 ( -5 SIGN = 5 SIGN = 0 SIGN =  21 FIND = = 100 FIND = = 50 FIND = = I = )
        3 UP = 8 UP = 9 DOWN = 5 DOWN = 2 DOWN = RETURN 1 = ;""": (
        "-1 1 0 3 7 7 7 0 0 2 -1 1 0 3 7 7 7 0 0 1 9 6 110 7 3 -1 "
    ),
}


@on_kernels()
def test_other_words(kernel):
    for source, expected in PROGRAMS.items():
        assert kernel.output(source) == expected


@on_kernels()
def test_lines_and_numbers_are_read(kernel):
    source = """2 'SHORT ARRAY
        'MAIN : BEGIN TYI? END  RDLINE MSG CR  SHORT SHORT 4 ACCEPT TYPE CR  ECHO 0<-
            4 ( #IN = )  HEX #IN DECIMAL =  "" NUMBER = DROP ;"""
    typed = b"ax\bb\x7fc\r\nabcde\r" + b"65535\n65536\n-\n1x\n\n-32769\n-32768\n0ffh\nFFH\n-12\nfF\n"
    echoed = "ax\b \bb\b \bc\nac\nabcd\a\nabcd\n"
    assert kernel.output(source, input=typed) == echoed + "-1 ?\n?\n?\n?\n?\n-32768 255 ?\n-12 255 0 "


@on_kernels()
def test_ports(kernel):
    """Each board's own way out: a status, written to a port."""
    body = {
        "m6809": "65 TYO 120 8000H P! 8000H P@ = .S 7 0FF02H P!",
        "i8051": "65 70H P! 70H P@ TYO 120 90H P! 90H P@ = .S 7 0FFH P!",
    }.get(kernel.cpu, "65 1 P! 1 P@ = .S 7 0FFH P!")
    result = kernel.run(f"'MAIN : 1 2 {body} ;", input=b"x")
    assert (result.output, result.status) == (b"A120 1 2 ", 7)


COPY = """FILE-CELLS 'FROM ARRAY  FILE-CELLS 'TO ARRAY
'MAIN : "in.bin" FROM FOPEN =  "A:OUT.BIN" TO FCREATE =
    BEGIN FROM FGET DUP GEZ IF TO FPUT REPEAT =  33 TO FPUT  TO FCLOSE =  TO FCLOSE =  FROM FGET =
    "none" FROM FOPEN = FROM FGET =  'OLD TO FDELETE =  'OLD TO FDELETE =
    "overlong9" TO FCREATE = "a.long" TO FCREATE = "*.*" TO FDELETE = "" TO FCREATE = "../x" TO FCREATE =
    0 12 BDOS = ;"""


@pytest.mark.parametrize("kernel", [each for each in KERNELS if each.cpu in ("z80", "i8086")], ids=str)
def test_files(kernel, folder):
    Path("in.bin").write_bytes(bytes(range(256)))
    Path("old").write_bytes(b"old")
    board = {"z80": "cpm", "i8086": "cpm86"}[kernel.cpu]
    machine = xasm.Machine(board, disk=".")
    machine.load(kernel.build(COPY, machine=board, format={"cpm": "com", "cpm86": "cmd"}[board]))
    assert machine.run(10**8).output == b"-1 -1 -1 -1 0 -1 0 -1 -1 0 0 0 0 0 0 34 "
    files = {path.name.lower(): path.read_bytes() for path in Path().iterdir()}
    assert files == {"in.bin": bytes(range(256)), "out.bin": bytes(range(256)) + b"!" + b"\x1a" * 127}


def test_every_yielding_word_is_tested():
    tests = " ".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    assert {*WIDE, *tests.split()} >= YIELDING


def test_a_program_holds_only_what_it_uses_and_its_own_word_wins():
    source = "'D+ : 42 ;  'RETURN : 43 ;  'MAIN : D+ = RETURN = 1 0 2 0 D- D= ;"
    assert Z80.output(source) == "42 43 -1 "
    assert "D/MOD" not in xasm.assemble_text("stoic", source).symbols


@pytest.mark.parametrize("name", ["ABORT", "RETURN", "ALIGN", "char", "VECTOR"])
def test_a_name_stays_the_sources_own_above_its_definition(name, folder):
    Path("later.s").write_text(f"'{name} LABEL RET,")
    for source in (
        f"{name} JP, '{name} LABEL RET,",
        f"{name} JP, 'later.s LOAD",
        f"{name} JP, '{name} CODE< RET, >",
        f"{name} JP, RET, 3 '{name} CONSTANT",
        f"'{name} DEFINED? NOT IF 3 '{name} CONSTANT FI  {name} JP, RET,",
    ):
        assert xasm.assemble_text("z80stoic", source).segments() == [(0, b"\xc3\x03\x00\xc9")], source
    program = f"'MAIN : {name} B@ = ;  '{name} ROUTINE< RET, >  'MAIN ENTRY"
    assert Z80.output(program) == "201 "


def test_a_number_stays_one_in_a_large_radix():
    assert Z80.output("36 RADIX ! 'MAIN : DEQ = ;") == f"{int('DEQ', 36)} "


def test_align_and_shifts_in_bare_code():
    source = "NOP, 4 ALIGN  1 20 LSHIFT 16 RSHIFT B,  -1 8 RSHIFT B,  2500000 8 100000 */ B,  . 1 LSHIFT B,"
    assert xasm.assemble_text("z80stoic", source).segments() == [(0, b"\0"), (4, bytes([16, 255, 200, 14]))]
    program = "'TABLE ROUTINE< NOP, 256 ALIGN 'PAGE LABEL 9 B, >  'MAIN : PAGE 255 AND = PAGE B@ = ;"
    assert Z80.output(program) == "0 9 "


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        ("'MAIN : ;\n'HELPER : ;", "2:9: warning: the program starts at HELPER"),
        ("'MAIN : ;\n'HELPER : ; 'HELPER ENTRY", None),
        ("'MAIN : 0 9 DO\n-1 +LOOP ;", "2:4: warning: a negative step"),
        ("-2 'BACK CONSTANT 'MAIN : 0 9 DO BACK +LOOP ;", "a negative step"),
        ("'MAIN : 0 9 DO 2 MINUS +LOOP ;", "a negative step"),
        ("'MAIN : 9 0 DO -1 MINUS +LOOP ;", None),
    ],
)
def test_warnings(source, warning):
    found = [str(each) for each in xasm.assemble_text("stoic", source).warnings]
    assert [warning in each for each in found] == ([True] if warning else [])
