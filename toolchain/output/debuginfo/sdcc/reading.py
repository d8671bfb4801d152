"""From a .cdb file to debug data."""

import os
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import pairwise

from xasm.base.diagnostics import file_error
from xasm.base.text import read_text
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.model import Description
from xasm.ir.image import Image
from xasm.output.debuginfo.model import CODE, Compiled, DebugInfo, Function, Name, Span
from xasm.output.debuginfo.sdcc.c_types import Spaces, Types, spaces_of
from xasm.output.debuginfo.sdcc.finder import Finder
from xasm.output.debuginfo.sdcc.lines import places_of
from xasm.output.debuginfo.sdcc.records import Key, Records, read_records
from xasm.output.debuginfo.variables import Kind, Type, Variable

_AREA = re.compile(r"(.*?)\s+[0-9A-F]{4,8}\s+[0-9A-F]{4,8} =")
_GLOBAL = re.compile(
    r"(?:(?P<letter>[A-Z]):)?\s+(?P<address>[0-9A-F]{4,8})\s+(?![ls]_\w+\s*$)(?P<name>\w+)(?:\s|$)"
)
"""The names s_AREA and l_AREA, which no module defines, are an area's start and length."""
_LISTED_LABEL = re.compile(r"\s+(?P<address>[0-9A-F]{4,8})\s+\d+ _(?P<name>\w+):")


def read_cdb(path: str, description: Description, image: Image) -> DebugInfo | None:
    """None if it is for another build, or another processor."""
    if description.code_space.width != 8:
        raise file_error(path, f"SDCC does not compile for the {description.name}")
    records, spaces, code = read_records(path), spaces_of(description), description.code_space.name
    sizes = _sizes(records, description, image)
    linked = dict(_linked_names(os.path.splitext(path)[0] + ".map", spaces))
    globals_ = ((f"_{key.name}", at) for key, at in records.addresses.items() if key.scope == "G")
    if sizes is None or any(linked.get(name, address) != address for name, address in globals_):
        return None
    _place_bits(records, spaces, finder := Finder(path))
    sources, places = places_of(records, finder)
    spans = [Span(code, at, sizes[at], CODE, place) for at, place in places.items() if at in sizes]
    variables = list(_variables(records, spaces, description))
    names = [*_names(records, spaces, description)]
    names += (Name(name, at, code, False, at) for name, at in linked.items())
    compiled = Compiled(sorted(_functions(records, sizes), key=lambda each: each.start), variables)
    return DebugInfo(description.name, code, sources, spans, names, compiled=compiled)


def _sizes(records: Records, description: Description, image: Image) -> dict[int, int] | None:
    """Of the instructions, by address. With no checksum, another build shows by their overlapping."""
    decoder, sizes = Decoder(description), {}
    addresses = sorted({address for rows in records.instructions.values() for _, address in rows})
    for start, data in image.segments():
        for address in addresses[bisect_left(addresses, start) : bisect_left(addresses, start + len(data))]:
            decoded = decoder.decode(data[address - start : address - start + decoder.longest], address)
            sizes[address] = decoded.size if decoded else 1
    if any(address + sizes[address] > following for address, following in pairwise(sizes)):
        return None
    return sizes if sizes or not addresses else None


def _linked_names(path: str, spaces: Spaces) -> Iterator[tuple[str, int]]:
    """The linker's map also names what is in libraries and in assembly. Those in the code space count."""
    area, has_one_memory = "", len(set(spaces.variables.values())) == 1
    for line in read_text(path).split("\n") if os.path.isfile(path) else ():
        if found := _AREA.match(line):
            area = found[1]
        found = _GLOBAL.match(line)
        if found and ".ABS." not in area and (has_one_memory or found["letter"] == "C"):
            yield found["name"], int(found["address"], 16)


def _place_bits(records: Records, spaces: Spaces, finder: Finder) -> None:
    """The linker gives their addresses only in its listings."""
    bits = [key for key, symbol in records.symbols.items() if symbol.letter in spaces.bits]
    for module in records.modules if bits else ():
        rows = filter(None, map(_LISTED_LABEL.match, finder.read([f"{module}.rst"])[1]))
        labels = {row["name"]: int(row["address"], 16) for row in rows}
        for key in (each for each in bits if each.scope in ("G", f"F{module}") and each.name in labels):
            records.addresses.setdefault(key, labels[key.name])


def _scope(key: Key) -> tuple[str, str]:
    """The module and the function."""
    module, _, function = key.scope[1:].partition(".")
    return (module, function) if key.scope[0] == "L" else (key.scope[1:], "")


def _variables(records: Records, spaces: Spaces, description: Description) -> Iterator[Variable]:
    types = Types(records, spaces)
    for key, symbol in records.symbols.items():
        if key not in records.addresses or symbol.type.chain.startswith("DF") or key.name.startswith("__"):
            continue
        address, (module, function) = records.addresses[key], _scope(key)
        if symbol.letter in spaces.bits:
            space, first = spaces.bits[symbol.letter]
            type, address = Type("__bit", Kind.INTEGER, 1, bits=(address % 8, 1)), first + address // 8
        else:
            space, type = spaces.variables.get(symbol.letter, ""), types.of(symbol.type, symbol.module)
        if space and address + type.size <= description.spaces[space].size:
            name = f"{function}.{key.name}" if function else key.name
            yield Variable(name, type, space, address, module, function)


def _names(records: Records, spaces: Spaces, description: Description) -> Iterator[Name]:
    """A port, a special function register or a bit is a constant."""
    code = description.code_space.name
    for key, address in records.addresses.items():
        symbol, function = records.symbols.get(key), _scope(key)[1]
        space = spaces.variables.get(symbol.letter, "") if symbol else code
        is_unknown_local = function and not symbol
        if not is_unknown_local and not key.name.startswith("__"):
            name = f"{function}.{key.name}" if function else key.name
            yield Name(name, address, space, key.scope == "G", address)


def _functions(records: Records, sizes: Mapping[int, int]) -> Iterator[Function]:
    for key, symbol in records.functions.items():
        if key in records.addresses and key in records.last_addresses:
            last = records.last_addresses[key]
            yield Function(key.name, records.addresses[key], last + sizes.get(last, 1), symbol.module)
