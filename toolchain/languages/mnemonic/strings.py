"""Directives that emit text in some other way than as it stands, and character maps."""

from collections.abc import Mapping, Sequence
from functools import partial
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion
from xasm.languages.mnemonic.data import emit_items, reserve
from xasm.languages.mnemonic.state import Item, State
from xasm.syntax.atoms import unquote
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement


def _marked_text(state: State, statement: Statement) -> None:
    """The top bit of the last byte is set."""
    items = state.items(statement)
    last = items.pop()
    codes = list(last) if isinstance(last, bytes) else [last]
    items += [*codes[:-1], *(apply("|", code, 0x80) for code in codes[-1:])]
    emit_items(state, items, 1, statement.place)


def _changed_text(state: State, statement: Statement, *, marks: bool = False, ends: bool = False) -> None:
    """An offset is added to each byte. `marks` sets the top bit at the end of each string."""
    offsets = [state.value_of(statement, each.parts[0]) for each in statement.parts("offset")]
    items: list[Item] = []
    for part, item in zip(statement.parts("value"), state.items(statement), strict=True):
        codes: list[Expr] = list(item) if isinstance(item, bytes) else [item]
        for offset in offsets:
            codes = [apply("+", code, offset) for code in codes]
        if marks and isinstance(item, bytes) and not state.scanner.is_a("CHARACTER", statement.text_of(part)):
            codes[-1:] = (apply("|", code, 0x80) for code in codes[-1:])
        items += codes
    emit_items(state, [*items, 0] if ends else items, 1, statement.place)


def _counted_text(state: State, statement: Statement) -> None:
    items = state.items(statement)
    emit_items(
        state,
        [sum(len(each) if isinstance(each, bytes) else 1 for each in items), *items],
        1,
        statement.place,
    )


def _picture(state: State, statement: Statement) -> None:
    """A character for each bit."""
    bits = "".join(
        "0" if state.scanner.is_a("CLEAR_BIT", each) else "1" for each in "".join(statement.operands.split())
    )
    if not bits or len(bits) % 8:
        raise Problem(f"{statement.word} takes 8 characters for each byte, not {len(bits)}")
    emit_items(state, [int(bits, 2).to_bytes(len(bits) // 8)], 1, statement.place)


def _hexadecimal(state: State, statement: Statement) -> None:
    try:
        data = b"".join(bytes.fromhex(unquote(each.strip())) for each in statement.operands.split(","))
    except ValueError:
        raise Problem(f"{statement.word} takes pairs of hexadecimal digits") from None
    emit_items(state, [data], 1, statement.place)


def padded(items: Sequence[Item], size: int) -> list[Item]:
    """A code for each of `size` bytes; the last one that is given fills the rest."""
    codes: list[Item] = [
        code for item in items for code in (item if isinstance(item, bytes) else [item])
    ] or [0]
    if not 0 <= size <= limits.DUPLICATED_ITEMS:
        raise Problem(f"cannot reserve {size} bytes")
    return codes[:size] + codes[-1:] * (size - len(codes))


def _reserve_with_text(state: State, statement: Statement) -> None:
    amount, *items = state.items(statement)
    if len(items) < 2 and not any(isinstance(each, bytes) for each in (amount, *items)):
        reserve("reserved_fill", state, statement)
    else:
        size = state.atoms.known(state.value_of(statement, statement.parts("value")[0]))
        emit_items(state, padded(items, size), 1, statement.place)


def _map_characters(state: State, statement: Statement) -> None:
    """Alone, it ends all mapping. A text gets the codes that follow it; two characters are a range."""
    names = state.atoms
    known, names.character_map = names.character_map, {}
    names.clear()
    try:
        if statement.parts():
            known |= _mapping(state, statement)
        else:
            known = {}
    finally:
        names.character_map = known
        names.clear()
        state.forget()


def _mapping(state: State, statement: Statement) -> dict[bytes, bytes]:
    text, *rest = state.items(statement)
    if not isinstance(text, bytes) or not text or not rest:
        raise Problem(
            f"{statement.word} takes a text in quotes and its codes, or two characters and a first code"
        )
    codes = [
        code for each in rest for code in (each if isinstance(each, bytes) else [state.atoms.known(each)])
    ]
    is_range = len(rest) == 2 and isinstance(rest[0], bytes) and len(text) == len(rest[0]) == 1
    if is_range and codes[0] < text[0]:
        raise Problem("the range of characters is empty")
    entries = (
        {bytes([each]): [codes[1] + each - text[0]] for each in range(text[0], codes[0] + 1)}
        if is_range
        else {text: codes}
    )
    if wrong := [code for each in entries.values() for code in each if not 0 <= code <= 0xFF]:
        raise Problem(f"the code {wrong[0]} does not fit in a byte")
    return {key: bytes(each) for key, each in entries.items()}


def _picked_bytes(shifts: Sequence[int], state: State, statement: Statement) -> None:
    """One byte is cut out of each value. Several are all of it."""
    values = state.values(statement)
    if shifts[1:]:
        message = f"{statement.word} takes values of {8 * len(shifts)} bits"
        fits = (apply("!", apply(">>", each, 8 * len(shifts))) for each in values)
        state.builder.assertions += (Assertion(each, message, statement.place) for each in fits)
    emit_items(
        state,
        [apply("&", apply(">>", each, by), 0xFF) for each in values for by in shifts],
        1,
        statement.place,
    )


def _map_code(state: State, statement: Statement) -> None:
    codes = [state.atoms.known(each) for each in state.values(statement)]
    if not all(0 <= each <= 0xFF for each in codes):
        raise Problem(f"{statement.word} takes two codes from 0 to 255")
    state.atoms.character_map[bytes(codes[:1])] = bytes(codes[1:])
    state.atoms.clear()
    state.forget()


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "offset_text": Handler(_changed_text, Role.DATA),
        "marked_texts": Handler(partial(_changed_text, marks=True), Role.DATA),
        "ended_text": Handler(partial(_changed_text, ends=True), Role.DATA),
        "counted_text": Handler(_counted_text, Role.DATA),
        "picture": Handler(_picture, Role.DATA),
        "hexadecimal": Handler(_hexadecimal, Role.DATA),
        "reserve_with_text": Handler(_reserve_with_text, Role.DATA),
        "map_characters": Handler(_map_characters),
        "map_code": Handler(_map_code),
        "low_bytes": Handler(partial(_picked_bytes, (0,)), Role.DATA),
        "high_bytes": Handler(partial(_picked_bytes, (8,)), Role.DATA),
        "bank_bytes": Handler(partial(_picked_bytes, (16,)), Role.DATA),
        "swapped_words": Handler(partial(_picked_bytes, (8, 0)), Role.DATA),
        "marked_text": Handler(_marked_text, Role.DATA),
    }
)
