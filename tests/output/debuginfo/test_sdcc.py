"""C programs, as the real SDCC builds them."""

import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import peer
from xasm import Machine
from xasm.base.diagnostics import AssemblyError, Problem
from xasm.build.loading import load_debug, load_image, peek_in
from xasm.cli.main import run
from xasm.output.debuginfo.variables import select

MAIN = """\
struct node { int x; signed char y; unsigned low:3; unsigned high:4; char name[4]; struct node *next; };
struct node nodes[2];
union { long whole; unsigned char bytes[4]; } both;
unsigned char counter;
int total = -5;
static unsigned long big;
float ratio;
char *message;
int grid[2][3];
int (*handler)(int);
#ifdef __SDCC_mcs51
__xdata int outer; __idata char upper; __bit one, two; __xdata int *near;
#endif
int twice(int n);
void seven(void);
static int add(int a, int b)
{
    static char calls;
    calls++;
    return a + b;
}
void done(void) { seven(); counter++; }
void main(void)
{
    for (counter = 0; counter < 3; counter++)
        total = add(total, twice(counter));
    nodes[0].next = &nodes[1];
    nodes[1].x = -300; nodes[1].y = -2; nodes[1].low = 5; nodes[1].high = 9; nodes[1].name[0] = 'Z';
    both.whole = 0x01020304; big = 4000000000; ratio = 1.5; message = "Hi\\n"; grid[1][2] = 7;
#ifdef __SDCC_mcs51
    outer = -1000; upper = 'u'; one = 0; two = 1; near = &outer;
#endif
    done();
    for (;;) counter++;
}
void bump(void) { total += nodes[1].high + grid[1][0]; nodes[1].low++; }
"""
LIBRARY = """\
static int big;
int twice(int n)
{
    big++;
    return n + n;
}
#ifdef __SDCC_mcs51
static __bit third = 1;
#endif
"""
PROCESSORS = {"z80": ("z80", "sdasz80", "_CODE"), "i8051": ("mcs51", "sdas8051", "CSEG (CODE)")}
VALUES = {
    "total": ("int", "1"),
    "big": ("unsigned long", "4000000000"),
    "ratio": ("float", "1.5"),
    "add.calls": ("unsigned char", "3"),
    "grid": ("int[2][3]", "{{0, 0, 0}, {0, 0, 7}}"),
    "handler": ("int (*)()", "NULL"),
    "both": ("union", "{whole = 16909060, bytes = {4, 3, 2, 1}}"),
    "*nodes[0].next": ("struct node", '{x = -300, y = -2, low = 5, high = 9, name = "Z", next = NULL}'),
    "nodes[0].next->name[0]": ("unsigned char", "90 'Z'"),
    "message[1]": ("unsigned char", "105 'i'"),
}
ONLY_8051 = {
    "*near": ("int", "-1000"),
    "upper": ("unsigned char", "117 'u'"),
    "one": ("__bit", "0"),
    "two": ("__bit", "1"),
    "third": ("__bit", "1"),
}


@pytest.fixture(scope="module", params=PROCESSORS)
def built(request, tmp_path_factory):
    folder, (port, assembler, area) = tmp_path_factory.mktemp("c"), PROCESSORS[request.param]
    for name in ("src", "out"):
        (folder / name).mkdir()
    (folder / "src/main.c").write_text(MAIN)
    (folder / "src/my-lib.c").write_text(LIBRARY)
    (folder / "src/hand.s").write_text(f" .area {area}\n_seven::\n nop\n ret\n")
    sdcc = [peer("sdcc"), f"-m{port}", "--debug", "-o", "out/"]
    for command in (
        [peer(assembler), "-loy", "out/hand.rel", "src/hand.s"],
        [*sdcc, "-c", "src/my-lib.c"],
        [*sdcc, "src/main.c", "out/my-lib.rel", "out/hand.rel"],
    ):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    (folder / "xasm.toml").write_text(f'image = "out/main.ihx"\nmachine = "{request.param}"\n')
    return folder, request.param


@pytest.fixture
def board(built, folder):
    shutil.copytree(built[0], folder, dirs_exist_ok=True)
    return built[1]


def loaded(board, named=None):
    machine = Machine(board, "python")
    return machine, load_debug(machine, load_image(machine, "out/main.ihx"), "out/main.ihx", named)


def test_variables_have_the_types_and_values_that_the_program_gave_them(board):
    machine, info = loaded(board)
    assert machine.run(100_000, breakpoints=[info.symbols["done"]]).stop == "breakpoint"
    peek, expected = peek_in(machine), VALUES | (ONLY_8051 if board == "i8051" else {})
    found = {text: select(info.variables, text, peek, module="main") for text in expected}
    assert {text: (each.type.name, each.text(peek)) for text, each in found.items()} == expected
    assert select(info.variables, "message", peek).text(peek).endswith('H "Hi\\n"')
    inside = info.function_at(info.symbols["twice"] + 1)
    assert (
        inside.name == "twice" and select(info.variables, "big", peek, module=inside.module).number(peek) == 3
    )
    assert select(info.variables, "calls", peek, function="add").number(peek) == 3
    assert select(info.variables, "total + 1", peek) is None
    for text in ("grid[2]", "total.x", "*total", "nodes[1].next->x", "nodes[0].z"):
        with pytest.raises(Problem):
            select(info.variables, text, peek)


