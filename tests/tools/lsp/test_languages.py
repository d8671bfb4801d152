"""The same work through the protocol, in each language and dialect, and for the tutorial's CPU."""

from typing import NamedTuple

import pytest

from tests.support import ROOT
from tests.test_tutorials import BLOCK
from xasm import assemble
from xasm.languages.dialects import shipped_dialects
from xasm.languages.table import LANGUAGES


class Case(NamedTuple):
    language: str
    text: str
    """It defines COUNT as 5 with the comment "how many", and uses it once."""
    instruction: str
    bytes: str
    cycles: str
    options: dict = {}


def mnemonics(language, instruction, bytes, cycles, equate="COUNT\tEQU\t5", **options):
    text = f"{equate}\t; how many\nSTART:\t{instruction}\t; COUNT is no use here\n"
    return Case(language, text, instruction, bytes, cycles, options)


def z80(**options):
    return mnemonics("zilog", "LD\tB,COUNT", "06 05", "7", **options)


def i8086(**options):
    return mnemonics("asm86", "MOV\tCX,COUNT", "B9 05 00", "4", **options)


def m6809(**options):
    return mnemonics("m6809", "LDB\t#COUNT", "C6 05", "2", **options)


def i8051(**options):
    return mnemonics("i8051", "MOV\tR1,#COUNT", "79 05", "1", **options)


CASES = {
    "zilog": z80(),
    "i8080": mnemonics("i8080", "MVI\tB,COUNT", "06 05", "7"),
    "asm86": i8086(),
    "m6809": m6809(),
    "i8051": i8051(),
    "asm": mnemonics("asm", "LDI\tR1,COUNT", "2205", "1", target="wren.isa"),
    "alps": Case("alps", "COUNT EQU 5 ; % how many\nCOUNT => R1 ; % COUNT\n", "=> R1", "0000  ", "1"),
    "z80stoic": Case(
        "z80stoic", "5 'COUNT CONSTANT % how many\nCOUNT B LDI, % COUNT\n", "LDI,", "06 05", "7"
    ),
    "stoic": Case(
        "stoic",
        "5 'COUNT CONSTANT % how many\n'GO CODE< COUNT B LDI, NEXT JP, > % COUNT\n",
        "LDI,",
        "06 05",
        "",
        {"strip": True},
    ),
    "ca65": mnemonics("asm", "LDX\t#COUNT", "A2 05", "2", "COUNT\t=\t5", target="m6502", dialect="ca65"),
    "gnu": Case(
        "asm",
        "\t.equiv\tCOUNT,5\t# how many\nSTART:\tli\ta0,COUNT\t# COUNT is no use here\n",
        "li\ta0",
        "13 05 50 00",
        "1",
        {"target": "rv32"},
    ),
    "m80": z80(dialect="m80"),
    "pasmo": z80(dialect="pasmo"),
    "sjasmplus": z80(dialect="sjasmplus"),
    "tasm": z80(dialect="tasm", equate="COUNT\t.EQU\t5"),
    "mac": mnemonics("i8080", "MVI\tB,COUNT", "06 05", "7", dialect="mac"),
    "nasm": i8086(dialect="nasm"),
    "dri": i8086(dialect="dri"),
    "lwasm": m6809(dialect="lwasm"),
    "as9": m6809(dialect="as9"),
    "asm51": i8051(dialect="asm51"),
    "ax51": i8051(dialect="ax51"),
    "as31": i8051(dialect="as31", equate="\t.EQU\tCOUNT,5"),
}


def wren():
    blocks = BLOCK.findall((ROOT / "docs/guide/tutorial-cpu.md").read_text())
    # The third piece shows a mistake.
    return "".join([text for _, name, _, text in blocks if name == "wren.isa"][:2])


def test_there_is_a_case_for_every_language():
    assert set(LANGUAGES) <= set(CASES)
    assert {each.options.get("dialect") for each in CASES.values()} - {None} <= dict(
        shipped_dialects()
    ).keys()


@pytest.mark.parametrize("name", CASES)
def test_an_editing_session(editor, name, monkeypatch):
    case = CASES[name]
    editor.start({"main.asm": case.text, "wren.isa": wren()}, case.language, **case.options)
    assert editor.errors("main.asm") == []
    second = case.text.split("\n")[1]
    use = second.replace("COUNT", "CO|UNT", 1)
    assert editor.definition("main.asm", use) == [("main.asm", 1, "COUNT")]
    assert editor.references("main.asm", use) == [("main.asm", 1, "COUNT"), ("main.asm", 2, "COUNT")]
    assert "0005H (5)" in editor.hover("main.asm", use)
    assert "how many" in editor.hover("main.asm", use)
    assert case.bytes in (shown := editor.hover("main.asm", case.instruction))
    assert "Changes: `" in shown
    if case.cycles:
        assert editor.hints("main.asm") == {2: case.cycles}
    assert "COUNT" in editor.completions("main.asm", use)
    assert "COUNT" in [each["name"] for each in editor.ask("documentSymbol", "main.asm")]
    assert editor.highlights("main.asm").count(("COUNT", "enumMember")) == 2

    renamed = editor.rename("main.asm", use, "TIMES2")["main.asm"]
    assert renamed == case.text.replace("COUNT", "TIMES2", 2)
    editor.save({"renamed.asm": renamed})
    monkeypatch.chdir(editor.folder)
    before, after = (assemble(case.language, each, **case.options) for each in ("main.asm", "renamed.asm"))
    assert before.segments() == after.segments() != []

    editor.change("main.asm", second, second.replace("COUNT", "COUNTT", 1))
    assert [each[:2] for each in editor.errors("main.asm")] == [(2, "COUNTT")]
    editor.apply(editor.fixes("main.asm")["Change to COUNT"])
    assert editor.errors("main.asm") == []
    assert editor.text("main.asm") == case.text


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("zilog", "a.z80"),
        ("zilog", "a.asm"),
        ("i8080", "a.asm"),
        ("asm86", "a.asm"),
        ("m6809", "a.asm"),
        ("i8051", "a.a51"),
        ("z80stoic", "a.s"),
        ("alps", "a.alps"),
        ("asm", "a.asm"),
        ("gnu", "a.s"),
    ],
)
def test_without_a_project_the_file_shows_its_language(editor, name, file):
    case = CASES[name]
    editor.start({file: case.text, **({"wren.isa": wren()} if name == "asm" else {})})
    assert editor.errors(file) == []
    assert case.bytes in editor.hover(file, case.instruction)


