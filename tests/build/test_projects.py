"""xasm.toml, and the commands that use it."""

import os
import queue
import subprocess
import sys
import threading

import pytest

from tests.support import ROOT
from xasm.base.diagnostics import AssemblyError
from xasm.build.project import find_project, read_project
from xasm.cli.main import run

PROJECT = (ROOT / "tests/frozen/project-1.toml").read_text()
FILES = {
    "xasm.toml": PROJECT,
    "main.z80": ' INCLUDE "io.inc"\n EXTERN MORE\n LD A,FIRST\n CALL MORE\n OUT (1),A\n HALT\n DS 2\n',
    "src/lib.z80": " PUBLIC MORE\nMORE: ADD A,STEP\n RET\n",
    "inc/io.inc": "FIRST EQU 'A'\n",
    "tests/more.toml": '[[test]]\ncall = "MORE"\nset = { A = 1 }\nexpect = { A = 3 }\n',
}
PYTHON = ["--engine", "python"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(folder):
    write(folder, FILES)
    return folder


def test_a_build_from_any_folder_is_that_of_the_command_line(project, monkeypatch):
    (project / "out").mkdir()
    command = "zilog main.z80 src/lib.z80 -I inc -D STEP=2 --org 100H --fill 255 --pad 32 -o out/rom.bin"
    command += " -l out/rom.lst --debug out/rom.dbg"
    assert run([os.path.normpath(word) for word in command.split()]) == 0
    expected = contents(project / "out")
    assert expected["rom.bin"].startswith(bytes.fromhex("3E41 CD0A01 D301 76 FFFF C602 C9 FF"))
    for start, arguments in (("", []), ("src", []), ("inc", [".."]), ("tests", ["../xasm.toml"])):
        for path in (project / "out").iterdir():
            path.unlink()
        (project / "out").rmdir()
        monkeypatch.chdir(project / start)
        assert run(["build", *arguments]) == 0
        assert contents(project / "out") == expected


def test_the_commands_need_no_file_and_write_none(project, monkeypatch, capfd):
    monkeypatch.chdir(project / "src")
    before = contents(project)
    assert run(["run", *PYTHON]) == run(["run", "../xasm.toml", "--checked", *PYTHON]) == 0
    assert capfd.readouterr() == ("CC", "")
    assert run(["test", *PYTHON]) == run(["test", "../xasm.toml", "../tests/more.toml", *PYTHON]) == 0
    assert capfd.readouterr().out.splitlines() == ["1 passed, 0 failed"] * 2
    assert run(["debug", "--batch", "-ex", "break MORE", "-ex", "continue", *PYTHON]) == 0
    assert "lib.z80:2" in capfd.readouterr().out
    assert run(["lint", "--werror"]) == 0
    assert contents(project) == before
    write(project, {"src/lib.z80": FILES["src/lib.z80"] + "SPARE: RET\n"})
    assert (run(["lint"]), run(["lint", "--werror"]), run(["lint", "-D", "X"])) == (0, 1, 2)
    assert "SPARE" in capfd.readouterr().err


def test_profile_takes_a_file_in_a_project_and_never_replaces_an_image(project, capfd):
    for _ in range(2):
        assert run(["run", *PYTHON, "--profile", "p.txt"]) == 0
        assert "MORE" in (project / "p.txt").read_text()
    (project / "raw").write_bytes(records := b":050000003E5AD3017619\n:00000001FF\n")
    assert run(["run", *PYTHON, "--profile", "raw"]) == 0
    assert (capfd.readouterr().out, (project / "raw").read_bytes()) == ("CCZ", records)


@pytest.mark.parametrize("command", ["build", "run", "debug", "lint", "test"])
def test_without_a_project_a_file_is_still_asked_for(folder, capsys, command):
    assert run([command]) == 2
    assert "there is no xasm.toml" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "project format 2"),
        ("org = 0x100", "orgg = 0x100", "did you mean org"),
        ("org = 0x100", "org = ", "not valid TOML"),
        ("org = 0x100", 'dialect = "nope"', "no dialect is named nope"),
        ("org = 0x100", 'target = "z81"', "z81"),
        ("org = 0x100", 'format = "elves"', "no format is named elves"),
        ("org = 0x100", 'model = "small"', "is for the format cmd"),
        ('"src/lib.z80"', '"gone.z80"', "cannot find the file gone.z80"),
        ('"z80"\n', '"z81"\n', "no board is named z81"),
        ('"out/rom.bin"', '"main.z80"', "would overwrite the input main.z80"),
        ('"out/rom.bin"', '"xasm.toml"', "would overwrite the input xasm.toml"),
        ('"out/rom.bin"', '""', "must be the name of a file"),
    ],
)
def test_a_mistake_is_reported_at_its_line(project, capsys, old, new, message):
    write(project, {"xasm.toml": PROJECT.replace(old, new)})
    before, line = contents(project), PROJECT[: PROJECT.index(old)].count("\n") + 1
    assert run(["build"]) == 1
    error = capsys.readouterr().err
    assert error.startswith(f"xasm.toml:{line}:") and message in error
    assert contents(project) == before


