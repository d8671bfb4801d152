"""The STOIC paper's queens program on both engines, beside SkoolKit and libz80ex."""

import re
import subprocess
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import xasm
from tests.benchmarks.harness import (
    Row,
    Unavailable,
    agree,
    best_of,
    empty_cache,
    module,
    process,
    program,
    shared_file,
    side_by_side,
)

HALT, HALT_CYCLES, T_STATES = 0x76, 4, 25
ORIGIN = 0x8000  # SkoolKit has ROM below 4000H


def queens(folder, size):
    source = folder / f"queens{size}.z80"
    source.write_text(
        re.sub(r"(NQ:\s+EQU\s+)8", rf"\g<1>{size}", shared_file("listings/queens.z80").read_text())
    )
    files = (shared_file("listings/queens_main.z80"), source, shared_file("listings/support.z80"))
    return xasm.assemble("zilog", list(map(str, files)), org=ORIGIN)


def memory_of(image):
    memory = bytearray(0x10000)
    for address, data in image.segments():
        memory[address : address + len(data)] = data
    return memory


def ours(image, engine, runs=5):
    """Each run is on a new machine."""

    def prepare():
        machine = xasm.Machine("z80", engine=engine)
        machine.load(image)
        return (machine,)

    seconds, result = best_of(runs, xasm.Machine.run, prepare)
    return seconds, (result.output, result.cycles)


def ours_first_time(image, engine, folder):
    """With a cache that has the engine, and nothing about this program."""
    xasm.Machine("z80", engine=engine)
    with empty_cache(folder):
        return ours(image, engine, runs=1)


def skoolkit(image, simulator_class, convert, runs=5):
    def prepare():
        simulator, output = simulator_class(convert(memory_of(image))), bytearray()
        simulator.set_tracer(SimpleNamespace(write_port=lambda _, port, value, offset: output.append(value)))
        return simulator, output

    def run(simulator, output):
        simulator.run(ORIGIN, memory_of(image).index(HALT))
        return bytes(output), simulator.registers[T_STATES] + HALT_CYCLES

    return best_of(runs, run, prepare)


def libz80ex(image, folder):
    source, runner = Path(__file__).with_name("z80ex_runner.c"), folder / "z80ex"
    if subprocess.run(
        [program("cc"), "-O2", source, "-lz80ex", "-o", runner], capture_output=True
    ).returncode:
        raise Unavailable("libz80ex is not installed")
    seconds, printed = best_of(3, process(runner, input=memory_of(image)))
    output, cycles = printed.split(b"\n")
    return seconds, (output + b"\n", int(cycles))


def compare(work, our_run, peer, their_run, least_speed=None):
    agree(our_run[1], their_run[1])
    return Row(work, our_run[0], peer, their_run[0], least_speed)


def rows(folder):
    image, work, peer = queens(folder, 8), "8 queens, Python engine", "SkoolKit `Simulator`"
    theirs = skoolkit(image, module("skoolkit.simulator").Simulator, list)
    yield compare(work, ours(image, "python"), peer, theirs, 1)
    yield compare(f"{work}, first run", ours_first_time(image, "python", folder), peer, theirs)

    peer, simulator = "SkoolKit `CSimulator`", module("skoolkit").CSimulator
    for size, rounds, target in ((10, 20, 1), (13, 2, 8), (12, 6, 3)):
        image, work = queens(folder, size), f"{size} queens, native engine"
        first, theirs = side_by_side(
            rounds,
            partial(ours_first_time, image, "native", folder),
            partial(skoolkit, image, simulator, bytearray, 1),
        )
        yield compare(f"{work}, first run", first, peer, theirs, target)
    yield compare(work, native := ours(image, "native"), peer, theirs)
    yield compare(work, native, "libz80ex", libz80ex(image, folder))
