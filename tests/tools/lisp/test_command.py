"""`xasm lisp`: changed firmware, the tools, and mistakes."""

import shutil

import pytest

from tests.support import ROOT, run_xasm
from tests.tools.lisp import reference
from tests.tools.lisp.running import MACHINES, run_file
from xasm.cli.main import run
from xasm.tools.lisp.manifest import read_manifest, shipped_machines, software_defines

SAMPLES = sorted((ROOT / "samples/lisp").glob("*.lisp"))


@pytest.fixture
def copy(folder):
    (folder / "a.lisp").write_text("(PRINT (ADD1 1))\n")
    return shutil.copytree(shipped_machines()["alps2"], folder / "mine")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    "sample", [each for each in SAMPLES if each.stem != "tak"], ids=lambda each: each.stem
)
def test_the_golden_outputs_are_the_reference_interpreter_s_and_the_other_machines(sample):
    golden = (sample.parent / "golden" / f"{sample.stem}.txt").read_text()
    assert reference.run(sample.read_text(), 15) == (golden, None)
    for machine in MACHINES[1:]:
        assert run_file(machine, sample.read_text()).output == golden


def test_a_changed_include_of_a_copy_is_built_again(copy):
    edit(copy / "front/output.a86", "'not a pair'", "'no cell'")
    assert run_xasm("lisp", "--firmware", "mine", input=b"(CAR 1)").stdout == b"*** no cell: 1\n"
    edit(copy / "front/output.a86", "'no cell'", "'an atom'")
    assert run_xasm("lisp", "--firmware", "mine", input=b"(CAR 1)").stdout == b"*** an atom: 1\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lisp = 1", "lisp = 2", "lisp.toml:1:1: error: this is manifest format 2"),
        ('"alps"', '"apls"', "language cannot be apls"),
        ('register = "R31"', "words = 1", "need either a register or a symbol"),
        ('["microcode.alps"]', "[1]", "sources must be a list of strings"),
        ('"microcode.alps"', '"gone.alps"', "cannot read mine/gone.alps"),
    ],
)
def test_a_bad_manifest(copy, capsys, old, new, message):
    edit(copy / "lisp.toml", old, new)
    assert run(["lisp", "a.lisp", "--firmware", "mine"]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--machine z80", "no Lisp machine is named z80; there are alps2"),
        ("--firmware .", ". has no lisp.toml"),
        ("--firmware mine --machine bobrow", "mine is firmware for alps2, not for bobrow"),
        ("--heap 3", "--heap takes from 16 to"),
        ("--software all", "no instruction that --software can replace"),
        ("--json a.lisp", "would overwrite the input"),
        ("--debugger --profile", "--debugger needs a FILE, and writes no report"),
    ],
)
def test_bad_usage(copy, capsys, arguments, message):
    assert run(["lisp", "a.lisp", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("(DE F () 1) % (\n (DE G (X)\n  (CAR X)\n(G 1)\n", "a.lisp:2:2: error: unbalanced parentheses"),
        ("(DE F () 1)\n \x04(F)\n", "a.lisp:2:2: error: control character 04H"),
    ],
)
def test_a_file_that_ends_too_early(folder, machine, text, start):
    (folder / "a.lisp").write_text(text)
    result = run_xasm("lisp", "a.lisp", "--machine", machine)
    assert result.returncode == 1 and result.stderr.startswith(start)


def test_a_manifest_of_format_1_is_still_read():
    manifest = read_manifest(str(ROOT / "tests/frozen/lisp-1.toml"))
    assert [recipe.space for recipe in manifest.recipes] == ["", "memory"]
    assert (manifest.counters["collections"].words, manifest.counters["max_stack"].below) == (2, 0xFFFF)
    assert software_defines(manifest, "get") == {"SOFTWARE_SLOAD": 0, "SOFTWARE_GET": 1}


def test_the_debugger_stops_in_the_microcode_and_goes_back(copy):
    commands = b"break PRINT\ncontinue\nprint ARG0\nback\nstep\ncontinue\n"
    result = run_xasm("lisp", "a.lisp", "--debugger", input=commands)
    shown = result.stdout.decode()
    assert result.returncode == 0, result.stderr
    assert "printer.alps" in shown and "80002H" in shown and "2\n" in shown


def test_the_profile_names_routines_and_lines_of_the_microcode(copy):
    result = run_xasm("lisp", "a.lisp", "--profile")
    assert result.stdout == b"2\n" and "  EVAL\n" in result.stderr and "reader.alps:" in result.stderr


@pytest.mark.parametrize("machine", ["alps2", "bobrow"])
def test_a_form_with_a_dotted_tail_is_an_error(machine):
    heads = [
        "TIMES 100 2",
        "(LAMBDA (X) X) 2",
        "LIST",
        "PROGN",
        "PROGN 1 2",
        "COND",
        "COND (NIL 1)",
        "AND 2",
        "OR 2",
    ]
    forms = [f"({head} . 5)" for head in [*heads, "PROG () 2"]]
    forms += ["(COND (T 2 . 5))", "(COND (2 . 5))", "((LAMBDA () 2 . 5))"]
    result = run_xasm("lisp", "--machine", machine, input="\n".join([*forms, "(OR NIL 3)\n"]).encode())
    assert result.stdout.decode().splitlines() == ["*** misplaced dot"] * len(forms) + ["3"]
