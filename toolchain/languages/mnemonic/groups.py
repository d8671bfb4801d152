"""Sections as in an ELF object: each has its own alignment, and joins a group that the linker places."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.parsing.grammar import Grammar
from xasm.base.places import NOWHERE, Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, apply
from xasm.ir.module import ALIGNED, STARTS, Gap, Label, Note
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement

_HEADING = re.compile(r'"?(?P<name>[^\s,"]+)"?\s*(?:,\s*"(?P<flags>\w*)"\s*(?:,\s*[@%](?P<type>\w+).*)?)?')


@dataclass(slots=True)
class Member:
    """A section of the source. Its first fragment is the gap that aligns it."""

    first: int
    latest: int
    """Indices of the builder's sections; an origin starts another."""
    is_code: bool
    is_reserved: bool
    is_loaded: bool
    alignment: int = 1


class Common(NamedTuple):
    key: str
    name: str
    size: int
    alignment: int
    place: Place


class Groups:
    def __init__(self, builder: ModuleBuilder, grammar: Grammar) -> None:
        self._builder = builder
        self._terminals = grammar.terminals
        self._groups: list[list[str]] = grammar.choices["section_groups"]
        self._padding: list[list[int]] = grammar.choices.get("code_padding", [])
        self._members: dict[str, Member] = {}
        self._is_front_taken = False
        self.commons: list[Common] = []
        """They come at the end of the last of the usual sections."""
        self.saved: list[tuple[Member, Member]] = []
        # The linker takes groups in the order in which it first meets them.
        for name, _, _ in self._groups[1:]:
            builder.begin(name, NOWHERE)
        usual = [self._new(name, NOWHERE, "") for name in grammar.choices.get("usual_sections", ["text"])]
        self._usual, self._for_commons = usual[0], usual[-1]
        self.resume(usual[0], usual[0])
        self.current.alignment = max((size for size, _ in self._padding), default=1)

    def enter(self, name: str, place: Place, flags: str = "") -> None:
        """Of the flags, x means code, and b that nothing is stored."""
        self.current.latest = self._builder.current
        self.resume(self._members.get(name) or self._new(name, place, flags), self.current)

    def resume(self, member: Member, previous: Member) -> None:
        self.current, self.previous = member, previous
        self._builder.select(member.latest)

    def go_back(self, member: Member, previous: Member) -> None:
        self.current.latest = self._builder.current
        self.resume(member, previous)

    def _new(self, name: str, place: Place, flags: str) -> Member:
        builder = self._builder
        matching = ((group, own) for group, pattern, own in self._groups if re.fullmatch(pattern, name))
        group, own_flags = next(matching, (name.lstrip(".").upper() or name, ""))
        if self._is_a("FIRST_SECTION", name) and not self._is_front_taken:
            self._is_front_taken = True
            builder.select(0)
        else:
            builder.begin(group, place)
        flags += own_flags
        is_loaded = not self._is_a("UNLOADED_SECTION", name)
        member = Member(builder.current, builder.current, "x" in flags, "b" in flags, is_loaded)
        if member.is_code and self._padding:
            member.alignment = self._padding[0][0]
        builder.emit(Gap(0, 1, align=True), place)
        self._members[name] = member
        return member

    def _is_a(self, terminal: str, name: str) -> bool:
        return terminal in self._terminals and bool(re.fullmatch(self._terminals[terminal], name))

    @property
    def blank(self) -> int | None:
        """What fills a gap here, where the source does not say."""
        return None if self.current.is_reserved else 0

    def start(self, place: Place) -> str:
        """The key of the address at which this section begins."""
        key = self._builder.new_key()
        self._builder.define(key, Label(key, place, self.current.first, 1))
        return key

    def align(self, boundary: int, place: Place, fill: Expr | None = None, most: int = 0) -> None:
        """Code is padded with instructions, the smallest first. Nothing is, if that takes over `most`."""
        builder, member = self._builder, self.current
        if boundary & boundary - 1 or not 0 < boundary < builder.space.size:
            raise Problem(
                f"cannot align to {boundary}: the boundary is a power of 2 within the address space"
            )
        member.alignment = max(member.alignment, boundary)
        runs: list[tuple[int, Expr | None]] = [(1, self.blank if fill is None else fill)]
        if member.is_code and fill is None:
            runs += ((size, word) for size, word in self._padding if size < boundary)
        ends = [*(size for size, _ in runs[1:]), boundary]
        needed: Expr = 0
        if most:
            needed = apply("&", apply("negate", builder.here(place)), boundary - 1)
            needed = apply("*", needed, apply("<=", needed, most))
        for (size, word), end in zip(runs, ends, strict=True):
            amount = apply("&", needed, end - size) if most else end
            builder.emit(Gap(0, amount, word, not most, size), place)

    def _reserve_commons(self) -> None:
        self.go_back(self._for_commons, self.current)
        for key, name, size, alignment, place in self.commons:
            try:
                self.align(alignment, place)
                self._builder.label(key, name, place)
                self._builder.reserve(size, place)
            except Problem as problem:
                self._builder.error(place, problem)

    def _follow_first_origin(self) -> None:
        """Where the code begins with an origin, the other groups come after it."""
        builder = self._builder
        usual = builder.sections[self._usual.first]
        fixed = next((each for each in builder.sections if each.origin is not None), None)
        if len(usual.fragments) == 1 and fixed and fixed.origin is not None and fixed.name == usual.name:
            builder.notes.append(Note(STARTS, fixed.place, usual.name, (fixed.origin,)))

    def finish(self) -> None:
        self._reserve_commons()
        self._follow_first_origin()
        builder, sections, symbols = self._builder, self._builder.sections, self._builder.symbols
        for member in self._members.values():
            self.go_back(member, member)
            fragments, places = sections[member.first].fragments, sections[member.first].places
            if len(fragments) == 1 or not member.is_loaded:
                fragments[:], places[:] = [Gap(0, 0)], places[:1]
                continue
            fragments[0], places[0] = Gap(0, member.alignment, self.blank, align=True), places[1]
            builder.notes.append(Note(ALIGNED, places[0], sections[member.first].name, (member.alignment,)))
            if member.is_code and member.latest == member.first:
                self.align(member.alignment, places[-1])
        unloaded = {each.first for each in self._members.values() if not each.is_loaded}
        for key, symbol in list(symbols.items()) if unloaded else ():
            if isinstance(symbol, Label) and symbol.section in unloaded:
                del symbols[key]


