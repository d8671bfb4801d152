"""Rodriguez, "Moving Forth", part 2: his fifteen routines in every kernel, and whole programs."""

import json

import xasm
from tests.benchmarks.harness import agree, shared_file
from tests.papers.harness import Table
from tests.papers.routines import ROUTINES, designs, measure
from xasm.cpu.loading import load_description
from xasm.output.reports import summary

# A design, one of its routines, a part of its `Cost`, and the article's figure.
THREADING = [
    ("z80 dtc register call", "NEXT", "cycles", 38),
    ("z80 dtc register call", "NEXT", "bytes", 7),
    ("z80 dtc register call", "NEXT", "instructions", 7),
    ("z80 dtc register call", "ENTER", "cycles", 119),
    ("z80 dtc register jump", "ENTER", "cycles", 120),
    ("z80 itc memory", "NEXT alone", "cycles", 62),
    ("z80 itc memory", "NEXT alone", "instructions", 11),
    ("m6809 dtc register jump", "NEXT", "cycles", 9),
    ("m6809 dtc register jump", "NEXT", "bytes", 2),
    ("m6809 itc register", "NEXT", "cycles", 8 + 6),
    ("m6809 stc register", "NEXT", "cycles", 13),
    ("m6809 dtc register call", "ENTER", "cycles", 37),
    ("m6809 dtc register jump", "ENTER", "cycles", 31),
    ("i8086 dtc register jump", "NEXT", "instructions", 2),
]
# The sums of his counts for the 6809, without NEXT: the top in a register, and in memory.
TOP_OF_STACK = {"SWAP": (16, 22), "ROT": (22, 34), "@": (11, 13), "!": (25, 19), "+!": (31, 25)}
WINNERS = {
    **dict.fromkeys(["DOVAR", "DOCON", "LIT", "OVER"], "neither"),
    **dict.fromkeys(["SWAP", "ROT", "0=", "@", "+"], "register"),
    **dict.fromkeys(["!", "+!"], "memory"),
}
FIBONACCI = "'FIB : DUP 1 GT IF 1- DUP RECURSE SWAP 1- RECURSE + FI ;  'MAIN : 23 FIB = ;"


def threading_rows(costs):
    for design, routine, part, figure in THREADING:
        yield design, routine, part, figure, getattr(costs[design][routine], part)


def top_of_stack_rows(costs):
    for routine, winner in WINNERS.items():
        both = (costs[f"m6809 dtc {tos} jump"] for tos in ("register", "memory"))
        register, memory = (each[routine].cycles - each["NEXT"].cycles for each in both)
        ours = "register" if register < memory else "memory" if memory < register else "neither"
        yield routine, *TOP_OF_STACK.get(routine, ("", "")), winner, register, memory, ours


def run(design, source, last_word):
    """Millions of cycles to the first output, those as seconds, and the image's size."""
    image, machine = xasm.assemble_text("stoic", source, strip=True, **design.options), design.machine()
    machine.load(image)
    agree(machine.run(10**9).output.split()[-1], last_word)
    cycles, size = machine.first_output_cycle, json.loads(summary.write(image))["bytes"]
    return f"{cycles / 1e6:.2f}", f"{cycles / machine.processor.clock:.1f}", size


def program_rows():
    primes, queens = (shared_file(f"listings/{name}.stoic").read_text() for name in ("primes", "queens"))
    for design in designs():
        order = design.model.order or load_description(design.cpu).code_space.order
        yield (
            design.name,
            *run(design, primes, b"7919"),
            *run(design, FIBONACCI, b"28657"),
            *(run(design, queens, b"92") if order == "little" else ["", "", ""]),
        )


def tables():
    costs = {design.name: measure(design) for design in designs() if design.is_threaded}
    columns = ("Design", "Routine", "Count of", "Article", "xasm")
    yield Table("Moving Forth: NEXT and ENTER", columns, list(threading_rows(costs)))
    for part in ("cycles", "bytes"):
        rows = [
            (name, *(getattr(each[routine], part) for routine in ROUTINES)) for name, each in costs.items()
        ]
        columns = ("Design", *(f"`{routine}`" for routine in ROUTINES))
        yield Table(f"Moving Forth: {part} of the fifteen routines", columns, rows)
    columns = ("Routine", "Article: register", "memory", "faster", "xasm: register", "memory", "faster")
    rows = [(f"`{routine}`", *rest) for routine, *rest in top_of_stack_rows(costs)]
    yield Table(
        "Moving Forth: the top of the 6809's stack", columns, rows, "Cycles under `dtc`, without NEXT."
    )
    parts = [f"{name}: Mcycles,s,bytes" for name in ("Primes", "Fibonacci", "Queens")]
    note = "Times run to the first output, at each board's clock. Bytes are the whole image, with `--strip`."
    columns = ("Design", *",".join(parts).split(","))
    yield Table("Moving Forth: whole programs", columns, list(program_rows()), note)
