"""Moves, breakpoints and values, through the protocol."""

import base64

import pytest

from tests.support import ROOT
from xasm.tools.debugger import past_calls

PROGRAM = (ROOT / "tests/tools/debugger/program.z80").read_text()
START, PUT_A, PUT_B, CALL_BUMP, DJNZ, ECHO, SEND, BUMP, INCREMENT, LOAD = 7, 8, 9, 11, 12, 13, 22, 25, 26, 28

DELAYS = """\
        LD      SP,0
        CALL    WAIT
        CALL    WAIT
        INC     D
        HALT
WAIT:   LD      BC,{rounds}
.again: CALL    NOTHING
        DEC     BC
        LD      A,B
        OR      C
        JR      NZ,.again
NOTHING: RET
"""


@pytest.fixture
def source(client, project):
    path, source = project(PROGRAM)
    client.start(path)
    return source


def test_steps_over_into_and_out_of_macros_and_calls(client, source):
    assert client.frames()[0]["source"]["path"] == str(source)
    assert client.trace() == [("START", START)]
    assert client.go("next") == PUT_A
    assert client.go("stepIn") == 3
    assert client.trace() == [("macro PUT", 3), ("START", PUT_A)]
    assert [client.go("next"), client.go("stepIn")] == [4, SEND]
    assert client.trace() == [("SEND", SEND), ("macro PUT", 4), ("START", PUT_A)]
    assert client.go("stepOut") == PUT_B
    assert client.printed() == "a"
    assert [client.go("stepIn"), client.go("stepOut"), client.go("next"), client.go("next")] == [
        3,
        10,
        11,
        12,
    ]
    assert "no call is open" in client.refusal("stepOut", threadId=1)
    assert not (source.parent / "out").exists()


def test_each_step_back_undoes_a_step(client, source):
    states = []
    for command in ["next", "stepIn", "next", "stepIn", "next", "next", "next", "next", "stepIn", "stepOut"]:
        states.append((client.trace(), client.state(), client.values("Variables")))
        client.go(command)
    for state in reversed(states):
        client.go("stepBack")
        assert (client.trace(), client.state(), client.values("Variables")) == state
    assert client.move("stepBack")["reason"] == "entry"


def test_back_from_a_breakpoint_by_lines_over_macros_and_calls(client, source):
    client.break_at(source, {"line": DJNZ, "hitCondition": "2"})
    client.go("continue")
    assert [client.go("stepBack") for _ in range(7)] == [CALL_BUMP, DJNZ, CALL_BUMP, 10, PUT_B, PUT_A, START]


def test_steps_by_instruction(client, source):
    lines = [client.go("stepIn", granularity="instruction") for _ in range(5)]
    assert lines == [PUT_A, 4, SEND, SEND + 1, PUT_B]
    assert client.go("stepBack", granularity="instruction") == SEND + 1


@pytest.mark.parametrize("long_call", [20, 1 << 30], ids=["by replay", "step by step"])
def test_back_over_a_long_call(client, project, monkeypatch, long_call):
    monkeypatch.setattr(past_calls, "LONG_CALL", long_call)
    path, source = project(DELAYS.format(rounds=300))
    client.start(path)
    states = []
    for _ in range(3):
        states.append(client.state())
        client.go("next")
    client.move("reverseContinue")
    client.break_at(source, 4)
    client.go("continue")
    for state in reversed(states):
        client.go("stepBack")
        assert client.state() == state


def test_line_breakpoints_in_both_directions(client, source):
    moved, in_macro, beyond = client.break_at(source, BUMP - 1, 4, 40)
    assert (moved["line"], moved["verified"], beyond["verified"]) == (BUMP, True, False)
    stop = client.move("continue")
    assert (stop["reason"], stop["hitBreakpointIds"]) == ("breakpoint", [in_macro["id"]])
    assert client.trace() == [("macro PUT", 4), ("START", PUT_A)]
    assert [client.go("continue") for _ in range(3)] == [4, BUMP, BUMP]
    assert (client.go("reverseContinue"), client.number("B")) == (BUMP, 3)
    client.break_at(source, 3)
    assert (client.go("reverseContinue"), client.trace()[1]) == (3, ("START", PUT_B))
    client.break_at(source)
    assert client.move("reverseContinue")["reason"] == "entry"
    assert not client.break_at(source.with_name("other.z80"), 1)[0]["verified"]


def test_conditions_counts_and_log_points(client, source):
    log = {"line": DJNZ, "logMessage": "B is {B}, {NOTHING}"}
    client.break_at(source, {"line": INCREMENT, "condition": "*COUNT == 1"}, log)
    assert (client.go("continue"), client.number("B")) == (INCREMENT, 2)
    assert client.printed("console") == "B is 0x03 (3), <no register or symbol is named NOTHING>\n"
    client.move("reverseContinue")
    client.break_at(source, {"line": LOAD, "hitCondition": "3"})
    assert (client.go("continue"), client.number("B")) == (LOAD, 1)
    wrong = client.break_at(source, {"line": LOAD, "condition": "B =="}, {"line": BUMP, "hitCondition": "x"})
    assert [each["verified"] for each in wrong] == [False, False]
    assert wrong[0]["message"] == "B == is not an expression"


