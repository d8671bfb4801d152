"""What a benchmark module needs. `bench_TOPIC.py` has a function `rows(folder)` that yields `Row`s.

`folder` is an empty scratch folder. Results must agree with the peer's: check them with `agree`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple
from unittest.mock import patch

from tests.support import ROOT, SHARED

FIRST_RELEASE = "44d7a8d"


class Unavailable(Exception):
    """A peer or an input is missing. The table says so."""


class Row(NamedTuple):
    """Times are in seconds, for the same work. A target is a least speed, as a multiple of the peer's."""

    work: str
    ours: float
    peer: str
    theirs: float
    least_speed: float | None = None
    is_memory: bool = False
    """The figures are peak bytes, not seconds."""

    @property
    def speed(self):
        return self.theirs / self.ours

    @property
    def missed(self):
        return self.least_speed is not None and self.speed < self.least_speed


def best_of(runs, action, prepare=lambda: ()):
    """The shortest time of `action(*prepare())`, and its last result. `prepare` is not timed."""
    times = []
    for _ in range(runs):
        arguments = prepare()
        start = time.perf_counter()
        result = action(*arguments)
        times.append(time.perf_counter() - start)
    return min(times), result


def process(*command, **options):
    """An action that runs a whole process and gives its standard output."""
    options.setdefault("input", b"")
    return lambda: (
        subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True, **options).stdout
    )


def peak_memory(*command):
    """The most bytes that the process holds."""
    # A child starts with the peak of the process that forks it, so a small one does that.
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=-3); "
    measure += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    return 1024 * int(process(sys.executable, "-c", measure, *command)())


def side_by_side(rounds, *timings):
    """The best of each `best_of`, taken in turns, so that a busy moment of the host meets them all."""
    results = [[timing() for timing in timings] for _ in range(rounds)]
    return [min(each, key=lambda result: result[0]) for each in zip(*results, strict=True)]


@contextmanager
def empty_cache(folder):
    """What this process has loaded stays, so a machine made before it has its engine."""
    with patch.dict(os.environ, XASM_CACHE_DIR=tempfile.mkdtemp(dir=folder)):
        yield


def first_release(folder):
    """The command of xasm's first release, whose native engine was compiled C."""
    program("cc")
    archive = subprocess.run([program("git"), "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise Unavailable("this checkout lacks the first release")
    (tree := folder / "release").mkdir()
    subprocess.run(["tar", "x", "-C", tree], input=archive.stdout, check=True)
    (tree / "toolchain").rename(tree / "xasm")
    for name in ("grammars", "targets"):
        (tree / name).rename(tree / "xasm" / name)
    settings = (f"PYTHONPATH={tree}", f"XASM_CACHE_DIR={tree / 'cache'}", "PYTHONDONTWRITEBYTECODE=")
    return ["env", *settings, sys.executable, "-m", "xasm"]


def agree(ours, theirs):
    if ours != theirs:
        raise AssertionError(f"the results differ: {ours!r:.200} and {theirs!r:.200}")


def program(name):
    if not (path := shutil.which(name)):
        raise Unavailable(f"{name} is not installed")
    return path


def module(name):
    try:
        return import_module(name)
    except ImportError:
        raise Unavailable(f"{name} is not installed") from None


def shared_file(name):
    if not (SHARED / name).exists():
        raise Unavailable(f"../shared/{name} is absent")
    return SHARED / name
