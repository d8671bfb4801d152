import shutil
from xml.etree import ElementTree

import pytest

from tests.support import ROOT
from xasm.cli.main import run

HEAD = 'language = "zilog"\nsources = ["routines.z80"]\ndefines = { STEP = 1 }\n'


@pytest.fixture
def try_file(folder, capsys):
    shutil.copy(ROOT / "tests/tools/testing/routines.z80", folder)

    def attempt(test, *options, head=HEAD):
        (folder / "t.toml").write_text(f"{head}[[test]]\n{test}\n")
        return run(["test", "t.toml", "--engine", "python", *options]), "".join(capsys.readouterr())

    return attempt


def test_the_frozen_file_passes(folder, capsys):
    for original in ("frozen/test-1.toml", "tools/testing/routines.z80"):
        copy = folder.joinpath(*original.split("/")[-2:])
        copy.parent.mkdir()
        copy.write_bytes((ROOT / "tests" / original).read_bytes())
    assert run(["test", "frozen/test-1.toml", "--engine", "python"]) == 0
    assert capsys.readouterr().out == "3 passed, 0 failed\n"


def test_a_later_format_is_refused(folder, capsys):
    frozen = (ROOT / "tests/frozen/test-1.toml").read_text()
    (folder / "t.toml").write_text(frozen.replace("version = 1", "version = 2"))
    assert run(["test", "t.toml"]) != 0
    assert "t.toml:1:1: error: this is test format 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("test", "texts"),
    [
        (
            'call = "DIVIDE"\nset = { BC = 9, DE = 2 }\nexpect = { BC = 5, HL = 1 }',
            [
                "t.toml:4: FAILED",
                "BC: expected 5 (0005H), got 4 (0004H)",
                "routines.z80:9",
                "routines.z80:21  RET",
            ],
        ),
        ('call = "CLEAR"\npreserves = ["BC", "IX"]', ["IX: expected", "must be preserved"]),
        ('call = "CLEAR"\nmax_cycles = 23', ["cycles: expected at most 23, got 24"]),
        ('call = "CLEAR"\ncycles = 23', ["cycles: expected 23, got 24"]),
        ('call = "SPIN"\nmax_cycles = 9000', ["still running", "JR SPIN"]),
        ('call = "COUNT"\nexpect_memory = { CELLS = "02 00" }', ["expected 02 00, got 01 00"]),
        ('input = "a"\noutput = "a"\nstatus = 3', ["output: expected 'a', got 'b'"]),
        ('input = "a"\noutput = "b"', ["expected exit with status 0; stopped by exit with status 3"]),
    ],
)
def test_a_failure_says_what_is_wrong(try_file, test, texts):
    status, shown = try_file(test)
    assert status == 1
    assert [text for text in texts if text not in shown] == [], shown


def test_a_routine_may_take_exactly_its_limit(try_file):
    assert try_file('call = "CLEAR"\nmax_cycles = 24')[0] == 0


def test_tests_do_not_see_each_other(try_file):
    first = 'call = "COUNT"\ninput = "x"\nexpect = { A = 1 }\n[[test]]\n'
    assert try_file(first * 2 + 'input = "a"\noutput = "b"\nstatus = 3') == (0, "3 passed, 0 failed\n")


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ('call = "CLEAR"\nexpct = { A = 1 }', "t.toml:6:1: error: unknown key expct"),
        ('call = "CLEAR"\nexpect = { XL = 1 }', "t.toml:6:12: error: no register is named XL"),
        ('call = "CLEAR"\nexpect = { A = 256 }', "does not fit"),
        ('call = "CLEAR"\nexpect = { A = true }', "must be a whole number"),
        ('call = "CLEAR"\nexpect = {}', "checks nothing"),
        ('call = "CLEAR"', "checks nothing"),
        ('call = "CLEER"\ncycles = 1', "did you mean CLEAR"),
        ("call = 70000\ncycles = 1", "has no address"),
        ('preserves = ["XL"]', "no register"),
        ('preserves = "HL"', "must be a list"),
        ('expect_memory = { CELLS = "" }', "whole words"),
        ('expect_memory = { CELLS = "1" }', "hexadecimal"),
        ('expect_memory = { "0xFFFF" = "0101" }', "pass the end"),
        ('expect_memory = { CELS = "01" }', "no symbol is named CELS"),
        ("cycles = 1\n[[tests]]\ncycles = 2", "unknown key tests"),
    ],
)
def test_a_mistake_in_the_file_is_an_error(try_file, test, message):
    status, shown = try_file(test)
    assert (status, message in shown, "0 passed, 0 failed, 1 file in error" in shown) == (1, True, True), (
        shown
    )


def test_a_wrong_board_is_an_error_in_the_file(try_file):
    assert "t.toml:4:1: error: no board" in try_file("cycles = 1", head=HEAD + 'machine = "z81"\n')[1]


def test_junit_keeps_text_as_text(try_file, folder):
    name = "</script> ]]> & \\u0001"
    try_file(
        f'name = "{name}"\ncall = "CLEAR"\ncycles = 1\n[[test]]\ncall = "CLEAR"\ncycles = 24',
        "--junit",
        "r.xml",
    )
    root = ElementTree.parse(folder / "r.xml").getroot()
    assert [root.get(each) for each in ("tests", "failures", "errors")] == ["2", "1", "0"]
    assert root.find(".//testcase").get("name") == "</script> ]]> & ?"
    assert '</failure> & "friends"' in root.find(".//failure").text


def test_junit_does_not_overwrite_a_source(try_file, folder):
    assert try_file('call = "CLEAR"\ncycles = 24', "--junit", "routines.z80")[0] == 2
    assert "DIVIDE" in (folder / "routines.z80").read_text()


@pytest.mark.parametrize(
    ("head", "test", "message"),
    [
        (HEAD + "sections = { a = -1 }\n", 'output = ""', "t.toml:4:14: error: a must be from 0"),
        (HEAD + "escapes = 1\n", 'output = ""', "t.toml:4:1: error: escapes must be true or false"),
        (HEAD.replace("routines", "gone"), 'output = ""', "t.toml:2:1: error: cannot find the file gone.z80"),
        (HEAD, 'stop = "halt"\nstatus = 3', "t.toml:6:1: error: only an exit has a status"),
        (HEAD, 'stop = "return"', "t.toml:5:1: error: only a routine can return"),
    ],
)
def test_what_cannot_hold_is_refused_at_its_key(try_file, head, test, message):
    status, shown = try_file(test, head=head)
    assert (status, message in shown) == (1, True), shown


def test_a_routine_must_lie_in_the_code_space(try_file, folder):
    (folder / "p.a51").write_text(" RET\n")
    head = 'language = "i8051"\nsources = ["p.a51"]\n'
    assert "where no code runs" in try_file('call = "xdata:0"\ncycles = 2', head=head)[1]


def test_an_8080_program_is_tested_on_a_z80(try_file, folder):
    (folder / "p.asm").write_text("ONE: MVI A,1\n RET\n")
    head = 'language = "i8080"\nsources = ["p.asm"]\nmachine = "z80"\ndrop_unused = true\n'
    assert try_file('call = "ONE"\nexpect = { A = 1 }', head=head) == (0, "1 passed, 0 failed\n")


def test_an_unwritable_report_is_refused_before_the_tests(try_file):
    status, shown = try_file('call = "CLEAR"\ncycles = 24', "--junit", "no/junit.xml")
    assert (status, "cannot write" in shown, "passed" in shown) == (1, True, False)
