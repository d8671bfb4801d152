"""Nothing that a client or a project can get wrong stops the adapter."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import ROOT
from tests.tools.dap.client import Client, framed

PROGRAM = (ROOT / "tests/tools/debugger/program.z80").read_text()
NOISY_DEVICE = """\
from xasm import Device
print("loading")
class DEVICE(Device):
    def configure(self, settings):
        self.map(settings, 1)
    def write(self, offset, value):
        print("got", 6 // value)
"""
MALFORMED = [
    b"hello\r\n\r\n",
    b"Content-Length: many\r\n\r\n",
    b"Content-Length: 99999999999\r\n\r\n",
    b"Content-Length: 3\r\n\r\n" + b'{"seq": 1}',
    framed(b"\xff\xfe{"),
    framed(b"[" * 100_000),
    framed(b""),
    framed([1]),
    framed({"type": "response", "seq": 1}),
    framed({"type": "request", "seq": "one", "command": 5}),
]
REQUESTS = {
    "setBreakpoints": "source breakpoints",
    "setFunctionBreakpoints": "breakpoints",
    "setInstructionBreakpoints": "breakpoints",
    "setDataBreakpoints": "breakpoints",
    "setExceptionBreakpoints": "filters",
    "dataBreakpointInfo": "name variablesReference asAddress bytes",
    "stackTrace": "threadId startFrame levels",
    "scopes": "frameId",
    "source": "sourceReference",
    "variables": "variablesReference start count",
    "setVariable": "variablesReference name value",
    "setExpression": "expression value",
    "evaluate": "expression context",
    "readMemory": "memoryReference offset count",
    "writeMemory": "memoryReference offset data",
    "disassemble": "memoryReference offset instructionOffset instructionCount",
}
TEXTS = st.sampled_from(
    [
        "",
        "HL",
        "*COUNT",
        "TEXT",
        "0xFFFF",
        "repl",
        "io:1",
        "a/b",
        "1/0",
        "A =",
        "x/4 é",
        "1<<9999",
        "\ud800",
        "\0",
    ]
    + ["AAAA", "(" * 3000, "info", "list 999", "memory:5..1", "9" * 5000, "$", "-1", "main.z80:7", "print/s"]
)
NUMBERS = st.sampled_from([0, 1, 2, 7, -1, -70_000, 70_000, 1 << 70])
ANYTHING = TEXTS | NUMBERS | st.sampled_from([None, True, 1.5, [], {}, [None], [[1]], {"path": 1}])
POINTS = st.lists(
    st.fixed_dictionaries(
        {"line": NUMBERS, "name": TEXTS, "dataId": TEXTS, "instructionReference": TEXTS},
        optional={"offset": NUMBERS, "condition": ANYTHING, "hitCondition": TEXTS, "accessType": TEXTS},
    ),
    max_size=3,
)


def test_malformed_messages_and_a_noisy_device_leave_the_protocol_whole(project, tmp_path):
    (tmp_path / "noisy.py").write_text(NOISY_DEVICE)
    (tmp_path / "b.toml").write_text(
        'processor = "z80"\n[[device]]\ntype = "./noisy.py"\naddress = 5\nmask = 255\n'
    )
    path, _ = project(" LD A,2\n OUT (5),A\n XOR A\n OUT (5),A\nSPIN: INC HL\n JR SPIN\n", "b.toml")
    client = Client(as_process=True)
    for data in MALFORMED:
        client.write(data)
        assert client.refusal("threads?") == "xasm does not take the request threads?"
    assert client.printed("stderr").count("a message is left out") == len(MALFORMED)
    assert client.refusal("next", threadId=1) == "no program has been launched"
    stop = client.start(path).move("continue")
    assert "noisy.py:7:9: error: ZeroDivisionError" in stop["text"]
    assert client.printed("console") == "loading\ngot 3\n"
    client.ask("continue", threadId=1)
    client.write(b"Content-Length: 50\r\n\r\n{")
    client.close()


def test_disconnecting_ends_the_process_while_its_input_is_open(project):
    client = Client(as_process=True).start(project("SPIN: INC HL\n JR SPIN\n")[0])
    client.ask("continue", threadId=1)
    client.ask("disconnect")
    assert client.process.wait(120) == 0
    client.close()


@pytest.mark.parametrize(
    ("source", "more", "said"),
    [
        (" LD A,\n", "", "main.z80:1:"),
        ("M MACRO\n M\n ENDM\n M\n", "", "main.z80:2:"),
        (' INCLUDE "gone.inc"\n', "", "main.z80:1:"),
        (" NOP\n", "sources = [", "xasm.toml:5:"),
        (" NOP\n", "mashine = 1", "xasm.toml:5:"),
    ],
)
def test_a_launch_that_fails_says_where_and_can_be_tried_again(client, project, source, more, said):
    assert said in client.refusal("launch", project=str(project(source, more=more)[0]))
    assert said in client.printed("stderr")
    assert client.start(project(" HALT\n")[0]).move("continue")["event"] == "exited"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"project": 5}, "project must be a string"),
        ({"project": "nowhere/xasm.toml"}, "cannot read"),
        ({"machine": "z81"}, "no board is named z81"),
        ({"args": ["x"]}, "are for CP/M"),
        ({"load": {"front": "a.hex"}}, "no space is named front"),
        ({"attach": {"cf": "disk.img"}}, "the board has no device cf"),
        ({"engine": "steam"}, "no engine is named steam"),
    ],
)
def test_a_wrong_option(client, project, options, said):
    given = {"project": str(project(" HALT\n")[0]), "engine": "python", **options}
    assert said in client.refusal("launch", **given)


def test_a_file_as_people_save_it(client, tmp_path):
    (folder := tmp_path / "é 😀").mkdir()
    (folder / "a.s").write_bytes("\ufeff% café\r\n'😀 DROP  1 A LDI,  HALT,\r\n\x1a".encode())
    (folder / "xasm.toml").write_text('language = "z80stoic"\nsources = ["a.s"]\n')
    frame = client.start(folder).frames()[0]
    assert (frame["source"]["path"], frame["line"]) == (str(folder / "a.s"), 2)
    assert frame["column"] == len("'xx DROP  1 A ") + 1


@pytest.mark.parametrize("command", REQUESTS)
def test_any_arguments_get_an_answer(client, project, command):
    path, source = project(PROGRAM)
    client.start(path).scope("Registers")
    likely = {"breakpoints": POINTS, "source": st.just({"path": str(source)}), "asAddress": st.booleans()}
    likely |= dict.fromkeys(["name", "value", "expression", "context", "memoryReference", "data"], TEXTS)
    fields = {key: likely.get(key, NUMBERS) for key in REQUESTS[command].split()}

    @given(st.fixed_dictionaries(fields) | st.fixed_dictionaries(dict.fromkeys(fields, ANYTHING)) | ANYTHING)
    def ask(arguments):
        assert "internal error" not in json.dumps(client.send(command, arguments))

    ask()
    assert client.ask("threads")["threads"] == [{"id": 1, "name": "z80"}]


def test_a_description_is_no_program(client, tmp_path):
    (path := tmp_path / "cpu.isa").write_text("")
    assert "cpu.isa describes a processor" in client.refusal("launch", program=str(path))


def test_a_part_runs_with_what_includes_it_and_an_old_client_gives_bare_lines(client, tmp_path):
    (tmp_path / "z.z80").write_text("; It does not include part.inc\n\tHALT\n")
    (tmp_path / "a.z80").write_text('\tHALT\n\tINCLUDE "otherpart.inc"\n')
    (tmp_path / "main.z80").write_text('\tNOP\n\tINCLUDE "part.inc"\n')
    (part := tmp_path / "part.inc").write_text("\tNOP\n\tNOP\n\tHALT\n")
    client.start(part, "program")
    assert client.ask("setBreakpoints", source={"path": str(part)}, lines=[2])["breakpoints"][0]["verified"]
    assert client.go("continue") == 2
