"""Single-step vectors, as the JSON of SingleStepTests."""

import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem, file_error
from xasm.base.text import decode, read_bytes
from xasm.cpu.isa.model import Description

_SPACE = re.compile(r"\s*")
_GZIP = b"\x1f\x8b"


class State(NamedTuple):
    registers: Mapping[str, int]
    memories: Mapping[str, Mapping[int, int]]
    """Both by the file's own names."""


class PortAccess(NamedTuple):
    address: int
    value: int
    way: str
    """ "r" or "w"."""


class Vector(NamedTuple):
    name: str
    initial: State
    final: State
    cycles: int | None
    ports: Sequence[PortAccess]


def register_key(name: str) -> str:
    return name.lower().replace("'", "_")


def memory_keys(description: Description) -> dict[str, str]:
    """The key of each space of memory. The first is `ram`, unless another has that name."""
    keys = {name: name.lower() for name, space in description.spaces.items() if not space.ports}
    return keys if "ram" in keys.values() else keys | {description.code_space.name: "ram"}


def vector_text(vector: Vector) -> str:
    def state(given: State) -> dict[str, object]:
        return {**given.registers, **{key: sorted(words.items()) for key, words in given.memories.items()}}

    fields = {"name": vector.name, "initial": state(vector.initial), "final": state(vector.final)}
    more = {"cycles": [None] * (vector.cycles or 0)} | ({"ports": vector.ports} if vector.ports else {})
    return json.dumps(fields | more, separators=(",", ":"))


class VectorFile:
    """A list of vectors, or one on each line; plain or compressed with gzip."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._text = decode(_unpacked(read_bytes(path), path), path)
        self._at = 0

    @property
    def place(self) -> tuple[int, int]:
        """The line and column of the vector that was given last."""
        return self._text.count("\n", 0, self._at) + 1, self._at - self._text.rfind("\n", 0, self._at)

    def error(self, message: str) -> Exception:
        return file_error(self.path, message, *self.place)

    def __iter__(self) -> Iterator[Vector]:
        text, decoder = self._text, json.JSONDecoder()
        is_list = self._passes("[", 0)
        if not text[self._at : self._at + 1].strip("]"):
            raise self.error("the file has no vectors")
        while True:
            try:
                fields, end = decoder.raw_decode(text, self._at)
                vector = _vector(fields)
            except json.JSONDecodeError as error:
                self._at = error.pos
                is_cut = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
                reason = error.msg.lower().removesuffix(" at")
                raise self.error(
                    "the file ends within a vector" if is_cut else f"this is not JSON: {reason}"
                ) from None
            except (RecursionError, ValueError):
                raise self.error(
                    "this vector is nested too deeply, or has a number that is too long"
                ) from None
            except Problem as problem:
                raise self.error(problem.message) from None
            yield vector
            if not self._passes(",", end) and (is_list or self._at == len(text)):
                break
        if is_list and not self._passes("]", self._at):
            raise self.error(
                "the list of vectors has no end" if self._at == len(text) else "a , or ] is missing here"
            )
        if self._at < len(text):
            raise self.error("there is more after the list of vectors")

    def _passes(self, mark: str, start: int) -> bool:
        """Move to what follows `start`, and past `mark` if it stands there."""
        self._skip(start)
        if found := self._text.startswith(mark, self._at):
            self._skip(self._at + 1)
        return found

    def _skip(self, start: int) -> None:
        spaces = _SPACE.match(self._text, start)
        self._at = spaces.end() if spaces else start


def _unpacked(data: bytes, path: str) -> bytes:
    if not data.startswith(_GZIP):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise file_error(path, "the compressed file is damaged or cut short") from None
    if len(data) > limits.FILE_BYTES:
        raise file_error(
            path, f"unpacked, the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB"
        )
    return data


def _vector(fields: Any) -> Vector:
    if not isinstance(fields, dict):
        raise Problem('a vector is an object with "initial" and "final"')
    cycles, ports = fields.get("cycles"), fields.get("ports") or []
    if not (cycles is None or isinstance(cycles, list) or _is_count(cycles)):
        raise Problem('"cycles" must be a list with an entry for each cycle')
    if not isinstance(ports, list) or not all(_is_port_access(each) for each in ports):
        raise Problem('"ports" must be a list of [address, value, "r" or "w"]')
    return Vector(
        str(fields.get("name", "")),
        _state(fields, "initial"),
        _state(fields, "final"),
        len(cycles) if isinstance(cycles, list) else cycles,
        [PortAccess(*each) for each in ports],
    )


def _state(fields: Mapping[str, Any], name: str) -> State:
    if not isinstance(state := fields.get(name), dict):
        raise Problem(f'the vector needs "{name}": an object with registers and "ram"')
    registers, memories = {}, {}
    for key, value in state.items():
        if _is_count(value):
            registers[key] = value
        elif isinstance(value, list) and all(_is_word(each) for each in value):
            memories[key] = dict(value)
        else:
            raise Problem(
                f'"{key}" in "{name}" must be a whole number from 0 up, or a list of [address, value]'
            )
    return State(registers, memories)


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_word(item: object) -> bool:
    return isinstance(item, list) and len(item) == 2 and _is_count(item[0]) and _is_count(item[1])


def _is_port_access(item: object) -> bool:
    return isinstance(item, list) and _is_word(item[:2]) and item[2:] in (["r"], ["w"])
