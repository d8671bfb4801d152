"""Large spaces, banks, and what follows them: snapshots, traces and probes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xasm
from tests.support import posix_only, run_xasm
from xasm.emulator import memory as memory_module
from xasm.emulator.engines import python_engine
from xasm.emulator.engines.native import traces
from xasm.emulator.memory import Memory
from xasm.emulator.pages import Region
from xasm.ir.space import Space

HERE = Path(__file__).parent
WIDE = HERE / "wide.isa"
SUM = """
START:  LI R1,0C0000000H
        MOV SP,R1
        LI R2,300
AGAIN:  CALL STEP
        DJNZ R2,AGAIN
        HALT
STEP:   SB (R1),R2
        LB R3,(R1)
        ADD R4,R3
        INC R1
        RET
"""


def wide_machine(engine, source, org=0x8000_0000):
    (machine := xasm.Machine(WIDE, engine=engine)).load(
        xasm.assemble_text("asm", source, target=WIDE, org=org)
    )
    return machine


@pytest.mark.parametrize("org", [0, 0x7FFF_FFF3, 0xFFFF_FF00])
def test_a_program_runs_anywhere_and_takes_memory_for_what_it_touches(engine, org):
    machine = wide_machine(engine, SUM, org)
    before = machine.snapshot()
    assert machine.run().stop == "halt"
    assert machine.registers["R4"] == sum(n & 255 for n in range(301))
    assert machine.read(0xC000_0000, 2) == bytes([300 & 255, 299 & 255])
    assert machine.memory().used <= 5 * 4096
    machine.restore(before)
    assert machine.read(0xC000_0000, 2) == bytes(2)


def test_a_guest_that_touches_too_much_gets_a_fault(engine, monkeypatch):
    monkeypatch.setattr(memory_module, "TOUCHED_BYTES", 1 << 20)
    result = wide_machine(engine, " LI R2,4096\nL: SB (R1),R2\n ADD R1,R2\n DJNZ R3,L").run()
    assert (result.stop, result.instructions) == ("fault", 1 + 3 * 255 + 1)
    assert "has touched 1 MiB of memory" in result.message


def test_profiles_and_checks_know_high_addresses(folder, engine):
    (folder / "a.s").write_text(SUM)
    (folder / "b.s").write_text(SUM.replace("SB (R1),R2", "INC R1"))
    for name in "ab":
        run_xasm(
            "asm",
            "--target",
            WIDE,
            f"{name}.s",
            "--org",
            "0x80000000",
            "--debug",
            f"{name}.dbg",
            "-o",
            f"{name}.hex",
        )
    options = ("--machine", WIDE, "--engine", engine)
    assert run_xasm("run", "a.hex", *options, "--checked", "--profile", "p.txt").returncode == 0
    assert re.search(r"\b300\b.*STEP|STEP.*\b300\b", (folder / "p.txt").read_text())
    assert (
        "read of C0000001H, which was never written" in run_xasm("run", "b.hex", *options, "--checked").stderr
    )


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0xFF0, 0x7FFF_FFFA, 0xFFFF_FFC0]), st.integers(0, 30), st.binary(max_size=30)
        )
    )
)
def test_a_sparse_memory_is_as_a_dictionary(writes):
    memory, model = (
        Memory(Space("m", 8, 32), [Region("ram", 0, 1 << 31, 7), Region("rom", 1 << 31, 1 << 31, 9)]),
        {},
    )
    blank = memory.snapshot()
    for start, offset, data in writes:
        memory.write(start + offset, data)
        model.update(enumerate(data, start + offset))
        assert memory.read(start, 64) == bytes(
            model.get(n, 9 if n >> 31 else 7) for n in range(start, start + 64)
        )
    memory.restore(blank)
    assert all(memory.peek(address) == (9 if address >> 31 else 7) for address in model)


SWITCHING = """
        ORG 100H
AGAIN:  LD A,C
        OUT (10H),A
        INC C
        CALL 4000H
        JR AGAIN
