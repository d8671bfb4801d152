"""Finding the class for a board's `type`: a shipped device, a Python file, or one that a package offers."""

import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from xasm.base.diagnostics import AssemblyError, Diagnostic, UsageError, did_you_mean
from xasm.base.settings import Settings
from xasm.base.text import read_bytes
from xasm.emulator import devices
from xasm.emulator.device import Device, Wiring

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

ENTRY_POINTS = "xasm.devices"
_FOREIGN = "__xasm_device__"
"""A global of each module from which a user's device comes."""


def shipped_types() -> list[str]:
    files = os.listdir(devices.__path__[0])
    return sorted(name.removesuffix(".py") for name in files if name[0].isalpha() and name.endswith(".py"))


def device_file(settings: Settings) -> str | None:
    kind = settings.text("type")
    return (
        os.path.normpath(os.path.join(os.path.dirname(settings.path), kind))
        if kind.lower().endswith(".py")
        else None
    )


def make_device(settings: Settings, wiring: Wiring) -> Device:
    device: Device
    if (kind := settings.text("type")) in shipped_types():
        device = import_module(f"{devices.__name__}.{kind}").DEVICE(settings, wiring)
    else:
        try:
            device = _foreign_class(settings)(settings, wiring)
        except (AssemblyError, UsageError):
            raise
        except Exception as error:
            raise blame(error) or settings.error(
                "type", f"{kind} cannot be set up: {_text(error)}"
            ) from error
    settings.finish()
    return device


def blame(error: Exception) -> AssemblyError | None:
    """The error at the last line of a user's device that led to it, if one did."""
    frames = list(traceback.walk_tb(error.__traceback__))
    lines = [(frame.f_code.co_filename, line) for frame, line in frames if _FOREIGN in frame.f_globals]
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return _located(error.filename, error.lineno, f"SyntaxError: {error.msg}", error.offset)
    if isinstance(error, _WrongAnswer):
        return _located(*error.args)
    return _located(*lines[-1], _text(error)) if lines else None


def _text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _located(path: str, line: int, message: str, column: int | None = None) -> AssemblyError:
    import linecache

    text = linecache.getline(path, line).rstrip()
    start = column or len(text) - len(text.lstrip()) + 1
    return AssemblyError(
        [Diagnostic(path, line, start, message, "error", text, max(1, len(text) - start + 1))]
    )


def _foreign_class(settings: Settings) -> type[Device]:
    kind, path = settings.text("type"), device_file(settings)
    found = _from_file(settings, path) if path else _from_package(settings)
    found = getattr(found, "DEVICE", None) if isinstance(found, ModuleType) else found
    if not (isinstance(found, type) and issubclass(found, Device)):
        help = "it needs `DEVICE = MyDevice`, where MyDevice is a subclass of xasm.Device"
        raise settings.error("type", f"{kind} does not give a device", help)
    if not path:
        setattr(sys.modules[found.__module__], _FOREIGN, True)
    return type(found.__name__, (found,), {"read": _checked_read(found.read)})


class _WrongAnswer(TypeError):
    """Its arguments are a file, a line and the message."""


def _checked_read(read: Callable[[Device, int], Any]) -> Callable[[Device, int], int]:
    """A wrong answer would fail only in the engine, far from the device's own lines."""

    def checked(device: Device, offset: int) -> int:
        if isinstance(word := read(device, offset), int):
            return word
        message = f"read({offset}) must give a whole number, not {word!r}"
        raise _WrongAnswer(read.__code__.co_filename, read.__code__.co_firstlineno, message)

    return checked


def _from_file(settings: Settings, path: str) -> ModuleType:
    """It is run afresh for each device, and leaves no bytecode in the user's project."""
    if not os.path.isfile(path):
        raise settings.error("type", f"cannot find the file {path}", "the path starts at the board's folder")
    module = ModuleType(f"xasm_device_{os.path.basename(path).removesuffix('.py')}")
    module.__file__ = path
    setattr(module, _FOREIGN, True)
    sys.modules[module.__name__] = module
    with _importing_from(os.path.dirname(os.path.abspath(path))):
        exec(compile(read_bytes(path), path, "exec"), vars(module))
    return module


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    """So that devices can share code that lies beside them. Its mistakes are blamed like theirs."""
    sys.path.append(folder)
    known = set(sys.modules)
    try:
        yield
    finally:
        sys.path.remove(folder)
        for name in sys.modules.keys() - known:
            if os.path.dirname(getattr(sys.modules[name], "__file__", None) or "") == folder:
                setattr(sys.modules.pop(name), _FOREIGN, True)


def _from_package(settings: Settings) -> object:
    offered, kind = _offered(), settings.text("type")
    if kind not in offered.names:
        known = [*shipped_types(), *sorted(offered.names)]
        help = did_you_mean(kind, known) or "name a Python file such as ./uart.py, or one of " + ", ".join(
            known
        )
        raise settings.error("type", f"type cannot be {kind}", help)
    return offered[kind].load()


def _offered() -> "EntryPoints":
    from importlib.metadata import entry_points

    return entry_points(group=ENTRY_POINTS)
