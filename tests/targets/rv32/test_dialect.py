"""The gnu dialect beside GNU as and ld, and its errors."""

import json
import os
import random
import re

import pytest

import xasm
from tests.support import ROOT, run_xasm, shared
from tests.targets.rv32.gnu import ORIGIN, assert_same, flat, our_image

SOURCES = {
    "lines": r"""
        # a comment; with "a quote
start: one: two:  nop; nop # ; nop
nop
  indented : addi a0 , a0 , /* within /* */ 1
/* over
   lines */ li a1, '#'; li a2, ';'; li a3, 'a; li a4, '\n'; li a5, '\''
1: 2: j 1f; j 2b
1:      j 1b
N = 5
   j = N + 1
time: s1: .L.x$y: call time; la a0, s1; lui a0, %hi(s1); j .L.x$y; call start@plt
        ADDI a0, a0, j
        .word one, two, indented, ., . - start
Case: .word Case, case
case:
""",
    "numbers": r"""
        .word 010, 0x1f, 0XFF, 0b101, 0, 7UL, -1 >> 33, 1 << 31, -7 / 2, -7 % 2, 0xffffffffffffffff
        .word 1 + 2 << 3, 1 | 2 + 4, 6 & 3 * 2, 1 < 2, 1 == 2, 1 <> 2, 2 && 3, 0 || 4, !0, !5, ~5, 4 ! 1
        .word 1 + 1 == 2, 1 || 0 && 0, 0xffffffffffff8000 & ((1 << 31 << 1) - 1)
        li a0, 0xffffffff80000000
""",
    "data": r"""
        .data
a:      .byte 1, -1, 255, 'x'; .half 1, -2; .short 3; .2byte 4; .long 5; .int 6; .4byte a
        .dword 0xfedcba9876543210, -1, b; .quad 1; .8byte 2
        .ascii "a\tb\101\x41\\\"", "c" "d"; .asciz "e", "f" "g"; .string "\377\0#;/*", "", "é"
        .float 1.5, -0.1, 3e38; .double 2.5e-300, 1
        .irp n, 0, 63, 64, 127, 128, 624485, -1, -64, -65; .uleb128 \n; .sleb128 \n; .endr
        .zero 3; .skip 2, 7; .space 130; .fill 3; .fill 2, 2, 0x1234; .fill 2, 8, -2; .fill 1, 3, 0x123456
b:      .org 400, 9
        .byte 1
        . = . + 3
        .org b + 200
        .byte 2
""",
    "alignment": r"""
        nop; .align 4; nop; .p2align 3, 0xAA; nop; .balign 32; nop; .balign 16,,8; nop; nop; .p2align 4,,4
        .option rvc; nop; .align 4; nop; .align 2; nop; .balign 8,,6; nop; .align 5
        .data; .byte 1; .align 3; .byte 2; .balign 4, 3; .byte 4; .align 6; .byte 5
""",
    "sections": r"""
        .bss
zeros:  .zero 5; .align 3
more:   .skip 4
        .data; .byte 1
        .section .sdata,"aw"; .align 2; small: .word 2
        .section .rodata.str1.4,"a",@progbits; .byte 3
        .text; .word zeros, more, small, late, own, shared
        .pushsection .rodata; .byte 4; .section .data; .byte 5; .previous; .byte 6; .popsection
        beq a0, a1, late
        .section .text.late,"ax"; .align 3
late:   ret
        .section .debug_info,"",@progbits; here: .word late, here; .uleb128 5
        .section ".text.init"; j late
        .local own; .comm own, 6, 8; .comm shared, 4, 4
""",
    "symbols": r"""
        .word early
        .set early, 1; .word early
        .equ early, early + 1; .word early
        .equiv fixed, 7; .set alias, target; .weak absent; .globl unused
        .equ UART, 0x10000000; .equ S1, 3; and a0, s1, S1; and a0, s10, s11; .word
        la a0, UART; la a1, alias; addi a0, a0, fixed; .word absent
target: auipc a0, %pcrel_hi(datum + 4); addi a0, a0, %pcrel_lo(target)
1:      auipc t0, %pcrel_hi(datum); lw a1, %pcrel_lo(1b)(t0); sw a1, %pcrel_lo(1b)(t0)
        .option push; .option rvc; addi a0, a0, fixed; addi a0, a0, %lo(datum); nop; .option pop
        nop
        .data; .skip 0x7f0
datum:  .word 0
""",
    "macros": r"""
        .macro put a, b=2 c:req, rest:vararg
        .word \a, \b, \c
        .ifnb \rest
        .word \rest
        .endif
        .endm
        put 1,,3; put 4 5 6 7, 8; PUT 1 + 2, (3 + 4), 5; put c=9, a=10; put "1, 2", 3, 4
        .macro named name, n
\name\()_\@: .asciz "\name\t\n"
        .word \name\()_\@
        .endm
        named first, 1; named second, 2
        .macro down n; .if \n == 0; .exitm; .endif; .byte \n; down \n-1; .endm
        down 3
        .macro nop; .word 7; .endm; nop; .purgem nop; .align 2, 0; nop
        .irp r, a0, a1 a2
        mv \r, sp
        .endr
        .irpc n, 123; addi x\n, x\n, \n; .endr
        .rept 2; .rept 2; .byte 9; .endr; .endr
        .macro outer name; .macro \name v; .half \v; .endm; .endm
        outer inner; inner 5; inner 6
        .align 4, 0
""",
    "conditions": r"""
        .data; X = 1
        .ifdef X; .byte 1; .else; .byte 2; .endif; .ifndef Y; .byte 3; .endif
        .if X > 1; .byte 4; .elseif X; .byte 5; .else; .error "no"; .endif
        .ifc a,a; .byte 6; .endif; .ifnc a,A; .byte 7; .endif; .ifeqs "a","a"; .byte 8; .endif
        .ifeq 0; .byte 9; .endif; .ifgt -1; .byte 10; .endif; .ifle 0; .byte 11; .endif
        .ifb; .byte 12; .endif
a:      .word 0
        .if . - a == 4; .byte 13; .endif
        .end
        .byte 14
""",
}