"""


def test_a_bank_switch_drops_no_trace(engine, monkeypatch):
    monkeypatch.setattr(traces, "STEPS_TO_COMPILE", 1 << 16)
    monkeypatch.setattr(python_engine, "HOT", 20)
    (machine := xasm.Machine(HERE / "banked.toml", engine=engine)).load(
        xasm.assemble_text("zilog", SWITCHING)
    )
    for number, bank in enumerate((0x4000, 0x10000, 0x14000, 0x8000)):
        # LD B,50; INC DE, `number` times; DJNZ; RET
        machine.memory().write_physical(bank, bytes([6, 50, *[0x13] * number, 0x10, 254 - number, 0xC9]))
    machine.registers.update(SP=0xF000, C=0, DE=0)
    machine.run(3_000_000)
    book = machine.processor.engine.book
    assert len(book.stored[0x4002]) >= 3
    monkeypatch.setattr(book, "_remove", lambda place: pytest.fail("a trace was dropped"))
    machine.run(1_000_000)


def board(folder, engine, window):
    memory = '[[memory]]\ntype = "ram"\nbanked = true\nsize = 0x20000\n'
    (folder / "b.toml").write_text(
        f'processor = "z80"\n{memory}[[device]]\ntype = "window"\naddress = 5\nmask = 0xFF\n{window}'
    )
    machine = xasm.Machine(folder / "b.toml", engine=engine)
    for page in range(8):
        machine.memory().write_physical(page * 0x4000, bytes([page]))
    return machine


@pytest.mark.parametrize(
    ("window", "writes", "shown"),
    [
        ("count = 8", [(5, 3), (5, 0xFE), (4, 1)], [0, 3, 6, 6]),
        (
            "first = 0x10000\ncount = 3\nbits = 0x90\nreset = 1",
            [(5, 0x80), (5, 0x6F), (5, 0x90)],
            [5, 6, 4, 4],
        ),
        ("count = 8\nenable = 6\nenable_bit = 1", [(5, 3), (6, 2), (5, 4), (6, 1)], [0, 0, 3, 4, 0]),
        ('banks = [0x10000, 0]\non_write = "last"', [(5, 0), (5, 0)], [4, 0, 0]),
        ('banks = [0x10000, 0]\non_write = "next"', [(5, 0), (5, 0)], [4, 0, 4]),
    ],
)
def test_ways_of_choosing_a_bank(folder, engine, window, writes, shown):
    machine, seen, snapshots = board(folder, engine, f"size = 0x4000\n{window}"), [], []
    for port, value in [*writes, (0, 0)]:
        seen.append(machine.read(0, 1)[0])
        machine.write(0xC100, bytes([0x3E, value, 0xD3, port, 0x76]))
        machine.registers["PC"] = 0xC100
        snapshots.append(machine.snapshot())
        machine.run()
    assert seen == shown
    machine.restore(snapshots[1])
    assert machine.read(0, 1)[0] == shown[1]
    machine.run()
    assert machine.read(0, 1)[0] == shown[2]


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ("size = 0x4000\ncount = 9", "no bank at 0x20000"),
        ("size = 0x4000\nbanks = [0x100]", "does not start on a page"),
        ("size = 0x4001\ncount = 2", "a multiple of 16"),
        ("start = 0xC000\nsize = 0x8000\ncount = 2", "pass the end"),
        ("size = 0x4000\ncount = 4\nbits = 1", "cannot choose among 4"),
        ("size = 0x4000\ncount = 2\nwrites = [0]", "an address for each"),
    ],
)
def test_a_bad_window_is_refused_at_its_line(folder, window, message):
    with pytest.raises(xasm.AssemblyError, match=message):
        board(folder, "python", window)


@pytest.mark.parametrize("name", ["a.hex", "a.bin", "a.s19"])
def test_an_image_loads_into_banks_past_the_end_of_the_space(folder, engine, name):
    board(folder, engine, "start = 0xC000\nsize = 0x4000\ncount = 8")
    main = " REGION PAGED,0C000H,4000H,8,0\n LD A,FIVE.BANK\n OUT (5),A\n JP FIVE\n"
    (folder / "a.z80").write_text(f"{main} BANK PAGED,5\nFIVE: LD B,55\n HALT\n")
    assert run_xasm("zilog", "a.z80", "-o", name, "--debug", "a.dbg").returncode == 0
    result = run_xasm(
        "run", name, "--machine", "b.toml", "--engine", engine, "--debug", "a.dbg", "--json", "-"
    )
    assert json.loads(result.stdout)["registers"]["B"] == 55
    assert run_xasm("run", name, "--machine", "b.toml", "--checked", "--profile", "p.txt").returncode == 0


def test_a_handler_of_all_ports_takes_the_writes_to_a_latch_too(folder, engine):
    machine, written = board(folder, engine, "size = 0x4000\ncount = 8"), []
    machine.on_output = lambda port, value: written.append(value)
    machine.write(0xC100, bytes([0x3E, 2, 0xD3, 5, 0x76]))
    machine.registers["PC"] = 0xC100
    machine.run()
    assert (written, machine.read(0, 1)) == ([2], b"\0")


def test_our_view_of_wasmtime_is_that_of_its_own_bindings():
    import ctypes

    from wasmtime import _bindings

    from xasm.emulator.engines.native import library

    assert ctypes.sizeof(library.Extern) == ctypes.sizeof(_bindings.wasmtime_extern)
    assert library.Extern.handle.offset == _bindings.wasmtime_extern.of.offset
    assert ctypes.sizeof(_bindings.wasmtime_instance) == 16


@posix_only
def test_a_forked_process_can_compile(folder):
    script = f"""
import os, xasm
xasm.Machine("i8080", engine="native")
if not os.fork():
    os._exit(xasm.Machine({str(WIDE)!r}, engine="native").run().cycles)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    environment = os.environ | {"XASM_CACHE_DIR": str(folder / "cache")}
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, timeout=60)
    assert result.stdout == b"1\n"
