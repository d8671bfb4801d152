"""ELF files that GCC builds, beside what binutils says of them."""

import random
import re
import shutil
import subprocess

import pytest

import xasm
from tests.support import peer
from xasm.cli.main import run
from xasm.cpu.loading import load_description
from xasm.output.debuginfo.dwarf import read_elf_debug
from xasm.output.formats.reading import read_image

MAIN = """\
#include "inc/put.h"
int total = 5;
static int square(int n) {
    return n * n;
}
int main(void) {
    for (int i = 0; i < 3; i++)
        total += square(i);
    put('0' + total / 2);
    return 0;
}
"""
PUT = "static inline void put(char c) {\n    *(volatile char *)0x10000000 = c;\n}\n"
START = """\
    .globl _start
_start:
    li sp,0x80010000
    call main
    li t0,0x100000
    li t1,0x5555
    sw t1,0(t0)
"""
BOARD = ["--machine", "rv32", "--engine", "python"]


def tool(folder, name, *arguments):
    command = [peer(f"riscv64-unknown-elf-{name}"), *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def compiled(folder, *options):
    (folder / "inc").mkdir(exist_ok=True)
    for name, text in {"main.c": MAIN, "inc/put.h": PUT, "start.s": START}.items():
        (folder / name).write_text(text)
    flags = "-march=rv32imc", "-mabi=ilp32", "-nostdlib", "-Ttext=0x80000000", "-Wl,--no-relax"
    tool(folder, "gcc", *flags, *options, "start.s", "main.c", "-o", "a.elf")
    return folder / "a.elf"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("elf"), "-g")


def image_of(path):
    description = load_description("rv32")
    return read_image(str(path), [description.code_space], processor=description)


@pytest.mark.parametrize("version", [2, 5])
def test_each_instruction_has_the_line_of_addr2line(folder, version):
    compiled(folder, f"-gdwarf-{version}")
    info = read_elf_debug("a.elf", load_description("rv32"))
    # The addr2line of binutils 2.40 takes the wrong file from version 5, so it gets the same code with 4.
    compiled(folder, "-gdwarf-4")
    addresses = re.findall(r"(?m)^([0-9a-f]{8}):", tool(folder, "objdump", "-d", "a.elf"))
    assert [f"{span.address:x}" for span in info.spans] == addresses
    theirs = re.findall(r"(?m)(\w+\.\w):(\d+)", tool(folder, "addr2line", "-e", "a.elf", *addresses))
    ours = [info.sources.locate(span.place) for span in info.spans]
    assert [(re.split(r"[/\\]", file)[-1], str(line)) for file, line in ours] == theirs
    symbols = re.findall(r"(\w+) [tTdD] (\w+)\n", tool(folder, "nm", "a.elf"))
    assert {name: info.symbols[name] for _, name in symbols} == {name: int(at, 16) for at, name in symbols}
    assert [each.name for each in info.functions] == ["put", "square", "main"]


def test_it_loads_what_objcopy_writes(folder):
    """Variables are stored after the code, though they run elsewhere."""
    layout = "SECTIONS { .text : { *(.text*) } .data 0x80008000 : AT(0x80001000) { *(.*data) } }"
    (folder / "a.ld").write_text(layout)
    compiled(folder, "-Ta.ld")
    tool(folder, "objcopy", "-O", "ihex", "a.elf", "a.hex")
    tool(folder, "objcopy", "-O", "verilog", "a.elf", "a.memh")
    ours = image_of("a.elf")
    assert ours.segments() == image_of("a.hex").segments() == image_of("a.memh").segments()
    assert (ours.segments()[1][0], ours.symbols["total"], ours.entry) == (0x80001000, 0x80008000, 0x80000000)


def test_it_is_debugged_by_c_line_after_the_project_has_moved(built, folder, capfd):
    shutil.copytree(built.parent, folder, dirs_exist_ok=True)
    (folder / "a.elf").write_bytes(built.read_bytes().replace(built.parent.name.encode(), b"gone"))
    commands = ["break main.c:4", "continue", "backtrace", "delete", "break put.h:2", "continue", "continue"]
    assert run(["debug", "a.elf", *BOARD, "--batch", *(w for each in commands for w in ("-ex", each))]) == 0
    output = capfd.readouterr().out
    assert "return n * n;" in output and "0x10000000 = c;" in output
    assert re.search(r"#0 .* in square\S* at main.c:4.*\n#1 .* in main\S* at main.c:8", output)


def test_another_image_takes_its_debug_data_from_it(built, folder, capfd):
    tool(folder, "objcopy", "-O", "verilog", built, "a.memh")
    assert run(["run", "a.memh", *BOARD, "--debug", str(built), "--profile", "p.txt"]) == 0
    assert capfd.readouterr().out == "5"
    assert re.search(r" 3 +square\n", (folder / "p.txt").read_text())
    (folder / "b.memh").write_text("13 00 00 00")
    assert run(["run", "b.memh", *BOARD, "--debug", str(built)]) == 1
    assert "for another build" in capfd.readouterr().err


def test_the_disassembly_has_its_names(built, capfd):
    assert run(["dis", str(built), "--target", "rv32"]) == 0
    assert re.search(r"(?ms)^square:.*^main:.*\bjalr\b.*^total:", capfd.readouterr().out)


def test_a_file_that_cannot_run_says_why(built, folder, capfd):
    tool(built.parent, "gcc", "-c", "main.c", "-o", folder / "a.o")
    tool(built.parent, "gcc", "-nostdlib", "start.s", "main.c", "-o", folder / "wide.elf")
    (folder / "cut.elf").write_bytes(built.read_bytes()[:5000])
    (folder / "text.elf").write_text("hello")
    for name, board, message in [
        ("a.o", "rv32", "not linked yet"),
        ("wide.elf", "rv32", "is for a 64-bit processor, not for the rv32"),
        (str(built), "z80", "is for RISC-V, not for the z80"),
        ("cut.elf", "rv32", "damaged: its table of sections ends at offset"),
        ("text.elf", "rv32", "not an ELF file"),
    ]:
        assert run(["run", name, "--machine", board, "--engine", "python"]) == 1
        assert re.match(rf"{re.escape(name)}:1:1: error: .*{message}", capfd.readouterr().err)


def test_seeded_damage_is_an_error_or_harmless(built, folder):
    chance, whole, refused = random.Random(7), built.read_bytes(), 0
    for _ in range(60):
        data = bytearray(whole)
        for _ in range(4):
            # The headers, or what follows the code: the debug data and the tables.
            data[chance.choice([chance.randrange(4, 180), -chance.randrange(1, 3000)])] = chance.randrange(
                256
            )
        (folder / "a.elf").write_bytes(data)
        try:
            image_of("a.elf")
            read_elf_debug("a.elf", load_description("rv32"))
        except xasm.AssemblyError:
            refused += 1
    assert 5 < refused < 55