def test_a_failed_build_keeps_the_outputs_and_names_files_from_here(project, monkeypatch, capsys):
    assert run(["build"]) == 0
    write(project, {"inc/io.inc": " NOPE A\n"})
    before = contents(project)
    monkeypatch.chdir(project / "src")
    assert run(["build"]) == 1
    assert capsys.readouterr().err.startswith(os.path.join("..", "inc", "io.inc:1:"))
    assert (contents(project), os.getcwd()) == (before, str(project / "src"))


def test_reading_runs_no_python_and_the_board_gives_the_origin(folder):
    board = 'processor = "z80"\norigin = 0x4000\n[[device]]\ntype = "./device.py"\n'
    files = {"b.toml": board, "device.py": 'open("ran", "w")\n', "a.z80": " NOP\n", "deep/er/x": ""}
    write(folder, files | {"xasm.toml": 'language = "asm"\nsources = ["a.z80"]\nmachine = "b.toml"\n'})
    before = contents(folder)
    project = read_project(find_project(str(folder / "deep/er")))
    assert project.build().linked().segments() == [(0x4000, b"\0")]
    assert (project.machine, project.test_files()) == (str(folder / "b.toml"), [])
    assert contents(folder) == before
    write(folder, {"xasm.toml": 'language = "asm"\nsources = ["a.z80"]\n'})
    with pytest.raises(AssemblyError, match="asm needs a processor"):
        read_project("xasm.toml")


def test_source_names_its_own_outputs_in_the_projects_folder(folder, monkeypatch):
    source = ' OUTPUT "own.bin"\n DB 7\n'
    settings = 'language = "zilog"\ndialect = "sjasmplus"\nsources = ["src/a.asm"]\n'
    write(folder, {"xasm.toml": settings, "src/a.asm": source})
    monkeypatch.chdir(folder / "src")
    assert run(["build"]) == 0
    assert (folder / "own.bin").read_bytes() == b"\7"


def test_a_test_file_takes_its_build_from_the_project(project, capsys):
    test = FILES["tests/more.toml"]
    own = 'project = "xasm.toml"\nsources = ["src/lib.z80"]\ndefines = { STEP = 5 }\n'
    write(project, {"own.toml": own + test.replace("3", "6"), "board.toml": 'processor = "z80"\n'})
    write(project, {"xasm.toml": PROJECT.partition("tests =")[0]})
    assert run(["test", *PYTHON]) == 0
    assert capsys.readouterr().out.strip() == "2 passed, 0 failed"
    write(project, {"own.toml": "org = 0\n" + test})
    assert run(["test", *PYTHON]) == 1
    assert "own.toml:1:1: error: org comes from xasm.toml" in capsys.readouterr().err


def test_watch_builds_and_tests_after_each_kind_of_change(project):
    command = [sys.executable, "-m", "xasm", "build", "--watch"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    lines = queue.Queue()
    reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)))
    reader.start()

    def see(text):
        while text not in lines.get(timeout=120):
            pass
        while "watching" not in lines.get(timeout=120):
            pass

    try:
        see("1 passed, 0 failed")
        write(project, {"xasm.toml": PROJECT.replace("STEP = 2", "STEP = 40")})
        see("0 passed, 1 failed")
        write(project, {"xasm.toml": "version = \n"})
        see("not valid TOML")
        write(project, {"xasm.toml": PROJECT, "tests/new.toml": FILES["tests/more.toml"]})
        see("2 passed, 0 failed")
        write(project, {"inc/io.inc": ' INCLUDE "later.inc"\n'})
        see("later.inc")
        write(project, {"inc/later.inc": "FIRST EQU 77H\n", "tests/third.toml": FILES["tests/more.toml"]})
        see("3 passed, 0 failed")
        assert (project / "out/rom.bin").read_bytes()[1] == 0x77
        process.terminate()
        process.wait(timeout=60)
    finally:
        process.kill()
        process.wait()
        reader.join()
        process.stdout.close()
