"""The user's cache folder. It holds only what can be made again, so any failure here is ignored."""

import marshal
import os
import sys
from contextlib import suppress
from functools import cache
from typing import Any
from zlib import adler32, crc32

from xasm import grammars


def memos_enabled() -> bool:
    """XASM_NO_MEMOS=1 makes a build work out every line afresh, which must give the same result."""
    return os.environ.get("XASM_NO_MEMOS") != "1"


def cache_folder() -> str:
    if folder := os.environ.get("XASM_CACHE_DIR"):
        return folder
    if sys.platform == "linux":
        # What platformdirs answers; importing it takes longer than a small build.
        home = os.environ.get("XDG_CACHE_HOME", "").strip() or os.path.expanduser("~/.cache")
        return os.path.join(home, "xasm")
    from platformdirs import user_cache_dir

    return user_cache_dir("xasm")


def load(kind: str, key: str) -> Any:
    """What `store` kept under this key for this very version of xasm, else None."""
    try:
        with open(_path(kind, key), "rb") as file:
            checksum, data = file.read(4), file.read()
        if crc32(data).to_bytes(4, "little") != checksum:
            return None
        stamp, stored_key, value = marshal.loads(data)
    except (OSError, ValueError, EOFError, TypeError):
        return None
    return value if stamp == _code_stamp() and stored_key == key else None


def store(kind: str, key: str, value: Any) -> None:
    """`value` is plain data: numbers, strings, bytes, and the built-in containers."""
    with suppress(OSError, ValueError):
        data = marshal.dumps((_code_stamp(), key, value))
        os.makedirs(cache_folder(), mode=0o700, exist_ok=True)
        publish(_path(kind, key), crc32(data).to_bytes(4, "little") + data)


def publish(path: str, data: bytes) -> None:
    """Put a file in the cache folder whole, or not at all."""
    temporary = f"{path}.{os.urandom(6).hex()}"
    try:
        with open(temporary, "xb") as file:
            file.write(data)
        os.replace(temporary, path)
    except OSError:
        with suppress(OSError):
            os.unlink(temporary)


def _path(kind: str, key: str) -> str:
    data = (__file__ + key).encode("utf-8", "surrogatepass")
    return os.path.join(cache_folder(), f"{kind}-{crc32(data):08x}{adler32(data):08x}")


@cache
def _code_stamp() -> str:
    """Changes when any of our code or grammars does, so an upgrade or an edit never meets old entries."""
    stamp = 0
    folders = [os.path.dirname(os.path.dirname(__file__)), *grammars.__path__]
    while folders:
        for entry in os.scandir(folders.pop()):
            if entry.name.endswith((".py", ".lark")):
                status = entry.stat()
                stamp += status.st_mtime_ns + status.st_size
            elif entry.name not in ("__pycache__", "targets") and entry.is_dir():
                folders.append(entry.path)
    return f"{sys.hexversion}-{stamp}"