def test_every_instruction_has_the_line_that_sdccs_listing_gives(board, folder):
    _, info = loaded(board)
    listing = next(path for path in (folder / "out/main.rst", folder / "out/main.lst") if path.exists())
    line, expected = 0, {}
    addresses = dict(re.findall(r"L:A\$main\$(\d+):(\w+)", (folder / "out/main.cdb").read_text()))
    for text in listing.read_text().splitlines():
        if comment := re.search(r";\s*src/main\.c:(\d+):", text):
            line = int(comment[1])
        elif ".area" in text:
            line = 0
        elif line and (row := re.search(r"\[ ?\d+\] +(\d+)", text)) and row[1] in addresses:
            expected[int(addresses[row[1]], 16)] = line
    assert len(expected) > 50
    assert {at: info.sources.locate(info.span_at(at).place)[1] for at in expected} == expected


def test_profiles_and_coverage_speak_of_c_and_of_assembly(board, folder):
    arguments = ["--profile", "p.txt", "--coverage", "c.info", "--html", "p.html", "--max-cycles", "20000"]
    assert run(["run", "--engine", "python", *arguments]) == 3
    profile = (folder / "p.txt").read_text()
    for row in (
        r"3  twice",
        r"3  add",
        r"1  _seven",
        r"3  src.my-lib.c:4  big\+\+;",
        r"1  src.hand.s:3  nop",
    ):
        assert re.search(f" {row}\n", profile), row
    assert {"FNDA:3,add", "DA:19,3", "DA:36,0"} <= set((folder / "c.info").read_text().splitlines())


def test_the_debugger_stops_at_lines_of_c(board, folder, capfd):
    """With only the image and the .cdb."""
    for path in [*folder.glob("out/*.asm"), folder / "out/main.map"]:
        path.unlink()
    commands = ["break main.c:19", "continue", "backtrace"]
    assert run(["debug", "--engine", "python", "--batch", *(f"--command={each}" for each in commands)]) == 0
    assert re.search(
        r"#0 .* in add.* at src.main.c:19.*\n#1 .* in main.* at src.main.c:26", capfd.readouterr().out
    )


def test_a_test_sets_and_expects_variables(board, folder, capsys):
    test = """[[test]]
        run_to = "done"
        call = "bump"
        variables = { total = -20, grid = [[1], [4]], "nodes[1].low" = 7 }
        [test.expect_variables]
        total = -7
        ratio = 1.5
        add.calls = 3
        "nodes[1]" = { low = 0, high = 9, name = "Z" }
        """
    for old, new, status, message in (
        ("", "", 0, "1 passed"),
        ("-7", "-8", 1, "total: expected -8, got -7"),
        ('"Z"', '"Y"', 1, "nodes[1].name[0]: expected 89, got 90 'Z'"),
        ("= 7", "= 8", 1, "8 does not fit in nodes[1].low"),
        ("ratio", "ration", 1, "t.toml:7:9: error: no variable is named ration; did you mean ratio"),
    ):
        (folder / "t.toml").write_text(test.replace(old, new))
        assert run(["test", "--engine", "python"]) == status
        assert message in "".join(capsys.readouterr())


def test_the_file_of_another_build_is_left_out(board, folder, capsys):
    (folder / "src/main.c").write_text("int n;\nvoid first(void) { n *= 3; }\n" + MAIN)
    sdcc = [peer("sdcc"), f"-m{PROCESSORS[board][0]}", "-o", "out/", "src/main.c"]
    stale = (folder / "out/main.cdb").read_bytes()
    subprocess.run([*sdcc, "out/my-lib.rel", "out/hand.rel"], check=True, capture_output=True)
    (folder / "out/main.cdb").write_bytes(stale)
    (folder / "out/main.map").unlink()
    assert not loaded(board)[1].spans
    assert "main.cdb is left out" in capsys.readouterr().err
    with pytest.raises(AssemblyError, match="another build"):
        loaded(board, "out/main.cdb")


def test_a_damaged_file_is_read_or_refused(board, folder):
    text, machine = (folder / "out/main.cdb").read_text(), Machine(board, "python")
    image, peek = load_image(machine, "out/main.ihx"), peek_in(machine)
    pieces = st.sampled_from(["", "0", "99999", "$", ",", "\n", "DA9d,", "STnode", "DG,", "SB7$9", ":"])

    @settings(max_examples=25)
    @given(
        st.lists(st.tuples(st.integers(0, text.index("L:A") + 200), st.integers(0, 4), pieces), max_size=20)
    )
    def check(edits):
        damaged = text
        for at, count, piece in edits:
            damaged = damaged[:at] + piece + damaged[at + count :]
        (folder / "d.cdb").write_text(damaged)
        try:
            info = load_debug(machine, image, "out/main.ihx", "d.cdb")
        except AssemblyError as error:
            assert error.diagnostics[0].file == "d.cdb"
        else:
            assert all(each.text(peek) for each in info.variables)

    check()
