"""Debug files. docs/reference/debug-files.md describes the format."""

import json
import os
from collections.abc import Callable, Iterable
from typing import Any
from zlib import crc32

from xasm.base import limits
from xasm.base.diagnostics import file_error
from xasm.base.places import LINE, Place, SourceMap, at_column, column_of
from xasm.base.text import read_text
from xasm.ir.image import Image
from xasm.output.debuginfo.model import CODE, KINDS, RESERVED, DebugInfo, Name, Span, Stored
from xasm.output.formats.reading import is_elf
from xasm.syntax.spans import attach_locator

_LONGEST_INSTRUCTION = 4096
VERSION = 1
EXTENSIONS = (".dbg", ".debug")
SDCC_EXTENSION = ".cdb"

Reader = Callable[[int, int], bytes]
"""Gives so many words from an address of the code space."""


def write_debug(info: DebugInfo) -> str:
    tables: dict[str, Iterable[Any]] = {
        "stored": info.stored,
        "symbols": (each[:4] if each.address == each.value else each[:5] for each in info.names),
        "spans": ((*span[:4], span.place // LINE, *column_of(span.place)) for span in info.spans),
        "sources": (
            (file, first_line, None if parent is None else parent // LINE, origin, lines)
            for _, file, first_line, lines, parent, origin in info.sources.sources
        ),
    }
    shifts = [[each.shift for each in info.spans], [each.shift for each in info.names]]
    if any(map(any, shifts)):
        tables["shifts"] = shifts
    head = json.dumps(
        {
            "xasm_debug": VERSION,
            "processor": info.target,
            "code_space": info.code_space,
            "grammars": info.sources.grammars,
        }
    )
    parts = [f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in tables.items()]
    return ",\n".join([head[:-1], *parts]) + "}\n"


def read_debug(path: str) -> DebugInfo:
    try:
        plain = json.loads(read_text(path))
        version = plain["xasm_debug"]
    except (ValueError, TypeError, LookupError, RecursionError):
        raise file_error(path, "this is not an xasm debug file; write one with --debug") from None
    if version != VERSION:
        raise file_error(path, f"this is debug format {version}; this xasm reads format {VERSION}")
    try:
        return _load(plain)
    except (ValueError, TypeError, LookupError):
        raise file_error(path, "the debug file is damaged; build the program again") from None


def find_debug(image: str) -> str | None:
    """The debug file beside an image: prog.dbg, prog.hex.dbg or SDCC's prog.cdb for prog.hex.

    An ELF file is its own.
    """
    if is_elf(image):
        return image
    stems = os.path.splitext(image)[0], image
    paths = [*(stem + extension for stem in stems for extension in EXTENSIONS), stems[0] + SDCC_EXTENSION]
    return next(filter(os.path.isfile, paths), None)


def as_loaded(info: DebugInfo, read: Reader, distance: int) -> DebugInfo | None:
    """None if the memory does not hold the program, either in its place or `distance` further on."""
    if _describes(info, read, 0):
        return info
    return info.moved(distance) if _describes(info, read, distance) else None


def load_distance(image: Image, entry: int) -> int:
    """How far a loader has moved an image that now starts at `entry`."""
    return entry - (image.entry if image.entry is not None else image.extent()[0])


def _describes(info: DebugInfo, read: Reader, distance: int) -> bool:
    try:
        return all(crc32(read(start + distance, size)) == checksum for start, size, checksum in info.stored)
    except ValueError:
        return False


def _load(plain: dict[str, Any]) -> DebugInfo:
    sources, lines = SourceMap(grammars=plain.get("grammars", ())), 0
    attach_locator(sources)

    def place(line: Any) -> Place:
        if type(line) is not int or not 0 <= line < lines:
            raise ValueError
        return line * LINE

    for file, first_line, parent, origin, texts in plain["sources"]:
        _typed([file, first_line, origin, texts, "".join(texts)], str, int, str, list, str)
        sources.add(file, texts, None if parent is None else place(parent), origin, first_line)
        lines += max(1, len(texts))
    spans, filled = [], 0
    for row in plain["spans"]:
        space, address, size, kind, line, column, width = _typed(row, str, int, int, str, int, int, int)
        if kind not in KINDS or min(address, size - 1, column, width) < 0:
            raise ValueError
        # No build makes more, and whatever walks a span would not end.
        filled += size * (kind != RESERVED)
        if filled > limits.IMAGE_BYTES or (kind == CODE and size > _LONGEST_INSTRUCTION):
            raise ValueError
        spans.append(Span(space, address, size, kind, at_column(place(line), column, width)))
    target, code_space = _typed([plain["processor"], plain["code_space"]], str, str)
    names = [
        Name(*_typed(row if row[4:] else [*row, row[1]], str, int, str, bool, int))
        for row in plain["symbols"]
    ]
    if "shifts" in plain:
        of_spans, of_names = (_typed(row, *[int] * len(row)) for row in plain["shifts"])
        spans = [each._replace(shift=shift) for each, shift in zip(spans, of_spans, strict=True)]
        names = [each._replace(shift=shift) for each, shift in zip(names, of_names, strict=True)]
    stored = [Stored(*_typed(row, int, int, int)) for row in plain["stored"]]
    return DebugInfo(target, code_space, sources, spans, names, stored)


def _typed(row: list[Any], *types: type) -> list[Any]:
    if tuple(map(type, row)) != types:
        raise ValueError
    return row
