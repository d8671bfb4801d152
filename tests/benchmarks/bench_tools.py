"""What profiling costs, and checking a routine for all its inputs on each engine."""

import os
from unittest.mock import patch

import xasm
from tests.benchmarks.bench_engines import ours, queens
from tests.benchmarks.harness import Row, agree, best_of
from tests.support import ROOT
from xasm.emulator.probes.probe import Probe
from xasm.output.debuginfo.collect import collect
from xasm.tools.profiler.recording import Recorder
from xasm.tools.testing.building import build_firmware


def profiled(image):
    def prepare():
        machine = xasm.Machine("z80", engine="native", instrument=Probe(profiles=True).instrument)
        machine.load(image)
        return machine, Recorder(machine, collect(image), with_branches=True)

    def run(machine, recorder):
        return machine.run().output, sum(recorder.finish().spent.values())

    return best_of(5, run, prepare)


def all_dividends(engine, folder):
    """The first check with a cache that knows nothing of the routine, and the best of those that follow."""

    def check():
        inputs = {"BC": range(65536), "DE": 7}
        return firmware.check("DIVIDE", lambda BC, DE: {"BC": BC // DE, "HL": BC % DE}, inputs)

    with patch.dict(os.environ, XASM_CACHE_DIR=str(folder / engine)):
        options = {"defines": {"STEP": 1}}
        firmware = build_firmware(
            str(ROOT / "tests/tools/testing"), "zilog", ["routines.z80"], "", engine, options
        )
        return best_of(1, check), best_of(6, check)


def rows(folder):
    image = queens(folder, 12)
    plain, watched = ours(image, "native"), profiled(image)
    agree(watched[1], plain[1])
    yield Row("12 queens, native engine, profiled", watched[0], "the same, not profiled", plain[0], 1 / 3)

    work, runs = "`firmware.check` of a divide for 65,536 inputs, native engine", ("native", "python")
    for title, least_speed, native, python in zip(
        (f"{work}, first run", work), (None, 10), *(all_dividends(each, folder) for each in runs), strict=True
    ):
        agree(native[1], python[1])
        yield Row(title, native[0], "our Python engine", python[0], least_speed)
