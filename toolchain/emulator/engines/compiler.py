"""C text to a loaded library, by way of the user's cache.

A library's file is named by the hash of its own bytes, which is checked before it is loaded. A small
file named by the hash of the text points at it. A damaged or read-only cache only costs time.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256

from xasm.base.cache import cache_folder, publish

FLAGS = ("-O1", "-fPIC", "-shared", "-fno-strict-aliasing", "-fno-asynchronous-unwind-tables", "-w")


class NoCompiler(Exception):
    """The C engine cannot be built here; the message says why."""


def text_key(text: str) -> str:
    return _digest(f"{FLAGS} {os.uname().machine if hasattr(os, 'uname') else ''} {text}".encode())


def cached_library(key: str) -> ctypes.CDLL | None:
    try:
        with open(_pointer_path(key), "rb") as file:
            digest = bytes.fromhex(file.read(64).decode()).hex()
        with open(path := _library_path(digest), "rb") as file:
            return ctypes.CDLL(path) if _digest(file.read()) == digest else None
    except (OSError, ValueError):
        return None


def discard_library(key: str) -> None:
    with suppress(OSError, ValueError):
        with open(_pointer_path(key), "rb") as file:
            digest = bytes.fromhex(file.read(64).decode()).hex()
        os.unlink(_pointer_path(key))
        os.unlink(_library_path(digest))


def find_compiler() -> list[str]:
    """$CC, else the first of the usual names."""
    import shlex
    import shutil

    try:
        chosen = shlex.split(os.environ.get("CC", ""))
    except ValueError as error:
        raise NoCompiler(f"CC is not a command: {error}") from None
    for command in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    raise NoCompiler(f"the C compiler {chosen[0]} was not found" if chosen else "no C compiler was found")


def build_library(text: str, announce: Callable[[], None] = lambda: None) -> ctypes.CDLL:
    """Of several processes that want one library, the first builds it and the others wait."""
    import tempfile

    key = text_key(text)
    if library := cached_library(key):
        return library
    command = find_compiler()
    announce()
    try:
        with _only_builder(key), tempfile.TemporaryDirectory(prefix="xasm-") as folder:
            if library := cached_library(key):
                return library
            path = _compile(command, text, folder)
            with open(path, "rb") as file:
                data = file.read()
            publish(_library_path(_digest(data)), data)
            publish(_pointer_path(key), _digest(data).encode())
            return cached_library(key) or ctypes.CDLL(path)
    except OSError as error:
        raise NoCompiler(f"the C engine could not be built and loaded: {error}") from None


def _compile(command: list[str], text: str, folder: str) -> str:
    import subprocess

    source, library = os.path.join(folder, "engine.c"), os.path.join(folder, "engine.so")
    with open(source, "w", encoding="ascii") as file:
        file.write(text)
    arguments = [*command, *FLAGS, "-o", library, source]
    result = subprocess.run(
        arguments, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if result.returncode:
        lines = result.stderr.splitlines() or [f"status {result.returncode}"]
        raise NoCompiler(
            f"{command[0]} failed: {next((each for each in lines if 'error' in each), lines[0])}"
        )
    return library


@contextmanager
def _only_builder(key: str) -> Iterator[None]:
    descriptor = None
    try:
        with suppress(OSError, ImportError):
            import fcntl

            os.makedirs(cache_folder(), mode=0o700, exist_ok=True)
            descriptor = os.open(f"{_pointer_path(key)}.lock", os.O_WRONLY | os.O_CREAT, 0o600)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                os.unlink(f"{_pointer_path(key)}.lock")
            os.close(descriptor)


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def _pointer_path(key: str) -> str:
    return os.path.join(cache_folder(), f"build-{key}")


def _library_path(digest: str) -> str:
    return os.path.abspath(os.path.join(cache_folder(), f"native-{digest}.so"))
