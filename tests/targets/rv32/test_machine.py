"""Traps, counters and the board's devices, after the privileged manual."""

import pytest

import xasm
from tests.targets.rv32.gnu import ORIGIN

NAMES = """
.equ FINISHER, 0x100000; .equ UART, 0x10000000
.equ MSIP, 0x2000000; .equ MTIMECMP, MSIP + 0x4000; .equ MTIME, MSIP + 0xBFF8
.macro poke at, value; li t5, \\at; li t6, \\value; sw t6, (t5); .endm
.macro alarm at; poke MTIMECMP, \\at; poke MTIMECMP + 4, 0; .endm
"""
HANDLER = """
        .align 2
handler: csrr s0, mcause; csrr s1, mepc; csrr s2, mtval; csrr s3, mstatus; rdtime s4; j .
"""
HANDLED = "la t0, handler; csrw mtvec, t0"


@pytest.fixture(params=["python", "native"])
def run(request):
    def run(source, typed=b"", **options):
        image = xasm.assemble_text("asm", f"{NAMES}{source}\n j .\n{HANDLER}", target="rv32", org=ORIGIN)
        (machine := xasm.Machine("rv32", engine=request.param)).load(image)
        machine.console.feed(typed)
        return machine.run(max_cycles=10**9, **options), machine.registers, image.symbols

    return run


@pytest.mark.parametrize(
    ("statement", "cause", "detail"),
    [
        ("ecall", 11, 0),
        ("ebreak", 3, "at"),
        ("c.ebreak", 3, "at"),
        ("unimp", 2, 0xC0001073),
        ("c.unimp", 2, 0),
        (".word 0x1234560B", 2, 0x1234560B),
        (".half 0x2000, 0xFFFF", 2, 0x2000),
        (".half 0x8002", 2, 0x8002),
        (".half 0x4012", 2, 0x4012),
        (".half 0x6101", 2, 0x6101),
        (".half 0x6501", 2, 0x6501),
        ("csrr a0, satp", 2, 0x18002573),
        ("csrrs a0, mhartid, a1", 2, 0xF145A573),
    ],
)
def test_exception(run, statement, cause, detail):
    result, registers, symbols = run(f"{HANDLED}; csrsi mstatus, 8; li a0, 7\nat: {statement}")
    assert result.stop == "halt"
    found = [registers[name] for name in ("S0", "S1", "S2", "S3", "A0")]
    assert found == [cause, symbols["at"], symbols.get(detail, detail), 0x1880, 7]


@pytest.mark.parametrize("statement", ["ecall", "ebreak", ".word -1"])
def test_an_exception_without_a_handler_is_a_fault(run, statement):
    result, _, _ = run(f"nop; {statement}")
    assert (result.stop, result.address) == ("fault", ORIGIN + 4)
    assert "mtvec names no handler" in result.message


def test_a_handler_that_is_no_instruction_is_a_fault(run):
    result, _, _ = run("la t0, 1f; csrw mtvec, t0; ecall; 1: .word -1")
    assert (result.stop, result.message) == ("fault", "undefined instruction FFH")


def test_a_handler_emulates_an_instruction_and_returns(run):
    source = """la t0, 2f; csrw mtvec, t0; csrsi mstatus, 8; li a1, 300
        1: .insn r CUSTOM_0, 0, 0, a0, a0, a0; addi a1, a1, -1; bnez a1, 1b
        csrr a2, mstatus; rdinstret a3; j .
        2: addi a0, a0, 3; csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret"""
    _, registers, _ = run(source)
    assert [registers[name] for name in ("A0", "A2", "A3")] == [900, 0x1888, 5 + 300 * 7 + 1]


def test_registers_keep_only_their_legal_bits(run):
    names = ["mstatus", "misa", "mie", "mip", "mtvec", "mepc", "mscratch", "mhpmcounter3"]
    writes = (f"csrw {name}, t0; csrr x{10 + index}, {name}" for index, name in enumerate(names))
    _, registers, _ = run(
        f"li t0, -1; {'; '.join(writes)}; addi zero, t0, 0; csrrs s2, mhartid, zero; csrw mie, 0"
    )
    expected = [0x1888, 0x40001104, 0x888, 0, 0xFFFFFFFD, 0xFFFFFFFE, 0xFFFFFFFF, 0, 0]
    assert [registers[f"X{10 + index}"] for index in range(9)] == expected
    assert registers["ZERO"] == 0


