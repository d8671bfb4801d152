"""The sample firmware beside the clock of its board, and the interrupt sweep beside its one second."""

import sys

import xasm
from tests.benchmarks.harness import Row, agree, best_of, process
from tests.support import ROOT

SECONDS, CLOCK = 9, 7_372_800
CARDBOX = ROOT / "samples/cardbox/cardbox.z80"
SWEPT = """
language = "zilog"
sources = ["{source}", "long.z80"]
machine = "rc2014-512k"
[[test]]
run_to = "READY"
call = "LONG"
interrupt = "INT"
set = {{ VECTOR = "VECTORS & 0FFH" }}
expect_memory = {{ TICKS = [1] }}
preserves = ["BC", "DE", "HL"]
"""


def polling():
    def prepare():
        machine = xasm.Machine("rc2014-512k", "native")
        machine.load(xasm.assemble("zilog", [CARDBOX]))
        return (machine,)

    seconds, stop = best_of(5, lambda machine: machine.run(SECONDS * CLOCK).stop, prepare)
    agree(stop, "cycle-limit")
    return seconds


def rows(folder):
    yield Row("Cardbox polls its SIO for 9 s, with the CTC ticking", polling(), "the real board", SECONDS, 10)

    body = " LD A,(0D000H)\n ADD A,3\n LD (0D000H),A\n" * 66
    (folder / "long.z80").write_text(f" PUBLIC LONG\nLONG: XOR A\n{body} RET\n")
    (folder / "long.toml").write_text(SWEPT.format(source=CARDBOX.as_posix()))
    seconds, _ = best_of(5, process(sys.executable, "-m", "xasm", "test", folder / "long.toml"))
    yield Row(
        "`xasm test`: a build, and the sweep of 200 instructions with `preserves`",
        seconds,
        "the target",
        1,
        1,
    )
