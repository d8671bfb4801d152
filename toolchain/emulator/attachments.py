"""`--attach DEVICE=TARGET`: finding the device, and opening what it asks of the target."""

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from xasm.base.diagnostics import Problem, UsageError, did_you_mean
from xasm.base.outputs import check_writable
from xasm.emulator.device import Device
from xasm.emulator.disks import DiskImage
from xasm.emulator.serial import SerialPort

if TYPE_CHECKING:
    from xasm.emulator.endpoints import Log
    from xasm.emulator.runner import Runner

PTY, TCP = "pty", "tcp:"


def is_file(target: str) -> bool:
    return target != PTY and not target.startswith(TCP)


def find_device(devices: Mapping[str, Device], name: str) -> tuple[Device, str]:
    """`devices` has numbered repeats. Also gives the part, as the b of `serial.b`."""
    first, _, part = name.rpartition(".")
    if name not in devices and first not in devices:
        hint = did_you_mean(name, devices) or "it has " + (", ".join(devices) or "none")
        raise UsageError(f"the board has no device {name}; {hint}")
    key, part = (name, "") if name in devices else (first, part)
    if (count := sum(each.name == key for each in devices.values())) > 1:
        raise UsageError(f"{key} is ambiguous: {count} devices have that name; give each its own `name`")
    return devices[key], part.lower()


class Target:
    """A device takes it as a disk or as the far end of a serial port. `text` is as the user wrote it."""

    def __init__(self, text: str, runner: "Runner", is_scratch: bool) -> None:
        self.text, self._runner, self._is_scratch = text, runner, is_scratch
        self.address = ""
        """Where a program can reach it."""
        self.log: Log | None = None
        self.close: Callable[[], object] = lambda: None

    def disk(self, sector_bytes: int) -> DiskImage:
        if not is_file(self.text):
            raise Problem(f"a disk needs an image file, not {self.text}")
        image = DiskImage(self.text, sector_bytes, self._is_scratch)
        self.close = image.close
        return image

    def connect(self, port: SerialPort) -> None:
        """A log takes only the output, and the input stays where it was."""
        from xasm.emulator.endpoints import Log, Pty, Tcp

        if self._is_scratch:
            raise Problem("a test attaches only disks; it has `dialog` and `output` for the console")
        console = self._runner.consoles.add()
        if is_file(self.text):
            check_writable([self.text])
            console.connect(None, log := Log(self.text))
            self.close, self.log = log.close, log
        else:
            link = Pty() if self.text == PTY else Tcp(self._port_number())
            console.connect(link.receive, link)
            console.is_paced = True
            port.console, self.address, self.close = console, link.address, link.close
        port.transmit = self._runner.transmitter(console)

    def _port_number(self) -> int:
        if not re.fullmatch("[0-9]{1,5}", number := self.text.removeprefix(TCP)) or int(number) > 0xFFFF:
            raise UsageError(f"{self.text} needs a port number up to 65535, as in tcp:2323")
        return int(number)
