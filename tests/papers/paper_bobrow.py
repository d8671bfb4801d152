"""Figure 10 and tables 3 to 5 of Shimada, Yamaguchi and Sakamura, "LISP machine and its evaluation"."""

from collections import Counter
from functools import cache

import xasm
from tests.benchmarks.harness import agree, shared_file
from tests.papers.harness import Table
from tests.support import ROOT
from tests.tools.lisp.running import run_file
from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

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
STACK_INSTRUCTIONS = find_manifest("bobrow").software_groups["STACK"]
# One use of each variant, where that is more than the name.
SPELLINGS = {
    "CAR": ("CAR1 A", "CAR2 A", "CAR3 A"),
    "CDR": ("CDR1 A", "CDR2 A"),
    "EQ": ("EQ1 A", "EQ2"),
    "ATOM": ("ATOM1 A", "ATOM2"),
    "NUMP": ("NUMP A",),
    "PPUSH": ("PPUSH A",),
    "PPOP": ("PPOP A",),
    "QLOAD": ("QLOAD A,0",),
    "QSTORE": ("QSTORE A,0",),
    "CALL": ("CALL 0",),
}
COPYING = "(MAPCAR '(1 2 3 4 5 6 7 8) '(LAMBDA (X) (PRINT (ENVEVAL 'X (COPYENV 1) NIL))))"
MICROCYCLES_PER_MS = 5_102.041
DISCS = (4, 6, 8, 10, 12)
PROFILED_DISCS = 6


def sample(name):
    return (ROOT / f"samples/{name}.lisp").read_text()


def programs():
    return {
        "Wang": sample("lisp/wang"),
        "Sort": sample("lisp/sort"),
        "Queens": shared_file("listings/queens.lisp").read_text(),
        "Parsing": sample("bobrow/parser"),
    }


def hanoi(discs):
    return sample("bobrow/hanoi").partition("(PRINT")[0] + f"(PRINT (LENGTH (MOVES {discs})))"


def defines(own_frames):
    return {"OWN_FRAMES": 1} if own_frames else {}


@cache
def run(text, software="", own_frames=False):
    return run_file("bobrow", text, software=software, defines=defines(own_frames))


def quotation(text):
    return f"'({text}\n)"


def cycles(text, software="", own_frames=False):
    """Without power-on and reading, which are what the same text costs inside a quotation."""
    whole, quoted = (run(each, software, own_frames) for each in (text, quotation(text)))
    agree((whole.output, whole.error, quoted.error), (run(text).output, None, None))
    return whole.cycles - quoted.cycles


def profile(text, own_frames=False):
    """By instruction, with everything in microcode: its uses, and its cycles up to the next decoding."""
    machine = LispMachine(find_manifest("bobrow"), text.encode(), defines=defines(own_frames)).machine
    routine = machine.memory("map").peek
    names = {}
    for name in (*INSTRUCTIONS, *STACK_INSTRUCTIONS):
        for spelling in SPELLINGS.get(name, [name]):
            machine_code = xasm.assemble_text("asm", f" {spelling}\n", target="bmachine")
            word = int.from_bytes(machine_code.segments()[0][1][:2], machine_code.space().order)
            names[routine(word >> 8)] = name
    uses, spent, stops = Counter(), Counter(), [machine.symbols["DECODE_WORD"]]
    while (result := machine.run(breakpoints=stops)).stop == "breakpoint":
        name = names.get(routine(machine.registers["IR"] >> 8))
        uses[name] += 1
        spent[name] += result.cycles
    agree(result.stop, "exit")
    return uses, spent


def hanoi_times():
    rows = []
    for discs in DISCS:
        row = [discs]
        for own_frames in (False, True):
            micro, soft = (cycles(hanoi(discs), software, own_frames) for software in ("", "stack"))
            row += [*(f"{each / MICROCYCLES_PER_MS:,.1f}" for each in (micro, soft)), f"{soft / micro:.2f}"]
        rows.append(row)
    return Table(
        "Bobrow machine, figure 10: the towers of Hanoi, in milliseconds",
        ("Discs", "Microcode", "Software stack", "Ratio", "Own frames: microcode", "Software stack", "Ratio"),
        rows,
        "The paper compares with another computer, and its text gives none of the figure's values.",
    )


def frame_overhead():
    text, rows = hanoi(PROFILED_DISCS), []
    for title, own_frames in (("As shipped", False), ("Own frames", True)):
        whole, quoted = (profile(each, own_frames)[1] for each in (text, quotation(text)))
        in_frames = sum(whole[name] - quoted[name] for name in ("ENAM", "EXAM"))
        micro, soft = (cycles(text, software, own_frames) for software in ("", "ENAM,EXAM"))
        rest = micro - in_frames
        rows.append((title, *(f"{100 * (total - rest) / rest:.0f} %" for total in (micro, soft))))
    return Table(
        f"Bobrow machine: what frames add to the rest of the time, for {PROFILED_DISCS} discs",
        ("Interpreter", "ENAM and EXAM in microcode", "In software"),
        rows,
    )


