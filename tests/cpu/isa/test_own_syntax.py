"""The syntax that a description gives its programs."""

import pytest

from tests.support import run_xasm
from xasm import AssemblyError, assemble_text

HEAD = """isa 1
processor t
space memory { width 8, address 16, big }
operand byte = number 8
"""
HALVES = """
function "%hi({x})" is x >> 8
function "<{x}" is x & 0xFF
function ":top:{x}" is x >> 8
function "mix({a}, {b})" is a * 16 + b
function "%rel({x})" is x - $
operand reg = "$0" "$t1" "$a0" "$sp"
instruction "LD {r:reg},#{n:byte}" bits 000000 r n
instruction "LW {r:reg},{n:byte}({s:reg})" bits 0001 r s n
pseudo "PEAK {n:byte}" is "LD $a0,#<{n}+%hi(512)"
"""
FREE = """
option comment = "//"
operand dest = A D
instruction "@{n:byte}" bits 0x00 n
instruction "D;JGT" bits 0x01
instruction "0;JMP" bits 0x02
instruction "{d:dest}=D+1" bits 0001000 d
instruction "{d:dest}=1" bits 0001001 d
instruction "SET {n:byte}" bits 0x03 n
"""
FORTH = """
option comment = "\\"
option separator = " "
option label = ": {}"
instruction "{n:byte}" bits 0x80 n
instruction "1+" bits 0x01
instruction "+" bits 0x02
instruction ">r" bits 0x03
instruction "r@" bits 0x04
instruction "2dup" bits 0x05
instruction "?dup" bits 0x06
instruction ";" bits 0x07
instruction "=" bits 0x08
instruction "0branch {t:byte}" bits 0x09 t
instruction ".s" bits 0x0A
pseudo "twice" is "2dup" "1+" "5" ">r"
"""
COMBINING = """
operand group = number 7 names { CLA = 0x40, CLL = 0x20, RTR = 0x0A, RAR = 0x08, RAL = 0x04 } @combine
instruction "{g:group}" bits 1 g @when g & 0x0C != 0x0C @else "it rotates one way"
"""


@pytest.fixture
def code(folder):
    def run(description, source, **options):
        (folder / "t.isa").write_text(HEAD + description)
        image = assemble_text("asm", source, target="t.isa", **options)
        return b"".join(data for _, data in image.segments()).hex()

    return run


@pytest.mark.parametrize(
    ("description", "source", "words"),
    [
        (HALVES, " LD $T1,#:top:x+1\n LD $0,#<x\nx EQU 1234H", "0113" + "0034"),
        (HALVES, " LW $sp,%hi(300H)($a0)\n DB <1FFH<5,1<2 & 1,mix(1,2),$10", "1e03" + "00011210"),
        (
            HALVES,
            "hi EQU 7\nmix EQU 2\n DB hi,mix,9 % mix\n DB %rel(9)\n DB %rel(9)\n PEAK 3",
            "07020106050205",
        ),
        (HALVES, " LD $0,#x[11:4]\n DB (x+1)[3:0],-x[3:0]\nx EQU 1234H", "0023" + "05fc"),
        ('operand r = "R"\ninstruction "P ${n:byte}" bits n', " P $17", "11"),
        (HALVES + FREE, "@<1234H\n@%hi(1234H)\n DB mix(1,2)", "0034" + "0012" + "12"),
        (FREE, "@5 // load\nD;JGT\n\t0;JMP\nD=D+1\n A = 1\n", "000501021112"),
        (
            FREE,
            "top: @top\nnext @x\nlast\n @last\nx = 9\ny EQU 3\n SET y\n DB 1,2 // ;",
            "00000009000403030102",
        ),
        (FREE, "m MACRO v\n@v // x\nD;JGT\n ENDM\n IF 0\n@9\n ELSE\n m 7\n ENDIF", "0007" + "01"),
        (
            FREE + 'option label = "({})" option variables = 16',
            "@i\n(END)\n @j\n@END\n@i",
            "0010001100020010",
        ),
        (FORTH, ": go 1 + 1+ >r r@ \\ words\n2dup ?dup = .s ;", "8001020103040506080a07"),
        (
            FORTH,
            "1 +\n1+\nx EQU 4\nx x = : on 0branch on more: more twice",
            "80010201800480040809098" + "00b0501800503",
        ),
        (COMBINING, "CLA CLL\n CLL CLA RTR\nx: RAL", "e0ea84"),
        ('option comment = "# //"', " DB 1 # one\n# two\n DB '#' // three", "0123"),
        ('option comment = "@"', "x: @ one\n DB 1 @ two", "01"),
        (
            'option comment = "/" option separator = ";" option label = "{},"',
            "a, DB 1; b, DB b / c; DB 9",
            "0101",
        ),
        ("option radix = 8", " DB 17,0x10,10H,9D", "0f101009"),
        ('option here = "."', " DB 1\n DB .+1", "0102"),
        ('directive ".word" : 32', " .word 1,x\n word 2\nx EQU -1", "00000001ffffffff00000002"),
        ('directive "DW" : 24', " DW 1\n .DW 2", "000001000002"),
        ('directive "nib" : 4 directive "tri" : 12', " nib 1,2,x\n tri 0ABCH,-1\nx EQU 3", "1230abcfff"),
        ('directive "*" = "ORG" directive "is" = "EQU"', "x is 5\n*10H\n DB $,x", "1005"),
        ('option dialect = "pasmo"', " DB 1 ? 2 : 3", "02"),
    ],
)
def test_a_program_in_its_own_syntax(code, description, source, words):
    assert code(description, source) == words


