"""Zilog mnemonics against outside data and outside assemblers."""

import json
import random
import re
import subprocess

import pytest

import xasm
from tests.support import peer, shared


def rows():
    return [line.split("\t") for line in shared("vectors/z80-forms.tsv").read_text().splitlines()[1:]]


def test_every_documented_form():
    for zilog, _, expected in rows():
        image = xasm.assemble_text("zilog", "\t" + zilog.replace(" \\ ", "\n\t"), org=0x1000)
        assert image.segments() == [(0x1000, bytes.fromhex(expected))], zilog


def test_faults_reported_of_other_assemblers(folder):
    cases = [case for case in json.loads(shared("cases/reports.json").read_text()) if case["cpu"] == "z80"]
    assert len(cases) == 12
    for case in cases:
        for name, text in {"main.z80": case["source"], **case.get("files", {})}.items():
            (folder / name).write_text(text, encoding="utf-8")
        if "segments" in case:
            segments = xasm.assemble("zilog", ["main.z80"]).segments()
            assert {f"{at:04X}": data.hex().upper() for at, data in segments} == case["segments"], case[
                "name"
            ]
        else:
            with pytest.raises(xasm.AssemblyError) as caught:
                xasm.assemble("zilog", ["main.z80"])
            assert [each.line for each in caught.value.diagnostics] == [case["error_line"]], case["name"]


@pytest.mark.parametrize(
    ("name", "alone", "linked", "ending", "cycles"),
    [("queens", 167, 230, b"92\n", 2_001_518), ("primes", 2115, 2178, b"\n7919\n", 45_119_007)],
)
def test_the_papers_programs(name, alone, linked, ending, cycles):
    files = [shared(f"listings/{each}.z80") for each in (f"{name}_main", name, "support")]
    image = xasm.assemble("zilog", files)
    assert sum(section.size for section in image.modules[1].sections) == alone
    assert image.extent() == (0, linked)
    machine = xasm.Machine("z80")
    machine.load(image)
    result = machine.run(max_cycles=10**8)
    assert (result.stop, result.cycles) == ("halt", cycles)
    assert result.output.endswith(ending)


def random_program(seed, count=1500):
    rng = random.Random(seed)
    forms = [zilog for zilog, _, _ in rows() if "\\" not in zilog]

    def byte(_):
        label = f"L{rng.randrange(count)}"
        return rng.choice(
            [str(rng.randrange(256)), f"0{rng.randrange(256):X}H", f"{label} & 255", "'q'", "3*7+1"]
        )

    def word(_):
        return rng.choice(
            [str(rng.randrange(65536)), f"L{rng.randrange(count)}", f"L{rng.randrange(count)}+3", "LATE"]
        )

    lines = ["\tORG 0"]
    for index in range(count):
        text = rng.choice([*forms, *["DEFB 90,90", "DEFW 4660", "DEFS 2,7"] * 20])
        text = re.sub(r"\b(90)\b|\b4660\b", lambda found: (byte if found[1] else word)(found), text)
        text = re.sub(r"(?<=I[XY])[+-]\d", lambda _: f"{rng.randrange(-128, 128):+}", text)
        text = re.sub(r"\$[-+]\d+", f"L{min(count - 1, max(0, index + rng.randrange(-25, 25)))}", text)
        lines.append(f"L{index}:\t{text}")
    return "\n".join([*lines, "LATE:\tEQU L5+1", ""])


@pytest.mark.parametrize("seed", range(4))
def test_random_programs_agree_with_pasmo_and_gnu_as(seed, folder):
    (folder / "random.z80").write_text(random_program(seed))
    ((_, ours),) = xasm.assemble("zilog", ["random.z80"]).segments()
    subprocess.run([peer("pasmo"), "random.z80", "pasmo.bin"], check=True)
    assert ours == (folder / "pasmo.bin").read_bytes()
    # GNU as masks only absolute values, so there the labels count from the start of the section.
    (folder / "gnu.z80").write_text(re.sub(r"(L\d+) & 255", r"0+(\1-L0) & 255", random_program(seed)))
    subprocess.run([peer("z80-unknown-coff-as"), "gnu.z80", "-o", "gnu.o"], check=True)
    link = [peer("z80-unknown-coff-ld"), "-Ttext=0", "--oformat=binary", "gnu.o", "-o", "gnu.bin"]
    subprocess.run(link, check=True)
    assert ours == (folder / "gnu.bin").read_bytes()
