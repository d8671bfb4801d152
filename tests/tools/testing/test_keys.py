"""Dialogs, flags, stand-ins, checks, the interrupt sweep and the options that choose and cover tests."""

import shutil
from pathlib import Path

import pytest

from tests.support import ROOT, run_xasm

SWEPT = 'interrupt = "INT"\nset = { IFF1 = 1, IM = 1 }\n'
ELEVEN = SWEPT + "expect_memory = { COUNT = [11] }\n"


@pytest.fixture
def run(folder):
    shutil.copy(ROOT / "tests/tools/testing/keys.z80", "p.z80")

    def run_tests(*tests, options=(), head='language = "zilog"\nsources = ["p.z80"]\n', clobbers=0):
        defines = f"defines = {{ CLOBBERS = {clobbers} }}\n" if "sources" in head else ""
        Path("t.toml").write_text(head + defines + "".join(f"[[test]]\n{each}\n" for each in tests))
        result = run_xasm("test", "t.toml", *options)
        return result.returncode, result.stdout.decode() + result.stderr

    return run_tests


@pytest.mark.parametrize("engine", ["python", "native"])
def test_these_pass(run, engine):
    status, text = run(
        'dialog = [{ expect = ">" }, { send = "a" }, { expect = "b>" }, { send = "x" }, { expect = "y" }]\n'
        'output = ">b>y"',
        'call = "RACY"\nmemory = { COUNT = [246] }\nexpect_flags = { C = 1, z = true, N = 0, IFF1 = 0 }',
        'call = "PEEK"\nset_flags = { C = 0 }\nexpect = { F = 0xFE }',
        'call = "PEEK"\nset = { HL = "BUFFER+1" }\nmemory = { BUFFER = ["Hi", -1] }\nexpect = { A = 105 }',
        'call = "RELAY"\nports = { 20H = [1, 2, 0x81] }\nexpect_ports = { "io:21H" = [3], 20H = [] }',
        'call = "RELAY"\nexpect = { A = 0xFF }',
        'call = "POKE"\nset = { HL = "BUFFER" }\nchecked = true',
        'call = "PEEK"\nset = { HL = "BUFFER" }\nchecked = true\nstop = "fault"',
        'call = "SAFE"\npreserves = ["DE", "HL"]\n' + ELEVEN,
        'call = "AWAIT"\nexpect_memory = { COUNT = [1] }\nchecked = true\n' + SWEPT,
        options=("--engine", engine),
    )
    assert (status, "10 passed" in text) == (0, True), text


@pytest.mark.parametrize(
    ("test", "messages"),
    [
        (
            'call = "RACY"\n' + ELEVEN,
            ["expected 0B, got 0A", "INT came after instruction 1, LD A,(COUNT), 0046H in RACY"],
        ),
        ('call = "DOZE"\nmax_cycles = 999\n' + SWEPT, ["stopped by halt", "after instruction 1"]),
        ('call = "RACY"\ninterrupt = "int"\nmax_cycles = 999', ["INT is never taken"]),
        (
            'call = "PEEK"\npreserves = ["DE"]\n' + SWEPT,
            ["must be preserved", "before the first instruction"],
        ),
        (
            'dialog = [{ send = "a" }, { expect = "b" }, { expect = "b" }]',
            ["expected 'b', got '>'", "end-of-input"],
        ),
        ('call = "RACY"\nexpect_flags = { C = 1 }', ["flag C: expected 1, got 0"]),
        ('call = "RELAY"\nexpect_ports = { 21H = [1] }', ["writes to 21H: expected 01, got FF"]),
        ('call = "PEEK"\nset = { HL = "BUFFER" }\nchecked = true', ["(BUFFER), which was never written"]),
        ('call = "PEEK"\nexpect_flags = { B = 1 }', ["t.toml:6:", "no flag is named B"]),
        ('call = "PEEK"\nexpect_flags = { C = 2 }', ["t.toml:6:", "from 0 to 1"]),
        ('call = "PEEK"\ninterrupt = "IRQ"', ["t.toml:6:", "there are INT, NMI"]),
        ('interrupt = "INT"\ncycles = 1', ["only a routine"]),
        ('dialog = [{ sned = "a" }]', ["t.toml:5:", "each step"]),
        ('dialog = [{ send = "a" }]', ["checks nothing"]),
        ("expect_memory = { COUNT = [256] }", ["256 does not fit"]),
        ('expect_memory = { COUNT = "Hello" }', ["text in a list"]),
        ('attach = { cf = "x" }\ncycles = 1', ["no device cf"]),
        ('run_to = "PEEK"\ncycles = 1', ["does not come to PEEK"]),
    ],
)
def test_these_fail(run, test, messages):
    status, text = run(test, clobbers=1)
    assert (status, [each for each in messages if each not in text]) == (1, []), text


def test_an_image_has_the_symbols_of_its_debug_data(run):
    assert run_xasm("zilog", "p.z80", "-DCLOBBERS=0", "-o", "p.ihx", "--debug", "p.dbg").returncode == 0
    test = 'call = "RACY"\nexpect = { A = 10 }'
    assert run(test, head='image = "p.ihx"\n')[0] == 0
    assert run_xasm("zilog", "p.z80", "-DCLOBBERS=1", "-o", "p.ihx").returncode == 0
    assert "for another build" in run(test, head='image = "p.ihx"\n')[1]


def test_choosing_and_covering(run):
    tests = [f'name = "{name}"\ncall = "{name}"\npreserves = ["HL"]' for name in ("PEEK", "RACY", "SAFE")]
    assert "2 passed, 0 failed" in run(*tests, options=("-k", "a", "--coverage", "c.info"))[1]
    source, rows = Path("p.z80").read_text(), set(Path("c.info").read_text().split())
    for label, runs in (("PEEK", 0), ("RACY", 2), ("SAFE", 1), ("START", 0)):
        assert f"DA:{source[: source.index(label + ':')].count(chr(10)) + 1},{runs}" in rows
    assert "FNDA:0,START" in rows
    assert run(*tests, options=("-k", "none"))[0] == 1


def test_a_disk_is_fresh_for_each_test_and_its_file_never_changes(folder):
    Path("card.img").write_bytes(image := b"\1" * 1024)
    source = (ROOT / "samples/cardbox/cardbox.z80").as_posix()
    head = f'language = "zilog"\nsources = ["{source}"]\nmachine = "rc2014-512k"\n'
    head += 'attach = { cf = "card.img" }\n'
    writes = 'dialog = [{ send = "x\\u0004s" }, { expect = "0000 blocks" }]'
    reads = 'run_to = "READY"\ncall = "CARD_READ"\nset = { HL = 0 }\nexpect_memory = { SECTOR = "01 01" }'
    again = 'dialog = [{ send = "s" }, { expect = "cannot be read" }]'
    Path("t.toml").write_text(head + "".join(f"[[test]]\n{each}\n" for each in (writes, reads, again)))
    result = run_xasm("test", "t.toml")
    assert (result.returncode, Path("card.img").read_bytes()) == (0, image), result.stdout
