"""The base of all devices, `xasm.Device`. docs/reference/devices.md is its manual."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.settings import Settings
from xasm.emulator.console import Console
from xasm.emulator.memory import Mapped, Memory
from xasm.emulator.parts import Part
from xasm.emulator.processor import Processor
from xasm.emulator.serial import SerialPort
from xasm.emulator.steady import SteadyWord
from xasm.ir.image import Image

if TYPE_CHECKING:
    from xasm.emulator.attachments import Target

_RESTS_A_SECOND = 400


class Wiring(NamedTuple):
    processor: Processor
    console: Console
    transmit: Callable[[bytes], None]
    """Writes to the console."""
    options: Mapping[str, Any]
    """What the user gave `Machine` for its devices, such as a folder for a disk."""


class Picture(NamedTuple):
    width: int
    rows: Sequence[bytes]
    """Each byte is a pixel, and an index into the palette."""
    palette: Sequence[tuple[int, int, int]]


class Device(Part):
    """A subclass reads its keys in `configure`; the board's other keys for it are errors.

    It raises `GuestFault` for a fault, and ends a run with `processor.stop`.
    """

    OPTIONS: tuple[str, ...] = ()
    """The keyword arguments of `Machine` that it reads from `self.options`."""

    def __init__(self, settings: Settings, wiring: Wiring) -> None:
        self.processor, self.console, self.transmit, self.options = wiring
        self.name = settings.text("name", settings.text("type")) or settings.text("type")
        self.line = ""
        self.serial_ports: dict[str, SerialPort] = {}
        """By what follows the device's name in `--attach`."""
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """By default, it answers at one address."""
        self.map(settings, 1)

    def read(self, offset: int) -> int:
        return -1

    def write(self, offset: int, value: int) -> None:
        """By default, nothing happens."""

    def loaded(self, image: Image) -> None:
        """Called when an image is in memory and the counter is at its entry."""

    def may_interrupt(self) -> bool:
        """Whether it can yet wake the processor, if the processor does nothing more."""
        return self.wants_input() and any(port.has_input for port in self.serial_ports.values())

    def wants_input(self) -> bool:
        """Whether console input is all that it needs to wake the processor."""
        return any(port.awaits_byte for port in self.serial_ports.values()) and self.line_would_interrupt()

    def busy(self) -> bool:
        """Whether it will yet do something, other than take input, that a waiting guest may notice."""
        return any(getattr(action, "__self__", None) is self for _, _, action in self.processor.events)

    def state(self) -> Any:
        """What `--json` shows of it; None for nothing."""
        return None

    def picture(self) -> "Picture | None":
        """What `--screenshot` shows of it."""
        return None

    def attach(self, target: "Target", part: str) -> None:
        """For `--attach NAME=TARGET` or `NAME.part=TARGET`. By default, it connects a serial port."""
        if not self.serial_ports:
            raise Problem(f"nothing can be attached to {self.name}")
        if part not in self.serial_ports:
            names = ", ".join(f"{self.name}.{each}".rstrip(".") for each in self.serial_ports)
            raise Problem(f"{self.name} has no port {part}; there are {names}")
        target.connect(self.serial_ports[part])

    def misuse(self, message: str) -> None:
        """The guest has done what real hardware punishes. A checked run stops; any other goes on."""
        if self.processor.report:
            self.processor.report(f"{self.name}: {message}")

    def serial(
        self, settings: Settings, part: str = "", is_console: bool | None = None, patience: int = 1000
    ) -> SerialPort:
        """A wire to the console, by the keys `console` and `patience`. `--attach` may lead it elsewhere."""
        cycles = self.processor.clock * settings.integer("patience", patience) // 1000
        if settings.flag("console", True) if is_console is None else is_console:
            port = SerialPort(self.processor, self.console, self.transmit, cycles)
        else:
            port = SerialPort(self.processor, Console(), lambda data: None, cycles)
        self.serial_ports[part] = port
        return self.keep(port)

    def steady(self, settings: Settings, offset: int) -> SteadyWord:
        """For the status word at this offset, so that a guest can poll it at the engine's speed."""
        (memory, address, mask), processor = self.decoding(settings, 1), self.processor

        def after_rest(action: Callable[[], None]) -> None:
            processor.schedule(processor.cycles + processor.clock // _RESTS_A_SECOND + 1, action)

        memory.steady_words.append(word := SteadyWord(memory.allocate, address + offset, mask, after_rest))
        memory.rewired()
        return self.keep(word)

    def space(self, settings: Settings) -> Memory:
        """By the key `space`; without it the first space of ports, else the code space."""
        memories = self.processor.memories
        ports = (name for name, each in memories.items() if each.space.ports)
        signals = self.processor.description.signals
        default = next((name for name in ports if name not in signals), next(iter(memories)))
        return memories[settings.text("space", default, memories)]

    def map(self, settings: Settings, size: int, fixed: int | None = None, first: int = 0) -> None:
        """Answer with `read` and `write` at `size` addresses, by the keys `space`, `address` and `mask`.

        A device that is wired to a `fixed` address has no key for it. One with registers far apart maps
        each run of them, and gives the offset of its `first` address.
        """
        memory, address, mask = self.decoding(settings, size, fixed)
        for each in range(address, address + size):
            if memory.device_at(each):
                raise settings.error("address", f"another device answers at 0x{each:X} already")
        mapped = Mapped(address, size, mask, self.read, self.write)
        if first:
            mapped = mapped._replace(
                read=lambda offset: self.read(first + offset),
                write=lambda offset, value: self.write(first + offset, value),
            )
        memory.map(mapped)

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
