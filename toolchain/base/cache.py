"""The user's cache folder. It holds only what can be made again, so any failure here is ignored."""

import marshal
import os
import re
import stat
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from typing import Any
from zlib import adler32, crc32

from xasm import grammars

_DAY = 24 * 60 * 60
OLDEST_SECONDS = 30 * _DAY
LARGEST_BYTES = 256 << 20
_ENTRY_NAME = r"[a-z][a-z0-9-]*-(?:[0-9a-f]{16}){1,2}(?:\.so|\.lock)?(?:\.[0-9a-f]{12})?"
"""The user may name a folder that holds other files too, and pruning must leave those. The first release
wrote .so and .lock files."""


def memos_enabled() -> bool:
    """XASM_NO_MEMOS=1 makes a build work out every line afresh, which must give the same result."""
    return os.environ.get("XASM_NO_MEMOS") != "1"


class _Forgetful(dict[Any, Any]):
    def __setitem__(self, key: Any, value: Any) -> None:
        pass


def new_memo() -> dict[Any, Any]:
    """A table for what a build has worked out once."""
    return {} if memos_enabled() else _Forgetful()


def cache_folder() -> str:
    if folder := os.environ.get("XASM_CACHE_DIR"):
        return folder
    if sys.platform == "linux":
        # What platformdirs answers; importing it takes longer than a small build.
        home = os.environ.get("XDG_CACHE_HOME", "").strip() or os.path.expanduser("~/.cache")
        return os.path.join(home, "xasm")
    from platformdirs import user_cache_dir

    return user_cache_dir("xasm")


def entry_path(name: str) -> str:
    """Raises OSError unless the folder is there and is safe: entries hold code that we run."""
    folder = cache_folder()
    os.makedirs(folder, mode=0o700, exist_ok=True)
    status = os.stat(folder)
    if hasattr(os, "geteuid"):
        is_shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if is_shared or status.st_uid not in (os.geteuid(), 0):
            raise PermissionError(f"others can write to {folder}")
    return os.path.join(folder, name)


def read(name: str) -> bytes:
    """Raises OSError. An entry that is in use does not age."""
    with open(path := entry_path(name), "rb") as file:
        if os.fstat(file.fileno()).st_mtime < time.time() - _DAY:
            with suppress(OSError):
                os.utime(path)
        return file.read()


def publish(name: str, data: bytes) -> None:
    """Put a file in the cache folder whole, or not at all."""
    with suppress(OSError):
        path = entry_path(name)
        temporary = f"{path}.{os.urandom(6).hex()}"
        try:
            with open(temporary, "xb") as file:
                file.write(data)
            if os.path.isdir(path):
                os.rmdir(path)
            os.replace(temporary, path)
        finally:
            with suppress(OSError):
                os.unlink(temporary)
        _prune(os.path.dirname(path))


def load(kind: str, key: str) -> Any:
    """What `store` kept under this key for this very version of xasm, else None."""
    if not memos_enabled():
        return None
    try:
        data = memoryview(read(_name(kind, key)))
        if crc32(data[4:]).to_bytes(4, "little") != data[:4]:
            return None
        stamp, stored_key, value = marshal.loads(data[4:])
    except (OSError, ValueError, EOFError, TypeError):
        return None
    return value if stamp == _code_stamp() and stored_key == key else None


def load_shipped(kind: str, key: str) -> Any:
    """What was worked out when the package was built, else None. The key is a hash of what it came from."""
    try:
        with open(shipped_path(kind, key), "rb") as file:
            return marshal.loads(file.read())
    except (OSError, ValueError, EOFError, TypeError):
        return None


def shipped_path(kind: str, key: str) -> str:
    return os.path.join(grammars.__path__[0], "built", f"{kind}-{key}.bin")


def store(kind: str, key: str, value: Any) -> None:
    """`value` is plain data: numbers, strings, bytes, and the built-in containers."""
    if memos_enabled():
        with suppress(ValueError):
            data = marshal.dumps((_code_stamp(), key, value))
            publish(_name(kind, key), crc32(data).to_bytes(4, "little") + data)


def _prune(folder: str) -> None:
    """Keep the entries that were used last, within the limits of age and size."""
    entries = []
    for entry in os.scandir(folder):
        if re.fullmatch(_ENTRY_NAME, entry.name):
            with suppress(OSError):
                status = entry.stat(follow_symlinks=False)
                entries.append((status.st_mtime, status.st_size, entry.path))
    total, oldest = 0, time.time() - OLDEST_SECONDS
    for used, size, path in sorted(entries, reverse=True):
        if used >= oldest and total + size <= LARGEST_BYTES:
            total += size
        else:
            with suppress(OSError):
                os.unlink(path)


def _name(kind: str, key: str) -> str:
    data = (__file__ + key).encode("utf-8", "surrogatepass")
    return f"{kind}-{crc32(data):08x}{adler32(data):08x}"


@cache
def _code_stamp() -> str:
    """Changes when Python, Lark, our code or a grammar does, so that none meets another's entries."""
    stamp = 0
    folders = [os.path.dirname(os.path.dirname(__file__)), *grammars.__path__]
    while folders:
        for entry in os.scandir(folders.pop()):
            if entry.name.endswith((".py", ".lark")):
                status = entry.stat()
                stamp += status.st_mtime_ns + status.st_size
            elif entry.name not in ("__pycache__", "targets") and entry.is_dir():
                folders.append(entry.path)
    return f"{sys.implementation.cache_tag}-{sys.hexversion}-{lark_stamp()}-{stamp}"


@cache
def lark_stamp() -> int:
    """Of the file that states Lark's version; importing Lark takes longer than a small build."""
    spec = PathFinder.find_spec("lark")
    try:
        with open(spec.origin or "" if spec else "", "rb") as file:
            return crc32(file.read())
    except OSError:
        return 0
