"""The base of all devices. A board's `type = "NAME"` is the class `DEVICE` of `devices/NAME.py`."""

import os
from collections import deque
from collections.abc import Callable, Mapping
from copy import copy
from importlib import import_module
from typing import Any, NamedTuple

from xasm.base.settings import Settings
from xasm.emulator import devices
from xasm.emulator.console import Console
from xasm.emulator.memory import Mapped, Memory
from xasm.emulator.processor import Processor
from xasm.ir.image import Image

_PLAIN = (bool, int, float, str, bytes, tuple, type(None), bytearray, list, dict, set, deque)


class Wiring(NamedTuple):
    processor: Processor
    console: Console
    transmit: Callable[[bytes], None]
    """Writes to the console."""
    options: Mapping[str, Any]
    """What the user gave `Machine` for its devices, such as a folder for a disk."""


class Device:
    """A subclass reads its keys in `configure`; the board's other keys for it are errors.

    It raises `GuestFault` for a fault, and ends a run with `processor.stop`.
    """

    OPTIONS: tuple[str, ...] = ()
    """The keyword arguments of `Machine` that it reads from `self.options`."""

    def __init__(self, settings: Settings, wiring: Wiring) -> None:
        self.processor, self.console, self.transmit, self.options = wiring
        self.line = ""
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        raise NotImplementedError

    def read(self, offset: int) -> int:
        return -1

    def write(self, offset: int, value: int) -> None:
        """By default, nothing happens."""

    def loaded(self, image: Image) -> None:
        """Called when an image is in memory and the counter is at its entry."""

    def may_interrupt(self) -> bool:
        """Whether it can yet wake the processor, if the processor does nothing more."""
        return False

    def wants_input(self) -> bool:
        """Whether console input is all that it needs to wake the processor."""
        return False

    def busy(self) -> bool:
        """Whether it will yet do something, other than take input, that a waiting guest may notice."""
        return any(getattr(action, "__self__", None) is self for _, _, action in self.processor.events)

    def snapshot(self) -> Any:
        """By default, a shallow copy of each attribute of a built-in type."""
        return {name: copy(value) for name, value in vars(self).items() if type(value) in _PLAIN}

    def restore(self, snapshot: Any) -> None:
        vars(self).update((name, copy(value)) for name, value in snapshot.items())

    def space(self, settings: Settings) -> Memory:
        """By the key `space`; without it the first space of ports, else the code space."""
        memories = self.processor.memories
        default = next((name for name, each in memories.items() if each.space.ports), next(iter(memories)))
        return memories[settings.text("space", default, memories)]

    def map(self, settings: Settings, size: int, fixed: int | None = None) -> None:
        """Answer with `read` and `write` at `size` addresses, by the keys `space`, `address` and `mask`.

        A device that is wired to a `fixed` address has no key for it.
        """
        memory, address, mask = self.decoding(settings, size, fixed)
        for each in range(address, address + size):
            if memory.device_at(each):
                raise settings.error("address", f"another device answers at 0x{each:X} already")
        memory.map(Mapped(address, size, mask, self.read, self.write))

    def decoding(self, settings: Settings, size: int, fixed: int | None = None) -> tuple[Memory, int, int]:
        """The memory, the first address and the mask that those three keys give."""
        memory = self.space(settings)
        address = settings.integer("address", high=memory.space.size - size) if fixed is None else fixed
        mask = settings.integer("mask", memory.space.size - 1, high=memory.space.size - 1)
        for each in range(address, address + size):
            if each & ~mask:
                raise settings.error("mask", f"the mask hides bits of the device's address 0x{each:X}")
        return memory, address, mask

    def connect(self, settings: Settings) -> None:
        """Read the key `line`: the processor's input that `drive` sets."""
        self.line = settings.text("line", "", self.processor.description.lines)

    def drive(self, level: int) -> None:
        if self.line:
            self.processor.drive(self.line, level, self)

    def line_would_interrupt(self) -> bool:
        return bool(self.line) and self.processor.would_interrupt({self.line: 1})


def device_types() -> list[str]:
    files = os.listdir(devices.__path__[0])
    return sorted(name.removesuffix(".py") for name in files if name[0].isalpha() and name.endswith(".py"))


def make_device(settings: Settings, wiring: Wiring) -> Device:
    kind = settings.text("type", choices=device_types())
    if (device_class := getattr(import_module(f"{devices.__name__}.{kind}"), "DEVICE", None)) is None:
        raise settings.error("type", f"{kind} is not a device")
    device: Device = device_class(settings, wiring)
    settings.finish()
    return device