def test_without_a_project_the_file_shows_its_dialect(editor):
    editor.start({"a.asm": "  DEVICE ZXSPECTRUM48\n  MODULE m\ngo: ld a,1 : ret\n  ENDMODULE\n  jp m.go\n"})
    assert editor.errors("a.asm") == []
    assert editor.definition("a.asm", "m.g|o") == [("a.asm", 3, "go")]
    assert "0002  C9" in editor.hover("a.asm", "r|et")


def test_without_a_project_a_shipped_processor_and_its_dialect_are_found(editor):
    editor.start({"a.s": '.proc go\n lda #<text\n@w: dex\n bne @w\n rts\n.endproc\ntext: .asciiz "hi"\n'})
    assert editor.errors("a.s") == []
    assert "A9 06" in editor.hover("a.s", "l|da")


def test_statements_without_mnemonics_on_a_description_that_extends_another(editor):
    files = {
        "a.asm": "(LOOP)\n@LOOP\n0;JMP // again\n",
        "slow.isa": 'isa 1 processor slow extends "hack.isa"\ninstruction "@{n:value}" @replace cycles 3\n',
        "hack.isa": (ROOT / "samples/hack/hack.isa").read_text(),
    }
    editor.start(files, "asm", target="slow.isa")
    assert editor.hints("a.asm") == {2: "3", 3: "1"}
    assert editor.rename("a.asm", "@LO|OP", "TOP") == {"a.asm": files["a.asm"].replace("LOOP", "TOP")}
    editor.open("slow.isa")
    assert editor.errors("slow.isa") == []
    assert [each[::2] for each in editor.definition("slow.isa", "n:val|ue")] == [("hack.isa", "value")]


def test_a_description_has_errors_and_navigation(editor):
    editor.start({"wren.isa": wren()})
    assert editor.errors("wren.isa") == []
    lines = wren().split("\n")

    def line_of(start):
        return 1 + next(at for at, text in enumerate(lines) if text.startswith(start))

    assert editor.definition("wren.isa", "{n:sm|all}") == [("wren.isa", line_of("operand small"), "small")]
    assert editor.definition("wren.isa", "SUB(sub|tract)") == [
        ("wren.isa", line_of("function sub"), "subtract")
    ]
    assert editor.definition("wren.isa", "a - |b") == [("wren.isa", line_of("function sub"), "b")]
    assert editor.definition("wren.isa", "d += |n") == [("wren.isa", line_of('instruction "ADDI'), "n")]
    assert len(editor.references("wren.isa", "operand n|ear")) == wren().count(":near}") + 1
    assert "R[8]" in editor.hover("wren.isa", "is |R[n]")
    assert {"reg", "HALT", "PC"} <= {each["name"] for each in editor.ask("documentSymbol", "wren.isa")}
    assert editor.completions("wren.isa", "SUB(sub|tract)") == ["subtract"]
    editor.change("wren.isa", "{ d += n }", "{ d += missing }")
    [(line, _, message)] = editor.errors("wren.isa")
    assert line == line_of('instruction "ADDI')
    assert "missing" in message
    editor.change("wren.isa", "d += missing", "d += +* ")
    assert [each[0] for each in editor.errors("wren.isa")] == [line]


def test_a_part_of_a_description_is_checked_with_the_whole(editor):
    head, mark, rest = wren().partition("operand index")
    editor.start({"forms.isa": mark + rest, "wren.isa": head + 'include "forms.isa"\n'})
    assert editor.errors("forms.isa") == []
    assert editor.definition("forms.isa", "is |R[n]") == [("wren.isa", 5, "R")]


def test_a_saved_description_changes_the_program(editor):
    editor.start({"a.asm": " HALT\n", "wren.isa": wren()}, "asm", target="wren.isa")
    assert editor.hints("a.asm") == {1: "1"}
    editor.save({"wren.isa": wren().replace("cycles 1  { halt }", "cycles 19  { halt }")})
    assert editor.hints("a.asm") == {1: "19"}
