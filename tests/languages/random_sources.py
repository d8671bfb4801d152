"""Seeded random programs for the assemblers whose dialects we read. Each starts at 100H."""


def random_expression(rng, leaves, binary, prefixes, depth=3):
    """Operators meet without parentheses, so that their order counts. A divisor or a shift is small."""

    def inner():
        return f"({random_expression(rng, leaves, binary, prefixes, depth - 1)})"

    text = rng.choice([*prefixes, *[""] * 2 * len(prefixes)]) + rng.choice(leaves)
    for _ in range(rng.randrange(depth + 1)):
        operator = rng.choice(binary)
        is_small = operator in ("/", "%", "mod", "<<", ">>", "shl", "shr")
        operand = inner() if rng.random() < 0.3 else rng.choice(leaves)
        text += f" {operator} {rng.randrange(2, 8) if is_small else operand}"
        # as31 would take what follows into the divisor or the count.
        text = f"({text})" if is_small and "mod" not in binary else text
    return text


def pasmo_program(rng):
    leaves = [
        "7",
        "300",
        "0FFFEh",
        "$1F",
        "#A0",
        "&C3",
        "&H10",
        "&O17",
        "&X101",
        "%110",
        "0x8000",
        "17q",
        "101b",
        "1$000",
        "'a'",
        '"\\n"',
        "$",
        "k",
        "K",
        "later",
    ]  # noqa: SIM905
    binary = "+ - * / mod % shl shr << >> = != < > <= >= eq ne lt gt and & or | xor && ||".split()  # noqa: SIM905

    def value(known=False):
        return random_expression(
            rng, leaves[:-1] if known else leaves, binary, ["-", "not ", "~", "!", "high ", "low "]
        )

    yield from (
        " org 100h",
        "k equ 5",
        "K defl 1234h",
        "put macro a1,a2",
        " local x",
        "x db a1",
        " dw x, la ## a2",
        " endm",
    )
    for index in range(60):
        yield rng.choice(
            [
                f" dw {value()},{value()}",
                f" db {value()},\"a\\\"\\x41\\101\\q\",'it''s\\n'",
                f"  n{index} ld hl,0+({value()})",
                f"10 ld a,0+({value()})",
                f" ld [ix+{rng.randrange(128)}],0+({value()})",
                f" ld b,(iy-{rng.randrange(1, 128)})",
                f" if {value(True)}\n nop\n else\n halt\n endif",
                f"K defl {value(True)}",
                f" dw ({value(True)}) ? {value()} : {value()}, defined n{index - 1}",
                f" proc\n local k,lp\nk equ {index}\nlp: djnz lp\n db k\n endp",
                f" rept 3,n,{rng.randrange(9)},{rng.randrange(9)}\n db n*2\n endm",
                f" put {rng.randrange(999)},ter",
                " irp reg,b,c\n inc reg\n endm",
                f" ds {rng.randrange(4)}\n ds 2,{value(True)}",
                " db 1,2,3\n org $-2\n db 9,8,7",
            ]
        )
    yield "later: ret"


def as31_program(rng):
    leaves = ["7", "30", "0x1F", "0b101", "17o", "0Ah", "'a'", "k", "later"]

    def value():
        return random_expression(rng, leaves, ["+", "-", "*", "/", "%", "&", "|", "<<", ">>"], ["-"], 2)

    yield from (" .org 0x100", " .equ k, 5", " .flag f, 0x20.3")
    for index in range(60):
        yield rng.choice(
            [
                f" .word ({value()}) & 0x7FFF",
                f' .db ({value()}) & 255, "a\\n\\""',
                f"n{index}: mov a, #({value()}) & 255",
                " setb f\n clr p1.2\n sjmp *\n ljmp later\n lcall later\n mov dptr,#* + 3",
                " .skip 2\n movc a,@a+dptr",
            ]
        )
    yield "later: ret"


