"""Directives for ROM images: regions, banks and checksums."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.builder import CODE
from xasm.ir.module import Data, Note
from xasm.ir.regions import CHECKSUM, CHECKSUMS, REGION, bank_section, make_region
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement


def _region(state: State, statement: Statement) -> None:
    name = state.names(statement)[0].upper()
    region = make_region(name, *map(state.builder.known, state.values(statement)))
    state.builder.notes.append(Note(REGION, statement.place, name, region[1:]))
    if name == CODE:
        state.builder.leave_origin_open()


def _bank(state: State, statement: Statement) -> None:
    name = state.names(statement)[0].upper()
    if not 0 <= (number := state.builder.known(state.value(statement))) < 1 << 32:
        raise Problem(f"there is no bank {number}: banks count from 0")
    state.builder.switch(bank_section(name, number), statement.place)
    state.builder.notes.append(Note(REGION, statement.place, name))


def _checksum(state: State, statement: Statement) -> None:
    name = state.names(statement)[0].upper()
    if name not in CHECKSUMS:
        raise Problem(f"no checksum is named {name}", about=name, help="there are " + ", ".join(CHECKSUMS))
    builder, bounds = state.builder, state.values(statement)
    builder.notes.append(Note(CHECKSUM, statement.place, name, (builder.here(statement.place), *bounds)))
    words = CHECKSUMS[name].words(builder.space)
    builder.emit(Data(words, bytes(words * builder.space.word_bytes)), statement.place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "region": Handler(_region),
        "bank": Handler(_bank),
        "checksum": Handler(_checksum),
    }
)
