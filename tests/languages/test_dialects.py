"""Dialects: the shared cases, seeded random programs beside the assemblers themselves, and a user's own."""

import json
import random
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.languages.random_sources import as31_program, nasm_program, pasmo_program
from tests.support import ROOT, peer, shared
from xasm.cli.main import run
from xasm.languages.dialects import CHOICES, shipped_dialects

LANGUAGES = {"z80": "zilog", "i8080": "i8080", "i8086": "asm86", "m6809": "m6809", "i8051": "i8051"}
LANGUAGES |= {"m6502": "asm", "rv32": "asm"}


@pytest.mark.parametrize("dialect", [name for name, _ in shipped_dialects() if name != "ax51"])
def test_the_shared_cases(dialect):
    files = shared("cases/dialects.json"), shared("cases/processors.json")
    cases = [each for file in files for each in json.loads(file.read_text())]
    cases = [each for each in cases if each.get("options", [])[:2] == ["--dialect", dialect]]
    assert cases
    for case in cases:
        origin = {"org": int(case["options"][3], 0)} if case["options"][2:] else {}
        language, target = LANGUAGES[case["cpu"]], case["cpu"]
        image = xasm.assemble_text(language, case["source"], target=target, dialect=dialect, **origin)
        found = {f"{start:04X}": data.hex().upper() for start, data in image.segments()}
        assert found == case["segments"], case["name"]


PEERS = {
    "pasmo": ("zilog", pasmo_program, lambda: [peer("pasmo"), "--hex", "a.asm", "a.hex"]),
    "as31": ("i8051", as31_program, lambda: [peer("as31"), "a.asm"]),
    "nasm": ("asm86", nasm_program, lambda: [peer("nasm"), "a.asm", "-o", "a.bin"]),
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("dialect", PEERS)
def test_random_programs_give_the_bytes_of_the_assembler_itself(dialect, seed, folder):
    language, lines, command = PEERS[dialect]
    (folder / "a.asm").write_text("\n".join(lines(random.Random(seed))) + "\n")
    theirs = subprocess.run(command(), capture_output=True, text=True)
    assert theirs.returncode == 0, theirs.stderr + theirs.stdout
    assert run([language, "a.asm", "--dialect", dialect, "-o", "ours.bin", "-l", "ours.lst"]) == 0
    if not (folder / "a.bin").exists():
        command = [peer("srec_cat"), "a.hex", "-intel", "-offset", "-256", "-o", "a.bin", "-binary"]
        subprocess.run(command, check=True)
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


def test_a_binary_of_tasm_has_no_gaps():
    source = " .org 16\n .db 1\n .org 20\n .db 2\n .ds 2\n .db $\n"
    assert xasm.assemble_text("zilog", source, dialect="tasm", format="bin").segments() == [(16, b"\1\2\x17")]
    assert xasm.assemble_text("zilog", source, dialect="tasm").segments() == [
        (16, b"\1"),
        (20, b"\2"),
        (23, b"\x17"),
    ]


def test_texts_that_double_are_refused():
    lines = [f"#define T{index} T{index + 1} T{index + 1}" for index in range(40)]
    with pytest.raises(xasm.AssemblyError, match="limit"):
        xasm.assemble_text("zilog", "\n".join([*lines, " .db T0"]), dialect="tasm")


def test_a_users_dialect_in_a_test_file_and_in_lint(folder, capsys):
    (folder / "sub").mkdir()
    (folder / "sub/own.lark").write_text('//! extends = ["mnemonic"]\nstatement: "BYTES"i _values -> bytes\n')
    (folder / "sub/a.z80").write_text("GET: LD A,(N)\n RET\nN: BYTES 7\n")
    settings = 'language = "zilog"\nsources = ["a.z80"]\ndialect = "own.lark"\n'
    (folder / "sub/a.toml").write_text(settings + '[[test]]\nname = "n"\ncall = "GET"\nexpect = { A = 7 }\n')
    assert run(["test", "sub/a.toml"]) == 0
    assert run(["lint", "zilog", "sub/a.z80", "--dialect", "sub/own.lark"]) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('//! extends = ["mnemonic"]\nstatement: "B"i _values -> byts\n', "did you mean bytes"),
        ('statement: "B"i -> bytes\n', "must extend"),
        ('//! extends = ["mnemonic"]\n//! tru = 1\n', "did you mean true"),
        ('//! extends = ["mnemonic"]\n//! true = "yes"\n', "true takes a number"),
        ('//! extends = ["absent"]\n', "cannot read"),
    ],
)
def test_a_mistake_in_a_users_dialect(text, message, folder):
    (folder / "own.lark").write_text(text)
    with pytest.raises(xasm.AssemblyError, match=message):
        xasm.assemble_text("zilog", " NOP\n", dialect="own.lark")


