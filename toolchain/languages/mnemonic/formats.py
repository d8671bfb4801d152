"""Data in the formats that compilers write: C strings, floating point, and numbers of seven bits a byte."""

import struct
from collections.abc import Mapping
from functools import cache, partial
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.encoding import Encoding, Field, Fixup
from xasm.ir.expr import apply
from xasm.ir.fragments import make_fragment
from xasm.ir.module import Gap
from xasm.languages.mnemonic.data import emit_items
from xasm.languages.mnemonic.state import State
from xasm.syntax.atoms import is_string
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement

_MOST_SEPTETS = 10
_WIDEST_ITEM, _WIDEST_FILL = 8, 4


def _strings(ending: bytes, state: State, statement: Statement) -> None:
    """Strings without a comma between them are one."""
    data = bytearray()
    for item in statement.parts("strings"):
        for atom in map(statement.text_of, item.parts):
            if not is_string(atom):
                raise Problem(f"expected a string, not {atom}", about=atom)
            data += state.string(atom)
        data += ending
    emit_items(state, [bytes(data)], 1, statement.place)


def _floats(code: str, state: State, statement: Statement) -> None:
    layout = struct.Struct(("<" if state.builder.space.order == "little" else ">") + code)
    for text in map(str.strip, statement.text("text").split(",")):
        try:
            data = layout.pack(float(text[2:] if text[:2].lower() in ("0f", "0d") else text))
        except ValueError:
            raise Problem(f"expected a number such as 1.5e3, not {text or 'nothing'}", about=text) from None
        except OverflowError:
            raise Problem(f"{text} is too large for {layout.size} bytes", about=text) from None
        emit_items(state, [data], 1, statement.place)


@cache
def _septet_encodings(is_signed: bool) -> tuple[Encoding, ...]:
    """The lowest seven bits come first, and each byte but the last has its top bit set."""

    def encoding(count: int) -> Encoding:
        low = -(1 << 7 * count - 1) if is_signed else 0
        field = Field(7 * count, ((low, low + (1 << 7 * count) - 1),))
        pieces = tuple((7 * index, 0x7F, 8 * index) for index in range(count))
        marks = sum(0x80 << 8 * index for index in range(count - 1))
        return Encoding(count, count, marks, (Fixup(0, field, pieces),), name="LEB128")

    return tuple(map(encoding, range(1, _MOST_SEPTETS + 1)))


def _septets(is_signed: bool, state: State, statement: Statement) -> None:
    for value in state.values(statement):
        value = value if is_signed else apply("at width", value, 64)
        state.builder.emit(make_fragment(_septet_encodings(is_signed), (value,)), statement.place)


def _repeated_item(state: State, statement: Statement) -> None:
    """A count, a size and a value. Bytes of an item past the fourth are 0."""
    count, *rest = state.values(statement)
    size, value = rest[0] if rest else 1, rest[1] if rest[1:] else 0
    if not 0 <= (size := state.atoms.known(size)) <= _WIDEST_ITEM:
        raise Problem(f"an item has 0 to {_WIDEST_ITEM} bytes, not {size}")
    if size > _WIDEST_FILL:
        value = apply("at width", value, 8 * _WIDEST_FILL)
        if state.atoms.known(value) >> 8 * _WIDEST_FILL:
            raise Problem(f"the value of {statement.word} has at most {8 * _WIDEST_FILL} bits")
    amount = state.builder.simplified(apply("*", count, size))
    known = max(amount, 0) if isinstance(amount, int) else 0
    state.builder.emit(Gap(known, amount, value, unit=size or 1), statement.place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "joined_strings": Handler(partial(_strings, b""), Role.DATA),
        "ended_strings": Handler(partial(_strings, bytes(1)), Role.DATA),
        "floats": Handler(partial(_floats, "f"), Role.DATA),
        "double_floats": Handler(partial(_floats, "d"), Role.DATA),
        "unsigned_septets": Handler(partial(_septets, False), Role.DATA),
        "signed_septets": Handler(partial(_septets, True), Role.DATA),
        "repeated_item": Handler(_repeated_item, Role.DATA),
    }
)
