"""Directives that emit or reserve data."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import gcd
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import apply
from xasm.ir.fragments import characters, datum, make_fragment, packed
from xasm.ir.module import Data, Fragment
from xasm.languages.mnemonic.cutting import cut
from xasm.languages.mnemonic.state import Item, State
from xasm.syntax.macros import find_file
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Plan, Statement

ITEM_BITS: Mapping[str, int] = MappingProxyType({"bytes": 8, "words": 16, "double_words": 32})
"""By alias."""


def item_words(state: State, bits: int) -> int:
    """An item takes the fewest whole words that hold it; a word of 12 bits or more holds a DW."""
    width = state.builder.space.width
    return 1 if bits == 8 or (bits == 16 and width >= 12) else -(-bits // width)


def items_of(state: State, statement: Statement, words: int) -> Sequence[Item]:
    bits = words * state.builder.space.width
    if words > 1 and state.grammar.choices.get("pads_strings"):
        items = state.items(statement, bits)
        return [each + bytes(-len(each) % words) if isinstance(each, bytes) else each for each in items]
    return state.items(statement, bits) if words == 1 else state.values(statement, bits)


def emit_items(state: State, items: Sequence[Item], words: int, place: Place) -> None:
    for fragment in _fragments(state, items, words):
        state.builder.emit(fragment, place)


def _fragments(state: State, items: Sequence[Item], words: int) -> list[Fragment]:
    """Neighbouring items that are known share a fragment."""
    space = state.builder.space
    is_byte = words * space.width == 8
    fragments: list[Fragment] = []
    known = bytearray()
    for item in items:
        if state.cuts_values and not isinstance(item, bytes):
            item = cut(state, item, words * space.width)
        if is_byte and isinstance(item, int) and 0 <= item <= 0xFF:
            known.append(item)
        elif isinstance(item, bytes):
            known += characters(space, item).data
        elif isinstance(
            made := make_fragment(datum(space, words, state.description.value_bits), (item,)), Data
        ):
            known += made.data
        else:
            if known:
                fragments.append(Data(len(known) // space.word_bytes, bytes(known)))
                known.clear()
            fragments.append(made)
    return [*fragments, Data(len(known) // space.word_bytes, bytes(known))] if known else fragments


def sized_list(bits: int, state: State, statement: Statement) -> Fragment | None:
    """Items of exactly `bits` bits. Those that are no whole words are packed, with zeros after them."""
    space = state.builder.space
    if not bits % space.width:
        return _words_list(bits // space.width, state, statement)
    items = [
        each
        for item in state.items(statement, bits)
        for each in (item if isinstance(item, bytes) else (item,))
    ]
    count = space.width // gcd(space.width, bits)
    for start in range(0, len(items), count):
        group = tuple(items[start : start + count])
        state.builder.emit(make_fragment(packed(space, bits, len(group)), group), statement.place)
    return None


def _list(bits: int, state: State, statement: Statement) -> Fragment | None:
    return _words_list(item_words(state, bits), state, statement)


def _words_list(words: int, state: State, statement: Statement) -> Fragment | None:
    if state.here_advances_in(statement):
        for part in statement.parts():
            item = statement._replace(plan=Plan((part,)))
            emit_items(state, items_of(state, item, words), words, statement.place)
        return None
    fragments = _fragments(state, items_of(state, statement, words), words)
    if len(fragments) == 1:
        return fragments[0]
    for fragment in fragments:
        state.builder.emit(fragment, statement.place)
    return None


def reserve(default: str, state: State, statement: Statement) -> None:
    """`default` is the choice that says what fills it, where the statement does not."""
    amount, *fill = state.values(statement)
    if not fill and default in state.grammar.choices:
        fill = [state.grammar.choices[default]]
    if not fill and state.is_packed:
        state.builder.org(apply("+", state.builder.here(statement.place), amount), statement.place)
        return
    fill = [cut(state, each, state.builder.space.width) for each in fill]
    state.builder.reserve(amount, statement.place, *fill)


def _reserve_items(size: int, fill: int | None, state: State, statement: Statement) -> None:
    state.builder.reserve(
        apply("*", state.value(statement), size) if size > 1 else state.value(statement),
        statement.place,
        fill,
    )


def _fill(state: State, statement: Statement) -> None:
    value, amount = state.values(statement)
    state.builder.reserve(amount, statement.place, cut(state, value, 8))


def _align(state: State, statement: Statement) -> None:
    boundary, *fill = state.values(statement) or (state.grammar.choices.get("default_alignment", 1),)
    fill = [cut(state, each, state.builder.space.width) for each in fill]
    if not fill and "alignment_fill" in state.grammar.choices:
        fill = [state.grammar.choices["alignment_fill"]]
    state.builder.align(boundary, statement.place, *fill)


def _include_binary(state: State, statement: Statement) -> None:
    path = find_file(state, statement)
    state.builder.files.append(path)
    data = state.files.data(path)
    bounds = list(map(state.atoms.known, state.values(statement)))
    offset = bounds[0] if bounds else 0
    lengths = [
        state.atoms.known(state.value_of(statement, each.parts[0])) for each in statement.parts("length")
    ]
    is_lenient = state.grammar.choices.get("lenient_binaries")
    offset += len(data) if offset < 0 and is_lenient else 0
    length = next(iter(bounds[1:] + lengths), len(data) - offset)
    if is_lenient:
        length = len(data) - offset + length if length < 0 else min(length, len(data) - offset)
    if not 0 <= offset <= offset + length <= len(data):
        raise Problem(f"{path} has {len(data)} bytes, so {length} from offset {offset} are not in it")
    space = state.builder.space
    data = data[offset : offset + length]
    if length % space.word_bytes or (space.width % 8 and max(space.unpack(data), default=0) >> space.width):
        raise Problem(f"{path} is not made of whole {space.width}-bit words")
    state.included_bytes += length
    if state.included_bytes > limits.IMAGE_BYTES:
        state.builder.stop(
            statement.place, Problem(f"the image is larger than the limit of {limits.IMAGE_BYTES >> 20} MiB")
        )
    state.builder.emit(Data(length // space.word_bytes, data), statement.place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        **{alias: Handler(partial(_list, bits), Role.DATA) for alias, bits in ITEM_BITS.items()},
        "triples": Handler(partial(_list, 24), Role.DATA),
        "reserve": Handler(partial(reserve, "reserved_fill"), Role.DATA),
        "filled": Handler(partial(reserve, "default_fill"), Role.DATA),
        "zeros": Handler(partial(_reserve_items, 1, 0), Role.DATA),
        "zero_words": Handler(partial(_reserve_items, 2, 0), Role.DATA),
        "zero_double_words": Handler(partial(_reserve_items, 4, 0), Role.DATA),
        "reserve_words": Handler(partial(_reserve_items, 2, None), Role.DATA),
        "reserve_double_words": Handler(partial(_reserve_items, 4, None), Role.DATA),
        "quad_words": Handler(partial(_list, 64), Role.DATA),
        "fill": Handler(_fill, Role.DATA),
        "align": Handler(_align, Role.DATA),
        "include_binary": Handler(_include_binary, Role.DATA),
    }
)
