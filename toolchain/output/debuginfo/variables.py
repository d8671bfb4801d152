"""A compiled program's variables: their types, and their values as text.

variable = select(info.variables, "path[1].x", peek)
variable.type.name, variable.text(peek), variable.parts(peek)
memory.write(variable.address, variable.stored(-5, peek))
"""

import re
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import hexadecimal, parse_number

Peek = Callable[[str, int], int]
"""Gives the byte at an address of the space with that name. Numbers have their low byte first."""

_SHOWN_PARTS, _SHOWN_CHARACTERS, _SHOWN_DEPTH = 16, 80, 3
_STEP = re.compile(r"\s*(?:(?:\.|->)\s*(?P<member>\w+)|\[\s*(?P<index>\w+)\s*\])")
_ESCAPES = {ord("\n"): "\\n", ord("\r"): "\\r", ord("\t"): "\\t", ord('"'): '\\"', ord("\\"): "\\\\"}


class Kind(Enum):
    INTEGER = auto()
    FLOAT = auto()
    POINTER = auto()
    ARRAY = auto()
    STRUCTURE = auto()
    """Or a union."""
    OPAQUE = auto()
    """Such as void, or a function."""


@dataclass(frozen=True, eq=False)
class Type:
    name: str
    """As C spells it."""
    kind: Kind
    size: int
    is_signed: bool = False
    bits: tuple[int, int] | None = None
    """Of a bit field: the lowest bit, and how many."""
    target: "Type | None" = None
    """What an array holds, or a pointer points at."""
    spaces: Mapping[int, str] = field(default_factory=dict)
    """Where a pointer leads, by what it has above its 16 bits of address."""
    members: Sequence["Member"] = field(default=(), repr=False)

    @property
    def is_character(self) -> bool:
        return self.kind == Kind.INTEGER and self.name.endswith("char")

    @property
    def length(self) -> int:
        """Of an array."""
        return self.size // self.target.size if self.target and self.target.size else 0


class Member(NamedTuple):
    name: str
    offset: int
    type: Type


