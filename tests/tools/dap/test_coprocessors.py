"""A board's coprocessors are threads, and stopping one changes nothing in the run."""

import pytest

import xasm

BOARD = """\
processor = "z80"
clock = {lead}
[[device]]
type = "mailbox"
address = 0x10
mask = 0xFF
[[coprocessor]]
name = "other"
processor = "z80"
clock = 1_000_000
[[coprocessor.device]]
type = "console"
address = 0
mask = 0xFF
[[coprocessor.device]]
type = "mailbox"
address = 0x10
mask = 0xFF
"""
MAIN = """\
        LD      B,'a'
NEXT:   LD      A,B
        OUT     (12H),A
{wait}
        IN      A,(12H)
        INC     B
        CP      'e'
        JR      NZ,NEXT
        HALT
"""
WAITS = {
    "stalling": " LD A,1\n OUT (11H),A",
    "polling": "POLL: INC HL\n IN A,(10H)\n RRCA\n JR NC,POLL",
}
OTHER = """\
START:  LD      SP,0
MORE:   LD      A,1
        OUT     (11H),A
        IN      A,(12H)
        CALL    SHOW
        OUT     (12H),A
        JR      MORE
SHOW:   LD      (LAST),A
        OUT     (1),A
        RET
LAST:   DB      0
"""


@pytest.fixture(params=[("stalling", 2_000_000), ("polling", 9_000_000), ("polling", 100_000)], ids=str)
def board(request, client, project, tmp_path):
    """The two sources, and the cycles of a run that nothing stops."""
    (tmp_path / "two.toml").write_text(BOARD.format(lead=request.param[1]))
    (tmp_path / "other.z80").write_text(OTHER)
    (tmp_path / "other.toml").write_text('language = "zilog"\nsources = ["other.z80"]\n')
    path, main = project(MAIN.format(wait=WAITS[request.param[0]]), "two.toml")
    client.start(path, load={"other": str(tmp_path / "other.toml")})
    plain = xasm.Machine(tmp_path / "two.toml", "python")
    plain.load(xasm.assemble("zilog", [main]))
    plain.coprocessors["other"].load(xasm.assemble("zilog", [tmp_path / "other.z80"]))
    return main, tmp_path / "other.z80", plain.run().cycles


def ends_after(client, cycles):
    assert client.move("continue")["event"] == "exited"
    return f"It took {cycles:,} cycles" in client.printed("console")


def test_breakpoints_and_steps(client, board):
    main, other, cycles = board
    assert [each["name"] for each in client.ask("threads")["threads"]] == ["z80", "other (z80)"]
    client.break_at(other, {"line": 9, "condition": "A > 'a'"})
    assert client.move("continue")["threadId"] == 2
    assert (client.trace(2), client.printed()) == ([("SHOW", 9), ("MORE", 5)], "a")
    assert (client.number("*LAST", 2), client.number("B")) == (ord("b"), ord("b"))
    assert (client.go("next", 2), client.printed()) == (10, "ab")
    assert [client.go("stepOut", 2), *(client.go("next", 2) for _ in range(5))] == [6, 7, 2, 3, 4, 5]
    assert (client.go("next", 2), client.number("A", 2)) == (9, ord("c"))
    client.break_at(other)
    client.break_at(main, 3)
    assert (client.move("continue")["threadId"], client.number("B")) == (1, ord("d"))
    client.break_at(main)
    assert ends_after(client, cycles)
    assert client.printed() == "abcde"


def test_going_back(client, board):
    _, other, cycles = board
    client.break_at(other, 4)
    client.go("continue")
    client.go("continue")
    client.break_at(other)
    states = []
    for _ in range(4):
        states.append((client.trace(2), client.values("Registers", 2)))
        client.go("next", 2)
    for state in reversed(states):
        client.go("stepBack", 2)
        assert (client.trace(2), client.values("Registers", 2)) == state
    client.break_at(other, 9)
    assert (client.go("reverseContinue", 2), client.number("A", 2)) == (9, ord("a"))
    assert client.move("reverseContinue", 2)["reason"] == "entry"
    client.break_at(other)
    assert ends_after(client, cycles)


def test_a_data_breakpoint(client, board):
    info = client.ask("dataBreakpointInfo", variablesReference=client.scope("Variables", 2), name="LAST")
    client.ask("setDataBreakpoints", breakpoints=[{"dataId": info["dataId"], "condition": "A == 'c'"}])
    assert (client.go("continue"), client.printed()) == (9, "ab")


def test_a_pause_while_only_the_coprocessor_runs(client, board):
    other = board[1]
    client.break_at(other, 5)
    client.go("continue")
    client.break_at(other)
    # INC HL and JR back to it
    for offset, byte in enumerate([0x23, 0x18, 0xFD]):
        frame = client.frames(2)[0]["id"]
        client.ask("setExpression", expression=f"*($pc + {offset})", value=str(byte), frameId=frame)
    client.ask("continue", threadId=1)
    while not client.number("HL", 2):
        pass
    client.ask("pause", threadId=2)
    assert client.wait("stopped")["reason"] == "pause"
