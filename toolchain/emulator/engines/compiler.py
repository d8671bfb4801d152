"""C text to a loaded library, by way of the user's cache.

A library's file is named by the hash of its own bytes, which is checked before it is loaded. A small
file named by the hash of the text and the compiler points at it.
A damaged or read-only cache only costs time.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256

from xasm.base import cache

FLAGS = ("-O1", "-fPIC", "-shared", "-fno-strict-aliasing", "-fno-asynchronous-unwind-tables", "-w")

_MARK = "xasm_compiled_as_c"
"""A C++ compiler takes our text too, and then hides every function, as this one, under another name."""


class NoCompiler(Exception):
    """The C engine cannot be built here; the message says why."""


def text_key(text: str) -> str:
    return _digest(f"{compiler_stamp()} {text}".encode("utf-8", "surrogateescape"))


def compiler_stamp() -> str:
    """Changes with the compiler, its flags and the machine."""
    import shutil

    command = find_compiler()
    status = os.stat(shutil.which(command[0]) or command[0])
    machine = os.uname().machine if hasattr(os, "uname") else ""
    return f"{command} {status.st_size} {status.st_mtime_ns} {FLAGS} {machine}"


def cached_library(key: str) -> ctypes.CDLL | None:
    try:
        digest = _pointed_at(key)
        name = _library_name(digest)
        return _load(cache.entry_path(name)) if _digest(cache.read(name)) == digest else None
    except (OSError, ValueError, NoCompiler):
        return None


def discard_library(key: str) -> None:
    with suppress(OSError, ValueError):
        digest = _pointed_at(key)
        os.unlink(cache.entry_path(_pointer_name(key)))
        os.unlink(cache.entry_path(_library_name(digest)))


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
            library = _load(path)
            with open(path, "rb") as file:
                data = file.read()
            cache.publish(_library_name(_digest(data)), data)
            cache.publish(_pointer_name(key), _digest(data).encode())
            return library
    except OSError as error:
        raise NoCompiler(f"the C engine could not be built and loaded: {error}") from None


def _load(path: str) -> ctypes.CDLL:
    library = ctypes.CDLL(os.path.abspath(path))
    if not hasattr(library, _MARK):
        raise NoCompiler(f"{find_compiler()[0]} does not compile C; it may be a C++ compiler")
    return library


def _compile(command: list[str], text: str, folder: str) -> str:
    import subprocess

    source, library = os.path.join(folder, "engine.c"), os.path.join(folder, "engine.so")
    with open(source, "w", encoding="ascii") as file:
        file.write(f"{text}\nvoid {_MARK}(void) {{}}\n")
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

            lock = cache.entry_path(f"{_pointer_name(key)}.lock")
            descriptor = os.open(lock, os.O_WRONLY | os.O_CREAT, 0o600)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                os.unlink(lock)
            os.close(descriptor)


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:32]


def _pointed_at(key: str) -> str:
    return bytes.fromhex(cache.read(_pointer_name(key))[:64].decode()).hex()


def _pointer_name(key: str) -> str:
    return f"build-{key}"


def _library_name(digest: str) -> str:
    return f"native-{digest}.so"
