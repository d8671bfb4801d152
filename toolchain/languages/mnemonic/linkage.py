"""Names as in an ELF object: one that is not defined is another module's, and a definition may be weak."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import NOWHERE, Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import FAILED, Expr, terms
from xasm.ir.module import WEAK, Equate, Label, Note, Pending
from xasm.languages.context import Context
from xasm.languages.mnemonic.groups import Common, advance, groups_of
from xasm.languages.mnemonic.scoping import NumberedNames
from xasm.languages.mnemonic.state import State, defined_name
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement
from xasm.syntax.scanner import Scanner

_WIDEST_ALIGNMENT = 16


class LinkedNames(NumberedNames):
    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        super().__init__(builder, context, scanner)
        self.offered: dict[str, Place] = {}
        """What other modules may use, if this one defines it."""
        self.kept: set[str] = set()
        self._distances: list[tuple[str, str, Expr, Place]] = []
        """For each: its key, its label as written and as a value, and where it is asked for."""
        self._bits: int = scanner.grammar.choices.get("signed_bits", 0)

    def number(self, atom: str) -> int | None:
        """One that fills the width of the arithmetic is negative."""
        value = super().number(atom)
        return value - (1 << self._bits) if value and value.bit_length() == self._bits else value

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        for each in name.split(":"):
            super().label(each.strip(), place)

    def assign(self, name: str, value: Expr, place: Place) -> bool:
        """Lines above the first assignment get the first value."""
        if was_used := super().assign(name, value, place):
            self._builder.symbols[self.key(name)] = self.variables[self.key(name)]
        return was_used

    def question(self, kind: str, atom: str) -> Expr | None:
        if kind != "distance":
            return super().question(kind, atom)
        self._distances.append((key := self._builder.new_key(), atom, self[atom], self.place))
        return key

    def _distance_at(self, name: Expr) -> Expr | None:
        """The part of the labelled instruction's operand that ends by subtracting its own address."""
        symbols = self._builder.symbols
        label = symbols.get(name) if isinstance(name, str) else None
        if not isinstance(label, Label):
            return None
        for fragment in self._builder.sections[label.section].fragments[label.position : label.position + 1]:
            for operand in map(terms, fragment.operands) if isinstance(fragment, Pending) else ():
                for end, (term, after) in enumerate(pairwise(operand), 2):
                    own = symbols.get(term) if isinstance(term, str) and " " in term else None
                    if own and own[2:] == label[2:] and after == ("-", 2):
                        return operand[:end]
        return None

    def finish(self) -> None:
        for key, name, label, place in self._distances:
            if (distance := self._distance_at(label)) is None:
                problem = Problem(
                    f"{name} labels no instruction that has the upper part of a distance", about=name
                )
                self._builder.error(place, problem)
            self._builder.symbols[key] = Equate(key, place, distance or FAILED)
        super().finish()
        builder, symbols = self._builder, self._builder.symbols
        builder.exports |= {key: place for key, place in self.offered.items() if key in symbols}
        builder.imports |= {
            key: NOWHERE for key in sorted(self.used) if key not in symbols and " " not in key
        }
        entry = self.scanner.grammar.spellings.get("ENTRY_NAME", "")
        if entry in builder.exports and builder.entry is None:
            builder.set_entry(entry, symbols[entry].place)


def _names_of(state: State) -> LinkedNames:
    if not isinstance(state.atoms, LinkedNames):
        raise Problem("this needs a dialect with the choice imports_undefined")
    return state.atoms


def _offer(state: State, statement: Statement) -> None:
    _names_of(state).offered.update(
        (state.atoms.key(name), statement.place) for name in state.names(statement)
    )


def _weak(state: State, statement: Statement) -> None:
    _offer(state, statement)
    keys = map(state.atoms.key, state.names(statement))
    state.builder.notes += (Note(WEAK, statement.place, key, (-1,)) for key in keys)


def _keep_local(state: State, statement: Statement) -> None:
    _names_of(state).kept.update(map(state.atoms.key, state.names(statement)))


def _common(state: State, statement: Statement, *, is_shared: bool) -> None:
    """Room for a variable. Of those that modules share under one name, the largest counts."""
    (name,), place, groups = state.names(statement), statement.place, groups_of(state)
    size, *alignment = map(state.atoms.known, state.values(statement))
    if size < 0:
        raise Problem(f"cannot reserve a negative amount ({size})")
    if is_shared and state.atoms.key(name) not in _names_of(state).kept:
        _offer(state, statement)
        state.builder.notes.append(Note(WEAK, place, state.atoms.key(name), (size,)))
    natural = min(1 << max(size - 1, 0).bit_length(), _WIDEST_ALIGNMENT)
    groups.commons.append(Common(state.atoms.key(name), name, size, sum(alignment) or natural, place))


def _assign_or_advance(state: State, statement: Statement) -> None:
    if named := state.names(statement):
        if statement.label:
            state.atoms.label(statement.label, statement.place)
        statement = statement._replace(label=named[0])
    name = defined_name(statement)
    if name == state.grammar.spellings["HERE"]:
        advance(state, statement)
        return
    was_used = state.atoms.assign(name, state.value(statement), statement.place)
    # Registers are meant to be in lower case, so S0 may well be a constant.
    is_claimed = not name.islower() and state.scanner.claim(name)
    if was_used or is_claimed:
        state.forget()


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "export_if_defined": Handler(_offer),
        "weak": Handler(_weak),
        "keep_local": Handler(_keep_local),
        "common": Handler(partial(_common, is_shared=True)),
        "local_common": Handler(partial(_common, is_shared=False)),
        "assign_or_advance": Handler(_assign_or_advance, takes_label=True),
    }
)
