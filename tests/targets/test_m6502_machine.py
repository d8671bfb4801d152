"""What the peers do not judge of the 6502s: interrupts, the 65C02's own ways, and the board."""

import pytest

import xasm
from tests.support import run_xasm

VECTORS = "\n ORG $FFFA\n DW NMI_ENTRY,$200,IRQ_ENTRY\nNMI_ENTRY EQU $300\nIRQ_ENTRY EQU $400"


def machine_with(target, source):
    machine = xasm.Machine(target, engine="python")
    text = " ORG $200\n " + source.replace("!", "\n") + VECTORS
    machine.load(xasm.assemble_text("asm", text, target=target))
    machine.registers["PC"] = 0x200
    return machine


@pytest.mark.parametrize(
    ("target", "source", "expected", "cycles"),
    [
        # On the NMOS chip Z and N do not describe a decimal result.
        ("m6502", "SED ! LDA #$99 ! ADC #1", {"A": 0, "C": 1, "Z": 0, "N": 1}, 2),
        ("w65c02", "SED ! LDA #$99 ! ADC #1", {"A": 0, "C": 1, "Z": 1, "N": 0}, 3),
        ("w65c02", "SED ! SEC ! LDA #0 ! SBC #$21", {"A": 0x79, "C": 0, "N": 0}, 3),
        ("m6502", "LDA #$12 ! STA $1100 ! JMP ($10FF)", {"PC": 0}, 5),
        ("w65c02", "LDA #$12 ! STA $1100 ! JMP ($10FF)", {"PC": 0x1200}, 6),
        ("m6502", "DEC $1234", {"N": 1}, 6),
        ("m6502", "ASL $1234,X", {"Z": 1}, 7),
        ("w65c02", "ASL $1234,X", {"Z": 1}, 6),
        ("w65c02", "DEX ! ROR $1234,X", {"Z": 1}, 7),
        ("w65c02", "DEX ! BIT $1234,X", {"Z": 1}, 5),
        ("w65c02", "BRA $1F0", {"PC": 0x1F0}, 4),
        ("w65c02", "SMB3 $10 ! BBS3 $10,$210", {"PC": 0x210}, 6),
        ("w65c02", "SMB3 $10 ! BBR3 $10,$210", {"PC": 0x205}, 5),
        ("m6502", "SED ! BRK", {"PC": 0x400, "D": 1, "S": 0xFA}, 7),
        ("w65c02", "SED ! BRK", {"PC": 0x400, "D": 0, "S": 0xFA}, 7),
        ("m6502", "LDA #$81 ! STA $10 ! SLO $10", {"A": 0x83, "C": 1}, 5),
        ("m6502", "LDA #$FF ! DCP $10", {"Z": 1, "C": 1}, 5),
        ("m6502", "DEC $10 ! LAX $10", {"A": 0xFF, "X": 0xFF}, 3),
        ("m6502", "LDA #$F0 ! LDX #$3C ! AXS #$31", {"X": 0xFF, "C": 0}, 2),
        ("m6502", "SEC ! LDA #$C0 ! ARR #$80", {"A": 0xC0, "C": 1, "V": 1}, 2),
    ],
)
def test_the_last_instruction_gives(target, source, expected, cycles):
    machine = machine_with(target, source)
    spent = [machine.step() for _ in source.split("!")]
    assert ({name: machine.registers[name] for name in expected}, spent[-1]) == (expected, cycles)


@pytest.mark.parametrize("target", ["m6502", "w65c02"])
def test_irq_waits_for_cli_and_nmi_does_not(target):
    machine = machine_with(target, "NOP ! CLI ! NOP ! ORG $300 ! RTI ! ORG $400 ! NOP ! NOP")
    machine.registers.update({"IRQ": 1, "NMI": 1})
    seen = []
    while machine.registers["PC"] < 0x400:
        machine.step()
        seen.append(machine.registers["PC"])
    assert [each for each in seen if each < 0x300][-2:] == [0x201, 0x202]
    assert machine.registers["NMI"] == 0
    # The flags are stacked with B clear.
    assert machine.read(0x1FB, 3) == bytes([0x20, 0x02, 0x02])


def test_a_masked_interrupt_ends_wai_and_nothing_ends_stp():
    machine = machine_with("w65c02", "WAI ! INX ! STP ! INX")
    assert (machine.run(100).stop, machine.registers["X"]) == ("halt", 0)
    machine.registers["IRQ"] = 1
    assert (machine.run(100).stop, machine.registers["X"]) == ("halt", 1)
    machine.registers["NMI"] = 1
    assert (machine.run(100).stop, machine.registers["PC"]) == ("halt", 0x203)


@pytest.mark.parametrize(
    ("target", "line"),
    [("m6502", "LDA ($10)"), ("m6502", "LDA ($100),Y"), ("m6502", "STZ $10"), ("w65c02", "LAX 1")],
)
def test_a_form_that_the_chip_lacks_is_not_taken_for_another(target, line):
    with pytest.raises(xasm.AssemblyError):
        xasm.assemble_text("asm", " " + line, target=target)


def test_the_board_echoes_and_exits(folder):
    source = (
        " ORG $E000\nNEXT: LDA $F001\n STA $F001\n CMP #'.'\n BNE NEXT\n STA $F002\n ORG $FFFC\n DW NEXT\n"
    )
    (folder / "a.asm").write_text(source)
    assert run_xasm("asm", "--target", "m6502", "a.asm", "-o", "a.hex").returncode == 0
    result = run_xasm("run", "a.hex", "--machine", "m6502", "--engine", "python", input=b"hi.there")
    assert (result.returncode, result.stdout) == (ord("."), b"hi.")
