"""Tables 3 and 4 of Shimada, Yamaguchi and Sakamura, "LISP machine and its evaluation"."""

from tests.benchmarks.harness import agree, shared_file
from tests.papers.harness import Table
from tests.support import ROOT
from tests.tools.lisp.running import run_file

PAPERS_STACK = {"Wang": "1,920", "Sort": "9,088", "Queens": "2,432", "Parsing": "not given"}
# Per cent, in the order of the programs. The paper has two cases of Wang's algorithm and two of sorting.
PAPERS_GAINS = {
    "SLOAD": ("32.8, 33.4", "31.2, 31.2", "30.8", "30.4"),
    "SSTORE": ("14.1, 14.2", "14.8, 14.9", "13.5", "13.2"),
    "GET": ("7.0, 7.2", "7.3, 7.4", "9.6", "8.1"),
    "CAR": ("none",) * 4,
    "CDR": ("0.9, 0.3", "0.4, 0.2", "0.2", "0.6"),
    "NUMP": ("11.6, 11.2", "11.0, 10.7", "11.0", "11.0"),
    "FRGET": ("3.1, 3.5", "3.3, 3.4", "3.1", "3.1"),
}
INSTRUCTIONS = (*PAPERS_GAINS, "CONS", "EQ", "ATOM")


def programs():
    paths = {
        "Wang": ROOT / "samples/lisp/wang.lisp",
        "Sort": ROOT / "samples/lisp/sort.lisp",
        "Queens": shared_file("listings/queens.lisp"),
        "Parsing": ROOT / "samples/bobrow/parser.lisp",
    }
    return {name: path.read_text() for name, path in paths.items()}


def cycles(text, microcoded):
    """Without power-on and reading, which are what the same text costs inside a quotation."""
    software = ",".join(name for name in INSTRUCTIONS if name not in microcoded)
    run, quoted = (run_file("bobrow", each, software=software) for each in (text, f"'({text}\n)"))
    agree((run.output, run.error, quoted.error), (run_file("bobrow", text).output, None, None))
    return run.cycles - quoted.cycles


def tables():
    texts = programs()
    depths = {name: run_file("bobrow", text).counters["max_stack"] for name, text in texts.items()}
    yield Table(
        "Bobrow machine, table 3: the deepest stack, in words",
        ("Program", "Paper", "Ours"),
        [(name, PAPERS_STACK[name], f"{depth:,}") for name, depth in depths.items()],
    )

    slow = [cycles(text, ()) for text in texts.values()]

    def gains(microcoded):
        fast = (cycles(text, microcoded) for text in texts.values())
        return [f"{100 * (before - after) / before:.1f}" for before, after in zip(slow, fast, strict=True)]

    rows = []
    for name in INSTRUCTIONS:
        papers = [f" ({each})" for each in PAPERS_GAINS[name]] if name in PAPERS_GAINS else [""] * len(texts)
        rows.append((name, *(ours + theirs for ours, theirs in zip(gains([name]), papers, strict=True))))
    yield Table(
        "Bobrow machine, table 4: per cent of the time that one instruction's microcode saves",
        ("Instruction", *texts),
        [*rows, ("All", *gains(INSTRUCTIONS)), ("Microcycles with none", *(f"{each:,}" for each in slow))],
        "The paper's figures are in parentheses. docs/studies/bobrow.md explains the differences.",
    )
