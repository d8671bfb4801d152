"""Sections whose addresses fit in a byte, and the forms of instruction that follow from that, as in ca65."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, symbols_in, terms
from xasm.ir.module import STARTS, UNSTORED, Equate, Label, Note
from xasm.languages.mnemonic.lengths import longest
from xasm.languages.mnemonic.nesting import is_short, names_of
from xasm.languages.mnemonic.state import State
from xasm.syntax.atoms import is_string, unquote
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement

_ONE_BYTE = (0xFF, ("&", 2))


def sized(state: State, encodings: Sequence[Encoding], values: Sequence[Expr]) -> tuple[Encoding, ...]:
    """Those of one size, chosen now: by a known value, or else by what its names are declared to be."""
    if all(_is_short(state, each) for each in values):
        return tuple(each for each in encodings if each.size == encodings[0].size)
    return longest(encodings)


def _is_short(state: State, value: Expr) -> bool:
    """A value is short if some name in it is and none is long."""
    names, builder = names_of(state), state.builder
    waiting, seen, sizes = [value], set[str](), set[bool]()
    while waiting:
        if terms(each := waiting.pop())[-2:] == _ONE_BYTE:
            sizes.add(True)
            continue
        for key in set(symbols_in(each)) - seen:
            seen.add(key)
            symbol = builder.symbols.get(key)
            if names.declared_key(key) in names.short_keys:
                sizes.add(True)
            elif isinstance(symbol, Equate):
                waiting.append(symbol.value)
            elif not isinstance(symbol, Label):
                sizes.add(False)
            elif (section := builder.sections[symbol.section]).origin is None and section.phase is None:
                sizes.add(section.name in names.short_sections)
    if sizes:
        return all(sizes)
    known = builder.simplified(value)
    return isinstance(known, int) and 0 <= known <= 0xFF


def _switch(state: State, name: str, place: Place) -> None:
    builder, choices = state.builder, state.grammar.choices
    if all(each.name != name for each in builder.sections):
        # The linker takes sections in the order in which it meets them.
        for each in (*choices.get("sections", ()), name):
            builder.switch(each, place)
    builder.switch(name, place)
    notes = [Note(UNSTORED, 0, name)] if _blank(state) is None else []
    notes += [Note(STARTS, 0, name, (0,))] if name in choices.get("short_sections", ()) else []
    builder.notes += notes


def _titled_section(state: State, statement: Statement) -> None:
    if not is_string(title := statement.text("title")) or not unquote(title):
        raise Problem(f"{statement.word} takes a name in quotes", about=title)
    if is_short(state, statement, statement.plan.parts):
        names_of(state).short_sections.add(unquote(title).upper())
    _switch(state, unquote(title).upper(), statement.place)


def _section_of_its_name(state: State, statement: Statement) -> None:
    _switch(state, statement.word.lstrip("."), statement.place)


def _save_section(state: State, statement: Statement) -> None:
    names_of(state).saved_sections.append(state.builder.section.name)


def _restore_section(state: State, statement: Statement) -> None:
    if not (saved := names_of(state).saved_sections):
        raise Problem(f"{statement.word} without {state.grammar.words['save_section']}", about=statement.word)
    state.builder.switch(saved.pop(), statement.place)


def _run_at(state: State, statement: Statement) -> None:
    """It also places a section that is still empty. Later bytes follow the earlier ones in the image."""
    builder = state.builder
    address = state.atoms.known(state.value(statement))
    if builder.section.fragments or builder.section.follows is not None:
        builder.phase(address, statement.place)
    else:
        builder.org(address, statement.place)


def _run_where_stored(state: State, statement: Statement) -> None:
    state.builder.phase(None, statement.place)


def _blank(state: State) -> int | None:
    return None if state.builder.section.name in state.grammar.choices.get("unstored_sections", ()) else 0


def _reserve(state: State, statement: Statement) -> None:
    amount, *fill = state.values(statement)
    state.builder.reserve(amount, statement.place, fill[0] if any(fill) else _blank(state))


def _align(state: State, statement: Statement) -> None:
    boundary, *fill = state.values(statement)
    state.builder.align(boundary, statement.place, fill[0] if fill else _blank(state))


def _reserve_record(state: State, statement: Statement) -> None:
    state.builder.reserve(names_of(state).size_of(*state.names(statement)), statement.place, _blank(state))


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "titled_section": Handler(_titled_section),
        "section_of_its_name": Handler(_section_of_its_name),
        "save_section": Handler(_save_section),
        "restore_section": Handler(_restore_section),
        "run_at": Handler(_run_at),
        "run_where_stored": Handler(_run_where_stored),
        "reserve_in_section": Handler(_reserve, Role.DATA),
        "align_in_section": Handler(_align, Role.DATA),
        "reserve_record": Handler(_reserve_record, Role.DATA),
    }
)
