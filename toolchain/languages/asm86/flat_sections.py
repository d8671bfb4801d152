"""Where things go in a flat file. Its sections follow one another, and those that only reserve come last.

Between ABSOLUTE or STRUC and the next section, labels only count offsets.
"""

import re
from dataclasses import dataclass
from functools import partial

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import CODE
from xasm.ir.expr import Expr, apply
from xasm.ir.module import UNSTORED, Equate, Gap, Label, Note, Section
from xasm.languages.mnemonic.state import State
from xasm.syntax.numbered import repeat_result
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement

_FIRST, _UNSTORED = ".text", ".bss"
_USUAL_ALIGNMENT = 4
_RESERVING = {"resb": 1, "resw": 2, "resd": 4, "resq": 8}
_ATTRIBUTE = re.compile(r"(?P<name>\w+)(?:\s*=\s*(?P<value>(?:[^\s]|\s++(?![A-Za-z]\w*\s*(?:=|$)))+))?")


@dataclass
class _Section:
    index: int
    start: str
    """The label where it starts to run."""
    is_stored: bool = True
    alignment: int = 0
    origin: Expr | None = None
    follows: str = ""


class FlatSections:
    def __init__(self, state: State) -> None:
        self._state = state
        self._builder = builder = state.builder
        builder.leave_origin_open()
        self._current = _Section(builder.current, builder.here(0))
        self._sections = {_FIRST: self._current}
        self._offset: Expr | None = None
        self._counted_from = 0
        """How many fragments there were when the counting of offsets began."""
        self._layout: tuple[str, Expr, Expr | None] | None = None
        """The open structure: its name, its first offset, and the offset to go on with."""
        self._filling: tuple[str, str] | None = None
        """The structure of the open instance, and its start."""

    def handlers(self) -> dict[str, Handler]:
        return {
            **{alias: Handler(partial(self._reserve, size), Role.DATA) for alias, size in _RESERVING.items()},
            "flat_origin": Handler(self._origin),
            "flat_section": Handler(self._section),
            "align_with": Handler(self._align, Role.DATA),
            "align_reserved": Handler(partial(self._align, only_reserves=True), Role.DATA),
            "absolute": Handler(self._absolute),
            "layout": Handler(self._open_layout),
            "end_layout": Handler(self._close_layout),
            "fill_layout": Handler(self._open_instance),
            "at_field": Handler(self._at_field, Role.DATA),
            "end_filling": Handler(self._close_instance, Role.DATA),
        }

    def start(self, place: Place) -> Expr:
        return self._current.start if self._offset is None else 0

    def here(self, place: Place) -> Expr:
        return self._builder.here(place) if self._offset is None else self._offset

    def define_offset(self, name: str, place: Place) -> bool:
        """False if labels are addresses here."""
        if self._offset is not None:
            self._state.atoms.equate(name, self._offset, place)
            self._state.atoms.note_label(name)
        return self._offset is not None

    def finish(self) -> None:
        self._count_from(None)
        builder, end = self._builder, None
        for section in self._in_order():
            placed = builder.sections[section.index]
            if section.origin is None and end is not None:
                mask = (section.alignment or _USUAL_ALIGNMENT) - 1
                section.origin = builder.simplified(apply("&", apply("+", end, mask), ~mask))
            self._place(section)
            builder.define(
                last := builder.new_key(), Label(last, placed.place, section.index, len(placed.fragments))
            )
            is_moved = placed.phase is not None
            end = apply("+", section.origin or 0, apply("-", last, section.start)) if is_moved else last
            if not section.is_stored:
                self._leave_unstored(placed)

    def _leave_unstored(self, section: Section) -> None:
        self._builder.notes.append(Note(UNSTORED, section.place, section.name))
        for fragment, place in zip(section.fragments, section.places, strict=True):
            if not isinstance(fragment, Gap) or fragment.fill is not None:
                self._builder.error(
                    place, Problem("this section is not stored, so it can only reserve memory")
                )
                return

    def _in_order(self) -> list[_Section]:
        names = sorted(self._sections, key=lambda name: not self._sections[name].is_stored)
        for name, section in self._sections.items():
            if section.follows in names and section.follows != name:
                names.remove(name)
                names.insert(names.index(section.follows) + 1, name)
        return [self._sections[name] for name in names]

    def _place(self, section: _Section) -> None:
        sections = self._builder.sections
        sections[section.index] = sections[section.index]._replace(origin=section.origin)

    def _origin(self, state: State, statement: Statement) -> None:
        """It is that of the whole file, wherever it stands."""
        first, origin = self._sections[_FIRST], state.atoms.known(state.value(statement))
        if first.origin not in (None, origin):
            raise Problem("the program has its origin already", about=statement.word)
        first.origin = origin
        self._place(first)

    def _section(self, state: State, statement: Statement) -> None:
        self._count_from(None)
        builder, (name, *rest) = self._builder, statement.operands.split(None, 1)
        builder.switch(CODE if name == _FIRST else name, statement.place)
        if name not in self._sections:
            self._sections[name] = _Section(builder.current, builder.here(statement.place), name != _UNSTORED)
        self._current = self._sections[name]
        for found in _ATTRIBUTE.finditer("".join(rest)):
            self._set(found["name"], found["value"] or "", statement)

    def _set(self, attribute: str, text: str, statement: Statement) -> None:
        state, section, sections = self._state, self._current, self._builder.sections
        value = partial(state.parsed, "value", text, statement)
        match attribute.lower():
            case "progbits" | "nobits" as kind:
                section.is_stored = kind == "progbits"
            case "follows":
                section.follows = text
            case "align":
                section.alignment = max(section.alignment, self._boundary(value()))
            case "start":
                section.origin = state.value(value())
                self._place(section)
            case "vstart":
                phase = self._builder.simplified(state.value(value()))
                sections[section.index] = sections[section.index]._replace(phase=phase)
            case _:
                raise Problem(f"the attribute {attribute} is not supported in this dialect", about=attribute)

    def _boundary(self, statement: Statement) -> int:
        if (boundary := self._state.atoms.known(self._state.value(statement))) < 1 or boundary & boundary - 1:
            raise Problem(f"an alignment is a power of two, not {boundary}")
        return boundary

    def _reserve(self, size: int, state: State, statement: Statement) -> None:
        self._skip(apply("*", state.value(statement), size), statement.place)

    def _skip(self, amount: Expr, place: Place) -> None:
        if self._offset is None:
            self._builder.reserve(amount, place, 0 if self._current.is_stored else None)
        elif isinstance(offset := self._builder.simplified(apply("+", self._offset, amount)), int):
            self._offset = offset
        else:
            # By reference, so that the offset does not grow with each field.
            self._builder.define(key := self._builder.new_key(), Equate(key, place, offset))
            self._offset = key

    def _align(self, state: State, statement: Statement, *, only_reserves: bool = False) -> None:
        boundary, place = self._boundary(statement), statement.place
        count = apply("&", apply("-", self.start(place), self.here(place)), boundary - 1)
        if self._offset is None:
            self._current.alignment = max(self._current.alignment, boundary)
        if only_reserves or self._offset is not None or not self._current.is_stored:
            self._skip(count, place)
        else:
            repeat_result(state, count, statement.text("text") or "NOP", statement)

    def _count_from(self, offset: Expr | None) -> None:
        builder = self._builder
        if self._offset is not None and len(builder.fragments) > self._counted_from:
            problem = Problem("only offsets are counted here, so there can be no code or data")
            builder.error(builder.places[self._counted_from], problem)
        self._offset, self._counted_from = offset, len(builder.fragments)

    def _absolute(self, state: State, statement: Statement) -> None:
        self._count_from(state.value(statement))

    def _open_layout(self, state: State, statement: Statement) -> None:
        (name,), (first, *_) = state.names(statement), (*state.values(statement), 0)
        self._layout = name, first, self._offset
        self._count_from(first)
        self.define_offset(name, statement.place)

    def _close_layout(self, state: State, statement: Statement) -> None:
        if not self._layout or self._offset is None:
            raise Problem(f"{statement.word} without {state.grammar.words['layout']}", about=statement.word)
        (name, first, offset), self._layout = self._layout, None
        state.atoms.equate(self._size_name(name), apply("-", self._offset, first), statement.place)
        self._count_from(offset)

    def _size_name(self, name: str) -> str:
        return str(self._state.grammar.choices.get("size_name", "{name}.size").format(name=name))

    def _open_instance(self, state: State, statement: Statement) -> None:
        self._filling = state.names(statement)[0], self._builder.here(statement.place)

    def _instance(self, statement: Statement) -> tuple[str, str]:
        if not self._filling:
            opener = self._state.grammar.words["fill_layout"]
            raise Problem(f"{statement.word} without {opener}", about=statement.word)
        return self._filling

    def _fill_up_to(self, offset: Expr, start: str, place: Place) -> None:
        self._builder.reserve(apply("-", apply("+", start, offset), self._builder.here(place)), place, 0)

    def _at_field(self, state: State, statement: Statement) -> None:
        name, start = self._instance(statement)
        self._fill_up_to(apply("-", state.value(statement), state.atoms[name]), start, statement.place)
        state.read_statement(statement.text("text"), statement.place)

    def _close_instance(self, state: State, statement: Statement) -> None:
        (name, start), self._filling = self._instance(statement), None
        self._fill_up_to(state.atoms[self._size_name(name)], start, statement.place)
