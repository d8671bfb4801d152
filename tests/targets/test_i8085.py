"""The Intel 8085, where it is no 8080."""

import pytest

import xasm
from tests.targets.opcodes import code_of, samples

NEW = {
    "DSUB": "08",
    "ARHL": "10",
    "RDEL": "18",
    "RIM": "20",
    "LDHI 34H": "2834",
    "SIM": "30",
    "LDSI 34H": "3834",
    "RSTV": "cb",
    "SHLX": "d9",
    "JNK 1234H": "dd3412",
    "LHLX": "ed",
    "JK 1234H": "fd3412",
}


def machine_with(source):
    machine = xasm.Machine("i8085", engine="python")
    machine.load(xasm.assemble_text("asm", " ORG 100H\n " + source.replace("!", "\n"), target="i8085"))
    machine.registers["PC"] = 0x100
    return machine


def test_it_fills_the_8080s_twelve_spare_opcodes():
    ours, old = samples("i8085"), samples("i8080")
    assert {
        new.text: new.code.hex() for new, was in zip(ours, old, strict=True) if new.text != was.text
    } == NEW
    assert code_of("i8085", "".join(f" {each.text}\n" for each in ours)) == b"".join(
        each.code for each in ours
    )


@pytest.mark.parametrize(
    ("source", "expected", "cycles"),
    [
        ("MVI A,1 ! ANI 1", {"F": 0x10}, 7),
        ("MVI A,7FH ! INR A", {"F": 0x92}, 4),
        ("MVI A,80H ! CPI 1 ! JK 1234H", {"PC": 0x1234}, 10),
        ("MVI A,1 ! CPI 80H ! JK 1234H", {"PC": 0x107}, 7),
        ("DCX B ! JNK 1234H", {"PC": 0x104, "BC": 0xFFFF}, 7),
        ("MVI A,40H ! ADD A ! RSTV", {"PC": 0x40}, 12),
        ("LXI H,1200H ! LXI B,1201H ! DSUB", {"HL": 0xFFFF, "F": 0xA5}, 10),
        ("LXI H,8003H ! ARHL", {"HL": 0xC001, "F": 0x01}, 7),
        ("STC ! LXI D,8001H ! RDEL", {"DE": 0x0003, "F": 0x03}, 10),
        ("LXI H,1234H ! PUSH H ! LXI H,0 ! LDSI 0 ! LHLX", {"HL": 0x1234}, 10),
        ("LXI H,2000H ! LDHI 0FFH ! SHLX ! LDA 2100H", {"A": 0x20}, 13),
        ("MVI A,0CAH ! SIM ! RIM", {"A": 0x02, "SOD": 1}, 4),
        ("CZ 0", {"PC": 0x103}, 9),
        ("CNZ 0", {"PC": 0}, 18),
    ],
)
def test_the_last_instruction_gives(source, expected, cycles):
    machine = machine_with(source)
    spent = [machine.step() for _ in source.split("!")]
    assert ({name: machine.registers[name] for name in expected}, spent[-1]) == (expected, cycles)


@pytest.mark.parametrize(
    ("lines", "masks", "entry"),
    [
        ("TRAP RST75 RST65 RST55 INT", 0, 0x24),
        ("RST75 RST65 RST55 INT", 0, 0x3C),
        ("RST75 RST65 RST55 INT", 4, 0x34),
        ("RST75 RST65 RST55 INT", 6, 0x2C),
        ("RST75 RST65 RST55 INT", 7, 0x38),
    ],
)
def test_the_order_of_the_interrupts(lines, masks, entry):
    machine = machine_with(f"MVI A,{8 + masks} ! SIM ! EI ! NOP ! NOP ! ORG {entry} ! RIM ! HLT")
    for _ in range(4):
        machine.step()
    machine.registers.update(dict.fromkeys(lines.split(), 1))
    assert (machine.run(100).stop, machine.registers["PC"]) == ("halt", entry + 2)
    # Only after TRAP does RIM tell that interrupts were enabled.
    assert machine.registers["A"] & 0x0F == masks | (8 if entry == 0x24 else 0)
