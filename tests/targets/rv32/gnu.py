"""Debian's cross toolchain, with a linker script that does what xasm does by itself."""

import subprocess

import xasm
from tests.support import peer

ORIGIN = 0x8000_0000
SCRIPT = f"""
SECTIONS {{
    . = {ORIGIN:#x};
    .text : {{ *(.init .text.init) *(.text .text.*) }}
    .rodata : {{ *(.rodata .rodata.* .srodata .srodata.*) }}
    .data : {{ *(.data .data.* .sdata .sdata.*) }}
    .bss : {{ *(.bss .bss.* .sbss .sbss.*) *(COMMON) }}
}}
"""
AS_OPTIONS = ("-march=rv32im_zicsr_zifencei_zihintpause", "-mabi=ilp32", "-mno-relax")


def tool(name, *arguments, check=True):
    result = subprocess.run(
        [peer(f"riscv64-unknown-elf-{name}"), *map(str, arguments)], capture_output=True, text=True
    )
    assert not (check and result.returncode), result.stderr
    return result


def link(folder, *objects):
    (folder / "link.ld").write_text(SCRIPT)
    options = ("-m", "elf32lriscv", "--no-relax", "-T", folder / "link.ld")
    tool("ld", *options, *objects, "-o", elf := folder / "gnu.elf")
    return elf


def their_bytes(folder, *sources):
    objects = [folder / f"{index}.o" for index in range(len(sources))]
    for source, output in zip(sources, objects, strict=True):
        tool("as", *AS_OPTIONS, source, "-o", output)
    tool("objcopy", "-O", "binary", link(folder, *objects), folder / "gnu.bin")
    return (folder / "gnu.bin").read_bytes()


def our_image(*sources, **options):
    return xasm.assemble("asm", list(sources), target="rv32", org=ORIGIN, **options)


def flat(image):
    data = bytearray()
    for address, part in image.segments():
        data += bytes(address - ORIGIN - len(data)) + part
    return bytes(data)


def assert_same(folder, *texts):
    sources = [folder / f"{index}.s" for index in range(len(texts))]
    for source, text in zip(sources, texts, strict=True):
        source.write_text(text)
    image, theirs = our_image(*sources), their_bytes(folder, *sources)
    ours = flat(image)
    for offset, (our, their) in enumerate(zip(ours, theirs, strict=False)):
        if our != their:
            near = slice(offset & ~1, offset + 8)
            raise AssertionError(
                f"{line_at(image, ORIGIN + offset)}: {ours[near].hex()}, not {theirs[near].hex()}"
            )
    assert len(ours) == len(theirs) > 0


def line_at(image, address):
    for placed in image.modules:
        for section in placed.sections:
            for place, end in zip(section.section.places, section.addresses[1:], strict=True):
                if section.start <= address < end:
                    return placed.module.sources.text(place)
    return f"{address:X}"


def built_elf(folder, *arguments):
    (folder / "link.ld").write_text(SCRIPT)
    options = ("-march=rv32imc", "-mabi=ilp32", "-nostdlib", "-T", folder / "link.ld")
    tool("gcc", *options, *arguments, "-o", elf := folder / "work.elf")
    return elf
