"""What a file's name says it holds, so that a slip on the command line does not replace it.

`-l *.z80` would take the first source for the listing, and `--profile prog.com x` the program for the report.
"""

import os
import re
from collections.abc import Iterable

from xasm.base.diagnostics import UsageError

_SOURCES = (
    ".asm .z80 .s .src .mac .inc .lib .a80 .a86 .a51 .a09 .8080 .alps .stoic .lisp .lsp .isa .toml .c .h .py"
)
_IMAGES = """.hex .ihx .bin .rom .com .cmd .srec .s19 .s28 .s37 .mot .mem .memh .memb .mif .coe .logisim .xo
    .tap .sna .elf"""
_RECORDS = rb"(?:(?::|S\d)[0-9A-F]+\r?\n)*"
_EQUATES = rb"(?:\S+ +EQU -?0[0-9A-F]{4,}H\r?\n)*"


def is_named_like_an_image(path: str) -> bool:
    return os.path.splitext(path)[1].lower() in _IMAGES.split()


def protect_from_image(path: str) -> None:
    _protect(path, _SOURCES, "source", _RECORDS)


def protect_from_reports(paths: Iterable[str]) -> None:
    for path in paths:
        _protect(path, _SOURCES, "source")
        _protect(path, _IMAGES, "an image")


def protect_from_symbols(path: str) -> None:
    """A symbol file is meant to be included, so one that we wrote may be named like source."""
    _protect(path, _SOURCES, "source", _EQUATES)
    _protect(path, _IMAGES, "an image")


def protect_from_disassembly(path: str) -> None:
    _protect(path, _IMAGES, "an image")


def _protect(path: str, extensions: str, kind: str, replaceable: bytes = b"") -> None:
    """`replaceable` matches the contents that an earlier run of the same command left."""
    if os.path.splitext(path)[1].lower() not in extensions.split() or not os.path.isfile(path):
        return
    try:
        with open(path, "rb") as file:
            if re.fullmatch(replaceable, b"".join(file.readlines(1 << 16))):
                return
    except OSError:
        pass
    raise UsageError(f"the output {path} exists and is named like {kind}; choose another name, or delete it")
