"""Delay slots, on the MIPS sample; and `on step` that sets the counter."""

import re

import pytest

import xasm
from tests.support import ROOT, run_xasm
from xasm.emulator.engines import python_engine
from xasm.emulator.engines.native import traces as native_traces
from xasm.tools.verify.programs import Request, generate

SAMPLE = ROOT / "samples/mips"
MIPS, BOARD = str(SAMPLE / "mips.isa"), str(SAMPLE / "board.toml")
STEPPING = f"""
processor stepping extends "{SAMPLE.as_posix()}/mips.isa"
register ANNUL : 1
register LOOP_END COUNT : 32
line INT
on step {{
    if ANNUL {{ ANNUL = 0; PC += 4 }} else if COUNT && PC == LOOP_END {{ COUNT -= 1; PC = 0 }}
}}
interrupt any when INT {{ R[26] = PC; PC = 0x100 }}
instruction "beql {{s:r}},{{t:r}},{{a:near}}" bits 010100 s t a cycles 1 @delayed {{
    if R[s] == R[t] {{ PC = a }} else {{ ANNUL = 1 }}
}}
"""


def assembled(source, target=MIPS):
    lines = (line.strip() for line in source.split(";"))
    return xasm.assemble_text("asm", "".join(f" {line}\n" for line in lines), target=target)


def loaded(engine, source, target=MIPS):
    machine = xasm.Machine(target, engine)
    machine.load(assembled(source, target))
    return machine


@pytest.fixture
def eager_traces(monkeypatch):
    monkeypatch.setattr(python_engine, "HOT", 5)
    monkeypatch.setattr(native_traces, "STEPS_TO_LOOK", 50)
    monkeypatch.setattr(native_traces, "STEPS_TO_COMPILE", 50)


@pytest.fixture
def stepping(tmp_path):
    (tmp_path / "stepping.isa").write_text(STEPPING)
    return str(tmp_path / "stepping.isa")


def addresses(machine, count):
    """The counter after each of that many steps."""
    found = []
    for _ in range(count):
        machine.step()
        found.append(machine.registers["PC"])
    return found


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("b 16; nop", [4, 16]),
        ("bne $t0,$t0,16; nop", [4, 8]),
        ("b 4; nop; nop", [4, 4, 8]),
        ("beq $t0,$zero,16; li $t0,1", [4, 16]),
        ("j 16; j 32; nop; nop; nop", [4, 16, 32]),
    ],
)
def test_where_control_goes(engine, source, expected):
    assert addresses(loaded(engine, source), len(expected)) == expected


def test_setting_the_counter_cancels_the_jump(engine):
    machine = loaded(engine, "b 32; nop; nop; nop")
    machine.step()
    machine.registers["PC"] = 8
    assert addresses(machine, 2) == [12, 16]


def test_no_interrupt_comes_before_a_slot(engine, stepping):
    machine = loaded(engine, "b 32; nop", stepping)
    machine.step()
    machine.registers["INT"] = 1
    assert addresses(machine, 2) == [32, 0x100]
    assert machine.registers["R26"] == 32


def test_a_jump_to_itself_ends_the_run_only_if_its_slot_is_idle(engine, eager_traces):
    machine = loaded(engine, "here: b here; addiu $t0,$t0,1")
    assert (machine.run(1000).stop, machine.registers["R8"]) == ("cycle-limit", 500)
    machine.write(4, bytes(4))
    assert machine.run(1000)[:3] == ("halt", 2, 2)


def test_a_call_from_python_includes_the_last_slot(engine):
    machine = loaded(engine, "jr $ra; addu $v0,$a0,$a0")
    assert machine.call(0, R4=21)[:2] == ("return", 2)
    assert machine.registers["R2"] == 42


def test_traces_agree_with_single_steps(engine, eager_traces):
    image = xasm.assemble_text("asm", (SAMPLE / "fibonacci.s").read_text(), target=MIPS)
    traced, stepped = xasm.Machine(BOARD, engine), xasm.Machine(BOARD, engine)
    for machine in (traced, stepped):
        machine.load(image)
    while (stop := traced.run(997).stop) == "cycle-limit":
        addresses(stepped, 997)
        assert dict(traced.registers) == dict(stepped.registers)
    assert (stop, traced.instructions) == ("halt", 15_183)
    assert traced.processor.engine.book.stored


@pytest.mark.parametrize("seed", range(2))
def test_random_programs_agree_with_unicorn(seed):
    unicorn = pytest.importorskip("unicorn")
    program = generate(Request(BOARD, seed, 400))
    ours, theirs = (
        xasm.Machine(BOARD),
        unicorn.Uc(unicorn.UC_ARCH_MIPS, unicorn.UC_MODE_MIPS32 | unicorn.UC_MODE_BIG_ENDIAN),
    )
    ours.load(program.image)
    theirs.mem_map(0, 1 << 16)
    theirs.mem_write(0, ours.read(0, 1 << 16))
    end = program.instructions[400]
    assert ours.run(breakpoints=[end]).instructions == 400
    theirs.emu_start(0, end, count=1000)
    first = unicorn.mips_const.UC_MIPS_REG_0
    assert [theirs.reg_read(first + n) for n in range(32)] == [ours.registers[f"R{n}"] for n in range(32)]
    assert theirs.mem_read(0, 1 << 16) == ours.read(0, 1 << 16)


def test_timing_counts_a_slot_on_both_ways():
    source = """start: li $t0,3; loop: jal leaf; addiu $t0,$t0,-1;
        LOOPBOUND 3,3; bne $t0,$zero,loop; slot: nop;
        end: b end; nop; leaf: jr $ra; nop;
        all = CYCLES(start, end); least = MINCYCLES(start, end); first = CYCLES(loop, slot)"""
    symbols = assembled(source).symbols
    assert (symbols["all"], symbols["least"], symbols["first"]) == (19, 19, 5)
    assert loaded("python", source).run(breakpoints=[symbols["end"]]).cycles == 19
    with pytest.raises(xasm.AssemblyError, match="no instruction is in this one's delay slot"):
        assembled("leaf: jr $ra; time = CYCLES(leaf)")


def test_lint_finds_what_follows_a_slot_and_not_the_slot(folder):
    (folder / "p.s").write_text("start: nop\n jr $ra\n nop\n li $t0,1\n END start\n")
    result = run_xasm("lint", "asm", "--target", MIPS, "p.s")
    assert re.findall(r"p.s:(\d):\d: warning: (nothing reaches|.*)", result.stderr) == [
        ("4", "nothing reaches")
    ]


def test_on_step_drops_a_slot(engine, stepping):
    machine = loaded(engine, "li $t0,1; beql $t0,$zero,0; li $t1,7; li $t2,9", stepping)
    assert addresses(machine, 3) == [4, 8, 16]
    assert (machine.instructions, machine.registers["R9"], machine.registers["R10"]) == (3, 0, 9)


@pytest.mark.parametrize(("last", "stop"), [("here: b here; nop", "halt"), (".word -1", "fault")])
def test_on_step_makes_a_loop_whatever_lies_behind_it(engine, stepping, eager_traces, last, stop):
    machine = loaded(engine, f"addiu $t0,$t0,1; addiu $t1,$t1,2; {last}", stepping)
    machine.registers.update(LOOP_END=8, COUNT=99)
    result = machine.run(10_000)
    assert (result.stop, machine.registers["R8"], machine.registers["R9"]) == (stop, 100, 200)
    assert result.cycles == result.instructions == (202 if stop == "halt" else 200)
