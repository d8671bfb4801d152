"""The options that join a board to the world outside: `--attach` and `--screenshot`."""

import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import click

from xasm.base.diagnostics import UsageError, printable
from xasm.base.file_kinds import protect_from_reports
from xasm.base.outputs import check_outputs
from xasm.emulator.device import Device
from xasm.emulator.device_types import device_file
from xasm.emulator.machine import Machine


def attach_option(command: Callable[..., Any]) -> Callable[..., Any]:
    help = "Join a device to a file, to pty or to tcp:PORT."
    return click.option("--attach", "attachments", multiple=True, metavar="DEVICE=TARGET", help=help)(command)


def board_files(machine: Machine) -> list[str]:
    sockets = (machine.board.socket, *machine.board.coprocessors.values())
    own = (device_file(settings) for socket in sockets for settings in socket.devices)
    return [machine.board.path, *machine.description.texts, *filter(None, own)]


@contextmanager
def attached(
    machine: Machine, texts: Sequence[str], inputs: Sequence[str], outputs: Sequence[str] = ()
) -> Iterator[None]:
    """No log may be one of the command's other files."""
    with closing(machine):
        for text in texts:
            name, _, target = text.partition("=")
            if not name or not target:
                raise UsageError(
                    f"--attach takes DEVICE=TARGET, such as cf=disk.img or serial=pty, not {text}"
                )
            if address := machine.attach(name, target):
                print(printable(f"xasm: {name} is at {address}"), file=sys.stderr, flush=True)
        files = [each for each in machine.attached.values() if not each.address]
        logs = [each.text for each in files if each.log]
        check_outputs([*outputs, *logs], [*inputs, *(each.text for each in files if not each.log)])
        protect_from_reports(logs)
        for log in filter(None, (each.log for each in files)):
            log.begin()
        yield


def find_screen(machine: Machine) -> Device:
    for device in machine.devices.values():
        if type(device).picture is not Device.picture:
            return device
    raise UsageError(f"--screenshot needs a framebuffer, which the board {machine.board.name} does not have")


def screenshot(screen: Device) -> bytes:
    import png

    picture, file = screen.picture(), io.BytesIO()
    assert picture
    png.Writer(picture.width, len(picture.rows), palette=picture.palette, bitdepth=8).write(
        file, picture.rows
    )
    return file.getvalue()


def device_states(machine: Machine) -> dict[str, Any]:
    states = {name: device.state() for name, device in machine.devices.items()}
    return {name: state for name, state in states.items() if state is not None}
