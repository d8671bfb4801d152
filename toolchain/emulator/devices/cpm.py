"""CP/M 2.2 in a 64 KiB address space: the base page, the BDOS entry and the BIOS jump table."""

import struct
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.settings import Settings
from xasm.emulator.cpm import fcb
from xasm.emulator.cpm.bdos import Bdos
from xasm.emulator.cpm.names import FIRST_FCB, PAGE_END
from xasm.emulator.cpm.pointer import SEGMENT_BYTES
from xasm.ir.image import Image

WARM_START, IO_BYTE, BDOS_JUMP = 0x0000, 0x0003, 0x0005
SYSTEM, BDOS, DISK_PARAMETERS, ALLOCATION, BIOS, BIOS_ROUTINES = (
    0xF800,
    0xF806,
    0xF810,
    0xF820,
    0xFF00,
    0xFF40,
)
BIOS_ENTRIES, JUMP_BYTES = 17, 3

# SPT, BSH, BLM, EXM, DSM, DRM, AL0 and AL1, CKS, OFF
PARAMETER_BLOCK = struct.pack(
    "<HBBBHHHHH", 64, 4, fcb.BLOCK_RECORDS - 1, 0, fcb.DISK_BLOCKS - 1, 1023, 0xFFFF, 0, 0
)


class Cpm(Bdos):
    """Each routine of the system is a trap on a return instruction, so programs can patch the jumps to it."""

    def configure(self, settings: Settings) -> None:
        memory = self.processor.code
        if (memory.space.width, memory.space.size) != (8, SEGMENT_BYTES):
            raise settings.error("type", "CP/M 2.2 needs a code space of 64 KiB")
        super().configure(settings)
        self._bios_parameter = self.register(settings, "bios_parameter", 8)
        self._bios_result = self.register(settings, "bios_result", 8)
        jump, back = (settings.integer(key, high=0xFF) for key in ("jump_opcode", "return_opcode"))
        jumps = {WARM_START: BIOS + JUMP_BYTES, BDOS_JUMP: BDOS}
        routines = {BDOS: self.serve}
        for entry in range(BIOS_ENTRIES):
            jumps[BIOS + entry * JUMP_BYTES] = BIOS_ROUTINES + entry
            routines[BIOS_ROUTINES + entry] = partial(self._serve_bios, entry)
        for address, target in jumps.items():
            memory.write(address, struct.pack("<BH", jump, target))
        for address, action in routines.items():
            memory.poke(address, back)
            self.trap(address, action)
        memory.write(FIRST_FCB, self.command_line)
        memory.write(DISK_PARAMETERS, PARAMETER_BLOCK)
        # A program may end with a return.
        memory.write(BIOS - 2, struct.pack("<H", WARM_START))
        self.processor.registers[self.register(settings, "stack", 16)] = BIOS - 2

    def loaded(self, image: Image) -> None:
        for address, data in image.segments():
            if address < PAGE_END:
                raise Problem(
                    f"the image has data at {hexadecimal(address)}, and a CP/M program starts at "
                    f"{hexadecimal(PAGE_END)}; build it with --org {hexadecimal(PAGE_END)}"
                )
            if address + len(data) > SYSTEM:
                last = hexadecimal(address + len(data) - 1)
                raise Problem(f"the image reaches {last}, and CP/M itself starts at {hexadecimal(SYSTEM)}")

    def call(self, number: int, parameter: int) -> int:
        memory = self.processor.code
        match number:
            case 7:
                return memory.peek(IO_BYTE)
            case 8:
                memory.poke(IO_BYTE, parameter & 0xFF)
            case 27:
                memory.write(ALLOCATION, self.files.allocation_vector())
                return ALLOCATION
            case 31:
                return DISK_PARAMETERS
        return super().call(number, parameter)

    def _serve_bios(self, entry: int) -> None:
        registers = self.processor.registers
        if (result := self.bios(entry, registers[self._bios_parameter])) is not None:
            registers[self._bios_result] = result


DEVICE = Cpm
