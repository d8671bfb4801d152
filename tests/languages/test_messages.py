"""Messages name the cause in the user's terms, in every language."""

import pytest

import xasm
from tests.support import run_xasm


def errors(language, source, **options):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text(language, source, **options)
    return str(caught.value)


STATEMENTS = {
    "zilog": " LD~A,{}5",
    "i8080": " MVI~A,{}5",
    "m6809": " LDA~#{}5",
    "i8051": " MOV~A,#{}5",
    "asm86": " MOV~AL,{}5",
    "alps": "{}5~=> ARG1 ;",
    "z80stoic": "{}5~CPI,",
}


@pytest.mark.parametrize("language", STATEMENTS)
def test_an_invisible_character_is_named(language):
    source = STATEMENTS[language].replace("~", " ").format("\u200b")
    assert "U+200B ZERO WIDTH SPACE" in errors(language, source)


@pytest.mark.parametrize("language", STATEMENTS)
@pytest.mark.parametrize("space", ["\u00a0", "\u2003", "\u3000"])
def test_every_space_is_white_space(language, space):
    plain = STATEMENTS[language].replace("~", " ").format("")
    built = [xasm.assemble_text(language, f"{each}\n" * 2) for each in (plain, plain.replace(" ", space))]
    assert built[0].segments() == built[1].segments() != []


@pytest.mark.parametrize(
    ("language", "source", "words"),
    [
        ("asm86", " MOV AL,FFH", "write 0FFH"),
        ("zilog", " IF FFH\n ENDIF", "write 0FFH"),
        ("zilog", " LD A,'\\n'", "--escapes"),
        ("zilog", ' DB "a\\"b"', "--escapes"),
        ("zilog", " EX AF,BC", "EX takes"),
        ("z80stoic", "TWICE,\n'TWICE, : NOP, NOP, ;", "TWICE, is used before its definition"),
        ("stoic", "'MAIN : LATER ;\n'LATER : 1 = ;", "LATER is used before its definition"),
    ],
)
def test_a_hint(language, source, words):
    assert words in errors(language, source)


def test_a_name_in_another_case():
    assert "there is Put, which differs only in case" in errors("zilog", "Put: JP put", case_sensitive=True)


def test_a_missing_extern(folder):
    (folder / "a.z80").write_text(" CALL PUT\n")
    (folder / "b.z80").write_text("PUT: RET\n")
    help = "b.z80 defines it: declare it EXTERNAL here, and GLOBAL there"
    assert help in run_xasm("zilog", "a.z80", "b.z80", "-o", "a.hex").stderr


def test_arithmetic_on_a_character_in_a_word():
    (warning,) = xasm.assemble_text("z80stoic", "'A 1+ ,").warnings
    assert "a string's address" in warning.message


def test_an_include_is_looked_for_beside_the_main_file_last(folder):
    (folder / "src/lib").mkdir(parents=True)
    (folder / "src/main.z80").write_text(' INCLUDE "lib/a.inc"\n')
    (folder / "src/lib/a.inc").write_text(' INCLUDE "lib/b.inc"\n')
    (folder / "src/lib/b.inc").write_text(" DB 1\n")
    assert xasm.assemble("zilog", "src/main.z80").segments() == [(0, b"\x01")]
    (folder / "lib").mkdir()
    (folder / "lib/b.inc").write_text(" DB 2\n")
    assert xasm.assemble("zilog", "src/main.z80").segments() == [(0, b"\x02")]


def test_a_rule_wins_over_a_directive_in_any_column(folder):
    rules = 'instruction "A = {n:n8}" bits 0x02 n\ninstruction "SET {n:n8}" bits 0x01 n\n'
    head = "isa 1\nprocessor t\nspace m { width 8, address 16, big }\noperand n8 = number 8\n"
    (folder / "t.isa").write_text(head + rules)
    image = xasm.assemble_text("asm", "A = 5\n A = 6\nB = 7\nSET B\nGO SET GO\n", target="t.isa")
    assert image.segments() == [(0, bytes([2, 5, 2, 6, 1, 7, 1, 6]))]


def test_a_jump_across_the_top_of_memory_is_disassembled_so(folder):
    (folder / "a.bin").write_bytes(b"\x18\xea")
    assert b"0FFECH" in run_xasm("dis", "a.bin").stdout