def test_a_condition_without_a_value_stops_the_program(client, source):
    client.break_at(source, {"line": BUMP, "condition": "0 / (B - 2)"})
    stop = client.move("continue")
    assert (stop["reason"], client.number("B")) == ("exception", 2)
    assert "zero" in stop["text"]


def test_function_and_instruction_breakpoints(client, source):
    names = [{"name": "bump"}, {"name": "BUMPY"}]
    good, bad = client.ask("setFunctionBreakpoints", breakpoints=names)["breakpoints"]
    assert (good["line"], bad["verified"]) == (BUMP, False)
    assert "did you mean BUMP?" in bad["message"]
    assert client.move("continue")["reason"] == "function breakpoint"
    here = client.frames()[0]["instructionPointerReference"]
    client.ask("setInstructionBreakpoints", breakpoints=[{"instructionReference": here, "offset": 3}])
    assert client.move("continue")["reason"] == "instruction breakpoint"
    assert client.trace() == [("BUMP", INCREMENT), ("START", CALL_BUMP)]


@pytest.mark.parametrize(
    ("scope", "name", "access", "line"),
    [
        ("Variables", "COUNT", "write", INCREMENT + 1),
        ("Variables", "COUNT", "read", INCREMENT + 1),
        ("Registers", "HL", "write", LOAD + 1),
        (None, "COUNT", "readWrite", INCREMENT + 1),
    ],
)
def test_data_breakpoints(client, source, scope, name, access, line):
    where = {"variablesReference": client.scope(scope)} if scope else {}
    info = client.ask("dataBreakpointInfo", name=name, **where)
    assert ("read" in info["accessTypes"]) == (name == "COUNT")
    client.ask("setDataBreakpoints", breakpoints=[{"dataId": info["dataId"], "accessType": access}])
    assert (client.move("continue")["reason"], client.frames()[0]["line"]) == ("data breakpoint", line)
    cycles = client.values("Board")["cycles"]
    client.go("next")
    assert client.move("reverseContinue")["reason"] == "data breakpoint"
    assert client.values("Board")["cycles"] == cycles
    assert client.ask("dataBreakpointInfo", name="NOTHING")["dataId"] is None


def test_values_are_shown_and_set(client, source):
    assert client.values("Variables") == {"COUNT": "0x00 (0)", "TEXT": r"'hi\x00'"}
    assert {"PC", "HL", "H", "A"} <= client.values("Registers").keys()
    client.ask("setVariable", variablesReference=client.scope("Registers"), name="HL", value="TEXT + 1")
    assert client.evaluate("*HL")["result"] == "0x69 (105 'i')"
    client.ask("setExpression", expression="F", value="0")
    client.ask("setVariable", variablesReference=client.scope("Flags"), name="Z", value="1")
    assert (client.number("F"), client.values("Flags")["Z"], client.values("Flags")["C"]) == (0x40, "1", "0")
    text = client.parts(client.scope("Variables"))["TEXT"]["variablesReference"]
    assert list(client.parts(text, filter="indexed", start=1, count=1)) == ["[1]"]
    client.ask("setVariable", variablesReference=text, name="[1]", value="0x6F (105 'i')")
    assert client.evaluate("x/s TEXT", "repl")["result"].endswith("<TEXT>:  'ho'")
    assert client.evaluate("*COUNT = 7", "repl")["result"] == "0x07 (7)"
    assert client.evaluate("B == 0", "repl")["result"] == "0x01 (1)"
    assert client.evaluate("COUNT", "hover")["result"].endswith("which holds 0x07 (7)")
    assert client.refusal("setExpression", expression="A", value="256") == "256 does not fit in 8 bits"
    client.go("next")
    client.go("stepBack")
    assert client.number("*COUNT") == 7


def test_memory(client, source):
    text = client.evaluate("TEXT")["memoryReference"]
    client.ask("writeMemory", memoryReference=text, offset=1, data=base64.b64encode(b"o!").decode())
    assert base64.b64decode(client.ask("readMemory", memoryReference=text, count=3)["data"]) == b"ho!"
    end = client.ask("readMemory", memoryReference="0xFFFE", count=5)
    assert (base64.b64decode(end["data"]), end["unreadableBytes"]) == (bytes(2), 3)
    assert "outside" in client.refusal("writeMemory", memoryReference="0xFFFF", data="AAAA")


def test_disassembly_around_an_address(client, source):
    rows = client.ask("disassemble", memoryReference="0x0005", instructionOffset=-4, instructionCount=7)
    rows = rows["instructions"]
    assert [each.get("presentationHint") for each in rows[:2]] == ["invalid"] * 2
    assert [(each["address"], each["instruction"].split(), each["line"]) for each in rows[2:6]] == [
        ("0x0000", ["LD", "SP,8000H"], START),
        ("0x0003", ["LD", "A,61H"], 3),
        ("0x0005", ["CALL", "SEND"], 4),
        ("0x0008", ["LD", "A,62H"], 3),
    ]
    assert (len(rows), rows[2]["symbol"], rows[2]["instructionBytes"]) == (7, "START", "31 00 80")