def stack_ratios(texts):
    def ratios(own_frames):
        return [
            f"{cycles(text, 'stack', own_frames) / cycles(text, '', own_frames):.2f}"
            for text in texts.values()
        ]

    return Table(
        "Bobrow machine: the time with the stack in software, over that with it in microcode",
        ("Interpreter", *texts),
        [("As shipped", *ratios(False)), ("Own frames", *ratios(True))],
    )


def speed_ups(texts):
    """A twin's cycles are those of the microcode, and what the run gains by that twin alone."""
    text = "\n".join([texts["Wang"], texts["Parsing"], sample("bobrow/fringes"), COPYING])
    uses, spent = profile(text)
    rows = []
    for name in (*STACK_INSTRUCTIONS, *INSTRUCTIONS):
        agree(run(text, name).output, run(text).output)
        twin = spent[name] + run(text, name).cycles - run(text).cycles
        each = (f"{total / uses[name]:.1f}" for total in (spent[name], twin))
        rows.append((name, f"{uses[name]:,}", *each, f"{twin / spent[name]:.1f}"))
    return Table(
        "Bobrow machine: each instruction's own speed-up",
        ("Instruction", "Uses", "Microcycles in microcode", "In software", "Speed-up"),
        rows,
        "The paper's conclusion has 5 to 6 times; its text has 3 for CDR and none for CAR.",
    )


def depths(texts):
    def depth(text, own_frames):
        return f"{run(text, '', own_frames).counters['max_stack']:,}"

    return Table(
        "Bobrow machine, table 3: the deepest stack, in words",
        ("Program", "Paper", "Ours", "Own frames"),
        [(name, PAPERS_STACK[name], depth(text, False), depth(text, True)) for name, text in texts.items()],
    )


def gains(texts, microcoded, own_frames):
    """For each program, the per cent of the time that these save, the others being in software."""
    others = ",".join(name for name in INSTRUCTIONS if name not in microcoded)
    return [
        100 * (1 - cycles(text, others, own_frames) / cycles(text, "all", own_frames))
        for text in texts.values()
    ]


def beside(ours, papers):
    return [f"{own:.1f}" + (f" ({papers[n]})" if papers else "") for n, own in enumerate(ours)]


def gain_table(texts, own_frames):
    rows = [
        (name, *beside(gains(texts, [name], own_frames), PAPERS_GAINS.get(name))) for name in INSTRUCTIONS
    ]
    rows.append(("All", *beside(gains(texts, INSTRUCTIONS, own_frames), None)))
    rows.append(
        ("Microcycles with none", *(f"{cycles(text, 'all', own_frames):,}" for text in texts.values()))
    )
    return Table(
        f"Bobrow machine{', with own frames' if own_frames else ''}, table 4: "
        "per cent of the time that one instruction's microcode saves",
        ("Instruction", *texts),
        rows,
        "The paper's figures are in parentheses. docs/studies/bobrow.md explains the differences.",
    )


def papers_shares(name):
    """From the paper's table 4, as a share of its column's sum; two cases of a program count as one."""

    def total(cell):
        return 0 if cell == "none" else sum(map(float, cell.split(",")))

    sums = [sum(map(total, column)) for column in zip(*PAPERS_GAINS.values(), strict=True)]
    return [f"{100 * total(cell) / whole:.0f}" for cell, whole in zip(PAPERS_GAINS[name], sums, strict=True)]


def share_table(texts):
    rows = []
    for name in INSTRUCTIONS:
        columns = []
        for own_frames in (False, True):
            pairs = zip(gains(texts, [name], own_frames), gains(texts, INSTRUCTIONS, own_frames), strict=True)
            columns.append([f"{100 * one / whole:.0f}" for one, whole in pairs])
        papers = [f" ({each})" for each in papers_shares(name)] if name in PAPERS_GAINS else [""] * len(texts)
        rows.append(
            (name, *(f"{ours} / {own}{paper}" for ours, own, paper in zip(*columns, papers, strict=True)))
        )
    return Table(
        "Bobrow machine, table 5: each instruction's per cent of the gain from all of them",
        ("Instruction", *texts),
        rows,
        "As shipped / with own frames. The figures in parentheses are worked out from the paper's table 4.",
    )


def tables():
    texts = programs()
    yield hanoi_times()
    yield frame_overhead()
    yield stack_ratios(texts)
    yield speed_ups(texts)
    yield depths(texts)
    yield gain_table(texts, own_frames=False)
    yield gain_table(texts, own_frames=True)
    yield share_table(texts)
