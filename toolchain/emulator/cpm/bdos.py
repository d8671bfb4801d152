"""The base of the CP/M devices: takes a call from the registers that the board names, and answers it."""

import os
from collections.abc import Callable, Mapping
from copy import copy
from types import MappingProxyType
from typing import Any

from xasm.base.diagnostics import UsageError
from xasm.base.settings import Settings
from xasm.emulator.cpm.disk import END_OF_TEXT, Disk
from xasm.emulator.cpm.fcb import Fcb
from xasm.emulator.cpm.files import DRIVES, FCB_CALLS, Files
from xasm.emulator.cpm.keyboard import Finished, Keyboard
from xasm.emulator.cpm.names import COMMAND_TAIL, command_line
from xasm.emulator.cpm.pointer import SEGMENT_BYTES, Pointer
from xasm.emulator.device import Device
from xasm.emulator.engines.base import GuestFault

VERSION = 0x0022
READY = QUERY = 0xFF
_DIRECT_STATUS, _DIRECT_WAIT = 0xFE, 0xFD
_FIRST_FAILURE, _GET_RETURN_CODE = 0xFF00, 0xFFFF
_PARTS: Mapping[str, tuple[int, int]] = MappingProxyType({"word": (0, 16), "low": (0, 8), "high": (8, 8)})
"""The parts of a result: the lowest bit, and how many."""


class Bdos(Device):
    """A subclass lays out memory, and traps its system's entry with `self.trap(address, self.serve)`.

    It puts `command_line` in the base page, and may override `call` and `data_base`.
    """

    OPTIONS = ("arguments", "disk")

    def configure(self, settings: Settings) -> None:
        self._function = self.register(settings, "function", 8)
        self._parameter = self.register(settings, "parameter", 16)
        self._results = self._read_results(settings.table("results"))
        self.command_line = command_line(self.options.get("arguments", ()))
        self.port = self.serial(settings)
        self.keyboard = Keyboard(self.port)
        self.files = Files(_disks(self.options.get("disk")), Pointer(self.processor.code, 0, COMMAND_TAIL))
        self.io_byte = self._return_code = 0

    def register(self, settings: Settings, key: str, bits: int) -> str:
        """The register that `key` names."""
        self._check_register(settings, key, name := settings.text(key), bits)
        return name

    def data_base(self) -> int:
        """The address from which a call's pointers count."""
        return 0

    def trap(self, address: int, action: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                action()
            except Finished as finished:
                failed = finished.args[0] == "exit" and self._return_code >= _FIRST_FAILURE
                self.processor.stop(finished.args[0], int(failed))

        self.processor.trap(address, guarded)

    def serve(self) -> None:
        registers = self.processor.registers
        result = self.call(registers[self._function], registers[self._parameter])
        for name, (shift, bits) in self._results:
            registers[name] = result >> shift & (1 << bits) - 1

    def call(self, number: int, parameter: int) -> int:
        """A function that CP/M 2.2 does not have gives 0, as it does there."""
        pointer, byte, files = (
            Pointer(self.processor.code, self.data_base(), parameter),
            parameter & 0xFF,
            self.files,
        )
        if number in FCB_CALLS:
            return files.call(number, Fcb(*pointer))
        match number:
            case 0:  # system reset
                raise Finished("exit")
            case 1:  # console input
                return self.keyboard.echoed_key()
            case 2:  # console output
                self.port.write(bytes([byte]))
            case 3:  # reader input
                return END_OF_TEXT[0]
            case 6:  # direct console input and output
                return self._direct_console(byte)
            case 7:  # get the I/O byte
                return self.io_byte
            case 8:  # set the I/O byte
                self.io_byte = byte
            case 9:  # print a string
                self.port.write(_string(pointer))
            case 10:  # read a line
                self.keyboard.read_line(pointer)
            case 11:  # console status
                return READY * self.port.ready()
            case 12:
                return VERSION
            case 13:  # reset the disk system
                files.drive = files.protected = 0
                files.dma = files.dma._replace(offset=COMMAND_TAIL)
            case 14:
                files.select(byte)
            case 24:  # the drives that are logged in
                return (1 << len(files.disks)) - 1
            case 25:
                return files.drive
            case 26:
                files.dma = files.dma._replace(offset=parameter)
            case 28:
                files.protected |= 1 << files.drive
            case 29:
                return files.protected
            case 32 if byte == QUERY:
                return files.user
            case 32:
                files.user = byte & 0x1F
            case 37:  # reset some drives
                files.protected &= ~parameter
            case 108 if parameter == _GET_RETURN_CODE:  # from CP/M 3
                return self._return_code
            case 108:
                self._return_code = parameter
        return 0

    def bios(self, entry: int, byte: int) -> int | None:
        """The entry of the jump table with that index, for the character devices. None is no result."""
        match entry:
            case 0 | 1:  # BOOT, WBOOT
                raise Finished("exit")
            case 2:  # CONST
                return READY * self.port.ready()
            case 3:  # CONIN
                return self.keyboard.key()
            case 4:  # CONOUT
                self.port.write(bytes([byte]))
            case 5 | 6:  # LIST, PUNCH
                pass
            case 7:  # READER
                return END_OF_TEXT[0]
            case 15:  # LISTST
                return READY
            case _:
                raise GuestFault(
                    f"BIOS entry {entry} works on sectors, and a drive here is a folder of files"
                )
        return None

    def snapshot(self) -> Any:
        return super().snapshot() | {"keyboard": copy(self.keyboard), "files": copy(self.files)}

    def _direct_console(self, byte: int) -> int:
        if byte == _DIRECT_STATUS:
            return READY * self.port.ready()
        if byte in (QUERY, _DIRECT_WAIT):
            return self.keyboard.key() if byte == _DIRECT_WAIT or self.port.ready() else 0
        self.port.write(bytes([byte]))
        return 0

    def _read_results(self, table: Settings) -> list[tuple[str, tuple[int, int]]]:
        results = [(name, _PARTS[table.text(name, choices=_PARTS)]) for name in table.values]
        for name, (_, bits) in results:
            self._check_register(table, name, name, bits)
        return results

    def _check_register(self, settings: Settings, key: str, name: str, bits: int) -> None:
        try:
            width = self.processor.registers.bits(name)
        except KeyError as error:
            raise settings.error(key, error.args[0]) from None
        if width != bits:
            raise settings.error(key, f"this takes a register of {bits} bits, and {name} has {width}")


def _disks(folders: Any) -> list[Disk]:
    """The option `disk` is one folder, or one for each drive from A: on."""
    folders = [folders] if isinstance(folders, str | os.PathLike) else folders or []
    if len(folders) > len(DRIVES):
        raise UsageError(f"CP/M has {len(DRIVES)} drives, not {len(folders)}")
    return list(map(Disk, folders))


def _string(pointer: Pointer) -> bytes:
    for length in range(SEGMENT_BYTES):
        if pointer.get(length) == ord("$"):
            return pointer.read(0, length)
    raise GuestFault("the string to print has no $ at its end")
