"""The microassembler beside our Z80 assembler, and the LFU beside the Z80 on the native engine."""

import xasm
from tests.benchmarks.bench_assembly import build, z80_lines
from tests.benchmarks.bench_engines import queens
from tests.benchmarks.harness import Row, agree, best_of, process
from tests.output.microcode.programs import full_store
from tests.support import ROOT

STEPS = 100_000_000
SAMPLES = ROOT / "samples" / "lfu"


def microprogram(folder, name, replacements):
    """A sample, with more work to do."""
    text = (SAMPLES / name).read_text()
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, new, 1)
    (folder / name).write_text(text)
    return xasm.assemble("alps", [folder / name, SAMPLES / "print.alps"], include=[SAMPLES])


def seconds_for_steps(board, image):
    """Scaled from a whole run. Each run is on a new machine, and the first fills the cache."""

    def prepare():
        machine = xasm.Machine(board, engine="native")
        machine.load(image)
        return (machine,)

    seconds, result = best_of(10, xasm.Machine.run, prepare)
    agree(result.stop, "halt")
    return seconds * STEPS / result.instructions, result.output


def rows(folder):
    ours = best_of(10, process(*build(folder, "store", "".join(full_store()), "alps")))[0]
    theirs = best_of(10, process(*build(folder, "lines", "".join(z80_lines(0)), "zilog")))[0]
    yield Row("Assemble a full store of 32,768 microwords", ours, "our 30,000 Z80 lines", theirs, 1 / 3)

    peer, theirs = "as many Z80 instructions of 12 queens", seconds_for_steps("z80", queens(folder, 12))[0]
    ours, output = seconds_for_steps("lfu", microprogram(folder, "recursion.alps", {"20 =>": "35 =>"}))
    agree(output, b"%d\n253\n" % (9_227_465 % 2**20))
    yield Row("100 million microwords of recursion, native engine", ours, peer, theirs, 1)

    rounds = "1001 => LOOP_COUNT ;\nROUND ; VALR => ARG0 CALL REVERSE_IN_PLACE ;\n"
    rounds += "VALR => NUMBERS COUNT_DOWN ; IF NOT_COUNTED THEN JUMP_TO ROUND ;\n"
    more = {
        "10 =>": "20000 =>",
        "PRINT_LINE ( PRINT_LIST, NUMBERS ) ;": rounds,
        "PRINT_LINE ( PRINT_LIST, VALR ) ;": "",
    }
    ours, output = seconds_for_steps("lfu", microprogram(folder, "lists.alps", more))
    agree(output, b"%d\n20000\n" % (((20000 * 20001 // 2 + 2**18) % 2**19 - 2**18) % 2**20))
    yield Row("100 million microwords of list work, native engine", ours, peer, theirs, 1)
