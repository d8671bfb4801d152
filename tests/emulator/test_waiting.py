"""Guests that poll: typed-ahead input, the end of input under a timer, and the engine's own answer."""

import pytest

import xasm
from tests.support import ROOT

SIO_ON = "LD A,3 | OUT (80H),A | LD A,0C1H | OUT (80H),A | LD A,5 | OUT (80H),A | LD A,68H | OUT (80H),A"
CHIPS = {
    "mc6850": ("NOP", 0x80, 0x81),
    "z80_sio": (SIO_ON, 0x80, 0x81),
    "ns16550": ("NOP", 0x85, 0x80),
    "console": ("NOP", 0x80, 0x81),
}
TICKING = (
    "LD SP,0 | IM 1 | EI | JP 100H | ORG 38H | PUSH AF | IN A,(0) | INC IX | POP AF | EI | RET | ORG 100H"
)
# It drops any key that is pressed while it works, and then echoes a line.
BASIC = (
    "L: LD A,'>' | CALL PUT | LD B,50 | W: CALL READY | CALL NZ,GET | DJNZ W | "
    "E: CALL READY | JR Z,E | CALL GET | CALL PUT | CP 13 | JR NZ,E | JR L | "
)


def load(board, engine, program, org=0):
    machine = xasm.Machine(board, engine)
    machine.load(xasm.assemble_text("zilog", " " + program.replace(" | ", "\n "), org=org))
    return machine


@pytest.fixture
def board(tmp_path):
    def write(chip, keys="", top=""):
        serial = f'type = "{chip}", address = 0x80, mask = 0xFF{keys}'
        timer = 'type = "timer", address = 0, mask = 0xFF, period = 1000, line = "INT"'
        (tmp_path / "b.toml").write_text(
            f'processor = "z80"\n{top}\ndevice = [{{ {serial} }}, {{ {timer} }}]\n'
        )
        return tmp_path / "b.toml"

    return write


@pytest.mark.parametrize("start", ["LD SP,0", TICKING], ids=["quiet", "ticking"])
@pytest.mark.parametrize("chip", CHIPS)
def test_no_polled_chip_loses_typed_ahead_input(board, engine, chip, start):
    setup, status, data = CHIPS[chip]
    calls = f"READY: IN A,({status}) | AND 1 | RET | GET: IN A,({data}) | RET | PUT: OUT ({data}),A | RET"
    machine = load(
        board(chip, ", patience = 1000", "linger = 100"), engine, f"{start} | {setup} | {BASIC}{calls}"
    )
    machine.console.feed(b"FILES\rLIST\r")
    result = machine.run(10**6)
    assert (result.stop, result.output) == ("end-of-input", b">FILES\r>LIST\r>")


def test_nor_does_cpm(engine):
    bdos = "PUSH BC | LD C,{} | CALL 5 | POP BC | OR A | RET".format
    put = f"PUT: PUSH AF | LD E,A | CALL P | POP AF | RET | P: {bdos(2)}"
    calls = f"READY: {bdos(11)} | GET: LD E,0FFH | {bdos(6)} | {put}"
    machine = load("cpm", engine, BASIC + calls, 0x100)
    machine.console.feed(b"FILES\rLIST\r")
    assert machine.run().output == b">FILES\r>LIST\r>"


def test_a_routine_finds_its_input_at_once(z80):
    machine = z80("LD A,65 \\ OUT (81H),A \\ IN A,(80H) \\ RET", "rc2014")
    machine.console.feed(b"x")
    assert (machine.call(0).stop, machine.registers["A"] & 1) == ("return", 1)


RING = "LD A,96H | OUT (80H),A | L: " + "NOP | " * 37 + "JR L"


@pytest.mark.parametrize("loop", ["L: IN A,(80H) | JR L", "L: HALT | IN A,(80H) | JR L", RING])
def test_a_run_with_a_timer_ends_when_its_input_has(board, engine, loop):
    machine = load(board("mc6850", ', line = "INT"', "linger = 200"), engine, f"{TICKING} | {loop}")
    result = machine.run(10**6)
    assert (result.stop, result.cycles >= 200_000) == ("end-of-input", True)


@pytest.mark.parametrize(
    "loop",
    [
        "L: IN A,(80H) | PUSH IX | POP HL | LD A,L | CP 150 | JR NZ,L",
        "L: IN A,(80H) | DEC BC | LD A,B | AND 1FH | OR C | JR NZ,L",
        "L: HALT | PUSH IX | POP HL | BIT 1,H | JR Z,L",
    ],
    ids=["a time-out", "work", "no interest in input"],
)
def test_but_not_too_early(board, engine, loop):
    machine = load(board("mc6850", top="linger = 200"), engine, f"{TICKING} | {loop} | DI | HALT")
    assert machine.run(10**6).stop == "halt"


def test_the_engines_answer_to_a_poll_changes_nothing():
    """With an observer, every poll goes to the device."""
    image, ends = xasm.assemble("zilog", [ROOT / "samples/cardbox/cardbox.z80"]), []
    for engine, is_observed in (("native", False), ("native", True), ("python", False)):
        machine = xasm.Machine("rc2014-512k", engine)
        machine.load(image)
        if is_observed:
            machine.memory("io").observe(0, 1, lambda address, value: None)
        first = machine.run(300_000)
        machine.console.feed(b"t\rt")
        ends.append((first, machine.run(300_000), dict(machine.registers)))
    assert ends[0] == ends[1] == ends[2]
    assert b"t\r\n0005\r\n" in ends[0][1].output
