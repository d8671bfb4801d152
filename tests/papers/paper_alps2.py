"""Sato, Mano and Ida on ALPS/II: the size of the microcode, and what the LFU's two features are worth.

Each feature is taken out of a copy of the processor's description, and the samples are run again.
"""

import shutil
import tempfile
from pathlib import Path

from tests.benchmarks.harness import agree
from tests.papers.harness import Table
from tests.support import ROOT
from xasm.tools.lisp.firmware import build
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

PAPER_WORDS, PAPER_FUNCTIONS = "about 2,000", "about 100"
SERIAL_PUSH = (
    "if pushes { push_word(pushed) }",
    "if pushes { push_word(pushed) }\n"
    "if pushes && (destination != NONE || status) && (holds || !alu_if) { cycles += 1 }",
)
SERIAL_MEMORY = ("COMMAND_DONE = now() + LATENCY", "COMMAND_DONE = now() + LATENCY; cycles += LATENCY - 1")


def board_with(change, folder):
    shutil.copytree(ROOT / "targets/lfu", folder)
    datapath, board = folder / "datapath.isa", folder / "changed.toml"
    agree(datapath.read_text().count(change[0]), 1)
    datapath.write_text(datapath.read_text().replace(*change))
    board.write_text((ROOT / "targets/alps2/alps2.toml").read_text().replace('"lfu"', '"lfu.isa"'))
    return str(board)


def microcycles(manifest, sample):
    """Those in which the LFU works, and those in which it waits for the front end."""
    lisp = LispMachine(manifest, sample.read_bytes())
    processor, working = lisp.machine.processor, 0
    run_engine = processor.run_engine

    def counted(steps):
        nonlocal working
        before = processor.cycles
        reason = run_engine(steps)
        working += processor.cycles - before
        return reason

    processor.run_engine = counted
    result = lisp.run()
    agree(result.output, (sample.parent / "golden" / f"{sample.stem}.txt").read_bytes())
    return working, result.cycles - working


def tables():
    manifest = find_manifest("alps2")
    microcode, front = (build(recipe, {}) for recipe in manifest.recipes)

    def words(image, space=None):
        return sum(len(data) for _, data in image.segments(space)) // image.space(space).word_bytes

    yield Table(
        "ALPS/II: the size of the firmware",
        ("", "Paper", "Ours"),
        [
            ("Microwords", PAPER_WORDS, f"{words(microcode):,}"),
            ("Built-in functions", PAPER_FUNCTIONS, words(microcode, "cdr")),
            ("Bytes of the front end", "", f"{words(front):,}"),
        ],
    )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        changes = {"push": SERIAL_PUSH, "memory": SERIAL_MEMORY}
        boards = [board_with(change, Path(folder) / name) for name, change in changes.items()]
        for sample in sorted((ROOT / "samples/lisp").glob("*.lisp")):
            working, waiting = microcycles(manifest, sample)
            slower = [microcycles(manifest._replace(board=board), sample)[0] for board in boards]
            extra = (f"+{100 * (cycles / working - 1):.1f} %" for cycles in slower)
            rows.append((sample.stem, f"{working:,}", f"{waiting:,}", *extra))
    yield Table(
        "ALPS/II: microcycles, and what the hardware features are worth",
        ("Sample", "LFU at work", "Waiting for the 8086", "Without parallel push", "Without overlap"),
        rows,
        "Without the parallel push, a word that pushes beside an ALU transfer takes two cycles. Without "
        "overlap, the LFU stands still until each list memory command is done. The paper gives no figures.",
    )
