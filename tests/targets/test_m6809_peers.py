"""The 6809 beside Capstone's decoder and the emulator MC6809."""

import random
import re

import pytest

import xasm
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.timing import cycle_range
from xasm.cpu.loading import load_description
from xasm.tools.disassembler.text import instruction_text

OPCODES = [
    [*page, last] for page in ([], [0x10], [0x11]) for last in range(256) if page or last not in (0x10, 0x11)
]
ORIGIN = 0x4000


@pytest.fixture(scope="module")
def decoder():
    return Decoder(load_description("m6809"))


def plain(text):
    """Without the differences of spelling: case, spaces, bases, size marks and synonyms."""
    mnemonic, _, operands = text.upper().replace("PCR", "PC").partition(" ")
    for theirs, ours in (("LSL", "ASL"), ("BHS", "BCC"), ("BLO", "BCS")):
        mnemonic = mnemonic.replace(theirs, ours)
    operands = re.sub(r"[ <>]", "", operands)
    bits = 8 if "#" in operands and re.search("[AB]$|CC|CWAI", mnemonic) else 16

    def number(found):
        return str(int(found[0].replace("$", "0x"), 16 if "$" in found[0] else 10) % (1 << bits))

    return mnemonic, re.sub(r"-?(\$[0-9A-F]+|\d+)", number, operands)


def text_of(instruction):
    """Capstone prints an 8-bit PCR address without its offset, so that one is worked out here."""
    operands = instruction.op_str
    if "pcr" in operands and instruction.size == 3 + (instruction.bytes[0] in (0x10, 0x11)):
        address = int(re.search(r"\$(\w+)", operands)[1], 16) + int.from_bytes(
            instruction.bytes[-1:], signed=True
        )
        operands = re.sub(r"\$\w+", str(address), operands)
    is_empty_list = instruction.mnemonic.startswith(("psh", "pul")) and not operands
    return f"{instruction.mnemonic} {'0' if is_empty_list else operands}"


def test_every_form_is_the_instruction_that_capstone_sees(decoder):
    capstone = pytest.importorskip("capstone")
    theirs = capstone.Cs(capstone.CS_ARCH_M680X, capstone.CS_MODE_M680X_6809)
    chance, texts, disputes = random.Random(1), {}, []
    for opcode in OPCODES:
        has_post_byte = opcode[-1] >> 4 in (1, 3, 6, 10, 14) and decoder.decode([*opcode, 0x88, 0, 0], 0)
        for second in range(256) if has_post_byte else (0, 0x7F, 0x84, 0xFF):
            data = bytes([*opcode, second, *chance.randbytes(2)])
            ours, other = decoder.decode(data, ORIGIN), next(theirs.disasm(data, ORIGIN, 1), None)
            if ours is None:
                if other and not is_undefined(other):
                    disputes.append((data.hex(), other.mnemonic, other.op_str))
                continue
            text = instruction_text(decoder.description, ours.instance)
            found = other and (plain(text_of(other)), other.size)
            if found != (plain(text), ours.size):
                disputes.append((data.hex(), text, found))
            texts.setdefault(re.sub(r"-?\$?\b[0-9A-F]*\d[0-9A-F]*|\$\w+", "n", text), text)
    assert disputes[:20] == []
    assert len(texts) > 5000
    # And back: what each text assembles to is that instruction again.
    lines = list(texts.values())
    source = "".join(f" PHASE {ORIGIN}\n {line}\n DEPHASE\n" for line in lines)
    ((_, code),) = xasm.assemble_text("m6809", source).segments()
    position = 0
    for line in lines:
        other = next(theirs.disasm(code[position : position + 5], ORIGIN, 1))
        position += other.size
        shortest = re.sub(r"(?<=[ \[])0,(?=[XYUS])", ",", line)
        assert plain(text_of(other)) == plain(shortest)
    assert position == len(code)


def is_undefined(instruction):
    """What Capstone decodes, and the data sheet leaves undefined."""
    if instruction.mnemonic in ("tfr", "exg"):
        first, second = divmod(instruction.bytes[1], 16)
        return not ({first, second} <= {0, 1, 2, 3, 4, 5} or {first, second} <= {8, 9, 10, 11})
    return instruction.mnemonic in ("illgl", "fcb")