def test_small_items_start_at_the_low_end_of_a_little_word(folder):
    (folder / "t.isa").write_text('processor t space m { width 16, address 8, little } directive ".byte" : 8')
    assert assemble_text("asm", ' .byte 1,2,"a"', target="t.isa").segments()[0][1].hex() == "01026100"


def test_a_dialect_in_a_file_beside_the_description(code, folder):
    (folder / "own.lark").write_text('//! extends = ["mnemonic"]\nstatement: "PUT"i _values -> bytes\n')
    assert code('option dialect = "own.lark" option comment = "!"', " PUT 1,2 ! three") == "0102"


def test_another_assemblers_source_keeps_its_comments_and_gets_the_functions(code):
    assert code(HALVES + 'option comment = "//"', " DB %hi(512) ; two", dialect="pasmo") == "02"


@pytest.mark.parametrize(
    ("description", "source", "message"),
    [
        (HALVES, " DB mix(1)", "1:5: error: MIX takes 2 values, not 1"),
        (HALVES, " LD $0,#$a0", "no form of LD"),
        (HALVES, " DB 5[0:3]", "cannot shift by -3"),
        (FREE, " D;JXX", "1:2: error: no instruction of the t is written like this(.|\n)*write D;JGT"),
        (FREE, "D=D+2", "1:1: error: this statement takes 1 here, not 2"),
        (FREE, "D=A+x", "no instruction of the t"),
        (FREE, " @256", "the value 256 does not fit"),
        (FREE, " FOO 5", "1:2: error: unknown instruction or directive FOO"),
        (FORTH, "1 dupp +", "1:3: error: .*dupp|DUPP"),
        (FORTH, "1 0branch", "no instruction of the t"),
        (COMBINING, " RAL CLA RAR", "it rotates one way"),
        (COMBINING, " CLA 5", "no instruction of the t"),
        ('directive "nib" : 4', " nib 1,16", "16 does not fit: a 4-bit item takes -8 to 15"),
        ("option radix = 8", " DB 18", "18 is not a number in radix 8"),
        ("option radix = 7", "", "t.isa:5:1: error: the radix is"),
        ('option comment = "rem"', "", "a comment starts with signs"),
        ('option comment = "/" instruction "A/B" bits 0x00', "", "/ starts a comment"),
        ('option label = "x"', "", "a label is"),
        ('option dialect = "gone.lark"', "", "unknown dialect gone.lark"),
        ('option dialect = "nasm"', "", "not one of mnemonic source"),
        ('directive "at" = "ORGG"', "", "t.isa:5:1: error: there is no directive ORGG"),
        ('directive "a b" : 8', "", "one word or sign"),
        ('function "{x}!" is x', "", "is written like"),
    ],
)
def test_a_mistake(code, description, source, message):
    with pytest.raises(AssemblyError, match=message):
        code(description, source)


@pytest.mark.parametrize(
    ("members", "warns"),
    [("NZ Z NC C", True), ("A C", False), ("NZ Z NC C(3)", False), ('A "(C)"(memory[C])', False)],
)
def test_check_warns_of_a_class_that_mixes_registers_and_numbers(folder, members, warns):
    (folder / "t.isa").write_text(f"{HEAD}register A C : 8\noperand mixed = {members}")
    message = "t.isa:6:25: warning: C stands for a register in this class, and NZ only for its number"
    stderr = run_xasm("check", "t.isa").stderr
    assert message in stderr if warns else "stands for" not in stderr