@pytest.mark.parametrize("name", SOURCES)
def test_as_gnu_as(folder, name):
    assert_same(folder, SOURCES[name])


def test_memos_change_nothing(folder):
    (folder / "a.s").write_text(SOURCES["symbols"] + SOURCES["macros"] + SOURCES["alignment"])
    command = ("asm", "--target", "rv32", "a.s", "-o", "-")
    plain = run_xasm(*command, env={**os.environ, "XASM_NO_MEMOS": "1"})
    assert plain.returncode == 0 and plain.stdout == run_xasm(*command).stdout


def test_modules_share_global_weak_and_common_names(folder):
    first = """
        .globl _start; .weak handler, spare, absent; .comm pool, 68, 4
_start: call main; call handler; call spare; beqz a0, main
handler: spare: own: ret
        .data; .word own, absent, pool, table
    """
    second = """
        .globl main, handler, table; .weak spare; .comm pool, 64, 4
main:   j own
handler: nop
spare: own: ret
        .section .rodata; table: .word spare, pool
    """
    assert_same(folder, first + "\n", second + "\n")
    whole = our_image("0.s", "1.s")
    assert whole.entry == ORIGIN
    for name in "01":
        assert run_xasm("asm", "--target", "rv32", "-c", f"{name}.s", "-o", f"{name}.xo").returncode == 0
    assert flat(our_image("0.xo", "1.xo")) == flat(whole)


def test_the_largest_common_name_counts(folder):
    (folder / "0.s").write_text(".word pool; .comm pool, 4\n")
    (folder / "1.s").write_text(".comm pool, 8, 4\n")
    assert int.from_bytes(flat(our_image("0.s", "1.s")), "little") == ORIGIN + 8


def test_a_distance_in_leb128_takes_the_bytes_that_it_needs():
    image = xasm.assemble_text("asm", "a: .uleb128 b - a; .sleb128 a - b; .skip 125; b:", target="rv32")
    assert image.segments()[0][1][:4].hex() == "8101ff7e"