def test_counters(run):
    source = """rdcycle a0; rdinstret a1; li t0, -2; csrw mcycle, t0; csrwi mcycleh, 5
        rdcycle a2; nop; rdcycleh a3; csrwi minstret, 9; rdinstret a4; rdtime a5"""
    _, registers, _ = run(source)
    assert [registers[f"A{index}"] for index in range(6)] == [0, 1, 0xFFFFFFFE, 6, 9, 10]


@pytest.mark.parametrize("wait", ["wfi", "nop"])
def test_the_timer_interrupts_on_time(run, wait):
    result, registers, _ = run(f"{HANDLED}; alarm 50000; li t0, 0x80; csrw mie, t0; csrsi mstatus, 8; {wait}")
    assert (result.stop, registers["S0"], registers["S4"]) == ("halt", 0x80000007, 50004)


def test_wfi_wakes_without_a_trap_and_retires_nothing_meanwhile(run):
    source = """alarm 9000000; li t0, 0x80; csrw mie, t0; rdinstret a0; wfi; rdinstret a1
        li t0, MTIME; lw a2, (t0); csrr a3, mip; poke MTIMECMP + 4, -1; csrr a4, mip; wfi; li a5, 1"""
    result, registers, _ = run(source)
    assert (result.stop, registers["A1"] - registers["A0"]) == ("halt", 2)
    assert [registers[name] for name in ("A2", "A3", "A4", "A5")] == [9000004, 0x80, 0, 0]


def test_writing_mtime_brings_the_interrupt_nearer(run):
    source = (
        f"{HANDLED}; poke MTIMECMP, 100; poke MTIMECMP + 4, 1; poke MTIME + 4, 1; li t0, 0x80; csrw mie, t0"
    )
    _, registers, _ = run(f"{source}; csrsi mstatus, 8")
    assert (registers["S0"], registers["S4"]) == (0x80000007, 104)


def test_vectored_interrupts_come_by_priority(run):
    source = """la t0, table + 1; csrw mtvec, t0; alarm 0; poke MSIP, 1; li t0, UART; li t1, 2; sb t1, 1(t0)
        li t0, -1; csrw mie, t0; csrsi mstatus, 8; j .
table:  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11; jal t2, 1f; .endr
1:      la t0, table + 4; sub t2, t2, t0; srli t2, t2, 2; slli a0, a0, 4; or a0, a0, t2
        li t0, 1; sll t0, t0, t2; csrc mie, t0; mret"""
    _, registers, _ = run(source)
    assert registers["A0"] == 0xB37


def test_the_uart_echoes_by_interrupt(run):
    source = """la t0, 2f; csrw mtvec, t0; li s0, UART; li t0, 1; sb t0, 1(s0); li t0, 0x800; csrw mie, t0
        csrsi mstatus, 8
1:      wfi; j 1b
2:      lbu t0, (s0); addi t0, t0, 1; sb t0, (s0); mret"""
    result, _, _ = run(source, b"HAL")
    assert (result.stop, result.output) == ("end-of-input", b"IBM")


@pytest.mark.parametrize(
    ("value", "stop", "status"),
    [(0x5555, "exit", 0), (0x73333, "exit", 7), (0x1003333, "exit", 1), (0x7777, "fault", 0), (1, "halt", 0)],
)
def test_finisher(run, value, stop, status):
    result, registers, _ = run(f"poke FINISHER, {value}; li a0, 1")
    assert (result.stop, result.status, registers["A0"]) == (stop, status, stop == "halt")


def test_a_routine_is_called_with_registers_by_name():
    image = xasm.assemble_text(
        "asm", "f: addi sp,sp,-4; sw a1,(sp); mul a0,a0,a1; addi sp,sp,4; ret", target="rv32", org=ORIGIN
    )
    (machine := xasm.Machine("rv32")).load(image)
    assert machine.call("f", a0=6, x11=7, sp=ORIGIN + 0x1000).stop == "return"
    assert (machine.registers["X[10]"], machine.registers["X2"]) == (42, ORIGIN + 0x1000)