def test_base_cycles_are_those_of_mc6809s_table(decoder):
    table = pytest.importorskip("MC6809.components.MC6809data.MC6809_data_utils").MC6809OP_DATA_DICT
    ours = {}
    for opcode in OPCODES:
        # 84H is the post-byte of ,X which adds no cycle.
        if found := decoder.decode([*opcode, 0x88 if opcode[-1] in (0x1E, 0x1F) else 0x84, 0, 0], 0):
            ours[int.from_bytes(bytes(opcode), "big")] = cycle_range(decoder.description, found.instance)[0]
    theirs = {opcode: row["cycles"] for opcode, row in table.items() if opcode not in (0x10, 0x11, 0x3E)}
    # The data sheet's figures for SYNC, TFR, CWAI and extended JMP, where that table has others.
    assert ours == theirs | {0x13: 4, 0x1F: 6, 0x3C: 20, 0x7E: 4}


class Peer:
    def __init__(self, memory):
        pytest.importorskip("MC6809")
        from MC6809.components.cpu6809 import CPU
        from MC6809.components.memory import Memory
        from MC6809.core.configs import BaseConfig

        class Config(BaseConfig):
            RAM_START, RAM_END, ROM_START, ROM_END = 0, 0x7FFF, 0x8000, 0xFFFF

        config = Config({"verbosity": None, "trace": None})
        self.memory = Memory(config)
        self.cpu = cpu = CPU(self.memory, config)
        config.ROM_START = 0x10000
        self.memory.load(0, bytearray(memory))
        self.cells = {"A": cpu.accu_a, "B": cpu.accu_b, "DP": cpu.direct_page, "PC": cpu.program_counter}
        self.cells |= {
            "X": cpu.index_x,
            "Y": cpu.index_y,
            "U": cpu.user_stack_pointer,
            "S": cpu.system_stack_pointer,
        }

    @property
    def registers(self):
        return {"CC": self.cpu.get_cc_value(), **{name: cell.value for name, cell in self.cells.items()}}

    @registers.setter
    def registers(self, values):
        self.cpu.set_cc(values["CC"])
        for name, cell in self.cells.items():
            cell.set(values[name])


def is_disputed(text):
    """MC6809 lacks the first four, leaves A alone in SEX of a negative B, and takes U for S in a list."""
    return bool(re.match(r"SWI|SYNC|CWAI|SEX|P(SH|UL)U .*S", text))


@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_random_program_runs_as_under_mc6809(decoder, engine):
    """Each instruction is made up where the last one leaves the counter, in memory full of noise."""
    chance = random.Random(engine)
    memory = chance.randbytes(65536)
    other, machine = Peer(memory), xasm.Machine("m6809", engine=engine)
    machine.write(0, memory)
    machine.processor.code.observe(0xFF00, 3, lambda address, value: at_device.append(address))
    machine.processor.code.observe(0xFFFF, 1, lambda address, value: at_device.append(address))
    other.registers = start = {
        name: chance.getrandbits(machine.registers.bits(name)) for name in other.cells
    } | {"CC": 0}
    machine.registers.update(start)
    seen, at_device = set(), []
    for opcode in OPCODES * (12 if engine == "python" else 40):
        data, before = bytes([*opcode, *chance.randbytes(3)]), other.registers
        if (found := decoder.decode(data, 0)) is None:
            continue
        if is_disputed(text := instruction_text(decoder.description, found.instance)):
            continue
        before["PC"] = machine.registers["PC"] = before["PC"] % 0xFE00
        other.registers = before
        machine.write(before["PC"], data)
        other.memory.load(before["PC"], bytearray(data))
        machine.step()
        registers = {name: machine.registers[name] for name in before}
        if at_device:
            # MC6809 has no devices there, and its words do not wrap at the end of memory.
            at_device.clear()
            other.registers = registers
            other.memory.load(0, bytearray(machine.read(0, 65536)))
            continue
        other.cpu.get_and_call_next_op()
        assert registers == other.registers, (text, before)
        assert machine.read(0, 65536) == bytes(other.memory._mem), (text, before)
        seen.add(text.split()[0])
    assert len(seen) > 125
