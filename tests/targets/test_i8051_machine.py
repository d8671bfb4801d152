"""The 8051's interrupts, UART, ports and power modes."""

import pytest

import xasm

AT_9600_BAUD = " MOV TMOD,#20H\n MOV TH1,#-3\n SETB TR1\n MOV SCON,#50H\n"
ECHO = "ECHO: JNB RI,$\n CLR RI\n MOV SBUF,SBUF\n JNB TI,$\n CLR TI\n SJMP ECHO\n"
LOGGING_HANDLERS = "".join(
    f" ORG {3 + 8 * n}\n MOV @R0,#{n + 1}\n INC R0\n {'CLR TI' if n == 4 else 'NOP'}\n RETI\n"
    for n in range(5)
)


@pytest.fixture(params=["python", "native"])
def start(request):
    def start(source, handlers="", keys=b""):
        machine = xasm.Machine("i8051", engine=request.param)
        machine.load(xasm.assemble_text("i8051", f" LJMP 30H\n{handlers}\n ORG 30H\n{source}\n SJMP $\n"))
        machine.console.feed(keys)
        return machine

    return start


def test_the_registers_follow_the_bank(start):
    machine = start(" MOV R1,#5\n SETB RS1\n MOV R1,#6\n MOV A,R7")
    machine.write(0x17, b"\x07", "data")
    machine.run(100)
    assert [machine.registers[name] for name in ("R1", "R7", "A", "PSW", "SP")] == [6, 7, 7, 0x11, 7]
    machine.registers["PSW"], machine.registers["R2"] = 0, 9
    assert (machine.registers["R1"], machine.read(2, 1, "data")) == (5, b"\x09")
    assert {"A", "B", "PSW", "SP", "DPTR", "PC", "R0", "R7"} <= set(machine.registers)


def test_a_routine_can_be_called(start):
    result = (machine := start("TWICE: MOV A,R3\n ADD A,R3\n RET")).call("TWICE", R3=21)
    assert (result.stop, result.cycles, machine.registers["A"]) == ("return", 4, 42)


@pytest.mark.parametrize(("priorities", "order"), [(0, [1, 2, 3, 4, 5]), (0x14, [3, 5, 1, 2, 4])])
def test_interrupts_come_by_priority_and_then_in_polling_order(start, priorities, order):
    source = f" MOV R0,#40H\n MOV IP,#{priorities}\n MOV TCON,#0AFH\n SETB TI\n MOV IE,#9FH"
    machine = start(source, LOGGING_HANDLERS)
    assert machine.run(1000).stop == "halt"
    assert list(machine.read(0x40, 6, "data")) == [*order, 0]


@pytest.mark.parametrize(("priorities", "seen"), [(0, 0), (0x08, 1), (0x0A, 0)])
def test_only_a_higher_priority_interrupts_a_handler(start, priorities, seen):
    handlers = " ORG TIMER0\n SETB TF1\n NOP\n MOV B,R7\n RETI\n ORG TIMER1\n INC R7\n RETI"
    machine = start(f" MOV IP,#{priorities}\n MOV IE,#8AH\n SETB TF0", handlers)
    machine.run(1000)
    assert (machine.registers["B"], machine.registers["R7"]) == (seen, 1)


def test_one_instruction_runs_after_a_write_to_ie_and_after_reti(start):
    machine = start(" MOV IE,#81H\n INC A\n INC A\n INC A", " ORG EXTI0\n RETI")
    machine.registers["INT0"] = 1
    steps = [(machine.step(), machine.registers["A"]) for _ in range(8)]
    assert steps == [(2, 0), (2, 0), (1, 1), (2, 1), (2, 1), (1, 2), (2, 2), (2, 2)]


@pytest.mark.parametrize("wait", ["SJMP $", "SLEEP: ORL PCON,#1\n SJMP SLEEP"])
def test_a_timer_wakes_a_waiting_program_at_its_period(start, wait):
    source = f" MOV TMOD,#2\n MOV TH0,#-100\n MOV TL0,#-100\n MOV IE,#82H\n SETB TR0\n {wait}"
    machine = start(source, " ORG TIMER0\n INC DPTR\n RETI")
    assert (machine.run(30_050).stop, machine.registers["DPTR"]) == ("cycle-limit", 300)