_BYTE_REGISTERS = ("al", "cl", "dl", "bl", "ah", "ch", "dh", "bh")
_WORD_REGISTERS = ("ax", "cx", "dx", "bx", "sp", "bp", "si", "di")
_BASES = ("bx", "bp", "si", "di", "bx+si", "di+bx", "bp+si", "bp+di")
_JUMPS = ("jmp", "jz", "jnc", "call", "jmp near")
_ALU = ("add", "or", "adc", "sbb", "and", "sub", "xor", "cmp", "mov", "test")


def nasm_program(rng):
    pick = rng.choice
    leaves = ["7", "300", "0x1F", "0b101", "17q", "0Ah", "$0c", "1_0", "'a'", "'ab'", "K", "LATE", "($-$$)"]
    binary = ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "==", "<", "&&", "^^"]

    def number():
        return pick(["0", "1", "3", "-1", "127", "128", "-128", "0xFF80", "K", "LATE", "later-first"])

    def word():
        return pick([number(), number(), "later", "first+2", "$", "point.y", "kept", "room", "word 5"])

    def memory():
        base, segment = pick(_BASES), pick(["", "", "", "es:", "ds:", "cs:"])
        inside = pick([base, f"{base}+{number()}", f"first+{base}", "later", f"{base}+room", "0x80"])
        return f"[{segment}{inside}]"

    def small():
        return pick(["1", "5", "-2", "~0x80", "'x'", "K", "LATE", "255"])

    yield from (
        "org 0x100",
        pick(["cpu 8086", "cpu 286", "[bits 16]"]),
        "K equ 5",
        "%define TWICE(x) (2*(x))",
    )
    yield from ("struc point", ".x: resw 1", ".y resb 3", "alignb 4", "endstruc")
    yield from ("section .bss", "room resb 3", "section .data", "kept db 1,2,3", "section .text")
    yield from ("%macro pair 1-2 9", "%%at: dw %1, %2, %0, %%at", "%endmacro", "%assign n 0", "first:")
    for index in range(120):
        alu, byte, wide = pick(_ALU), pick(_BYTE_REGISTERS), pick(_WORD_REGISTERS)
        yield pick(
            [
                f" dw ({random_expression(rng, leaves, binary, ['-', '~', '!'])}) & 0xFFFF",
                f"{alu} {wide},{word()}",
                f" {alu} {byte},{small()}",
                f" {pick([alu, 'xchg'])} {wide},{pick([*_WORD_REGISTERS, memory()])}",
                f" {pick([alu, 'xchg'])} {pick([*_BYTE_REGISTERS, memory()])},{byte}",
                f" {alu} word {memory()},{word()}\n {alu} {memory()},byte {small()}",
                f" {pick(['inc', 'neg', 'mul', 'push', 'jmp', 'call'])} word {memory()}",
                f" lea {wide},{memory()}\n les {wide},{memory()}\n jmp far {memory()}",
                f"n{index}: {pick(_JUMPS)} {pick(['first', 'later', '$'])}",
                f"l{index}\n.a: loop .a\n jmp short l{index}.a\n jmp 0xF000:later",
                f" {pick(['rep', 'es', 'cs rep', 'repne ss'])} {pick(['lodsb', 'cmpsw'])}\n int 3",
                f" pair {number()}\n pair TWICE(K),n\n%assign n n+1",
                f"%if {pick('0Kn')} > 1\n db `a\\n\\x41`\n%elif n\n dw 'abc'\n%else\n dd 'ab',-1\n%endif",
                f" times {pick('023')} {pick(['nop', 'db 1,2', 'dw $'])}\n align {pick('248')}",
                " istruc point\n at point.y, db 7\n iend\n add si,byte 4\n add ax,strict word 4",
                " mov ax,[word bx+1]\n mov ax,[byte si]\n es mov al,[bx]\n retn 2\n mov es,[kept]",
            ]
        )
    yield from ("later: ret", "LATE equ 9", " times 0x800-($-$$) db 0xFF")
    if rng.random() < 0.5:
        yield from ("cpu 386", "pusha", "push 5", "push later", "shl ax,4", "shr bl,1", "imul bx,3")
        yield from ("movzx ax,byte [bx]", "setc al", "jnz first", "jz near $", "enter 4,0", "lgdt [kept]")
