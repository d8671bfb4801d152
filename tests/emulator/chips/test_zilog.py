"""The CTC, the SIO, the PIO and their chain. Expected values are worked out from Zilog's manual."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

CTC = 'type = "z80_ctc", address = 0x88, line = "INT"'
SIO = 'type = "z80_sio", address = 0x80, line = "INT"'
PIO = 'type = "z80_pio", address = 0x68, line = "INT"'
EIGHT_BITS = (0x18, 4, 0xC4, 3, 0xC1, 5, 0xEA)


def outs(port, *values):
    return " | ".join(f"LD A,{value} | OUT ({port}),A" for value in values)


@pytest.mark.parametrize(
    ("control", "constant", "period"), [(0x87, 10, 160), (0xA7, 3, 768), (0x87, 0, 4096)]
)
def test_a_timer_interrupts_after_prescaler_times_constant(rig, control, constant, period):
    board = rig(CTC)
    board.out(0x88, 0x47 & 0xF8)
    board.out(0x8A, control, constant)
    for _ in range(3):
        board.wait(period - 1)
        assert (board.acknowledge(), board.read(0x8A)) == (None, 1)
        board.wait(1)
        assert (board.acknowledge(), board.read(0x8A)) == (0x44, constant)
        board.reti()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 9), st.lists(st.integers(1, 700), max_size=12))
def test_chained_channels_count_as_they_would_cycle_by_cycle(rig, first, second, third, waits):
    board = rig(CTC + ', triggers = [250_000, "ZC0", "ZC1", 0]')
    constants, counts, now = (first, second, third), [first, second, third], 0
    for port, control, constant in zip((0x88, 0x89, 0x8A), (0x47, 0x47, 0xC7), constants, strict=True):
        board.out(port, control, constant)
    for cycles in waits:
        has_interrupted = False
        for _ in range(cycles):
            now += 1
            for channel in range(3) if now % 4 == 0 else ():
                counts[channel] -= 1
                if counts[channel]:
                    break
                counts[channel] = constants[channel]
                has_interrupted |= channel == 2
        board.wait(cycles)
        assert board.acknowledge() == (4 if has_interrupted else None)
        assert [board.read(0x88 + n) for n in range(3)] == counts
        board.reti()


def test_a_new_constant_waits_for_zero_and_a_reset_stops(rig):
    board = rig(CTC)
    board.out(0x88, 0x07, 10)
    board.wait(32)
    board.out(0x88, 0x05, 100)
    assert board.read(0x88) == 8
    board.wait(8 * 16)
    assert board.read(0x88) == 100
    board.out(0x88, 0x03)
    board.wait(1000)
    assert board.read(0x88) == 100


def test_a_triggered_timer_starts_at_the_pulse(rig):
    board = rig(CTC + ", triggers = [1000, 0, 0, 0]")
    board.out(0x88, 0x8F, 2)
    board.out(0x89, 0x8F, 2)
    board.wait(1000 + 31)
    assert board.acknowledge() is None
    board.wait(1)
    assert (board.acknowledge(), board.read(0x89)) == (0, 2)


def test_a_higher_source_nests_and_a_lower_one_waits_for_reti(rig):
    board = rig(CTC)
    for port, constant in ((0x88, 20), (0x89, 10), (0x8A, 12)):
        board.out(port, 0x87, constant)
    board.wait(160)
    assert board.acknowledge() == 2
    board.wait(40)
    assert board.acknowledge() is None
    board.wait(120)
    assert board.acknowledge() == 0
    board.reti()
    assert board.acknowledge() is None
    board.reti()
    assert board.acknowledge() == 2
    board.reti()
    assert board.acknowledge() == 4


@pytest.mark.parametrize(("ending", "ticks"), [("RETI", 12), ("RET", 1)])
def test_only_reti_lets_a_channel_interrupt_again(rig, ending, ticks):
    start = f"LD SP,0 | LD A,1 | LD I,A | IM 2 | {outs(0x88, 0x10, 0x87, 100)} | EI"
    board = rig(
        CTC, program=f"{start} | HALT | JR $-1 | ORG 110H | DW 200H | ORG 200H | INC B | EI | {ending}"
    )
    result = board.machine.run(20_000)
    assert (board.machine.registers["B"], result.stop) == (ticks, "cycle-limit" if ticks > 1 else "halt")


def test_the_order_of_the_board_is_the_order_of_the_chain(rig):
    for devices, first in (((CTC, SIO), 0x20), ((SIO, CTC), 0x60)):
        board = rig(*devices)
        board.out(0x88, 0x20, 0x87, 1)
        board.out(0x82, 2, 0x60)
        board.out(0x80, *EIGHT_BITS, 1, 0x02)
        board.out(0x81, 65)
        board.wait(16)
        assert board.acknowledge() == first


def test_the_sio_is_silent_until_it_is_switched_on(rig):
    board = rig(SIO + ", patience = 0")
    board.machine.console.feed(b"\xc1")
    board.out(0x81, 0xC2)
    assert (board.read(0x80) & 5, board.machine.console.output, board.misuses) == (0, b"", [])
    board.out(0x81, 0xC3)
    board.out(0x80, 3, 0x41, 5, 0x28)
    assert (board.read(0x80) & 5, board.read(0x81), board.machine.console.output) == (5, 0x41, b"C")
    assert "transmitter off" in board.misuses[0]


def test_status_affects_the_vector(rig):
    board = rig(SIO + ", patience = 0")
    board.machine.console.feed(b"xy")
    board.out(0x82, *EIGHT_BITS, 2, 0x60, 1, 0x06, 2)
    assert board.read(0x82) == 0x66
    board.out(0x80, *EIGHT_BITS, 1, 0x1A)
    board.out(0x81, 1)
    board.out(0x83, 2)
    board.wait(100)
    assert board.read(0x80) & 2
    served = []
    for finish in (lambda: board.read(0x81), lambda: board.out(0x80, 0x28), lambda: board.out(0x82, 0x28)):
        served.append(board.acknowledge())
        finish()
        board.out(0x80, 0x38)
    assert (served, board.acknowledge(), board.machine.console.output) == ([0x6C, 0x68, 0x60], None, b"\1")


def test_no_byte_comes_while_rts_is_off(rig):
    board = rig(SIO + ", patience = 0")
    board.machine.console.feed(b"x")
    board.out(0x80, *EIGHT_BITS, 1, 0x18, 5, 0xE8)
    board.wait(10_000)
    assert board.acknowledge() is None
    board.out(0x80, 5, 0xEA)
    board.wait(100)
    assert (board.acknowledge(), board.read(0x81)) == (0, ord("x"))


def test_the_first_character_alone_interrupts(rig):
    board = rig(SIO + ', patience = 0, order = ["data_a", "data_b", "control_a", "control_b"]')
    board.machine.console.feed(b"xy")
    board.out(0x82, *EIGHT_BITS, 1, 0x08)
    board.wait(100)
    assert (board.acknowledge(), board.read(0x80)) == (0, ord("x"))
    board.reti()
    board.wait(100)
    assert (board.acknowledge(), board.read(0x82) & 1, board.read(0x80)) == (None, 1, ord("y"))


@pytest.mark.parametrize(
    ("control", "levels", "interrupts"),
    [
        (0xB7, (0, 1, 3, 0, 2), (0, 1, 0, 0, 1)),
        (0xF7, (0, 1, 3, 1, 7), (0, 0, 1, 0, 1)),
        (0x97, (3, 2), (0, 1)),
    ],
)
def test_the_pio_watches_its_bits(rig, control, levels, interrupts):
    board = rig(PIO + f", inputs = {{ b = {levels[0]} }}")
    board.out(0x6B, 0x30, 0xCF, 0x0F, control, 0xFC)
    board.out(0x69, 0xA5)
    pio = board.machine.devices["z80_pio"]
    for level, interrupt in zip(levels, interrupts, strict=True):
        pio.set_pins("b", level)
        assert (board.acknowledge(), board.read(0x69)) == (0x30 if interrupt else None, 0xA0 | level)
        board.reti()


def test_a_strobe_latches_the_pios_input(rig):
    board = rig(PIO)
    board.out(0x6A, 0x12, 0x4F, 0x83)
    board.out(0x6B, 0x0F)
    board.out(0x69, 0x5A)
    pio = board.machine.devices["z80_pio"]
    pio.set_pins("a", 7)
    pio.strobe("a")
    pio.set_pins("a", 9)
    assert (board.acknowledge(), board.read(0x68), pio.state()) == (0x12, 7, {"a": 9, "b": 0x5A})


def test_on_input_sees_nothing_of_the_chain(rig):
    board = rig(CTC, program=f"LD SP,0 | IM 1 | {outs(0x88, 0x87, 10)} | EI | HALT | ORG 38H | RETI")
    board.machine.run(100)
    seen = []
    board.machine.on_input, board.machine.on_output = seen.append, lambda *access: seen.append(access)
    board.machine.run(200)
    assert (seen, board.machine.registers["IFF1"]) == ([], 0)
