"""Debug data from an ELF file: its symbols, and the lines that DWARF gives its instructions."""

import os
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple
from zlib import crc32

from xasm.base import limits
from xasm.base.diagnostics import AssemblyError
from xasm.base.places import LINE, Place, SourceMap
from xasm.base.text import read_bytes, read_text
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.model import Description
from xasm.output.debuginfo.model import CODE, DATA, Compiled, DebugInfo, Function, Name, Span, Stored
from xasm.output.formats.elf import Elf, Piece


class _Row(NamedTuple):
    """The bytes that belong to one line."""

    start: int
    end: int
    file: str
    line: int


def read_elf_debug(path: str, description: Description) -> DebugInfo:
    elf, space = Elf(read_bytes(path), path), description.code_space
    elf.check_processor(description)
    unit, pieces, symbols = space.word_bytes, elf.pieces(), elf.symbols()
    with elf.reading("its table of lines"):
        rows = sorted(_rows(elf))
    sources, starts = _sources(rows, elf)
    names = [
        Name(each.name, each.value // unit, space.name, each.is_global, each.value // unit)
        if each.is_address
        else Name(each.name, each.value, "", each.is_global, each.value)
        for each in symbols
    ]
    functions = {
        each.value: Function(each.name, each.value // unit, (each.value + each.size) // unit, each.file)
        for each in symbols
        if each.is_function and each.size
    }
    stored = [
        Stored(each.load_address // unit, len(each.data) // unit, crc32(each.data))
        for each in pieces
        if each.load_address < space.size * unit
    ]
    spans = list(_spans(rows, starts, pieces, description))
    compiled = Compiled([functions[start] for start in sorted(functions)], ())
    return DebugInfo(description.name, space.name, sources, spans, names, stored, compiled)


def _rows(elf: Elf) -> Iterator[_Row]:
    if not elf.file.has_dwarf_info(strict=True):
        return
    dwarf = elf.file.get_dwarf_info(relocate_dwarf_sections=False, follow_links=False)
    for unit in dwarf.iter_CUs():
        if (program := dwarf.line_program_for_CU(unit)) is None:
            continue
        states = [entry.state for entry in program.get_entries() if entry.state]
        folder = unit.get_top_DIE().attributes.get("DW_AT_comp_dir")
        files = _files(program.header, os.fsdecode(folder.value) if folder else "")
        statement = None
        for state, following in pairwise(states):
            # Of the rows at one address, optimised code marks those at which a statement starts.
            statement = state if state.is_stmt and not state.end_sequence else statement
            if state.end_sequence or following.address > state.address:
                chosen, statement = statement or state, None
                if chosen.line > 0 and not state.end_sequence:
                    yield _Row(state.address, following.address, files[chosen.file], chosen.line)


def _files(header: Any, compiled_in: str) -> dict[int, str]:
    """By number. Before version 5, files and folders count from 1."""
    is_old = header["version"] < 5
    folders = [os.fsdecode(each) for each in header["include_directory"]]
    folders = ["", *folders] if is_old else folders
    return {
        number: os.path.normpath(os.path.join(compiled_in, folders[each.dir_index], os.fsdecode(each.name)))
        for number, each in enumerate(header["file_entry"], 1 if is_old else 0)
    }


def _sources(rows: Sequence[_Row], elf: Elf) -> tuple[SourceMap, dict[str, Place]]:
    """With the place of each file's first line. A file that is not found has empty lines."""
    lengths = dict(sorted({(row.file, row.line) for row in rows}))
    if sum(lengths.values()) > limits.SOURCE_LINES:
        raise elf.damaged(f"its table of lines names more than {limits.SOURCE_LINES:,} lines")
    sources, starts = SourceMap(), {}
    for file, length in lengths.items():
        path, lines = _text(file, os.path.dirname(elf.path))
        starts[file] = sources.add(path, [*lines, *[""] * (length - len(lines))]).start
    return sources, starts


def _text(file: str, beside: str) -> tuple[str, list[str]]:
    """Where it was compiled; or, if the project has moved, by the end of its path from the ELF file."""
    parts = file.replace("\\", "/").split("/")
    folders = beside, os.path.join(beside, os.pardir), ""
    moved = (os.path.join(folder, *parts[index:]) for index in range(len(parts)) for folder in folders)
    if path := next(filter(os.path.isfile, (file, *moved)), None):
        with suppress(AssemblyError):
            path = os.path.abspath(path)
            return path.removeprefix(os.getcwd() + os.sep), read_text(path).removesuffix("\n").split("\n")
    return file, []


def _spans(
    rows: Sequence[_Row], starts: Mapping[str, Place], pieces: Sequence[Piece], description: Description
) -> Iterator[Span]:
    """One for each instruction. The rows of code that the linker has dropped lie outside the program."""
    decoder, space = Decoder(description), description.code_space
    unit, pieces = space.word_bytes, sorted(pieces, key=lambda each: each.address)

    @cache
    def size_of(data: bytes) -> int:
        decoded = decoder.decode(space.unpack(data), 0)
        return decoded.size if decoded else 0

    address = 0
    for row in rows:
        index = bisect_right(pieces, row.start, key=lambda each: each.address)
        if not index:
            continue
        _, base, _, data = pieces[index - 1]
        place, end = starts[row.file] + (row.line - 1) * LINE, min(row.end, base + len(data))
        address = max(address, row.start)
        while address < end:
            size = size_of(data[address - base : address - base + decoder.longest * unit])
            yield Span(space.name, address // unit, size or 1, CODE if size else DATA, place)
            address += (size or 1) * unit