def test_data_follows_code_that_starts_with_an_origin():
    image = xasm.assemble_text("asm", "ORG 0x500; nop; .data; .align 3; .byte 1; .text; nop", target="rv32")
    assert [(at, data.hex()) for at, data in image.segments()] == [(0x500, "130000001300000001")]


def test_a_variant_keeps_the_dialect_and_compression(folder):
    manual = (ROOT / "docs/targets/rv32.md").read_text()
    (folder / "mine.isa").write_text(re.search(r"```\n(processor mine.*?)```", manual, re.DOTALL)[1])
    image = xasm.assemble_text("asm", ".option rvc; li a0,7; li a1,2; andn a0,a0,a1; j .", target="mine.isa")
    (machine := xasm.Machine("mine.isa", engine="python")).load(image)
    assert (machine.run().stop, machine.registers["A0"], len(image.segments()[0][1])) == ("halt", 5, 12)


def test_random_expressions(folder):
    chance = random.Random(1)

    def expression(depth):
        if not depth:
            return chance.choice(["", "", "-", "~", "!"]) + str(chance.randrange(300))
        if chance.random() < 0.2:
            return f"({expression(depth - 1)} {chance.choice(['<<', '>>', '/', '%'])} {chance.randint(1, 9)})"
        sign = chance.choice(["+", "-", "*", "|", "&", "^", "==", "!=", "<", ">", "<=", ">=", "&&", "||"])
        return chance.choice(["{}", "{}", "({})"]).format(
            f"{expression(depth - 1)} {sign} {expression(depth - 1)}"
        )

    assert_same(folder, "".join(f".word ({expression(2)}) & 0xffffffff\n" for _ in range(300)))


def test_shared_cases():
    cases = [
        each for each in json.loads(shared("cases/processors.json").read_text()) if each["cpu"] == "rv32"
    ]
    assert cases
    for case in cases:
        image = xasm.assemble_text("asm", case["source"], target="rv32", dialect="gnu", org=0x100)
        assert {f"{at:04X}": data.hex().upper() for at, data in image.segments()} == case["segments"]


def test_the_frozen_object_with_sections_links():
    image = our_image(ROOT / "tests/frozen/object-1-sections.xo")
    assert flat(image).hex(" ", 4) == "05050100 13000000 13000000 13000000 00000000 34123412"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("addi a0,a1,a2", "no form of ADDI takes these operands"),
        ("addi a0,a0,2048", "takes -2048 to 2047"),
        ("lw a0,2048(sp)", "takes -2048 to 2047"),
        ("li a0,0x100000000", "does not fit"),
        ("c.mv a0,zero", "C.MV cannot copy zero"),
        ("j . + 0x100000", "cannot reach"),
        ("call mian", "did you mean main"),
        ("j 1f", "no label 1 follows"),
        ("j 1b", "no label 1 comes before"),
        (".word 09", "09 is not a number"),
        (".byte 256", "does not fit"),
        (".fill 1,2,0x10000", "does not fit"),
        (".float 1e39", "too large"),
        (".float x", "expected a number"),
        (".ascii 5", "expected a string"),
        (".align 32", "takes 0 to 31"),
        (".balign 3", "a power of 2"),
        (".org 0x80000000", "give --org"),
        (".org 0", "negative amount"),
        (".popsection", "without .PUSHSECTION"),
        ('.section .tdata,"awT"', "thread-local"),
        (".option rvv", "rvv is not supported"),
        (".option pop", "no options have been saved"),
        ("nop // one", "gcc -E"),
        (".altmacro", "not supported"),
        ("addi a0,a0,%pcrel_lo(main)", "labels no instruction that has the upper part"),
        (".macro m a:req; .endm; m", "needs an argument for a"),
        (".macro m a; .endm; m 1 2", "takes 1 argument"),
        (".macro m a; .endm; m b=1", "has no parameter b"),
        (".macro m; .endm; .macro m; .endm", "defined twice"),
        (".macro m; m; .endm; m", "nested more than"),
        (".rept 2", "never closed"),
        ("main: nop", "defined twice"),
    ],
)
def test_error(line, message):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("asm", f"main: nop\n{line}\n", target="rv32")
    (error,) = caught.value.diagnostics
    assert error.line == 2
    assert message in str(error)
