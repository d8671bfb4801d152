"""Builds as a developer meets them: source as people write it, after an edit, and with an empty cache."""

import os
import random
import re
from itertools import count
from tempfile import mkdtemp

from tests.benchmarks.bench_assembly import XASM
from tests.benchmarks.bench_i8086 import plain_lines
from tests.benchmarks.harness import Row, agree, best_of, peak_memory, process, program, shared_file

LINES = 20_000
WORDS = "buffer screen cursor sprite player serial timer table index count state value pointer flags".split()  # noqa: SIM905
VERBS = "read write draw clear update check next find copy wait".split()  # noqa: SIM905


def written_lines(total, seed=0):
    """Half of them comments, names of two or three words, and a quarter of the statements data."""
    rng = random.Random(seed)
    rows = [line.split("\t") for line in shared_file("vectors/z80-forms.tsv").read_text().splitlines()[1:]]
    forms = [zilog for zilog, _, _ in rows if "\\" not in zilog]
    common = [form for form in forms if not re.search("IX|IY|BIT|SET|RES", form)]
    constants = [f"{rng.choice(WORDS)}_{rng.choice(WORDS)}_{index}".upper() for index in range(200)]
    labels = [f"{rng.choice(VERBS)}_{rng.choice(WORDS)}_{index}" for index in range(total // 20)]

    def remark():
        return "; " + " ".join(rng.choices(VERBS + WORDS, k=rng.randrange(3, 10)))

    def byte(_=None):
        return rng.choice([rng.choice(constants), str(rng.randrange(256)), f"0{rng.randrange(256):02X}H"])

    def address(_=None):
        return rng.choice(labels) + rng.choice(["", "", "", "+1", f"+{rng.choice(constants)}"])

    def data():
        items = {
            "DB": ",".join(byte() for _ in range(rng.randrange(1, 9))),
            "DW": ",".join(address() for _ in range(rng.randrange(1, 4))),
            "DEFM": f'"{rng.choice(VERBS)} {rng.choice(WORDS)}",0',
        }
        return rng.choice(list(items.items()))

    def instruction():
        word, _, text = rng.choice(common if rng.random() < 0.9 else forms).partition(" ")
        text = re.sub(r"\$[-+]\d+", "$+2", re.sub(r"\b4660\b", address, re.sub(r"\b90\b", byte, text)))
        return word, text

    yield from (f"{name:24}EQU     {rng.randrange(128)}\n" for name in constants)
    for index in range(total - len(constants)):
        label = labels[min(index // 19, len(labels) - 1)]
        if index % 19 == 0 and index // 19 < len(labels):
            yield f"{label}:\n"
        elif index % 2:
            yield rng.choice(["", "        "]) + remark() + "\n"
        else:
            word, operands = data() if rng.random() < 0.25 else instruction()
            yield f"        {word:8}{operands:24}{remark() if rng.random() < 0.5 else ''}".rstrip() + "\n"


def in_banks(total):
    yield " REGION ROM, 0, 10000H, 32\n"
    for bank in range(total // LINES):
        yield f" BANK ROM, {bank}\n"
        yield from (re.sub(r"(_\d+)\b", rf"\1_{bank}", line) for line in written_lines(LINES, bank))


def written_8086_lines():
    """As in real programs, a few forms are most of the statements: the nth commonest is 1/n as common."""
    rng = random.Random(0)
    lines = list(plain_lines())
    statements = [line.partition("\t")[2] for line in lines[:LINES] if not re.search(r"\bL\d", line[1:])]
    chosen = iter(rng.choices(statements, [1 / rank for rank in range(1, len(statements) + 1)], k=LINES))
    for index, line in enumerate(lines):
        label = line.partition("\t")[0]
        if index >= LINES:
            yield line
        elif index % 2:
            yield f"{label}\t; {' '.join(rng.choices(VERBS + WORDS, k=6))}\n"
        else:
            yield f"{label}\tDW V0,{index}\n" if rng.random() < 0.25 else f"{label}\t{next(chosen)}"


def edited(path, text):
    """Each call changes the source, as an edit does."""
    edits = count()
    return lambda: path.write_text(f"{text}edit_{next(edits)}: LD A,{next(edits)}\n") and ()


def with_empty_cache(command, folder):
    """Each run has a cache folder of its own."""
    return lambda: process(*command, env=os.environ | {"XASM_CACHE_DIR": mkdtemp(dir=folder)})()


def rows(folder):
    source, text = folder / "written.z80", "".join(written_lines(LINES))
    source.write_text(text)
    ours = (XASM, "zilog", source, "-o", folder / "ours.bin")
    pasmo = (program("pasmo"), source, folder / "pasmo.bin")
    process(*ours)()
    process(*pasmo)()
    agree((folder / "ours.bin").read_bytes(), (folder / "pasmo.bin").read_bytes())
    theirs = best_of(15, process(*pasmo), edited(source, text))[0]
    work = "20,000 lines as people write them"
    yield Row(
        f"{work}, after an edit",
        best_of(15, process(*ours), edited(source, text))[0],
        "pasmo",
        theirs,
        1 / 2.5,
    )
    yield Row(
        f"{work}, with an empty cache", best_of(9, with_empty_cache(ours, folder))[0], "pasmo", theirs, 1 / 6
    )

    for work, lines in (("as people write them", written_8086_lines()), ("of every form", plain_lines())):
        source.write_text("".join(lines))
        ours = (XASM, "asm86", source, "-o", folder / "ours.bin")
        process(*ours)()
        cold, warm = best_of(3, with_empty_cache(ours, folder))[0], best_of(9, process(*ours))[0]
        target = 1 / 3 if "people" in work else 1 / 10
        yield Row(f"20,000 8086 lines {work}, with an empty cache", cold, "a full cache", warm, target)

    source.write_text("".join(in_banks(300_000)))
    memory = peak_memory(XASM, "zilog", source, "-o", folder / "large.hex")
    yield Row("300,000 such lines", memory, "the limit", 200_000_000, 1, is_memory=True)