def groups_of(state: State) -> Groups:
    if state.groups is None:
        raise Problem("this needs a dialect with the choice section_groups")
    return state.groups


def _own_section(state: State, statement: Statement) -> None:
    """The directive is its name."""
    groups_of(state).enter(statement.word.lower(), statement.place)


def _named_section(state: State, statement: Statement) -> None:
    if not (found := _HEADING.fullmatch(statement.text("text"))):
        raise Problem(f'{statement.word} takes a name, and maybe flags and a type: .name,"aw",@nobits')
    if "T" in (found["flags"] or ""):
        raise Problem("thread-local sections are not supported in this dialect", about=found["name"])
    flags = (found["flags"] or "") + ("b" if found["type"] == "nobits" else "")
    groups_of(state).enter(found["name"], statement.place, flags)


def _push_section(state: State, statement: Statement) -> None:
    groups = groups_of(state)
    groups.saved.append((groups.current, groups.previous))
    _named_section(state, statement)


def _pop_section(state: State, statement: Statement) -> None:
    groups = groups_of(state)
    if not groups.saved:
        raise Problem(f"{statement.word} without {state.grammar.words['push_section']}", about=statement.word)
    groups.go_back(*groups.saved.pop())


def _previous_section(state: State, statement: Statement) -> None:
    groups = groups_of(state)
    groups.go_back(groups.previous, groups.current)


def _optional(state: State, statement: Statement, kind: str) -> Expr | None:
    return next((state.value_of(statement, each.parts[0]) for each in statement.parts(kind)), None)


def _align(state: State, statement: Statement, *, is_power: bool) -> None:
    given = state.atoms.known(state.value(statement))
    if is_power and not 0 <= given < state.builder.space.address_bits:
        help = f"it aligns to 2 to this power; {state.grammar.words['align_to_size']} takes a size"
        raise Problem(f"{statement.word} takes 0 to {state.builder.space.address_bits - 1}", help=help)
    fill, most = _optional(state, statement, "fill"), _optional(state, statement, "most")
    boundary = 1 << given if is_power else given or 1
    groups_of(state).align(boundary, statement.place, fill, state.atoms.known(most or 0))


def _skip(state: State, statement: Statement) -> None:
    amount, *fill = state.values(statement)
    state.builder.reserve(amount, statement.place, fill[0] if fill and fill[0] else groups_of(state).blank)


def advance(state: State, statement: Statement) -> None:
    """To an address, or by a plain number to that offset in the section."""
    builder, groups, place = state.builder, groups_of(state), statement.place
    target = builder.simplified(state.value(statement))
    if isinstance(target, int):
        if target > limits.IMAGE_BYTES:
            help = f"for an address, give --org, or write {state.grammar.words['org']}"
            raise Problem("this counts from the start of the section, and would fill all that way", help=help)
        target = apply("+", groups.start(place), target)
    fill = _optional(state, statement, "fill")
    builder.reserve(apply("-", target, builder.here(place)), place, fill or groups.blank)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "own_section": Handler(_own_section),
        "named_section": Handler(_named_section),
        "push_section": Handler(_push_section),
        "pop_section": Handler(_pop_section),
        "previous_section": Handler(_previous_section),
        "align_to_power": Handler(partial(_align, is_power=True), Role.DATA),
        "align_to_size": Handler(partial(_align, is_power=False), Role.DATA),
        "skip": Handler(_skip, Role.DATA),
        "advance": Handler(advance),
    }
)
