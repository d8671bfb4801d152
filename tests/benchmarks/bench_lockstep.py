"""`xasm run --lockstep`, as a whole process that reads a pipe."""

import sys

import xasm
from tests.benchmarks.harness import Row, best_of, peak_memory, process

TARGET_RATE = 200_000
LINES = 2_000_000
# It comes back to its first state after 1,024 rounds.
LOOP = """
again:  addi a0,a0,1
        andi a0,a0,1023
        slli a1,a0,7
        xor a2,a1,a0
        j again
"""
PERIOD = 5 * 1024
FEED = "import sys; text = open(sys.argv[1], 'rb').read(); [sys.stdout.buffer.write(text) for _ in range({})]"


def piped(folder, names, lines):
    """A command that feeds about that many lines to xasm, and fails unless they agree."""
    machine, log, image = xasm.Machine("rv32"), folder / f"{len(names)}.log", folder / "loop.bin"
    image.write_bytes(xasm.assemble_text("asm", LOOP, target="rv32", org=0x8000_0000).segments()[0][1])
    machine.load(image)
    with log.open("w") as file:
        for _ in range(PERIOD):
            machine.step()
            print(*(f"{name}={machine.registers[name]:08x}" for name in names), file=file)
    script = '"$0" -c "$1" "$2" | "$0" -m xasm run "$3" --machine rv32 --lockstep - 2>/dev/null'
    return "sh", "-c", script, sys.executable, FEED.format(lines // PERIOD), log, image


def rows(folder):
    count = LINES // PERIOD * PERIOD
    for names in (["pc", "x10"], ["pc", *(f"x{n}" for n in range(1, 32))]):
        seconds, _ = best_of(2, process(*piped(folder, names, LINES)))
        rate = f"{count / seconds / 1e6:.1f} million lines a second"
        work = f"Lockstep, {len(names)} RV32 registers a line ({rate})"
        yield Row(work, seconds, f"{TARGET_RATE:,} lines a second", count / TARGET_RATE, 1)
    long, short = (peak_memory(*piped(folder, ["pc", "x10"], lines)) for lines in (10 * LINES, LINES // 10))
    yield Row(
        f"Lockstep of {10 * LINES:,} lines", long, "a hundredth of them", short, 1 / 1.1, is_memory=True
    )
