"""The console and pipes of Windows, on which `select` does not work. streams.py has the contracts."""

import ctypes
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_uint16, c_uint32, c_void_p

assert sys.platform == "win32"
import msvcrt  # noqa: E402

_KERNEL = ctypes.WinDLL("kernel32")
_PIPE = 3
_PROCESSED_INPUT, _LINE_INPUT, _TERMINAL_INPUT = 0x1, 0x2, 0x200
_TERMINAL_OUTPUT = 0x4
_KEY_EVENT = 1
_MOST_BYTES, _MOST_EVENTS = 1 << 16, 256
_NAP_SECONDS = 0.005
"""Waiting is done in naps, since Ctrl-C does not end a wait for a pipe."""


class _Event(ctypes.Structure):
    """INPUT_RECORD, as it is for a key."""

    _fields_ = (
        ("kind", c_uint16),
        ("is_down", c_uint32),
        ("repeats", c_uint16),
        ("key", c_uint16),
        ("scan_code", c_uint16),
        ("character", c_uint16),
        ("modifiers", c_uint32),
    )


def _handle(descriptor: int) -> c_void_p:
    return c_void_p(msvcrt.get_osfhandle(descriptor))


def _mode(descriptor: int) -> int | None:
    """None unless it is a console."""
    try:
        return mode.value if _KERNEL.GetConsoleMode(_handle(descriptor), byref(mode := c_uint32())) else None
    except OSError:
        return None


def is_console(descriptor: int) -> bool:
    return _mode(descriptor) is not None


def receive(descriptor: int, seconds: float | None) -> bytes | None:
    mode, handle = _mode(descriptor), _handle(descriptor)
    if mode is None and _KERNEL.GetFileType(handle) != _PIPE:
        return os.read(descriptor, _MOST_BYTES)
    if mode is not None and mode & _LINE_INPUT:
        # The console edits a line only while we wait for it.
        return None if seconds == 0 else sys.stdin.buffer.readline().replace(b"\r\n", b"\n")
    deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
    while (data := _from_pipe(descriptor) if mode is None else _keys(handle)) is None:
        if time.monotonic() >= deadline:
            break
        time.sleep(_NAP_SECONDS)
    return data


def _from_pipe(descriptor: int) -> bytes | None:
    if not _KERNEL.PeekNamedPipe(_handle(descriptor), None, 0, None, byref(count := c_uint32()), None):
        # It has ended; or it is no true pipe, and the only way to learn of its data is to wait for it.
        return os.read(descriptor, _MOST_BYTES)
    return os.read(descriptor, min(count.value, _MOST_BYTES)) if count.value else None


def _keys(handle: c_void_p) -> bytes | None:
    """In UTF-8, as a terminal sends them elsewhere."""
    events = (_Event * _MOST_EVENTS)()
    if not _KERNEL.PeekConsoleInputW(handle, events, 1, byref(count := c_uint32())):
        return b""
    if count.value and not _KERNEL.ReadConsoleInputW(handle, events, _MOST_EVENTS, byref(count)):
        return b""
    pressed = (
        each for each in events[: count.value] if each.kind == _KEY_EVENT and each.is_down and each.character
    )
    units = b"".join(each.character.to_bytes(2, "little") * each.repeats for each in pressed)
    return units.decode("utf-16-le", "replace").encode() or None


@contextmanager
def raw_console(descriptor: int, passes_all: bool = False) -> Iterator[None]:
    """Arrow keys, and the guest's cursor movements, are those of a VT100 where the console knows them."""
    with ExitStack() as stack:
        _change_mode(stack, descriptor, -1, 0 if passes_all else _PROCESSED_INPUT, _TERMINAL_INPUT)
        _change_mode(stack, 1, 0, 0, _TERMINAL_OUTPUT)
        yield


def _change_mode(stack: ExitStack, descriptor: int, cleared: int, required: int, wanted: int) -> None:
    if (before := _mode(descriptor)) is not None:
        handle, mode = _handle(descriptor), before & ~cleared | required
        stack.callback(_KERNEL.SetConsoleMode, handle, before)
        if not _KERNEL.SetConsoleMode(handle, mode | wanted):
            _KERNEL.SetConsoleMode(handle, mode)
