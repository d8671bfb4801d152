"""Tables 3 and 5 of Kimura and Nakamura, "Stack-oriented programming language STOIC"."""

import json
import re
from pathlib import Path

import xasm
from tests.benchmarks.harness import agree, shared_file
from tests.papers.harness import Table
from xasm.cpu.loading import load_description
from xasm.emulator.probes.probe import Probe
from xasm.languages.stoic.compiler.kernels import read_manifest
from xasm.output.debuginfo.model import DebugInfo
from xasm.output.reports import summary
from xasm.tools.profiler.recording import Recorder

CLOCK = 2_500_000
COLUMNS = ("Program", "Made by", "Seconds", "Bytes", "Without headers", "In NEXT")
STOIC = {
    "queens": (40.4, 548, 412),
    "primes": (63.1, 2318, 2254),
    "queens1": (16.5, 541, 405),
    "queens2": (9.1, 518, 382),
}
OTHERS = {
    "queens": {"assembler": (0.9, 167), "PLZCG": (2.2, 442), "PLZSYS": (27.6, 238), "Pascal": (35.8, 344)},
    "primes": {
        "assembler": (15.2, 2115),
        "PLZCG": (17.0, 2267),
        "PLZSYS": (47.3, 2143),
        "Pascal": (54.2, 2174),
    },
}
THREADINGS = ("itc", "dtc", "stc", "native")
PAPERS_SECONDS_IN_NEXT = {"queens": 24.2}

# The bytes of each model's NEXT, and the cycles of one use that are spent outside them.
NEXT = {
    "itc": (rb"\x0a\x03\x6f\x0a\x03\x67\x5e\x23\x56\xeb\xe9", 0),
    "dtc": (rb"\xeb?\x5e\x23\x56\x23\xeb\xe9", 0),
    "stc": (rb"\xeb\xe9", 17 + 10),
}


def first_output(image, name):
    machine = xasm.Machine("z80")
    machine.load(image)
    words = machine.run(10**9).output.split()
    agree((len(words), words[-1]), (1000, b"7919") if name == "primes" else (1, b"92"))
    return machine.first_output_cycle


def share_in_next(image, threading, cycles):
    if threading not in NEXT:
        return "none"
    machine = xasm.Machine("z80", instrument=Probe(True, False).instrument)
    machine.load(image)
    recorder = Recorder(machine, DebugInfo(), with_branches=False)
    machine.run(cycles)
    profile, (pattern, outside) = recorder.finish(), NEXT[threading]
    places = [found.span() for found in re.finditer(pattern, machine.read(0, image.extent()[1]))]
    spent = sum(profile.spent.get(at, 0) for start, end in places for at in range(start, end))
    return f"{(spent + outside * sum(profile.runs.get(start, 0) for start, _ in places)) / cycles:.0%}"


def stoic_rows(name):
    seconds, size, stripped = STOIC[name]
    share = f"{PAPERS_SECONDS_IN_NEXT[name] / seconds:.0%}" if name in PAPERS_SECONDS_IN_NEXT else ""
    yield name, "the paper's STOIC", seconds, size, stripped, share
    for model in {each.threading: each for each in read_manifest(load_description("z80")).models}.values():
        image = xasm.assemble("stoic", shared_file(f"listings/{name}.stoic"), threading=model.threading)
        cycles, sizes = first_output(image, name), json.loads(summary.write(image))["stoic"]
        size, share = sizes["program_bytes"], share_in_next(image, model.threading, cycles)
        yield (
            name,
            f"xasm, `{model.threading}`",
            f"{cycles / CLOCK:.2f}",
            size,
            size - sizes["header_bytes"],
            share,
        )


def other_rows(name):
    for language, (seconds, size) in OTHERS[name].items():
        yield name, f"the paper's {language}", seconds, size, "", ""
    image = xasm.assemble(
        "zilog", [shared_file(f"listings/{each}.z80") for each in (f"{name}_main", name, "support")]
    )
    size = json.loads(summary.write(image))["modules"][1]["bytes"]
    yield name, "xasm, the paper's assembler source", f"{first_output(image, name) / CLOCK:.2f}", size, "", ""


def checked_row(name):
    def cycles(threading, checked):
        listing = shared_file(f"listings/{name}.stoic")
        return first_output(xasm.assemble("stoic", listing, threading=threading, checked=checked), name)

    return name, *(f"{cycles(each, True) / cycles(each, False) - 1:.0%}" for each in THREADINGS)


def resident_row(name, system):
    def cycles(image, typed=""):
        machine = xasm.Machine("z80")
        machine.load(image)
        machine.console.feed(typed.encode())
        return machine.run(10**9).cycles

    listing = Path(shared_file(f"listings/{name}.stoic")).read_text()
    compiling = cycles(system, listing.replace(";F", "BYE"))
    running = cycles(system, listing) - compiling
    return name, f"{compiling / CLOCK:.1f}", f"{running / cycles(xasm.assemble_text('stoic', listing)):.2f}"


def tables():
    rows = [row for name in OTHERS for row in (*stoic_rows(name), *other_rows(name))]
    note = "Seconds run to the first output, at 2.5 MHz. Under `stc`, NEXT is a primitive's call and return."
    yield Table("STOIC, table 3: 8 queens and 1,000 primes", COLUMNS, rows, note)
    rows = [row for name in ("queens", "queens1", "queens2") for row in stoic_rows(name)]
    yield Table("STOIC, table 5: 8 queens, with one and with three words in assembler", COLUMNS, rows)
    note = "The paper's checks cost 35% on the queens."
    yield Table("STOIC: the cost of --checked", ("Program", *THREADINGS), list(map(checked_row, STOIC)), note)
    system = xasm.assemble_text("stoic", "", resident=True)
    columns = "Program", "Seconds to type and compile", "Cycles to run, against the cross-compiled"
    yield Table("STOIC: the resident system", columns, [resident_row(name, system) for name in STOIC])
