"""A memo or a cache never changes a result: the same builds run with them off, cold and warm.

Each run is a process that uses the public interface alone. The warm one finds the cold one's cache, and
builds in the opposite order, so that each build follows other builds than it did before.
"""

import json
import os
import subprocess
import sys

import pytest

from tests.memo_programs import LANGUAGES, program
from tests.support import ROOT
from tests.test_cases import CASES

SEEDS = int(os.environ.get("XASM_TEST_SEEDS", "12"))
SAMPLES = [
    ("alps", "breadboard/microcode.alps", {"target": "breadboard/cpu.isa"}),
    ("alps", "lfu/lists.alps lfu/print.alps", {}),
    ("alps", "lfu/recursion.alps lfu/print.alps", {}),
    ("asm", "breadboard/fibonacci.asm", {"target": "breadboard/instructions.isa"}),
    ("asm86", "primes86/primes.a86", {}),
    ("asm86", "wordfreq/wordfreq.a86 wordfreq/reader.a86 wordfreq/table.a86 wordfreq/print.a86", {}),
    ("i8051", "clock8051/clock.a51 clock8051/serial.a51", {}),
    ("m6809", "monitor6809/monitor.asm", {}),
    ("stoic", "stoic-calculator/calculator.stoic", {}),
    ("stoic", "stoic-life/life.stoic", {}),
    ("stoic", "stoic-native/crc.stoic", {}),
    ("stoic", "stoic-native/quicksort.stoic", {}),
    ("z80stoic", "hello/hello.s", {}),
    ("z80stoic", "sieve/sieve.stoic", {}),
    ("zilog", "crc/crc.z80 crc/print.z80", {"org": 0x100}),
    (
        "zilog",
        " ".join(f"monitor/{name}.z80" for name in ["monitor", "commands", "loader", "serial", "text"]),
        {},
    ),
    ("zilog", "sieve/main.z80", {}),
]

BUILDER = """
import json, sys, xasm

results = {}
for name, language, source, options in json.load(sys.stdin):
    build = xasm.assemble_text if isinstance(source, str) else xasm.assemble
    try:
        image = build(language, source, **options)
        segments, diagnostics = [(at, data.hex()) for at, data in image.segments()], image.warnings
    except xasm.AssemblyError as error:
        segments, diagnostics = None, error.diagnostics
    results[name] = {"segments": segments, "diagnostics": [str(each) for each in diagnostics]}
json.dump(results, sys.stdout)
"""


def builds():
    for path in CASES:
        yield f"case {path.parent.name}/{path.name}", path.parent.name, [str(path)], {}
    for language, files, options in SAMPLES:
        yield f"sample {files}", language, files.split(), options
    for language in LANGUAGES:
        for seed in range(SEEDS):
            yield f"random {language} {seed}", language, program(language, seed), {}


def run(jobs, cache, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "XASM_NO_MEMOS"}
    result = subprocess.run(
        [sys.executable, "-c", BUILDER],
        input=json.dumps(jobs),
        env={**inherited, "XASM_CACHE_DIR": str(cache), **environment},
        cwd=ROOT / "samples",
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    jobs, cache = list(builds()), tmp_path_factory.mktemp("cache")
    return {
        "off": run(jobs, tmp_path_factory.mktemp("unused"), XASM_NO_MEMOS="1"),
        "cold": run(jobs, cache),
        "warm": run(jobs[::-1], cache),
    }


def test_memos_change_no_result(results):
    # One test, so that a parallel run makes the three runs once.
    off = results["off"]
    differing = [
        f"{name}\n  off: {off[name]}\n  {mode}: {results[mode][name]}"
        for mode in ("cold", "warm")
        for name in off
        if results[mode][name] != off[name]
    ]
    assert not differing, "\n".join(differing)
    for language in LANGUAGES:
        built = [off[f"random {language} {seed}"]["segments"] is not None for seed in range(SEEDS)]
        assert SEEDS // 3 <= sum(built) < SEEDS, f"the programs in {language} must both build and fail"