class Variable(NamedTuple):
    """Something with a type at a fixed address: a global, or a part of one."""

    name: str
    type: Type
    space: str
    address: int
    module: str = ""
    """For a static one, the module that has it."""
    function: str = ""
    """For a local one, the function that has it. Its name is then FUNCTION.NAME."""

    @property
    def is_scalar(self) -> bool:
        return self.type.kind in (Kind.INTEGER, Kind.FLOAT, Kind.POINTER)

    def number(self, peek: Peek) -> int | float:
        self._require_scalar()
        if self.type.kind == Kind.FLOAT:
            return float(struct.unpack("<f", self._bytes(peek))[0])
        low, count = self.type.bits or (0, 8 * self.type.size)
        value = int.from_bytes(self._bytes(peek), "little") >> low & (1 << count) - 1
        return value - (1 << count) if self.type.is_signed and value >> count - 1 else value

    def stored(self, value: int | float, peek: Peek) -> bytes:
        """What to write at its address to give it this value. A negative one is two's complement."""
        self._require_scalar()
        if self.type.kind == Kind.FLOAT:
            try:
                return struct.pack("<f", value)
            except (OverflowError, struct.error):
                raise Problem(f"{value} does not fit in {self.name}, which is a float") from None
        low, count = self.type.bits or (0, 8 * self.type.size)
        if not isinstance(value, int) or not -(1 << count - 1) <= value < 1 << count:
            raise Problem(f"{value} does not fit in {self.name}, a whole number of {count} bits")
        mask = (1 << count) - 1 << low
        others = int.from_bytes(self._bytes(peek), "little") & ~mask
        return (others | value << low & mask).to_bytes(self.type.size, "little")

    def parts(self, peek: Peek) -> list["Variable"]:
        """An array's elements, a structure's members, or what a pointer points at."""
        if self.type.kind == Kind.ARRAY:
            return [self._element(index) for index in range(self.type.length)]
        if self.type.kind == Kind.POINTER:
            target = self._pointed_at(peek)
            return [target] if target else []
        return [Variable(name, type, self.space, self.address + at) for name, at, type in self.type.members]

    def text(self, peek: Peek, depth: int = _SHOWN_DEPTH) -> str:
        """Such as -5, 65 'A', "hello" or {x = 1, y = 2}. What is long ends in three dots."""
        kind, target = self.type.kind, self.type.target
        if kind == Kind.INTEGER:
            value = int(self.number(peek))
            return f"{value} '{value:c}'" if self.type.is_character and 0x20 <= value < 0x7F else str(value)
        if kind == Kind.FLOAT:
            return f"{self.number(peek):.7g}"
        if kind == Kind.POINTER:
            return self._pointer_text(peek)
        if kind == Kind.OPAQUE or not depth:
            return "{...}"
        if kind == Kind.STRUCTURE:
            parts = self.parts(peek)
            count, texts = len(parts), [f"{e.name} = {e.text(peek, depth - 1)}" for e in parts[:_SHOWN_PARTS]]
        elif target and target.is_character and (string := self._string(peek, self.type.size)):
            return string
        else:
            count = self.type.length
            texts = [self._element(n).text(peek, depth - 1) for n in range(min(count, _SHOWN_PARTS))]
        return "{" + ", ".join([*texts, "..."] if count > len(texts) else texts) + "}"

    def member(self, name: str, peek: Peek) -> "Variable":
        whole = self.dereferenced(peek) if self.type.kind == Kind.POINTER else self
        members = {each.name: each for each in whole.parts(peek)} if whole.type.members else {}
        if name not in members:
            hint = did_you_mean(name, members)
            raise Problem(f"{self.name} has no member {name}" + (hint and f"; {hint}"))
        return members[name]

    def element(self, index: int, peek: Peek) -> "Variable":
        if self.type.kind == Kind.POINTER:
            first = self.dereferenced(peek)
            return first._replace(address=first.address + index * first.type.size)
        if self.type.kind != Kind.ARRAY:
            raise Problem(f"{self.name} is not an array")
        if not 0 <= index < self.type.length:
            raise Problem(f"{self.name} has {self.type.length} elements, so there is no [{index}]")
        return self._element(index)

    def dereferenced(self, peek: Peek) -> "Variable":
        if self.type.kind != Kind.POINTER:
            raise Problem(f"{self.name} is not a pointer")
        if not (target := self._pointed_at(peek)):
            raise Problem(f"{self.name} points at nothing that can be shown")
        return target

    def _require_scalar(self) -> None:
        if not self.is_scalar:
            raise Problem(f"{self.name} is {self.type.name}, not one number; name a part of it")

    def _bytes(self, peek: Peek) -> bytes:
        return bytes(peek(self.space, self.address + n) for n in range(self.type.size))

    def _element(self, index: int) -> "Variable":
        assert self.type.target
        address = self.address + index * self.type.target.size
        return Variable(f"[{index}]", self.type.target, self.space, address)

    def _pointed_at(self, peek: Peek) -> "Variable | None":
        value, target = int(self.number(peek)), self.type.target
        space = self.type.spaces.get(value >> 16)
        if not value or not space or not target or target.kind == Kind.OPAQUE:
            return None
        return Variable(f"*{self.name}", target, space, value & 0xFFFF)

    def _pointer_text(self, peek: Peek) -> str:
        value, target = int(self.number(peek)), self._pointed_at(peek)
        if not value:
            return "NULL"
        space = self.type.spaces.get(value >> 16) if len(self.type.spaces) > 1 else None
        text = f"{space}:{hexadecimal(value & 0xFFFF)}" if space else hexadecimal(value)
        string = target._string(peek, None) if target and target.type.is_character else ""
        return f"{text} {string}".rstrip()

    def _string(self, peek: Peek, size: int | None) -> str:
        """Empty unless the bytes are text. In an array of that size, only zeros may follow it."""
        count = min(size or _SHOWN_CHARACTERS, _SHOWN_CHARACTERS)
        text, end, rest = bytes(peek(self.space, self.address + n) for n in range(count)).partition(b"\0")
        is_text = all(0x20 <= each < 0x7F or each in _ESCAPES for each in text)
        if not text or not is_text or (size and any(rest)):
            return ""
        quoted = '"' + text.decode().translate(_ESCAPES) + '"'
        return quoted if end or count == size else quoted + "..."


def find_variable(
    variables: Sequence[Variable], name: str, function: str = "", module: str = ""
) -> Variable | None:
    """What the name means in that function of that module. Another module's static one will do too."""
    found = [each for each in variables if each.name in (name, f"{function}.{name}")]
    found.sort(key=lambda each: (not each.function, each.module not in ("", module), not each.module))
    return found[0] if found else None


def select(
    variables: Sequence[Variable], text: str, peek: Peek, function: str = "", module: str = ""
) -> Variable | None:
    """For count, add.calls, *next, path[1].x or head->next. None unless the text has such a form."""
    start = re.match(r"([\s*]*)(\w+)(\.\w+)?", text := text.rstrip())
    if not start:
        return None
    variable, position = find_variable(variables, start[2], function, module), start.end(2)
    if not variable and start[3]:
        variable, position = find_variable(variables, start[2] + start[3], function, module), start.end()
    while variable and position < len(text):
        step = _STEP.match(text, position)
        if not step:
            return None
        if step["member"]:
            variable = variable.member(step["member"], peek)
        elif step["index"][0].isdigit():
            variable = variable.element(parse_number(step["index"]), peek)
        else:
            index = find_variable(variables, step["index"], function, module)
            if not index or index.type.kind != Kind.INTEGER:
                raise Problem(f"{step['index']} is not a whole number, nor a variable that holds one")
            variable = variable.element(int(index.number(peek)), peek)
        position = step.end()
        variable = variable._replace(name=text[start.start(2) : position])
    for _ in range(start[1].count("*")):
        variable = variable and variable.dereferenced(peek)
    return variable
