"""Whole `xasm run` processes, beside those of the first release."""

import sys
from functools import partial

import xasm
from tests.benchmarks.harness import (
    Row,
    agree,
    best_of,
    empty_cache,
    first_release,
    peak_memory,
    process,
    side_by_side,
)

LIMIT_SECONDS, LIMIT_BYTES = 3, 150e6
COUNT = " DEC BC\n LD A,B\n OR C\n JR NZ,AGAIN\n DEC D\n JR NZ,AGAIN\n HALT\n"
PROGRAMS = {
    "A short program": " LD A,'!'\n OUT (1),A\n HALT\n",
    "A guest that polls a port 262,144 times": f" LD BC,0\n LD D,4\nAGAIN: IN A,(0)\n{COUNT}",
    "A guest that prints a megabyte": f" LD BC,0\n LD D,16\nAGAIN: OUT (1),A\n{COUNT}",
}


def rows(folder):
    ours, theirs = [sys.executable, "-m", "xasm"], first_release(folder)
    for number, (work, source) in enumerate(PROGRAMS.items()):
        (image := folder / f"{number}.bin").write_bytes(xasm.assemble_text("zilog", source).segments()[0][1])
        actions = (process(*each, "run", image, "--engine", "native", cwd=folder) for each in (ours, theirs))
        new, old = side_by_side(7, *(partial(best_of, 1, each) for each in actions))
        agree(new[1], old[1])
        yield Row(work, new[0], "the first release", old[0], 1 / 1.5)
    short = (*ours, "run", folder / "0.bin", "--engine", "native")
    yield Row("A short program", peak_memory(*short), "the limit", LIMIT_BYTES, 1, is_memory=True)
    with empty_cache(folder):
        yield Row("The first run ever", best_of(1, process(*short))[0], "the limit", LIMIT_SECONDS, 1)
    with empty_cache(folder):
        yield Row("The first run ever", peak_memory(*short), "the limit", LIMIT_BYTES, 1, is_memory=True)
