"""CP/M-86: the base page, the registers that a program starts with, and the BDOS behind its interrupt."""

import struct

from xasm.base.diagnostics import Problem
from xasm.base.settings import Settings
from xasm.emulator.cpm.bdos import Bdos
from xasm.emulator.cpm.files import FAILED
from xasm.emulator.cpm.names import COMMAND_TAIL, FIRST_FCB
from xasm.emulator.cpm.pointer import Pointer
from xasm.emulator.devices.cpm import PARAMETER_BLOCK
from xasm.emulator.engines.base import GuestFault
from xasm.ir.image import Image
from xasm.output.formats import cmd
from xasm.output.formats.cmd import BASE_PAGE, CODE_GROUP, DATA_GROUP, EXTRA_GROUP, GROUP_BYTES, PARAGRAPH

BDOS_INTERRUPT, INTERRUPTS = 224, 256
SYSTEM = 0xF000
"""The system's segment. The offsets in it follow."""
UNHANDLED, BDOS, EXIT, DISK_PARAMETERS, ALLOCATION, STACK_TOP = 0x0000, 0x0001, 0x0002, 0x0010, 0x0020, 0x2000

_REGISTERS = ("CS", "DS", "ES", "SS", "SP")
_CHAIN, _DIRECT_BIOS, _SET_DMA_BASE, _GET_DMA, _LOAD = 47, 50, 51, 52, 59
_ALLOCATING = range(53, 57)


class Cpm86(Bdos):
    def configure(self, settings: Settings) -> None:
        space = self.processor.code.space
        if space.address_bits != cmd.ADDRESS_BITS or any(
            name not in self.processor.registers for name in _REGISTERS
        ):
            raise settings.error("type", "CP/M-86 needs the memory and the segment registers of an 8086")
        super().configure(settings)
        back = settings.integer("return_opcode", high=0xFF)
        for offset, action in {UNHANDLED: self._unhandled, BDOS: self.serve, EXIT: self._exit}.items():
            self._system(offset).write(0, bytes([back]))
            self.trap(SYSTEM * PARAGRAPH + offset, action)
        self._system(DISK_PARAMETERS).write(0, PARAMETER_BLOCK)

    def loaded(self, image: Image) -> None:
        memory, registers = self.processor.code, self.processor.registers
        groups = image.groups or self._relocate(image)
        if any(
            not INTERRUPTS * 4 <= base * PARAGRAPH <= (SYSTEM - size) * PARAGRAPH
            for base, size in groups.values()
        ):
            raise Problem("a group of the program lies over the interrupt vectors or CP/M-86 itself")
        # Every vector but one leads to the same address, and its offset tells which it is.
        vectors = [(UNHANDLED + type * PARAGRAPH, SYSTEM - type) for type in range(INTERRUPTS)]
        vectors[BDOS_INTERRUPT] = BDOS, SYSTEM
        memory.write(0, b"".join(struct.pack("<HH", *vector) for vector in vectors))
        page = groups.get(DATA_GROUP, groups[CODE_GROUP])
        for kind, (base, size) in {DATA_GROUP: page, **groups}.items():
            is_8080 = kind == CODE_GROUP and DATA_GROUP not in groups
            entry = max(size * PARAGRAPH - 1, 0).to_bytes(3, "little") + struct.pack("<HB", base, is_8080)
            memory.write(page[0] * PARAGRAPH + (kind - 1) * len(entry), entry)
        memory.write(page[0] * PARAGRAPH + FIRST_FCB, self.command_line)
        self.files.dma = Pointer(memory, page[0] * PARAGRAPH, COMMAND_TAIL)
        # A program may end with a far return.
        self._system(STACK_TOP - 4).write(0, struct.pack("<HH", EXIT, SYSTEM))
        registers.update(DS=page[0], ES=groups.get(EXTRA_GROUP, page)[0], SS=SYSTEM, SP=STACK_TOP - 4)

    def data_base(self) -> int:
        return self.processor.registers["DS"] * PARAGRAPH

    def call(self, number: int, parameter: int) -> int:
        registers, files = self.processor.registers, self.files
        if number == _DIRECT_BIOS:
            entry, byte = Pointer(self.processor.code, self.data_base(), parameter).read(0, 2)
            return self.bios(entry, byte) or 0
        if number == _SET_DMA_BASE:
            files.dma = files.dma._replace(base=parameter * PARAGRAPH)
        elif number == _GET_DMA:
            registers["ES"] = files.dma.base // PARAGRAPH
            return files.dma.offset
        elif number in (27, 31):  # the allocation vector and the disk parameters
            self._system(ALLOCATION).write(0, files.allocation_vector())
            registers["ES"] = SYSTEM
            return ALLOCATION if number == 27 else DISK_PARAMETERS
        elif number in _ALLOCATING:
            return FAILED
        elif number in (_CHAIN, _LOAD):
            raise GuestFault(f"BDOS function {number} loads another program, which this board cannot do")
        return super().call(number, parameter)

    def _relocate(self, image: Image) -> dict[int, tuple[int, int]]:
        """Any other image is taken for one in the 8080 model, and moves clear of the interrupt vectors."""
        memory, (start, end) = self.processor.code, image.extent()
        if not BASE_PAGE <= start <= end <= GROUP_BYTES:
            raise Problem("CP/M-86 runs a .cmd file, or an image that lies between 100H and FFFFH")
        for address, data in image.segments():
            memory.write(address, bytes(len(data)))
            memory.write(cmd.CODE_BASE + address, data)
        self.processor.jump(cmd.CODE_BASE + self.processor.address % GROUP_BYTES, cmd.CODE_BASE // PARAGRAPH)
        return {CODE_GROUP: (cmd.CODE_BASE // PARAGRAPH, GROUP_BYTES // PARAGRAPH)}

    def _system(self, offset: int) -> Pointer:
        return Pointer(self.processor.code, SYSTEM * PARAGRAPH, offset)

    def _exit(self) -> None:
        self.call(0, 0)

    def _unhandled(self) -> None:
        type = SYSTEM - self.processor.registers["CS"]
        raise GuestFault(f"interrupt {type} has no handler" + ("" if type else ": a division overflowed"))


DEVICE = Cpm86
