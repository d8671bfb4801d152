"""Dialects: the shared cases, seeded random programs beside the assemblers themselves, and a user's own."""

import json
import random
import re
import subprocess

import pytest

import xasm
from tests.support import peer, shared
from xasm.cli.main import run
from xasm.languages.dialects import shipped_dialects

LANGUAGES = {"z80": "zilog", "i8080": "i8080", "i8086": "asm86", "m6809": "m6809", "i8051": "i8051"}


@pytest.mark.parametrize("dialect", [name for name, _ in shipped_dialects()])
def test_the_shared_cases(dialect):
    cases = json.loads(shared("cases/dialects.json").read_text())
    cases = [each for each in cases if each["options"] == ["--dialect", dialect]]
    assert cases
    for case in cases:
        image = xasm.assemble_text(LANGUAGES[case["cpu"]], case["source"], dialect=dialect)
        found = {f"{start:04X}": data.hex().upper() for start, data in image.segments()}
        assert found == case["segments"], case["name"]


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


PEERS = {
    "pasmo": ("zilog", pasmo_program, lambda: [peer("pasmo"), "--hex", "a.asm", "a.hex"]),
    "as31": ("i8051", as31_program, lambda: [peer("as31"), "a.asm"]),
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("dialect", PEERS)
def test_random_programs_give_the_bytes_of_the_assembler_itself(dialect, seed, folder):
    language, lines, command = PEERS[dialect]
    (folder / "a.asm").write_text("\n".join(lines(random.Random(seed))) + "\n")
    theirs = subprocess.run(command(), capture_output=True, text=True)
    assert theirs.returncode == 0, theirs.stderr + theirs.stdout
    assert run([language, "a.asm", "--dialect", dialect, "-o", "ours.bin", "-l", "ours.lst"]) == 0
    subprocess.run(
        [peer("srec_cat"), "a.hex", "-intel", "-offset", "-256", "-o", "a.bin", "-binary"], check=True
    )
    assert (folder / "ours.bin").read_bytes().hex(" ") == (folder / "a.bin").read_bytes().hex(" ")


def test_what_the_assembler_takes_in_silence_gets_a_warning():
    image = xasm.assemble_text(
        "zilog", " ld a,300\n ld a,big\n db -1\n org 4\n db 7\nbig equ 1234h\n", dialect="pasmo"
    )
    assert image.segments() == [(0, bytes.fromhex("3E2C3E3407"))]
    assert sorted((each.line, each.message.split()[1]) for each in image.warnings) == [
        (1, "value"),
        (2, "value"),
        (5, "overlaps"),
    ]


def test_the_first_error_names_the_dialect_and_an_unknown_word_is_reported_once():
    result = xasm.try_assemble("zilog", "a", texts={"a": " PROC\n ld a,&C3\n" + " PROC\n" * 99})
    assert [each.line for each in result.errors] == [1, 2]
    assert result.errors[0].notes[-1].endswith("try --dialect pasmo")
    assert "--dialect" not in str(xasm.try_assemble("zilog", "a", texts={"a": " JP NOWHERE\n"}).errors)


@pytest.mark.parametrize(
    ("language", "dialect", "message"),
    [
        ("zilog", "pasmoo", "did you mean pasmo"),
        ("i8051", "pasmo", "is for the z80"),
        ("zilog", "intel", "no dialect"),
    ],
)
def test_a_wrong_dialect(language, dialect, message, folder, capsys):
    (folder / "a").write_text(" NOP\n")
    assert run([language, "a", "--dialect", dialect, "-o", "a.hex"]) == 2
    assert message in capsys.readouterr().err


def test_an_unsupported_construct_is_named():
    with pytest.raises(xasm.AssemblyError, match=re.escape(".SHIFT is not supported")):
        xasm.assemble_text("zilog", "m macro\n .shift\n endm\n m\n", dialect="pasmo")
