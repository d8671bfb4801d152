"""A board with Lisp firmware in it."""

import os
from collections.abc import Mapping
from enum import IntEnum

from xasm.base.diagnostics import UsageError, file_error
from xasm.emulator.devices.files import TextFiles
from xasm.emulator.folder import Folder
from xasm.emulator.machine import Machine, Result
from xasm.emulator.memory import Memory
from xasm.emulator.processor import Instrument
from xasm.ir.image import Image
from xasm.output.debuginfo.collect import collect
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.lisp.firmware import assemble, build
from xasm.tools.lisp.manifest import Location, Manifest, Recipe, software_defines

END_OF_FILE = b"\x1a"
"""Follows the text of the program's file."""
END_OF_INPUT = b"\x04"
INTERRUPT_KEY = b"\x03"


class Mode(IntEnum):
    FILE = 0
    LOOP = 1
    PROMPTING_LOOP = 2


class LispMachine:
    """`machine` is ready to run. With a `program` it evaluates that text, and without one it loops.

    `disk` is the folder for LOAD and OPEN. Without one, the program has no files.
    """

    def __init__(
        self,
        manifest: Manifest,
        program: bytes | None = None,
        *,
        engine: str = "auto",
        prompt: bool = False,
        heap: int | None = None,
        software: str = "",
        defines: Mapping[str, int] | None = None,
        instrument: Instrument | None = None,
        disk: str | os.PathLike[str] | None = None,
    ) -> None:
        if heap is not None and not manifest.heap.low <= heap <= manifest.heap.high:
            raise UsageError(f"--heap takes from {manifest.heap.low:,} to {manifest.heap.high:,} cells")
        self.defines = {**software_defines(manifest, software), **(defines or {})}
        self.manifest = manifest
        images = [build(recipe, self.defines) for recipe in manifest.recipes]
        self.machine = Machine(manifest.board, engine, instrument=instrument)
        devices = self.machine.devices.values()
        self.files = next((device for device in devices if isinstance(device, TextFiles)), None)
        if self.files and disk is not None:
            self.files.folder = Folder(disk)
        for recipe, image in zip(manifest.recipes, images, strict=True):
            self._load(recipe, image)
        self._write(manifest.mode, Mode.FILE if program is not None else Mode.LOOP + prompt)
        if heap is not None:
            self._write(manifest.heap, heap)
        if program is not None:
            self.machine.console.feed(program + END_OF_FILE)

    def run(self, max_cycles: int | None = None) -> Result:
        """When the input ends, the firmware is told, so that it can complain of an unfinished form."""
        first = self.machine.run(max_cycles)
        if first.stop != "end-of-input":
            return first
        self.machine.console.feed(END_OF_INPUT)
        last = self.machine.run(None if max_cycles is None else max(0, max_cycles - first.cycles))
        return last._replace(
            cycles=first.cycles + last.cycles,
            instructions=first.instructions + last.instructions,
            output=first.output + last.output,
        )

    def counters(self) -> dict[str, int]:
        return {name: self._read(location) for name, location in self.manifest.counters.items()}

    def debug_info(self) -> DebugInfo:
        """That of the first image, which is assembled again for it."""
        return collect(assemble(self.manifest.recipes[0], self.defines))

    def _load(self, recipe: Recipe, image: Image) -> None:
        unit = self._unit(recipe.processor)
        if not recipe.space:
            unit.load(image)
            return
        memory = unit.memory(recipe.space)
        if memory.space.width != image.space().width:
            raise UsageError(f"the words of the image {recipe.name} do not fit the space {recipe.space}")
        for address, data in image.segments():
            memory.write(address, data)
        unit.symbols.update(image.symbols)

    def _unit(self, name: str) -> Machine:
        if name and name not in self.machine.coprocessors:
            raise file_error(self.manifest.path, f"the board has no coprocessor named {name}")
        return self.machine.coprocessors.get(name, self.machine)

    def _read(self, location: Location) -> int:
        if location.register:
            value = self.machine.registers[self._register(location)]
        else:
            memory, address = self._place(location)
            value = sum(memory.peek(address + n) << n * memory.space.width for n in range(location.words))
        return value if location.below is None else location.below - value

    def _write(self, location: Location, value: int) -> None:
        value = value if location.below is None else location.below - value
        if location.register:
            bits = self.machine.registers.bits(self._register(location))
        else:
            memory, address = self._place(location)
            bits = memory.space.width * location.words
        if value >> bits:
            raise location.table.error("", f"{value} does not fit in these {bits} bits")
        if location.register:
            self.machine.registers[location.register] = value
            return
        for n in range(location.words):
            memory.poke(address + n, (value >> n * memory.space.width) % (1 << memory.space.width))

    def _register(self, location: Location) -> str:
        if location.register not in self.machine.registers:
            raise location.table.error("register", f"no register is named {location.register}")
        return location.register

    def _place(self, location: Location) -> tuple[Memory, int]:
        memory = self.machine.memory(location.space or None)
        try:
            address = self.machine.symbols[location.symbol]
        except KeyError:
            raise location.table.error("symbol", f"the firmware has no symbol {location.symbol}") from None
        if not 0 <= address <= memory.space.size - location.words:
            raise location.table.error("symbol", f"{location.symbol} is outside {memory.space.name}")
        return memory, address
