"""Every instruction form, against NASM's encoder and iced-x86's decoder."""

import re
import subprocess

import iced_x86
import pytest

import xasm
from tests.languages.asm86.forms import FORMS, every_form, for_nasm
from tests.support import peer, run_xasm
from xasm.cpu.loading import load_description
from xasm.languages.mnemonic.vocabulary import encoder_for

SLOT, START = 8, 0x100
STATEMENTS = list(every_form())


def in_slots(statements):
    """Each statement at an address of its own, so that its length shows."""
    return "".join(f" ORG {START + SLOT * index}\n {text}\n" for index, text in enumerate(statements))


@pytest.fixture(scope="module")
def ours():
    segments = xasm.assemble_text("asm86", in_slots(STATEMENTS)).segments()
    assert len(segments) == len(STATEMENTS)
    return segments


def decoded(data, address):
    formatter = iced_x86.Formatter(iced_x86.FormatterSyntax.MASM)
    formatter.show_branch_size, formatter.always_show_segment_register = False, True
    formatter.memory_size_options = iced_x86.MemorySizeOptions.ALWAYS
    instructions = list(iced_x86.Decoder(16, data, ip=address))
    assert all(instructions), data.hex()
    return [formatter.format(each) for each in instructions]


def test_nasm_means_the_same_and_is_no_shorter(ours, folder):
    # The last byte of each slot holds the statement's length.
    lines = [
        f"S{n}: {for_nasm(text)}\nE{n}: TIMES S{n}+{SLOT - 1}-$ DB 0\n DB E{n}-S{n}"
        for n, text in enumerate(STATEMENTS)
    ]
    (folder / "all.asm").write_text(f"CPU 8086\nBITS 16\nORG {START}\n" + "\n".join(lines))
    subprocess.run([peer("nasm"), "-w-all", "-Ox", "all.asm", "-o", "all.bin"], check=True)
    theirs, wrong = (folder / "all.bin").read_bytes(), []
    for statement, (address, data) in zip(STATEMENTS, ours, strict=True):
        slot = theirs[address - START :][:SLOT]
        other = slot[: slot[-1]]
        if len(data) > len(other) or decoded(data, address) != decoded(other, address):
            wrong.append((statement, data.hex(), other.hex()))
    assert not wrong


def test_the_forms_leave_out_no_mnemonic():
    """NASM has no ESC and no SEG, and spells the other four differently; the cases have those."""
    missing = encoder_for(load_description("i8086")).matcher.statements.keys() - {
        form.split()[0] for form in FORMS
    }
    assert missing == {"ESC", "SEG", "JMPS", "JMPF", "CALLF", "XLAT"}


def test_the_description_alone_assembles_the_same(ours):
    plain = [re.sub(r"^(JMP|CALL) (?=DWORD|\d+:)", r"\1F ", text) for text in STATEMENTS[::5]]
    plain = [text.replace("LOCK ", "LOCK\n ") for text in plain]
    source = "".join(f" ORG {START + SLOT * 5 * index}\n {text}\n" for index, text in enumerate(plain))
    assert xasm.assemble_text("asm", source, target="i8086").segments() == ours[::5]


@pytest.mark.parametrize("language", [["asm86"], ["asm", "--target", "i8086"]], ids=["asm86", "asm"])
def test_a_disassembly_reassembles(folder, language):
    straight = [text for text in STATEMENTS[::7] if not re.match("J|LOOP|CALL|I?RET|HLT", text)]
    (folder / "a.a86").write_text("".join(f" {text}\n" for text in [*straight, "JZ $+300", "JMPF 1:2"]))
    assert run_xasm("asm86", "a.a86", "-o", "a.hex").returncode == 0
    assert run_xasm("dis", "a.hex", "--target", "i8086", "-o", "b.asm").returncode == 0
    assert len(re.findall(r"\bDB\b", (folder / "b.asm").read_text())) < len(straight) / 20
    assert run_xasm(*language, "b.asm", "-o", "-").stdout == (folder / "a.hex").read_bytes()
