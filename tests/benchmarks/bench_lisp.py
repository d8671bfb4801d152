"""Microcoded Lisp on the native engine, beside the tests' reference interpreter."""

import sys

from tests.benchmarks.harness import Row, agree, best_of, process
from tests.support import ROOT

TAK = ROOT / "samples/lisp/tak.lisp"
REFERENCE = (
    "import sys; from tests.tools.lisp.reference import run; print(run(sys.stdin.read(), 19).output, end='')"
)


def rows(folder):
    ours = process(sys.executable, "-m", "xasm", "lisp", TAK, "--machine", "alps2", "--engine", "native")
    ours()  # fills the cache
    seconds, output = best_of(5, ours)
    theirs, expected = best_of(5, process(sys.executable, "-c", REFERENCE, input=TAK.read_bytes(), cwd=ROOT))
    agree(output, expected)
    yield Row("(TAK 18 12 6) on ALPS/II, whole process", seconds, "the reference interpreter", theirs, 1)
