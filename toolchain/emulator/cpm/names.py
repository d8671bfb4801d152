"""File names as CP/M stores them, 8 + 3 bytes padded with spaces, and the command line that holds them."""

import re
from collections.abc import Sequence

from xasm.base.diagnostics import UsageError
from xasm.emulator.folder import is_plain_name

NAME_BYTES = 11
FIRST_FCB, COMMAND_TAIL, PAGE_END = 0x5C, 0x80, 0x100
LONGEST_TAIL = PAGE_END - COMMAND_TAIL - 1
_FCB_HEAD_BYTES = 16

_CHARACTER = r"[A-Za-z0-9!#$%&'()+@^_`{}~-]"
_HOST_NAME = re.compile(rf"({_CHARACTER}{{1,8}})(?:\.({_CHARACTER}{{1,3}}))?")
_TYPED_NAME = re.compile(r" *(?:([A-P]):)?([^ =_.:;<>]*)(?:\.([^ =_.:;<>]*))?")


def stored_name(host: str) -> bytes | None:
    """None for a name that CP/M cannot spell."""
    found = _HOST_NAME.fullmatch(host)
    return f"{found[1]:8}{found[2] or '':3}".upper().encode() if found else None


def host_name(name: bytes) -> str | None:
    """None for a name with a wildcard, a dot, a slash or any other character that is not safe on the host."""
    host = shown_name(name)
    return host if is_plain_name(host) and stored_name(host) == name else None


def shown_name(name: bytes) -> str:
    stem, kind = name[:8].decode().rstrip(" "), name[8:].decode().rstrip(" ")
    return f"{stem}.{kind}" if kind else stem


def plain_name(field: bytes) -> bytes:
    """Without the attribute that each top bit holds, and in upper case."""
    return bytes(byte & 0x7F for byte in field).upper()


def matches(pattern: bytes, name: bytes) -> bool:
    return all(wanted in (found, ord("?")) for wanted, found in zip(pattern, name, strict=True))


def command_line(arguments: Sequence[str]) -> bytes:
    """The base page from FIRST_FCB to its end, as the command processor leaves it."""
    tail = "".join(f" {argument}" for argument in arguments)
    if not tail.isascii() or not tail.isprintable():
        raise UsageError("a CP/M command line takes only printable ASCII characters")
    if len(tail) > LONGEST_TAIL:
        raise UsageError(f"the command line has {len(tail)} characters, and CP/M takes {LONGEST_TAIL}")
    tail, position, blocks = tail.upper(), 0, b""
    for _ in range(2):
        found = _TYPED_NAME.match(tail, position)
        assert found
        drive, position = ord(found[1]) - ord("A") + 1 if found[1] else 0, found.end()
        name = _field(found[2], 8) + _field(found[3] or "", 3)
        blocks += bytes([drive, *name]).ljust(_FCB_HEAD_BYTES, b"\0")
    page = blocks.ljust(COMMAND_TAIL - FIRST_FCB, b"\0") + bytes([len(tail)]) + tail.encode()
    return page.ljust(PAGE_END - FIRST_FCB, b"\0")


def _field(text: str, width: int) -> bytes:
    start, star, _ = text.partition("*")
    return start[:width].ljust(width, "?" if star else " ").encode()
