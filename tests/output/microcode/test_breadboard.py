"""The breadboard sample: control ROMs addressed by fields, checked against a Verilog model."""

import json
import random
import re
import subprocess

import pytest

import xasm
from tests.output.microcode.test_reading import round_trip
from tests.support import ROOT, peer, run_xasm
from tests.test_samples import copy_sample, make

SAMPLE = ROOT / "samples/breadboard"
IDLE = 0b1111_0100_1111_1001


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    peer("iverilog")
    sample = copy_sample("breadboard", tmp_path_factory.mktemp("breadboard"))
    result = make(sample, "-j2", "all", "out/computer")
    assert result.returncode == 0, result.stderr
    return sample


def verilog(sample, *arguments):
    return subprocess.run(
        [peer("vvp"), "-n", "out/computer", *arguments], cwd=sample, capture_output=True, timeout=60
    ).stdout


def test_the_rom_files_drive_the_verilog_model_to_the_same_output(built):
    numbers = "".join(f"{number:3}\n" for number in (1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233))
    assert (built / "out/fibonacci.txt").read_text() == numbers
    cycles = json.loads((built / "out/fibonacci.json").read_text())["cycles"]
    assert verilog(built).decode() == f"{numbers}{cycles} cycles\n"


def test_random_programs_agree_with_the_verilog_model(built):
    microcode = xasm.assemble("alps", [SAMPLE / "microcode.alps"], target=SAMPLE / "cpu.isa")
    for seed in range(5):
        rng, lines = random.Random(seed), []
        for index in range(60):
            cell, byte, ahead = (
                rng.randrange(250, 254),
                rng.choice([0, 1, 255, rng.randrange(256)]),
                index + 2,
            )
            choices = [f"{name} {cell}" for name in ("LDA", "STA", "ADD", "SUB")] + ["NOP", "OUT", "OUT"]
            choices += [f"{name} {byte}" for name in ("LDI", "ADI", "SBI", "CPI")]
            choices += [f"{name} L{ahead}" for name in ("JMP", "JC", "JZ")]
            lines.append(f"L{index}: {rng.choice(choices)}")
        text = "\n".join([*lines, "L60: HLT", "L61: DB 13"])
        program = xasm.assemble_text("asm", text, target=SAMPLE / "instructions.isa").segments()[0][1]
        (built / "random.memh").write_text(program.ljust(256, b"\0").hex("\n"))
        machine = xasm.Machine(SAMPLE / "board.toml", "python")
        machine.load(microcode)
        machine.write(0, program, "ram")
        result = machine.run(10_000)
        assert result.stop == "halt"
        assert verilog(built, "+program=random.memh") == result.output + b"%d cycles\n" % result.cycles


def test_the_waveform_shows_each_cycles_pins_and_registers(built):
    header, changes = (built / "out/fibonacci.vcd").read_text().split("$enddefinitions $end\n")
    names = dict(re.findall(r"\$var wire \d+ (\S+) (\S+) \$end", header))
    now, cycles = {}, []
    for row in changes.splitlines():
        if row == "0clock":
            cycles.append(dict(now))
        elif row[0] == "#":
            now["time"] = int(row[1:])
        else:
            value, code = row[1:].split() if row[0] == "b" else (row[0], row[1:])
            now[names[code]] = int(value, 2)
    assert len(cycles) == json.loads((built / "out/fibonacci.json").read_text())["cycles"]
    assert "$timescale 1 ns" in header and cycles[1]["time"] == 1_500_000
    fetch = [
        (each["STEP"], each["PC"], each["PC_OUT_n"], each["COUNT"], each["IR_IN_n"]) for each in cycles[:2]
    ]
    assert fetch == [(0, 0, 0, 1, 1), (1, 1, 1, 0, 0)]
    assert (
        bytes(each["A"] for each in cycles if each["PRINTER_IN"])
        == (built / "out/fibonacci.txt").read_bytes()
    )


@pytest.mark.parametrize(
    ("load", "status"), [("out/fibonacci.hex", 2), ("rom:x.hex", 2), ("ram:out/microcode.hex", 1)]
)
def test_a_wrong_load(built, load, status):
    result = run_xasm("run", "out/microcode.hex", "--machine", "board.toml", "--load", load, cwd=built)
    assert result.returncode == status


def rom(text):
    image = xasm.assemble_text("alps", text, target=SAMPLE / "cpu.isa")
    [(start, data)] = image.segments()
    assert (start, len(data)) == (0, 1024)
    return {address: word ^ IDLE for address, word in enumerate(image.space().unpack(data)) if word != IDLE}


def test_patterns_fill_the_rom_and_the_special_case_wins():
    count, stop = 0x200, 0x100
    found = rom(
        "AT OPCODE = 11?1B, ZF = 0, STEP = 6 ; COUNT ; COUNT ;"
        "AT OPCODE = 15, ZF = 0, CF = 1, STEP = 7 ; HALT ;"
    )
    wanted = {cf << 8 | opcode << 3 | step: count for cf in (0, 1) for opcode in (13, 15) for step in (6, 7)}
    assert found == {**wanted, 0b1_0_1111_111: stop}


def test_the_rom_disassembles_to_patterns():
    image = xasm.assemble("alps", [SAMPLE / "microcode.alps"], target=SAMPLE / "cpu.isa")
    text = round_trip(image, SAMPLE / "cpu.isa")
    assert "AT STEP = 0 ;\n        PC => MAR COUNT ;" in text and "WORD" not in text
    for text in ("AT CF = 1 ; WORD 0 ; WORD 0FFFFH ;", f"AT STEP = 1 ; WORD {IDLE} ;"):
        round_trip(xasm.assemble_text("alps", text, target=SAMPLE / "cpu.isa"), SAMPLE / "cpu.isa")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "AT CF = 1 ; A => B RAM => MAR ;",
            "`A => B` and `RAM => MAR` both drive the bus, with A_OUT and RAM_OUT",
        ),
        ("AT CF = 1 ; A_OUT PC_OUT ;", "`A_OUT` and `PC_OUT` both drive the bus"),
        ("AT CF = 1 ; RAM => PC COUNT ;", "both need the signal COUNT"),
        ("COUNT ;", "this word has no address"),
        ("AT CF = 1 ; COUNT ;\nAT ZF = 1 ; COUNT ;", "this and <text>:1 both fill"),
        ("AT STEP = 7 ; COUNT ; COUNT ;", "the routine is full: STEP ends at 7"),
        ("AT OPCODE = 16 ;", "OPCODE takes 0 to 15"),
        ("AT STEP = 1?B ;", "all its bits matter"),
        ("AT SIGN = 1 ;", "the address has no field SIGN"),
        ("ORG 5 ;", "use AT"),
    ],
)
def test_errors(text, message):
    with pytest.raises(xasm.AssemblyError, match=re.escape(message)):
        rom(text)
