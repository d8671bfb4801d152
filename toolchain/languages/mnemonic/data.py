"""Directives that emit or reserve data."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir.expr import Expr
from xasm.ir.fragments import characters, datum, make_fragment
from xasm.ir.module import Data
from xasm.languages.mnemonic.arguments import file_argument
from xasm.languages.mnemonic.state import Directive, State, Statement

ITEM_BITS: Mapping[str, int] = MappingProxyType(
    {
        **dict.fromkeys(("DB", "DEFB", "DEFM", "DM", "BYTE", "ASCII", "TEXT", "FCB", "FCC"), 8),
        **dict.fromkeys(("DW", "DEFW", "WORD", "FDB"), 16),
        **dict.fromkeys(("DD", "DWORD"), 32),
    }
)
RESERVING = ("DS", "DEFS", "BLOCK", "RMB")


def item_words(state: State, directive: str) -> int:
    """An item takes the fewest whole words that hold it; a word of 12 bits or more holds a DW."""
    width, bits = state.builder.space.width, ITEM_BITS[directive]
    return 1 if bits == 8 or (bits == 16 and width >= 12) else -(-bits // width)


def emit_items(state: State, items: Sequence[Expr | list[str]], words: int, place: Place) -> None:
    """Neighbouring items that are known share a fragment."""
    builder, space = state.builder, state.builder.space
    encodings = datum(space, words, state.context.description.value_bits)
    known = bytearray()

    def flush() -> None:
        if known:
            builder.emit(Data(len(known) // space.word_bytes, bytes(known)), place)
            known.clear()

    for item in items:
        if isinstance(item, list):
            fragment = characters(space, string_bytes(item[0]))
            known += fragment.data
        elif isinstance(made := make_fragment(encodings, (item,)), Data):
            known += made.data
        else:
            flush()
            builder.emit(made, place)
    flush()


def _items(state: State, statement: Statement) -> None:
    words = item_words(state, statement.word)
    if not statement.operands:
        raise Problem(f"{statement.word} needs at least one value")
    text = statement.operands.removesuffix(",") or statement.operands
    bits = words * state.builder.space.width
    items = state.items(text, bits) if words == 1 else state.expressions(text, bits)
    emit_items(state, items, words, statement.place)


def _reserve(state: State, statement: Statement) -> None:
    amount, *fill = state.values(statement, 1, 2)
    state.builder.reserve(amount, statement.place, *fill)


def _align(state: State, statement: Statement) -> None:
    boundary, *fill = state.values(statement, 1, 2)
    state.builder.align(boundary, statement.place, *fill)


def _include_binary(state: State, statement: Statement) -> None:
    """INCBIN "file" [, offset [, length]]"""
    path, rest = file_argument(state, statement)
    data = state.context.files.data(path)
    bounds = [state.names.known(each) for each in state.values(statement._replace(operands=rest), 0, 2)]
    offset = bounds[0] if bounds else 0
    length = bounds[1] if bounds[1:] else len(data) - offset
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


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        **dict.fromkeys(ITEM_BITS, Directive(_items)),
        **dict.fromkeys(RESERVING, Directive(_reserve)),
        "ALIGN": Directive(_align),
        "INCBIN": Directive(_include_binary),
    }
)
