"""`xasm run` as a process, board files, and building the native engine."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import xasm
from tests.support import ROOT, posix_only, run_xasm

ECHO = bytes.fromhex("3e3e d301  db00 1f 30fb db01 d301 18f5")  # prints >, then copies its input
ODD = Path(__file__).parent / "odd.toml"


def start(*arguments, **options):
    command = [sys.executable, "-m", "xasm", "run", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def test_console_and_report(folder, engine):
    (folder / "echo.bin").write_bytes(ECHO)
    data = bytes(range(256))
    result = run_xasm(
        "run", "echo.bin", "--engine", engine, "--json", "r.json", "--dump", "0x2:2", input=data
    )
    assert (result.returncode, result.stdout) == (0, b">" + data)
    report = json.loads((folder / "r.json").read_text())
    assert (report["stop"], report["engine"], report["first_output_cycle"]) == ("end-of-input", engine, 18)
    assert report["memory"] == {"0x2:2": "d301"}
    assert {"AF'", "HL", "R", "WZ"} <= set(report["registers"]) - {"LAST_Q"}


@pytest.mark.parametrize(
    ("code", "options", "status", "message"),
    [
        ("3e2a d3ff", [], 42, ""),
        ("00 18fd", ["--max-cycles", "100"], 3, "cycle limit"),
        ("76 3e05 d3ff", ["--entry", "1"], 5, ""),
        ("ffe", ["--machine", ODD], 4, "fault at 0000H: it's 100% \\n {bad} */"),
        ("76", ["--entry", "10000H"], 2, "outside the processor's memory"),
        ("76", ["--dump", "0xFFFF:2"], 2, "passes the end"),
        ("76", ["--dump", "5"], 2, "ADDRESS:LENGTH"),
        ("76", ["--json", "a.bin"], 2, "would overwrite"),
        ("76", ["--machine", "z81"], 2, "no board is named z81"),
        ("", [], 1, "holds no code"),
    ],
)
def test_exit_status(folder, code, options, status, message):
    (folder / "a.bin").write_bytes(bytes.fromhex(code.replace("ffe", "0ffe")))
    result = run_xasm("run", "a.bin", *options)
    assert result.returncode == status
    assert message in result.stderr


@posix_only
def test_a_terminal_is_raw_and_is_restored(folder):
    import pty
    import termios

    (folder / "echo.bin").write_bytes(ECHO)
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    with start("echo.bin", stdin=terminal) as process:
        assert process.stdout.read(1) == b">"
        os.write(keyboard, b"a\r")
        assert process.stdout.read(2) == b"a\r"
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert termios.tcgetattr(terminal) == before
    os.close(keyboard), os.close(terminal)


@posix_only
@pytest.mark.parametrize("loop", ["00 18fd", "db55 18fc"], ids=["computing", "in a device"])
def test_ctrl_c(folder, engine, loop):
    (folder / "a.bin").write_bytes(bytes.fromhex(f"d301 {loop}"))
    with start("a.bin", "--engine", engine, stdin=subprocess.DEVNULL) as process:
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert b"Traceback" not in process.stderr.read()


@posix_only
def test_ctrl_c_in_long_instructions(folder, engine):
    (folder / "slow.isa").write_text("""
        processor slow space m { } register PC : 16 register A : 48 counter PC
        instruction "PUT" bits 0x01 { m[0xFFFF] = 0 }
        instruction "SPIN" bits 0x00 { let n = 1000000; while n { n -= 1; A = A * 3 + n } }
    """)
    (folder / "slow.toml").write_text(
        'processor = "slow.isa"\n[[device]]\ntype = "console"\naddress = 0xFFFE'
    )
    (folder / "a.bin").write_bytes(b"\1")
    with start("a.bin", "--machine", "slow.toml", "--engine", engine, stdin=subprocess.DEVNULL) as process:
        assert process.stdout.read(1) == b"\0"
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130


def test_building_the_native_engine(folder, monkeypatch):
    (folder / "t.isa").write_text(
        'processor t space m { } register PC : 16 counter PC instruction "H" bits 0x00 { halt }'
    )
    (folder / "a.bin").write_bytes(b"\0")
    arguments = ("a.bin", "--machine", "t.isa", "--json", "-")

    def run(*more):
        result = run_xasm("run", *arguments, *more)
        return result.returncode or json.loads(result.stdout)["engine"], result.stderr

    monkeypatch.setenv("XASM_CACHE_DIR", str(folder / "cache"))
    with monkeypatch.context() as patch:
        (broken := folder / "site" / "wasmtime" / "linux-x86_64").mkdir(parents=True)
        (broken.parent / "__init__.py").touch()
        patch.setenv("PYTHONPATH", str(folder / "site"), prepend=os.pathsep)
        engine, note = run()
        assert engine == "python"
        assert note.endswith("has no library for this system; using the slower Python engine\n")
        (broken / "_libwasmtime.so").write_text("not a library")
        engine, note = run()
        assert (engine, "does not load" in note) == ("python", True)
        assert run("--engine", "native")[0] == 1
    together = [start(*arguments, stdin=subprocess.DEVNULL) for _ in range(8)]
    assert [json.loads(each.communicate()[0])["engine"] for each in together] == ["native"] * 8
    assert run() == ("native", "")
    (library,) = (folder / "cache").glob("engine-*")
    library.write_bytes(library.read_bytes()[:-9])
    assert run() == ("native", "xasm: note: compiling the native engine for t; this happens once\n")
    monkeypatch.setenv("XASM_CACHE_DIR", str(folder / "a.bin" / "unwritable"))
    assert run()[0] == "native"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("board = 2", 2, "board format 2"),
        ("clok = 5", 2, "unknown key clok"),
        ('clock = "fast"', 2, "must be a whole number"),
        ("clock = 0", 2, "must be from 1"),
        ("clock = = 1", 2, "not valid TOML"),
        ("[registers]\nA = 256", 3, "does not fit in A"),
        ("[registers]\nQQQ = 1", 3, "no register is named QQQ"),
        ('[memory]\ntype = "ram"', 2, "[[memory]]"),
        ('[[memory]]\ntype = "flash"', 3, "type cannot be flash"),
        ('[[memory]]\ntype = "ram"\nstart = 1\nsize = 0x10000', 5, "size must be"),
        ('[[memory]]\ntype = "ram"\n[[memory]]\ntype = "rom"\nstart = 9', 6, "overlaps the RAM"),
        ('[[device]]\ntype = "uart"', 3, "type cannot be uart"),
        ('[[device]]\ntype = "exit"', 2, "address is missing"),
        ('[[device]]\ntype = "exit"\nadress = 1', 4, "unknown key adress"),
        ('[[device]]\ntype = "exit"\naddress = 256\nmask = 255', 5, "the mask hides"),
        ('[[device]]\ntype = "timer"\nperiod = 9\nline = "IRQ"', 5, "line cannot be IRQ"),
        (
            '[[device]]\ntype = "console"\naddress = 0\n[[device]]\ntype = "exit"\naddress = 1',
            7,
            "another device",
        ),
    ],
)
def test_mistakes_in_a_board(folder, text, line, message):
    (folder / "mine.toml").write_text(f'processor = "z80"\n{text}\n')
    with pytest.raises(xasm.AssemblyError) as error:
        xasm.Machine("mine.toml", engine="python")
    assert message in error.value.diagnostics[0].message
    assert error.value.diagnostics[0].line == line


def test_a_board_of_format_1_still_loads():
    machine = xasm.Machine(ROOT / "tests/frozen/board-1.toml", engine="python")
    machine.load(xasm.assemble_text("zilog", " LD (0F001H),A\n OUT (7),A\n", org=0x100))
    assert machine.run(100)[::3][:2] == ("exit", b"x")


def test_targets_lists_processors_and_boards():
    listing = run_xasm("targets").stdout.decode()
    assert "Zilog Z80" in listing
    assert "rc2014" in listing
