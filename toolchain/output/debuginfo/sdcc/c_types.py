"""The types of a .cdb file, and the spaces that SDCC uses on a processor."""

import os
import re
import tomllib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from glob import escape, glob
from typing import NamedTuple

from xasm.base.text import read_text
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.output.debuginfo.sdcc.records import Records, TypeRecord
from xasm.output.debuginfo.variables import Kind, Member, Type

_SIZES = {"SC": 1, "SS": 2, "SI": 2, "SL": 4, "SF": 4, "": 1}
_INTEGERS = {1: "char", 2: "int", 4: "long", 8: "long long"}
_LONGEST_CHAIN, _LARGEST = 32, 1 << 16
_SHORT_POINTERS = ("DD", "DI", "DP")


class Spaces(NamedTuple):
    """targets/*/sdcc/memory.toml explains these."""

    variables: Mapping[str, str]
    bits: Mapping[str, tuple[str, int]]
    pointers: Mapping[str, str]
    tags: Mapping[int, str]


def spaces_of(description: Description) -> Spaces:
    """A processor that has all the spaces of a memory.toml is of that family."""
    for path in sorted(glob(os.path.join(escape(TARGETS_FOLDER), "*", "sdcc", "memory.toml"))):
        tables = tomllib.loads(read_text(path))
        if set(tables["variables"].values()) <= description.spaces.keys():
            tags = {int(tag, 16): space for tag, space in tables["tags"].items()}
            return Spaces(tables["variables"], tables["bits"], tables["pointers"], tags)
    memory = description.code_space.name
    return Spaces(dict.fromkeys("ABCDEFG", memory), {}, dict.fromkeys("CDGIX", memory), {})


class Types:
    def __init__(self, records: Records, spaces: Spaces) -> None:
        self._records, self._spaces = records, spaces
        # A structure may point at its own kind, so the lists exist before they are filled.
        self._members = defaultdict[tuple[str, str], list[Member]](list)
        for (module, name), members in records.structures.items():
            self._members[module, name] += [Member(e[0], e[1], self.of(e[2], module)) for e in members]

    def of(self, record: TypeRecord, module: str) -> Type:
        links = record.chain.split(",")
        if len(links) > _LONGEST_CHAIN or record.size > _LARGEST:
            return Type("?", Kind.OPAQUE, 0)
        return self._type(links, record.size, record.is_signed, module)

    def _type(self, links: Sequence[str], size: int | None, is_signed: bool, module: str) -> Type:
        """The size is not known behind a pointer."""
        link, rest = links[0], links[1:]
        if not rest:
            return self._plain(link, size, is_signed, module)
        if array := re.fullmatch(r"DA(\d{1,5})d?", link):
            count = int(array[1])
            each = self._type(rest, size // count if size and count else None, is_signed, module)
            return Type(self._name(links, each), Kind.ARRAY, min(count * each.size, _LARGEST), target=each)
        target = self._type(rest, None, is_signed, module)
        if link == "DF":
            return Type(self._name(links, target), Kind.OPAQUE, 0, target=target)
        space, tags = self._spaces.pointers.get(link[1:]), self._spaces.tags if link == "DG" else {}
        size = size or (3 if tags else 1 if link in _SHORT_POINTERS else 2)
        spaces = {0: space} if space else tags
        return Type(self._name(links, target), Kind.POINTER, size, target=target, spaces=spaces)

    def _name(self, links: Sequence[str], base: Type) -> str:
        while base.target:
            base = base.target
        declarator = ""
        for link in links[:-1]:
            if link[:2] in ("DA", "DF"):
                declarator = f"({declarator})" if declarator.startswith("*") else declarator
                declarator += "()" if link == "DF" else f"[{link[2:].removesuffix('d')}]"
            else:
                declarator = f"*{declarator}"
        return base.name + ("" if declarator.startswith("[") else " ") + declarator

    def _plain(self, link: str, size: int | None, is_signed: bool, module: str) -> Type:
        if link.startswith("ST"):
            members = self._records.structures.get((module, link[2:]), [])
            is_union = len(members) > 1 and not any(at or "SB" in type.chain for _, at, type in members)
            tag = "" if link[2:].startswith("__0") else link[2:]
            size = size or max((at + type.size for _, at, type in members), default=0)
            name = f"{'union' if is_union else 'struct'} {tag}".rstrip()
            kind = Kind.STRUCTURE if members else Kind.OPAQUE
            return Type(name, kind, size, members=self._members[module, link[2:]])
        if field := re.fullmatch(r"SB(\d)\$([1-9]\d?)", link):
            low, count = int(field[1]), int(field[2])
            name = f"{'int' if is_signed else 'unsigned'}:{count}"
            return Type(name, Kind.INTEGER, (low + count + 7) // 8, is_signed, (low, count))
        size = size or _SIZES.get(link, 0)
        if link == "SF" and size == 4:
            return Type("float", Kind.FLOAT, size)
        if link not in _SIZES or size not in _INTEGERS:
            return Type("void" if link == "SV" else "?", Kind.OPAQUE, size)
        if not link:
            return Type("_Bool", Kind.INTEGER, size)
        # SDCC's plain char is unsigned, and its records do not tell the two apart.
        sign = "unsigned " if not is_signed else "signed " if size == 1 else ""
        return Type(sign + _INTEGERS[size], Kind.INTEGER, size, is_signed)