def test_the_manual_lists_every_choice():
    page = (ROOT / "docs/internals/reader.md").read_text()
    assert [name for name in CHOICES if f"`{name}" not in page] == []
    assert {name for _, grammar in shipped_dialects() for name in grammar.choices} <= CHOICES.keys()


WORDS = r"""
    a x1 _y 5 0FFH $ * ( ) [ ] , ; : ! \ ' " < > & % ## = + - / ? ld mov db .db dw equ .equ set .set org .org
    ds .fill if else endif #if #else #endif #define #defcont #ifdef macro endm rept irp irpc exitm local
    proc endp defined nul .radix .comment .z80 .8080 .phase .module dc end .flag .skip
    %macro %endmacro %if %endif %define %assign %rep %1 times section struc endstruc istruc at iend align
    absolute resb cpu bits es rep ax bx byte ptr cseg dseg module dup edup
    struct ends device page fcb fcc function"""
PIECES = [*WORDS.split(), *["\n"] * 9]


@pytest.mark.parametrize(
    ("dialect", "grammar"), list(shipped_dialects()), ids=lambda each: each if type(each) is str else ""
)
@given(st.lists(st.sampled_from(PIECES), max_size=24))
def test_any_words_give_bytes_or_errors(dialect, grammar, pieces):
    cpu, texts = grammar.choices["processors"][0], {"a": " ".join(pieces)}
    result = xasm.try_assemble(LANGUAGES[cpu], "a", texts=texts, target=cpu, dialect=dialect, format="bin")
    assert (result.image is None) == bool(result.errors)
    assert all(each.line >= 1 and each.column >= 1 for each in result.diagnostics)


ROUTINES = {
    "z80": ("get: ld a,{n}\n ret", "A", 7 + 10),
    "i8080": ("get: mvi a,{n}\n ret", "A", 7 + 10),
    "i8086": ("get: mov al,{n}\n ret", "AL", 4 + 8),
    "m6809": ("get lda #{n}\n rts", "A", 2 + 5),
    "i8051": ("get: mov a,#{n}\n ret", "A", 1 + 2),
    "m6502": ("get: lda #{n}\n rts", "A", 2 + 6),
    "rv32": ("get: li a0,{n}\n ret", "A0", 1 + 1),
}


@pytest.mark.parametrize("dialect", [name for name, _ in shipped_dialects()])
def test_the_tools_work_after_a_build(dialect, folder):
    cpu = dict(shipped_dialects())[dialect].choices["processors"][0]
    (text, register, cycles), language = ROUTINES[cpu], LANGUAGES[cpu]
    (folder / "a.asm").write_text(text.format(n=7) + "\n")
    source = [language, "a.asm", "--target", cpu, "--dialect", dialect]
    assert run([*source, "-o", "a.hex", "-l", "a.lst", "--debug", "a.json"]) == 0
    assert text.split("\n")[0].format(n=7) in (folder / "a.lst").read_text()
    assert run(["lint", *source]) == 0
    assert '"get"' in (folder / "a.json").read_text()
    settings = f'language = "{language}"\nsources = ["a.asm"]\ndialect = "{dialect}"\ntarget = "{cpu}"\n'
    settings += "org = 0x80000000\n" if cpu == "rv32" else ""
    for value, time, code in ((7, cycles, 0), (8, cycles, 1), (7, cycles + 1, 1)):
        case = f'[[test]]\nname = "n"\ncall = "get"\ncycles = {time}\nexpect = {{ {register} = {value} }}\n'
        (folder / "a.toml").write_text(settings + case)
        assert run(["test", "a.toml"]) == code


def test_sources_are_joined_where_the_assembler_joins_them(folder):
    (folder / "names.asm").write_text("port equ $12\n org 5\n")
    (folder / "code.asm").write_text(" lda port\n")
    image = xasm.assemble("m6809", ["names.asm", "code.asm"], dialect="lwasm")
    assert image.segments() == [(5, b"\x96\x12")]
