"""The board has no memory at 0, where code starts by default."""

import pytest

from xasm.cli.main import run

SOURCE = """
        lui t0, %hi(code); lw t1, %lo(code)(t0)
        li t0, 0x100000; sw t1, (t0)
code:   .word 0x73333
"""


def test_the_message_names_the_option_that_helps(folder, capsys):
    (folder / "x.s").write_text(SOURCE)
    build, start = ["asm", "--target", "rv32", "x.s", "-o", "x.hex"], ["run", "x.hex", "--machine", "rv32"]
    assert (run(build), run(start)) == (0, 1)
    advice = capsys.readouterr().err.partition("assemble with ")[2].split()
    assert (run([*build, *advice]), run(start)) == (0, 7)


@pytest.mark.parametrize("key", ["machine", "target"])
def test_a_project_starts_in_the_memory_of_the_board(folder, key):
    (folder / "x.s").write_text(SOURCE)
    (folder / "xasm.toml").write_text(f'language = "asm"\nsources = ["x.s"]\n{key} = "rv32"\n')
    assert run(["run"]) == 7


def test_a_memory_file_needs_a_base_and_the_message_says_which(folder, capsys):
    (folder / "x.s").write_text(SOURCE)
    build = ["asm", "--target", "rv32", "--org", "0x80000000", "x.s", "-o", "x.memh"]
    assert run(build) == 1
    advice = capsys.readouterr().err.partition("you add ")[2].split()
    assert (run([*build, *advice]), run(["run", "x.memh", "--machine", "rv32"])) == (0, 7)


def test_a_random_memory_file_starts_at_the_origin(folder):
    for name in ("r.memh", "r.hex"):
        assert run(["generate", "--target", "rv32", "--only", "addi,sw", "--count", "20", "-o", name]) == 0
        assert run(["run", name, "--machine", "rv32", "--max-cycles", "99", "--json", f"{name}.json"]) == 0
    assert (folder / "r.memh.json").read_text() == (folder / "r.hex.json").read_text()
