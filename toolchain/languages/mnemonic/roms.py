"""Directives for ROM images: regions, banks and checksums."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.builder import CODE
from xasm.ir.module import Data, Note
from xasm.ir.regions import CHECKSUM, CHECKSUMS, REGION, bank_section, make_region
from xasm.languages.mnemonic.arguments import name_arguments
from xasm.languages.mnemonic.state import Directive, State, Statement


def _named(statement: Statement, form: str, fewest: int, most: int) -> tuple[str, Statement]:
    """The name that comes first, and the statement with only the values after it."""
    name, _, rest = statement.operands.partition(",")
    if not rest.strip() or not fewest <= rest.count(",") + 1 <= most:
        raise Problem(f"write {statement.word} {form}")
    return name_arguments(statement._replace(operands=name))[0].upper(), statement._replace(operands=rest)


def _region(state: State, statement: Statement) -> None:
    name, rest = _named(statement, "name, start, size [, banks [, stored at]]", 2, 4)
    region = make_region(name, *map(state.builder.known, state.values(rest, 2, 4)))
    state.builder.notes.append(Note(REGION, statement.place, name, region[1:]))
    if name == CODE:
        state.builder.leave_origin_open()


def _bank(state: State, statement: Statement) -> None:
    name, rest = _named(statement, "region, number", 1, 1)
    if not 0 <= (number := state.builder.known(state.value(rest))) < 1 << 32:
        raise Problem(f"there is no bank {number}: banks count from 0")
    state.builder.switch(bank_section(name, number), statement.place)
    state.builder.notes.append(Note(REGION, statement.place, name))


def _checksum(state: State, statement: Statement) -> None:
    name, rest = _named(statement, "kind, start, end", 2, 2)
    if name not in CHECKSUMS:
        raise Problem(f"no checksum is named {name}", about=name, help="there are " + ", ".join(CHECKSUMS))
    builder, bounds = state.builder, state.values(rest, 2)
    builder.notes.append(Note(CHECKSUM, statement.place, name, (builder.here(statement.place), *bounds)))
    words = CHECKSUMS[name].words(builder.space)
    builder.emit(Data(words, bytes(words * builder.space.word_bytes)), statement.place)


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        "REGION": Directive(_region, only_indented=True),
        "BANK": Directive(_bank, only_indented=True),
        "CHECKSUM": Directive(_checksum, only_indented=True),
    }
)
