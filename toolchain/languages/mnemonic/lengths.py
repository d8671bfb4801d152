"""Where a dialect takes an instruction's longest form, though a shorter one might do."""

from collections.abc import Sequence

from xasm.ir.builder import ModuleBuilder
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, symbols_in
from xasm.ir.module import Equate, Label, Pending
from xasm.languages.mnemonic.state import State


def longest(encodings: Sequence[Encoding]) -> tuple[Encoding, ...]:
    return tuple(each for each in encodings if each.size == encodings[-1].size)


def is_relative(encoding: Encoding) -> bool:
    return any(fixup.field.anchor for fixup in encoding.fixups)


def with_long_relocations(
    state: State, shape: str, values: tuple[Expr, ...], encodings: tuple[Encoding, ...]
) -> tuple[tuple[Expr, ...], tuple[Encoding, ...]]:
    """Only a jump has its size chosen by the linker; any other instruction's is fixed at once.

    A function of the description counts as a relocation, even of a number.
    """
    if state.scanner.patterns["OWN_CALL"].search(shape):
        return values, longest(encodings)
    if all(isinstance(each, int) for each in values) or is_relative(encodings[0]):
        return values, encodings
    state.atoms.volatile = True
    values = tuple(map(state.builder.simplified, values))
    return values, encodings if all(isinstance(each, int) for each in values) else longest(encodings)


def looks_ahead(state: State, values: Sequence[Expr]) -> bool:
    """Whether they need a symbol that a later line defines, be it through an equate."""
    waiting, seen = [key for each in values for key in symbols_in(each)], set()
    while waiting:
        if (key := waiting.pop()) not in seen:
            seen.add(key)
            symbol = state.builder.symbols.get(key)
            if symbol is None and not state.atoms.is_defined(key):
                return True
            waiting += symbols_in(symbol.value) if isinstance(symbol, Equate) else ()
    return False


def lengthen_between_sections(builder: ModuleBuilder) -> None:
    for index, section in enumerate(builder.sections):
        for position, fragment in enumerate(section.fragments):
            if isinstance(fragment, Pending) and fragment.size < fragment.encodings[-1].size:
                symbols = [builder.symbols.get(key) for each in fragment.operands for key in symbols_in(each)]
                if any(
                    each is None or (isinstance(each, Label) and each.section != index) for each in symbols
                ):
                    encodings = longest(fragment.encodings)
                    section.fragments[position] = Pending(encodings[0].size, encodings, fragment.operands)
