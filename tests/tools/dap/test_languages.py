"""The same session in every language, in C, and for a processor of the user's own."""

import subprocess

import pytest

from tests.support import ROOT, peer
from tests.test_tutorials import BLOCK
from xasm.cli.main import run
from xasm.languages.table import LANGUAGES
from xasm.tools.starters import GREETING

STARTERS = [
    ("zilog", "z80"),
    ("zilog", "cpm"),
    ("i8080", "i8080"),
    ("i8051", "i8051"),
    ("m6809", "m6809"),
    ("asm86", "i8086"),
    ("asm86", "cpm86"),
    ("alps", "lfu"),
    ("alps", "bobrow"),
    ("z80stoic", "z80"),
    ("stoic", "z80"),
    ("stoic", "m6809"),
    ("stoic", "i8086"),
    ("stoic", "i8051"),
]

C_PROGRAM = """\
struct point { int x, y; } path[2];
struct point *last;
unsigned char i;
float ratio;
static int add(int a, int b)
{
    return a + b;
}
void main(void)
{
    for (i = 0; i < 2; i++) {
        path[i].x = add(i, -5);
        last = &path[i];
    }
    for (;;);
}
"""


def line_of(path, text):
    return path.read_text().partition(text)[0].count("\n") + 1


def stop_step_back_and_end(client, source, routine):
    placed = client.ask("setFunctionBreakpoints", breakpoints=[{"name": routine}])["breakpoints"][0]
    assert placed["source"]["path"] == str(source)
    client.ask("setFunctionBreakpoints", breakpoints=[])
    line = client.break_at(source, placed["line"])[0]["line"]
    assert client.go("continue") == line
    first, frames = client.state(), client.frames()
    assert frames[0]["source"]["path"] == str(source)
    client.go("next")
    assert client.state() != first
    assert (client.go("stepBack"), client.state()) == (line, first)
    client.go("continue")
    assert (client.go("reverseContinue"), client.state()) == (line, first)
    client.break_at(source)
    assert client.move("continue") == {"event": "exited", "exitCode": 0}
    return frames


def test_no_language_is_left_out():
    assert {language for language, _ in STARTERS} | {"asm"} == LANGUAGES.keys()


@pytest.mark.parametrize(("language", "board"), STARTERS)
def test_a_new_project(client, folder, language, board):
    assert run(["new", "p", "--language", language, "--machine", board]) == 0
    client.start(folder / "p/xasm.toml")
    frames = stop_step_back_and_end(client, next((folder / "p").glob("main.*")), "UPPER")
    assert frames[0]["name"] == "UPPER"
    assert client.printed().replace("\r", "").endswith(GREETING[1:])


@pytest.mark.parametrize("has_project", [True, False])
def test_the_cpu_of_the_tutorial(client, folder, has_project):
    page = (ROOT / "docs/guide/tutorial-cpu.md").read_text().partition("## 5.")[0]
    for adds, name, _, text in BLOCK.findall(page):
        if name:
            with open(name, "a" if adds else "w") as file:
                file.write(text)
    if has_project:
        (folder / "xasm.toml").write_text(
            'language = "asm"\nsources = ["hello.asm"]\nmachine = "wren.toml"\n'
        )
    client.start(folder / "hello.asm", "program")
    text = client.evaluate("TEXT")["memoryReference"]
    assert client.ask("readMemory", memoryReference=text, offset=1, count=3)["data"] == "SABl"  # H, 0, e
    assert list(client.values("Registers")) == [*(f"R{n}" for n in range(8)), "PC"]
    frames = stop_step_back_and_end(client, folder / "hello.asm", "PRINT")
    assert [each["name"] for each in frames] == ["PRINT", "START"]
    assert client.printed().endswith("Hello from Wren\n" * 3)


def test_a_dialect(client, project):
    source = "  org 0\nstart:\n  ld b,2\n.loop: call f\n  djnz .loop\n  halt\nf: inc a : inc a\n  ret\n"
    path, source = project(source, more='dialect = "sjasmplus"\n')
    assert stop_step_back_and_end(client.start(path), source, "f")[0]["line"] == 7


def test_an_image_whose_source_has_gone(client, folder):
    (folder / "a.z80").write_text(" NOP\n HALT ; last\n")
    assert run(["zilog", "a.z80", "-o", "a.hex", "--debug", "a.dbg"]) == 0
    (folder / "a.z80").unlink()
    source = client.start(folder / "a.hex", "program").frames()[0]["source"]
    assert "; last" in client.ask("source", sourceReference=source["sourceReference"])["content"]
    client.ask("setBreakpoints", source=source, breakpoints=[{"line": 2}])
    assert client.go("continue") == 2


@pytest.mark.parametrize(("port", "board"), [("z80", "z80"), ("mcs51", "i8051")])
def test_c(client, folder, capsys, port, board):
    (source := folder / "main.c").write_text(C_PROGRAM)
    subprocess.run([peer("sdcc"), f"-m{port}", "--debug", "main.c"], check=True)
    (folder / "xasm.toml").write_text(f'image = "main.ihx"\nmachine = "{board}"\n')
    client.start(folder / "xasm.toml").break_at(source, {"line": 7, "condition": "last && last->x < 0"})
    assert client.go("continue") == 7
    assert client.trace()[:2] == [("add", 7), ("main", 12)]
    shown = client.parts(client.scope("Variables"))
    assert (shown["path"]["value"], shown["i"]["type"]) == (
        "{{x = -5, y = 0}, {x = 0, y = 0}}",
        "unsigned char",
    )
    first = client.parts(shown["last"]["variablesReference"])["*last"]["variablesReference"]
    client.ask("setVariable", variablesReference=first, name="y", value="-300")
    assert client.number(client.parts(first)["y"]["evaluateName"] + " * 2 + i") == -599
    assert client.number("&path[1] - path") == 4
    assert client.evaluate("ratio = 1.5", "repl")["result"] == "1.5"
    watched = client.ask("dataBreakpointInfo", name="path[1].x")["dataId"]
    client.ask("setDataBreakpoints", breakpoints=[{"dataId": watched}])
    assert client.move("continue")["reason"] == "data breakpoint"
    client.ask("setDataBreakpoints", breakpoints=[])
    while client.go("next") != 13:
        pass
    assert client.number("path[i].x") == -4
    client.break_at(source)
    assert [client.go("stepBack"), client.go("stepBack"), client.number("path[i].x")] == [12, 12, 0]

    commands = ["break add if i == 1", "continue", "print *last", "set path[1].y = 7", "info variables", "bt"]
    assert run(["debug", "--engine", "python", "--batch", *(f"--command={each}" for each in commands)]) == 0
    text = capsys.readouterr().out
    assert "*last = (struct point) {x = -5, y = 0}" in text
    assert "{x = 0, y = 7}}" in text
    assert "at main.c:12" in text
