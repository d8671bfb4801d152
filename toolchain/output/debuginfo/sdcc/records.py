"""The records of a .cdb file, as they stand in it."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from xasm.base.diagnostics import file_error
from xasm.base.text import read_text

_NAME = r"(?P<scope>G|[FL][^$]*)\$(?P<name>[^$]+)\$(?P<level>[\d_]+)\$(?P<block>\d+)"
_TYPE = r"\(\{(?P<size>\d{1,8})\}(?P<chain>[^():]*):(?P<sign>[SU])\)"
_ADDRESS = r":(?P<address>[0-9A-Fa-f]{1,8})$"
_SYMBOL = re.compile(rf"[SF]:{_NAME}{_TYPE},(?P<letter>[A-Z]),(?P<on_stack>\d)")
_STRUCTURE = re.compile(r"T:F[^$]*\$(?P<name>[^\[]+)\[(?P<members>.*)\]$")
_MEMBER = re.compile(r"\(\{(?P<offset>\d{1,8})\}S:S\$(?P<name>[^$()]*)\$[\d_]+\$\d+" + _TYPE)
_C_LINE = re.compile(rf"L:(?P<label>C\$(?P<file>.+)\$(?P<line>\d{{1,6}})\$[\d_]+\$\d+){_ADDRESS}")
_INSTRUCTION = re.compile(rf"L:A\$(?P<module>.+)\$(?P<line>\d{{1,7}}){_ADDRESS}")
_PLACED = re.compile(rf"L:(?P<is_end>X?){_NAME}{_ADDRESS}")
_RECORD = re.compile(r"[A-Z]:")


class TypeRecord(NamedTuple):
    size: int
    chain: str
    """From the outside in, such as DA4d,DG,SC for an array of pointers to char."""
    is_signed: bool


class Key(NamedTuple):
    scope: str
    """G; F and a module; or L, a module, a dot and a function."""
    name: str
    block: str
    """Tells apart the locals of one function. Empty for any other symbol."""


class Symbol(NamedTuple):
    type: TypeRecord
    letter: str
    """Of its address space."""
    module: str


@dataclass
class Records:
    modules: list[str] = field(default_factory=list)
    symbols: dict[Key, Symbol] = field(default_factory=dict)
    functions: dict[Key, Symbol] = field(default_factory=dict)
    structures: dict[tuple[str, str], list[tuple[str, int, TypeRecord]]] = field(default_factory=dict)
    """By module and name: each member's name, offset and type."""
    addresses: dict[Key, int] = field(default_factory=dict)
    last_addresses: dict[Key, int] = field(default_factory=dict)
    """Where each function's last instruction is."""
    lines: dict[str, tuple[int, int, str]] = field(default_factory=dict)
    """By the label in the assembly: the address, the line and the C file."""
    instructions: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    """By module: each one's line of assembly, and its address."""


def read_records(path: str) -> Records:
    """A record of a kind that is not known is passed over, as a later SDCC may add some."""
    records, module = Records(), ""
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if line.startswith("M:"):
            module = line[2:]
            records.modules.append(module)
        elif line and not _RECORD.match(line):
            raise file_error(path, "this is no record of a .cdb file; write one with sdcc --debug", number)
        else:
            _add(records, line, module)
    if not records.addresses and not records.instructions:
        raise file_error(path, "this .cdb file has no addresses; compile and link with sdcc --debug")
    return records


def _add(records: Records, line: str, module: str) -> None:
    if found := _INSTRUCTION.match(line):
        row = int(found["line"]), int(found["address"], 16)
        records.instructions.setdefault(found["module"], []).append(row)
    elif found := _C_LINE.match(line):
        records.lines[found["label"]] = int(found["address"], 16), int(found["line"]), found["file"]
    elif found := _PLACED.match(line):
        table = records.last_addresses if found["is_end"] else records.addresses
        table[_key(found)] = int(found["address"], 16)
    elif found := _STRUCTURE.match(line):
        members = _MEMBER.finditer(found["members"])
        records.structures[module, found["name"]] = [(e["name"], int(e["offset"]), _type(e)) for e in members]
    elif (found := _SYMBOL.match(line)) and found["on_stack"] == "0":
        symbols = records.functions if line[0] == "F" else records.symbols
        known = symbols.get(_key(found))
        # A module that only declares an array, or a structure, may not know its size.
        if known is None or known.type.size < int(found["size"]):
            symbols[_key(found)] = Symbol(_type(found), found["letter"], module)


def _key(found: re.Match[str]) -> Key:
    block = f"{found['level']}${found['block']}" if found["scope"][0] == "L" else ""
    return Key(found["scope"], found["name"], block)


def _type(found: re.Match[str]) -> TypeRecord:
    return TypeRecord(int(found["size"]), found["chain"], found["sign"] == "S")
