"""The dialect ca65 beside ca65 and ld65."""

import random
import re

import pytest

import xasm
from tests.support import ROOT, peer, run_xasm
from tests.targets.opcodes import run_peer

SOURCES = sorted(ROOT.glob("tests/languages/ca65/*.s"))
LAYOUT = """
MEMORY { ZP: start = 0, size = $100, file = ""; MAIN: start = $1000, size = $E000; }
SEGMENTS { ZEROPAGE: load = ZP, type = zp, optional = yes; CODE: load = MAIN; RODATA: load = MAIN;
           DATA: load = MAIN; BSS: load = MAIN, type = bss; }
"""


def theirs(folder, *sources):
    (folder / "layout.cfg").write_text(LAYOUT)
    for index, source in enumerate(sources):
        run_peer(folder, peer("ca65"), str(source), "-o", f"{index}.o")
    objects = [f"{index}.o" for index in range(len(sources))]
    run_peer(folder, peer("ld65"), "-C", "layout.cfg", "-o", "theirs.bin", *objects)
    return (folder / "theirs.bin").read_bytes().hex(" ")


def ours(*sources):
    image = xasm.assemble("asm", sources, target="m6502", dialect="ca65", org=0x1000)
    assert not image.warnings
    ((_, code),) = image.segments()
    return code.hex(" ")


@pytest.mark.parametrize("memos", ["", "1"])
@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_a_source_has_ca65s_bytes(tmp_path, monkeypatch, source, memos):
    monkeypatch.setenv("XASM_NO_MEMOS", memos)
    assert ours(source) == theirs(tmp_path, source)


def test_seeded_expressions(tmp_path):
    chance = random.Random(65)

    def expression(depth):
        if not depth:
            return chance.choice(["", "", "-", "<", ">", "~"]) + chance.choice(
                ["3", "$1F2", "%101", "'a'", "late"]
            )
        operator = chance.choice(["+", "-", "*", "&", "|", "^", "=", "<>", "<", ">=", "&&", "||", ".xor"])
        text = f"{expression(depth - 1)} {operator} {expression(chance.randrange(depth))}"
        return chance.choice([text, text, f"({text})", f"({text}) / 3", f"({text}) .mod 5", f"(!{text})"])

    lines = [f" .word .loword({expression(2)})\n" for _ in range(200)]
    (tmp_path / "a.s").write_text("".join(lines) + "late = 77\n")
    assert ours(tmp_path / "a.s") == theirs(tmp_path, "a.s")


def test_compiled_c_links_with_a_module_of_assembly(tmp_path):
    (tmp_path / "main.c").write_text(
        'unsigned char total, i; const char text[] = "sum"; extern void put(void);\n'
        "void main(void) { for (i = 0; i < 3; ++i) { total += text[i]; if (total & 1) put(); } }\n"
    )
    run_peer(tmp_path, peer("cc65"), "-O", "main.c")
    (tmp_path / "put.s").write_text(
        ".export __STARTUP__ : abs = 1\n.exportzp sp\n.import _total\n.zeropage\n.res 3\nsp: .res 2\n.code\n"
        ".proc _put\n lda _total\n sta (sp),y\n.export done\ndone: rts\n.endproc\n.export _put\n"
    )
    (tmp_path / "more.s").write_text(".importzp sp\n.autoimport +\n.proc p\n inc sp+1\n jmp done\n.endproc\n")
    names = ["main.s", "put.s", "more.s"]
    assert ours(*(tmp_path / each for each in names)) == theirs(tmp_path, *names)


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        ("nop\nrst", 2, "rst is no instruction or macro"),
        ("nop\n bne :-", 2, "too few : labels come before"),
        (": nop\n bne :++\n:", 2, "too few : labels follow"),
        (".proc a1\n nop", 1, ".PROC is never closed"),
        (".proc a1\n jmp inner\n.endproc\n.proc a2\ninner: rts\n.endproc", 2, "inner"),
        ("one: nop\n@two: nop\nthree: jmp @two", 3, "@two"),
        (".struct s1\n m .byte", 1, ".STRUCT is never closed"),
        (".struct s1\n m nop\n.endstruct", 2, "a member takes one of"),
        (".enum\n m 5\n.endenum", 2, "has a name, and maybe ="),
        ("nop\n .dbyt $10000", 2, "takes values of 16 bits"),
        ("nop\n lda z:$100", 2, "256"),
        ('.if .strat("a", 1)\n.endif', 1, "has no character 1"),
        ('.byte .sprintf("%d")', 1, "each % of the format"),
        (".byte .left(1", 1, "closing bracket"),
        ('.assert * = 1, error, "moved"', 1, "moved"),
        ('.setcpu "65816"', 1, "not supported"),
        (".feature string_escapes", 1, "not supported"),
        (".macpack cbm", 1, "no package is named cbm"),
    ],
)
def test_a_mistake_is_one_error(source, line, message):
    with pytest.raises(xasm.AssemblyError) as caught:
        xasm.assemble_text("asm", source, target="m6502", dialect="ca65")
    (found,) = caught.value.diagnostics
    assert found.line == line and message in found.message, str(found)


def test_a_condition_stops_at_what_decides_it():
    """As in ca65 after 2.19."""
    source = ".proc p\n.if .defined(n) && n > 1\n brk\n.elseif 1 || n\n nop\n.endif\n.endproc"
    assert xasm.assemble_text("asm", source, target="m6502", dialect="ca65").segments() == [(0, b"\xea")]


def test_a_define_of_the_command_is_a_symbol_and_the_dialect_is_suggested(folder):
    (folder / "a.s").write_text(".proc main\n.if .defined(N)\n lda #N\n.endif\n.endproc\n")
    command = "asm", "--target", "m6502", "a.s", "-D", "N=7", "-f", "bin", "-o", "-"
    assert run_xasm(*command, "--dialect", "ca65").stdout == b"\xa9\x07"
    assert re.search("--dialect ca65", run_xasm(*command).stderr)