def test_power_down_ends_the_run_although_a_timer_runs(start):
    assert start(" MOV IE,#82H\n SETB TR0\n ORL PCON,#2\n MOV 0FFH,#1").run(10**6).stop == "halt"


@pytest.mark.parametrize(
    ("setup", "cycles"),
    [
        (AT_9600_BAUD, 960),
        (AT_9600_BAUD + " MOV PCON,#80H", 480),
        (" MOV SCON,#80H", 58),
        (" MOV SCON,#40H", 80),
        ("", 8),
    ],
)
def test_a_frame_takes_its_time(start, setup, cycles):
    machine = start(f"{setup}\n MOV SBUF,#'x'\n JNB TI,$\n MOV 0FFH,#3")
    result = machine.run(10_000)
    assert (result.stop, result.status, result.output) == ("exit", 3, b"x")
    assert 4 <= result.cycles - machine.first_output_cycle - cycles <= 5


@pytest.mark.parametrize("setup", [AT_9600_BAUD, " MOV SCON,#50H\n"])
def test_polled_input_is_never_lost_and_its_end_ends_the_run(start, setup):
    result = start(setup + ECHO, keys=b"hello\0\xff").run(10**6)
    assert (result.stop, result.output) == ("end-of-input", b"hello\0\xff")


@pytest.mark.parametrize(
    "wait", ["SJMP $", "POLL: JB F0,POLL\n SJMP POLL", "SLEEP: ORL PCON,#1\n SJMP SLEEP"]
)
def test_input_by_interrupt(start, wait):
    handler = " ORG SINT\n CLR TI\n JBC RI,KEY\n RETI\nKEY: MOV SBUF,SBUF\n RETI"
    result = start(f"{AT_9600_BAUD} MOV IE,#90H\n {wait}", handler, b"abc").run(10**6)
    assert (result.stop, result.output) == ("end-of-input", b"abc")


def test_a_read_sees_the_pins_and_a_change_sees_the_latch(start):
    machine, written = start(" MOV A,P1\n CPL P1.0\n ANL P3,#7FH\n MOV C,P1.7"), []
    machine.on_input, machine.on_output = lambda port: 0x0F, lambda *access: written.append(access)
    machine.run(100)
    assert (machine.registers["A"], machine.registers["PSW"], written) == (0x0F, 0, [(1, 0xFE), (3, 0x7F)])


def test_the_reserved_opcode_is_a_fault(start):
    assert start(" DB 0A5H").run(100).stop == "fault"


def test_the_timers_need_their_processor(folder):
    (folder / "b.toml").write_text('board = 1\nprocessor = "z80"\n[[device]]\ntype = "mcs51_timers"\n')
    with pytest.raises(xasm.AssemblyError, match="needs a processor with the register TF0"):
        xasm.Machine("b.toml", engine="python")


@pytest.mark.parametrize(("trigger", "entries"), [("SETB", 1), ("CLR", 3)])
def test_the_latch_of_p3_pulls_an_interrupt_pin_low(start, trigger, entries):
    handler = " ORG 3\n INC R7\n CJNE R7,#3,$+5\n SETB P3.2\n RETI\n"
    machine = start(f" {trigger} IT0\n MOV IE,#81H\n CLR P3.2\n NOP\n NOP\n NOP\n NOP", handler)
    assert (machine.run(1000).stop, machine.registers["R7"]) == ("halt", entries)


def test_a_counter_counts_the_falling_edges_of_its_pin(start):
    machine = start(" MOV TMOD,#50H\n SETB TR1\n MOV R0,#6\n CPL P3.5\n DJNZ R0,$-2\n CPL P3.4\n MOV A,TL1")
    assert (machine.run(1000).stop, machine.registers["A"]) == ("halt", 3)


def test_a_gated_timer_runs_while_its_interrupt_pin_is_high(start):
    machine = start(
        " MOV TMOD,#9\n CLR P3.2\n SETB TR0\n NOP\n SETB P3.2\n NOP\n NOP\n CLR P3.2\n NOP\n MOV A,TL0"
    )
    assert (machine.run(1000).stop, machine.registers["A"]) == ("halt", 3)
