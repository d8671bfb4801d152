"""Object files: a header line with the version and a checksum, then the modules as JSON."""

import json
import re
from collections.abc import Sequence
from typing import Any
from zlib import crc32

from xasm.base.diagnostics import file_error
from xasm.base.places import Source, SourceMap
from xasm.ir.encoding import Encoding
from xasm.ir.module import Assertion, Data, Equate, Fragment, Gap, Label, Module, Note, Pending, Section
from xasm.ir.space import Space

VERSION = 1


def write_object(modules: Sequence[Module]) -> bytes:
    body = json.dumps([_dump_module(module) for module in modules], separators=(",", ":")).encode() + b"\n"
    return f"xasm object {VERSION} {crc32(body):08X}\n".encode() + body


def read_object(data: bytes, path: str) -> list[Module]:
    header, _, body = data.replace(b"\r\n", b"\n").partition(b"\n")
    found = re.fullmatch(rb"xasm object (\d{1,9}) ([0-9A-F]{8})", header)
    if not found:
        raise file_error(path, "this is not an xasm object file")
    if int(found[1]) != VERSION:
        raise file_error(path, f"this is object format {int(found[1])}; this xasm reads format {VERSION}")
    try:
        if crc32(body) == int(found[2], 16):
            return [_load_module(module) for module in json.loads(body)]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        pass
    raise file_error(path, "the object file is damaged; assemble its source again")


def _dump_module(module: Module) -> dict[str, Any]:
    encodings: dict[tuple[Encoding, ...], int] = {}
    sections = [
        {**section._asdict(), "fragments": [_dump_fragment(each, encodings) for each in section.fragments]}
        for section in module.sections
    ]
    return {
        **module._asdict(),
        "spaces": [space._asdict() for space in module.spaces],
        "sources": module.sources.sources,
        "grammars": module.sources.grammars,
        "sections": sections,
        "symbols": {key: [type(each).__name__.lower(), *each] for key, each in module.symbols.items()},
        "encodings": [[encoding.plain() for encoding in candidates] for candidates in encodings],
    }


def _dump_fragment(fragment: Fragment, encodings: dict[tuple[Encoding, ...], int]) -> list[Any]:
    if isinstance(fragment, Data):
        return ["data", fragment.size, fragment.data.hex(), fragment.cycles]
    if isinstance(fragment, Pending):
        return [
            "pending",
            fragment.size,
            encodings.setdefault(fragment.encodings, len(encodings)),
            fragment.operands,
        ]
    return ["gap", *(fragment if fragment.unit > 1 else fragment[:-1])]


def _load_module(plain: dict[str, Any]) -> Module:
    encodings = [tuple(map(Encoding.from_plain, _tuples(each))) for each in plain["encodings"]]
    symbol_kinds: dict[str, Any] = {"label": Label, "equate": Equate}
    return Module(
        plain["name"],
        plain["target"],
        tuple(Space(**space) for space in plain["spaces"]),
        SourceMap([Source(*source) for source in plain["sources"]], plain.get("grammars", ())),
        [_load_section(section, encodings) for section in plain["sections"]],
        {key: symbol_kinds[kind](*_tuples(rest)) for key, (kind, *rest) in plain["symbols"].items()},
        plain["exports"],
        plain["imports"],
        [Assertion(*each) for each in _tuples(plain["assertions"])],
        [Note(*each) for each in _tuples(plain["notes"])],
        plain["entry"] and Equate(*_tuples(plain["entry"])),
        plain["files"],
    )


def _load_section(plain: dict[str, Any], encodings: Sequence[tuple[Encoding, ...]]) -> Section:
    fragments: list[Fragment] = []
    for kind, size, first, *rest in _tuples(plain["fragments"]):
        if kind == "data":
            fragments.append(Data(size, bytes.fromhex(first), *rest))
        else:
            fragments.append(
                Pending(size, encodings[first], *rest) if kind == "pending" else Gap(size, first, *rest)
            )
    fields = {name: _tuples(value) for name, value in plain.items() if name not in ("fragments", "places")}
    return Section(fragments=fragments, places=plain["places"], **fields)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