def test_the_console_in_both_directions(client, source):
    client.ask("continue", threadId=1)
    client.await_text("waits for input", "console")
    client.ask("evaluate", expression="é", context="repl")
    client.await_text("abé\r")
    client.ask("pause", threadId=1)
    assert client.wait("stopped")["reason"] == "pause"
    client.evaluate('input "x."', "repl")
    assert client.move("continue") == {"event": "exited", "exitCode": 0}
    client.wait("terminated")
    assert client.printed() == "abé\rx."


@pytest.mark.parametrize(
    ("machine", "text"),
    [
        ("z80", " IN A,(1)\n INC A\n OUT (1),A\n HALT\n"),
        ("cpm", " LD C,1\n CALL 5\n INC A\n LD E,A\n LD C,2\n CALL 5\n JP 0\n"),
    ],
)
def test_a_read_that_blocks_gets_the_key_that_comes_later(client, project, machine, text):
    client.start(project(text, machine)[0])
    client.ask("continue", threadId=1)
    client.await_text("waits for input", "console")
    client.ask("evaluate", expression='"H"', context="repl")
    client.wait("exited")
    assert client.printed() == {"z80": "I", "cpm": "HI"}[machine]


@pytest.mark.parametrize("engine", ["python", "auto"])
def test_a_running_program_takes_a_pause_and_a_breakpoint(client, project, engine):
    path, source = project(" LD A,'.'\n OUT (1),A\nSPIN: INC HL\n INC DE\n JR SPIN\n")
    client.start(path, engine=engine)
    client.ask("continue", threadId=1)
    client.await_text(".")
    assert "running" in client.refusal("next", threadId=1)
    client.ask("pause", threadId=1)
    assert client.wait("stopped")["reason"] == "pause"
    client.ask("continue", threadId=1)
    client.break_at(source, 4)
    assert (client.wait("stopped")["reason"], client.frames()[0]["line"]) == ("breakpoint", 4)
    assert (client.number("HL") - client.number("DE")) % 0x10000 == 1
    client.break_at(source)
    client.ask("continue", threadId=1)
    client.ask("terminate")
    client.wait("terminated")


def test_the_end_can_be_a_stop_to_go_back_from(client, project):
    client.start(project(" LD A,1\n INC A\n HALT\n")[0])
    client.ask("setExceptionBreakpoints", filters=["end"])
    assert client.move("continue")["text"] == "The program has halted."
    assert client.frames()[0]["line"] == 3
    assert [client.go("stepBack"), client.go("stepBack"), client.number("A")] == [3, 2, 1]
    client.move("continue")
    assert client.move("continue")["event"] == "exited"


def test_a_fault_stops_at_its_line(client, tmp_path):
    (tmp_path / "a.asm").write_text(" LDA #1\n FCB 1\n NOP\n")
    (tmp_path / "xasm.toml").write_text('language = "m6809"\nsources = ["a.asm"]\n')
    stop = client.start(tmp_path / "xasm.toml").move("continue")
    assert (stop["reason"], client.frames()[0]["line"]) == ("exception", 2)
    assert "undefined instruction" in stop["text"]
    assert client.move("continue") == {"event": "exited", "exitCode": 4}


def test_breakpoints_may_come_before_the_program_and_count_from_zero(client, project):
    path, source = project(PROGRAM)
    client.ask("initialize", adapterID="xasm", linesStartAt1=False, columnsStartAt1=False, pathFormat="uri")
    assert not client.break_at(source.as_uri(), START - 1)[0]["verified"]
    client.ask("configurationDone")
    client.ask("launch", project=str(path), engine="python")
    assert client.wait("breakpoint")["breakpoint"]["verified"]
    assert client.wait("stopped")["reason"] == "breakpoint"
    frame = client.frames()[0]
    assert (frame["line"], frame["column"], frame["source"]["path"]) == (START - 1, 0, source.as_uri())


def test_a_run_without_debugging_passes_breakpoints(client, project):
    path, source = project(PROGRAM)
    client.ask("launch", project=str(path), engine="python", noDebug=True, stopOnEntry=True, input="!.")
    client.break_at(source, BUMP)
    client.ask("configurationDone")
    assert client.wait("stopped", "exited")["event"] == "exited"
    assert client.printed() == "ab!."


def test_a_line_means_its_own_bank(client, project):
    path, source = project((ROOT / "tests/tools/banked.z80").read_text(), "rc2014-512k")
    client.start(path).break_at(source, 28)
    assert [client.go("continue"), client.go("continue")] == [28, 28]
    assert client.trace() == [("FIRST", 28), ("ACROSS", 22), ("SECOND", 35), ("READY", 15)]
    assert client.values("Variables")["TWO"] == "0x22 (34 '\"')"
    hidden = client.frames()[2]["instructionPointerReference"]
    row = client.ask("disassemble", memoryReference=hidden, instructionCount=1)["instructions"][0]
    assert (row["symbol"], row["line"]) == ("SECOND", 35)
