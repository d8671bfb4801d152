"""The Z180 and the Z80N beside GNU's assembler and disassembler, and the cycles in SDCC's listings."""

import re

import pytest

import xasm
from tests.support import peer
from tests.targets.opcodes import code_of, run_peer, samples

HEADS = [bytes.fromhex(each) for each in ("", "CB", "ED", "DD", "FD", "DDCB05", "FDCB05")]


def gnu_as(folder, march, lines):
    (folder / "a.s").write_text("".join(f" {each}\n" for each in lines))
    run_peer(folder, peer("z80-unknown-coff-as"), f"-march={march}", "-o", "a.o", "a.s")
    run_peer(folder, peer("z80-unknown-coff-objcopy"), "-O", "binary", "a.o", "a.bin")
    return (folder / "a.bin").read_bytes()


def texts_of(target):
    """Of several encodings with one text, the first."""
    return {
        re.sub(r"^((?:JR|DJNZ) (?:\w+,)?)\w+$", r"\1$", each.text): each
        for each in reversed(samples(target, HEADS))
    }


@pytest.mark.parametrize(("target", "march", "more"), [("z180", "z180+infc", 34), ("z80n", "z80n+full", 29)])
def test_every_instruction_has_the_bytes_of_gnu_as(tmp_path, target, march, more):
    texts, old = texts_of(target), texts_of("z80")
    new = {text: each.code for text, each in texts.items() if text not in old}
    assert len(new) == more
    assert code_of(target, "".join(f" {text}\n" for text in new)) == b"".join(new.values())
    # GNU as has neither of these spellings.
    lines = [text.replace("MIRROR A", "MIRROR") for text in texts if not text.startswith("IN0 F")]
    assert code_of(target, "".join(f" {text}\n" for text in lines)) == gnu_as(tmp_path, march, lines)


def test_the_z180_lacks_what_gnu_as_refuses_it(tmp_path):
    lost = sorted(texts_of("z80").keys() - texts_of("z180").keys())
    # It takes IXH for a symbol where a number may stand.
    lost = [text for text in lost if not re.search("I[XY][HL]$", text)]
    with pytest.raises(AssertionError) as refusal:
        gnu_as(tmp_path, "z180", lost)
    assert len(set(re.findall(r"a\.s:(\d+): Error", str(refusal.value)))) == len(lost) > 300


def in_sdccs_syntax(text):
    text = re.sub(r"\b(\d\w*)H\b", r"0x\1", text).replace("$", ".")
    text = re.sub(r"\((I[XY])\+(\w+)\)", r"\2(\1)", text)
    return (
        text
        if re.match("JP|CALL|RST|IM|BIT|SET|RES", text)
        else re.sub(r"(?<=[ ,])(?=0x\w+(,|$))", "#", text)
    )


def test_the_z180s_longest_times_are_those_of_sdcc(tmp_path):
    texts = {text: each for text, each in texts_of("z180").items() if " F," not in text}
    (tmp_path / "a.s").write_text(".hd64\n" + "".join(f" {in_sdccs_syntax(text)}\n" for text in texts))
    run_peer(tmp_path, peer("sdasz80"), "-l", "a.s")
    theirs = dict(
        zip(texts, map(int, re.findall(r"\[ ?(\d+)\] +\d", (tmp_path / "a.lst").read_text())), strict=True)
    )
    disputes = {text.split()[0] for text, each in texts.items() if each.cycles[1] != theirs[text]}
    # SDCC gives BIT the times of SET, and RETI that of the first HD64180.
    assert disputes == {"BIT", "RETI"}


@pytest.mark.parametrize(
    ("target", "source", "expected"),
    [
        ("z180", "LD BC,0FFFFH ! MLT BC", {"BC": 0xFE01}),
        ("z180", "LD A,0F0H ! TST 0FH", {"A": 0xF0, "F": 0x54}),
        ("z180", "LD A,0FFH ! IN0 B,(12H)", {"B": 0x12, "ports": [(0x12,)]}),
        ("z180", "LD BC,0207H ! TSTIO 3", {"F": 0x14, "ports": [(7,)]}),
        ("z180", "LD BC,0207H ! OTIMR", {"BC": 9, "HL": 2, "ports": [(7, 0x01), (8, 0x07)]}),
        ("z80n", "LD DE,0FFFFH ! MUL D,E", {"DE": 0xFE01}),
        ("z80n", "LD A,0C1H ! MIRROR A ! SWAPNIB", {"A": 0x38}),
        ("z80n", "LD A,0FFH ! ADD BC,A ! ADD BC,1001H", {"BC": 0x1100}),
        ("z80n", "PUSH 1234H ! POP HL", {"HL": 0x1234}),
        ("z80n", "LD DE,8421H ! LD B,4 ! BSRA DE,B", {"DE": 0xF842}),
        ("z80n", "LD DE,0421H ! LD B,4 ! BSRF DE,B ! BRLC DE,B", {"DE": 0x042F}),
        ("z80n", "LD DE,3F0BH ! PIXELAD ! PIXELDN ! SETAE", {"HL": 0x4801, "A": 0x10}),
        ("z80n", "LD BC,2 ! LD DE,100H ! LD A,1 ! LDIRX ! LD HL,(100H)", {"HL": 0x0200, "DE": 0x102}),
        ("z80n", "LD BC,1234H ! OUTINB ! NEXTREG 7,3", {"BC": 0x1234, "HL": 1, "ports": [(0x1234, 1)]}),
    ],
)
def test_the_new_instructions(target, source, expected):
    machine, ports = xasm.Machine(target, engine="python"), []
    machine.load(xasm.assemble_text("zilog", " " + source.replace("!", "\n") + "\n HALT", target=target))
    machine.on_input = lambda port: ports.append((port,)) or port
    machine.on_output = lambda port, value: ports.append((port, value))
    assert machine.run(1000).stop == "halt"
    assert {name: ports if name == "ports" else machine.registers[name] for name in expected} == expected
