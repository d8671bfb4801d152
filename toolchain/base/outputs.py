"""Writing output files: all of them whole, or none."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import BinaryIO

from xasm.base.diagnostics import UsageError, file_error
from xasm.base.signals import STOPPED

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_STANDARD_ERROR = ("/dev/stderr", "/dev/fd/2", "/proc/self/fd/2")


def check_outputs(outputs: Sequence[str], inputs: Iterable[str]) -> None:
    """Refuse an output that is also an input, or that is named twice."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    if sum(path in _STANDARD_OUTPUT for path in outputs) > 1:
        raise UsageError("two outputs go to standard output; give one of them a file")
    for path in outputs:
        if _is_stream(path):
            continue
        if (identity := _identity(path)) in taken:
            raise UsageError(f"the output {path} would overwrite {taken[identity]}")
        taken[identity] = f"the output {path}"


def check_writable(outputs: Sequence[str]) -> None:
    """For work that is long or cannot be repeated: refuse beforehand what could not be written after it."""
    if "" in outputs:
        raise UsageError("the name of an output file is empty")
    staged: dict[str, str] = {}
    with _staging(staged):
        for path in outputs:
            if not _is_stream(path):
                with _writing(path):
                    _stage(os.path.realpath(path), b"", staged)


def write_outputs(files: Mapping[str, bytes]) -> None:
    """Write every file beside its destination first, and rename only when all are whole."""
    staged: dict[str, str] = {}
    with _staging(staged):
        for path, data in files.items():
            if not _is_stream(path):
                with _writing(path):
                    _stage(os.path.realpath(path), data, staged)
        for path, data in files.items():
            if _is_stream(path):
                with _writing(path):
                    _write_stream(path, data)
        with _writing(", ".join(files)):
            _rename_all(staged)


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error(path, f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _staging(staged: Iterable[str]) -> Iterator[None]:
    """Removes the temporary files that are left."""
    try:
        yield
    finally:
        for temporary in staged:
            with suppress(OSError):
                os.unlink(temporary)


@contextmanager
def streamed_output(path: str) -> Iterator[Callable[[bytes], object]]:
    """For an output too large to keep in memory. What was written stays, also after an interruption.

    The file is opened at the first write, so a command that fails before that leaves it as it was.
    """
    if path in _STANDARD_OUTPUT + _STANDARD_ERROR:
        yield partial(_write_stream, path)
        return
    with _writing(path), ExitStack() as stack:
        opened = cache(lambda: stack.enter_context(open(path, "wb")))
        yield lambda data: opened().write(data)
        opened()


def write_whole(stream: BinaryIO, data: bytes) -> None:
    """An unbuffered stream may take only a part; asking it to take the rest gives the reason."""
    rest = memoryview(data)
    while rest:
        written = stream.write(rest)
        if not written:
            raise OSError(0, "it takes no more data")
        rest = rest[written:]
    stream.flush()


def _identity(path: str) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _is_stream(path: str) -> bool:
    """A standard stream, a pipe or a device: written in place, never replaced."""
    if path in _STANDARD_OUTPUT + _STANDARD_ERROR:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _stage(destination: str, data: bytes, staged: dict[str, str]) -> None:
    if os.path.isdir(destination):
        raise IsADirectoryError(0, "it is a folder")
    if sys.platform == "win32" and os.path.exists(destination):
        # Windows replaces no file that is read-only, or open in a program. Know before replacing any.
        if not os.access(destination, os.W_OK):
            raise PermissionError(0, "it is read-only")
        os.rename(destination, destination)
    temporary = os.path.join(os.path.dirname(destination), f".xasm-{os.urandom(6).hex()}")
    staged[temporary] = destination
    with open(temporary, "xb") as file:
        file.write(data)
    with suppress(OSError):
        os.chmod(temporary, os.stat(destination).st_mode & 0o777)


def _write_stream(path: str, data: bytes) -> None:
    if path in _STANDARD_OUTPUT:
        if sys.stdout is None:
            raise OSError(0, "standard output is closed")
        write_whole(sys.stdout.buffer, data)
    elif path in _STANDARD_ERROR:
        if sys.__stderr__ is None:
            raise OSError(0, "standard error is closed")
        write_whole(sys.stderr.buffer, data)
    else:
        with open(path, "wb") as file:
            file.write(data)


def _rename_all(staged: dict[str, str]) -> None:
    try:
        for temporary, destination in staged.items():
            os.replace(temporary, destination)
    except STOPPED:
        # Some outputs are new already, so the rest must follow.
        _rename_all({name: to for name, to in staged.items() if os.path.exists(name)})
        raise
