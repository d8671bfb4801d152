"""The assembler beside pasmo, beside Python's own start, and beside itself on a tenth of the work."""

import random
import re
import sys
from pathlib import Path

from tests.benchmarks.harness import Row, agree, best_of, peak_memory, process, program, shared_file
from tests.link.test_linker import JUMPER, jump_chain, scattered_sections

XASM = Path(sys.executable).with_name("xasm")
LINES = 30_000
LINES_PER_LABEL = 8


def z80_lines(seed):
    """Every documented form, with random operands. The long ones are rarer, so that it fits in 64 KiB."""
    rng = random.Random(seed)
    rows = [line.split("\t") for line in shared_file("vectors/z80-forms.tsv").read_text().splitlines()[1:]]
    forms = [zilog for zilog, _, _ in rows if "\\" not in zilog]
    common = [form for form in forms if not re.search("IX|IY|BIT|SET|RES", form)]
    for index in range(LINES):
        label = f"L{seed}_{index // LINES_PER_LABEL}"
        text = rng.choice(common if rng.random() < 0.9 else forms)
        text = re.sub(r"\b90\b", lambda _: str(rng.randrange(256)), text)
        text = re.sub(r"(?<=I[XY])[+-]\d+", lambda _: f"{rng.randrange(-128, 128):+}", text)
        text = re.sub(r"\b4660\b", lambda _: f"L{seed}_{rng.randrange(LINES // LINES_PER_LABEL)}", text)
        text = re.sub(r"\$[-+]\d+", label, text)
        comment = f"\t; step {index}" if rng.random() < 0.3 else ""
        yield f"{f'{label}:' * (index % LINES_PER_LABEL == 0)}\t{text}{comment}\n"


def in_banks(count):
    banks = (f"\tBANK PAGED,{bank}\n" + "".join(z80_lines(bank)) for bank in range(count))
    return f"\tREGION PAGED,0,10000H,{count}\n" + "".join(banks)


def symbols(count):
    return "".join(f"S{index} EQU S{index + 1}+1\n" for index in range(count)) + f"S{count} EQU 0\n DD S0\n"


def build(folder, name, text, *language):
    """The command, after a first run that fills the cache."""
    (folder / name).write_text(text)
    command = (XASM, *language, folder / name, "-o", folder / f"{name}.hex")
    process(*command)()
    return command


def rows(folder):
    command = build(folder, "large", "".join(z80_lines(0)), "zilog")
    pasmo = (program("pasmo"), "--hex", folder / "large", folder / "pasmo.hex")
    ours, theirs = best_of(15, process(*command))[0], best_of(15, process(*pasmo))[0]
    agree(
        *(
            process(program("srec_cat"), folder / name, "-intel", "-o", "-", "-binary")()
            for name in ("large.hex", "pasmo.hex")
        )
    )
    yield Row("Assemble 30,000 Z80 lines", ours, "pasmo", theirs, 1 / 3)

    ours = best_of(20, process(*build(folder, "small", " NOP\n", "zilog")))[0]
    yield Row(
        "Assemble one line",
        ours,
        "`python -c pass`",
        best_of(20, process(sys.executable, "-c", "pass"))[0],
        1 / 8,
    )

    (folder / "jumper.isa").write_text(JUMPER)
    for work, make, count, language in (
        ("300,000 lines in banks", in_banks, 1, ["zilog"]),
        ("200,000 symbols, each from the next", symbols, 20_000, ["zilog"]),
        ("5,000 sections among as many ORG blocks", scattered_sections, 500, ["zilog"]),
        (
            "50,000 jumps that force each other to grow",
            jump_chain,
            5_000,
            ["asm", "--target", folder / "jumper.isa"],
        ),
    ):
        small, large = (build(folder, f"times{times}", make(count * times), *language) for times in (1, 10))
        yield Row(
            work, best_of(3, process(*large))[0], "a tenth of it", best_of(3, process(*small))[0], 1 / 12
        )
        yield Row(work, peak_memory(*large), "a tenth of it", peak_memory(*small), 1 / 12, is_memory=True)
