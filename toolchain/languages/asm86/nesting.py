"""Pairing the structured statements on the IR's control stack, and noting their depth for the listing."""

from collections.abc import Mapping
from typing import Any

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.control import Construct
from xasm.ir.module import Note
from xasm.syntax.plans import Statement

LOOPS = ("loop", "repeat_until", "while", "do")


class Nesting:
    def __init__(self, builder: ModuleBuilder, words: Mapping[str, str]) -> None:
        self.words = words
        """The first word of each statement, by its alias."""
        self._builder = builder
        self._control = builder.control
        self._blamed: set[Place] = set()
        """Constructs that an error has named already."""
        self._segments: dict[Place, str] = {}
        """In which each construct opens."""

    def open(self, statement: Statement, closer: str, details: Any = None) -> Construct:
        """`closer` is an alias. The labels are its top, the start of its next pass or branch, and its end."""
        opener, closer, place, name = statement.word, self.words[closer], statement.place, _name(statement)
        labels = tuple(self._builder.new_key() for _ in range(3))
        depth = len(self._structured())
        self._control.open(construct := Construct(opener, closer, place, labels, name, details))
        self._segments[place] = self._builder.section.name
        self._note(place, depth, depth + 1)
        return construct

    def middle(self, word: str, closer: str, place: Place) -> Construct:
        construct = self._innermost(word, closer, place)
        self._require_segment(construct, word, place)
        depth = len(self._structured())
        self._note(place, depth - 1, depth)
        return construct

    def update(self, construct: Construct) -> None:
        self._control.constructs[-1] = construct

    def close(self, statement: Statement, name: str = "") -> Construct:
        word, place, name = statement.word, statement.place, name or _name(statement)
        construct = self._innermost(word, word, place)
        self._require_segment(construct, word, place)
        try:
            self._control.close(word, name=name)
        except Problem as problem:
            self._builder.error(place, problem)
        depth = len(self._structured())
        self._note(place, depth, depth)
        return construct

    def _require_segment(self, construct: Construct, word: str, place: Place) -> None:
        """Or its jumps would lead into the data."""
        if self._segments[construct.place] != self._builder.section.name:
            opened = f"{construct.opener} at {self._builder.sources.describe(construct.place)}"
            message = f"{word} is not in the segment of the {opened}"
            self._builder.error(place, Problem(message, about=word, help="go back to that segment first"))

    def find(self, openers: tuple[str, ...], name: str = "") -> Construct | None:
        words = [self.words[alias] for alias in openers]
        matching = (each for each in reversed(self._control.constructs) if each.opener in words)
        return next((each for each in matching if name.upper() in ("", each.name.upper())), None)

    def note_leaving(self, construct: Construct, place: Place) -> None:
        level = self._structured().index(construct)
        self._builder.notes.append(Note("leave", place, "", (level,)))

    def abandon_above(self, outer: Construct | None, where: Place | None = None) -> None:
        """Report the structured constructs that are still open inside `outer`, where they open."""
        constructs = self._control.constructs
        floor = constructs.index(outer) + 1 if outer else 0
        conditionals = [each for each in constructs[floor:] if not each.labels]
        constructs[floor:] = [each for each in constructs[floor:] if each.labels]
        for place, problem in self._control.abandon(floor):
            if where is not None:
                sources = self._builder.sources
                shown = f"it is still open at {sources.describe(where)}: {sources.text(where).strip()}"
                problem.notes = (shown, *problem.notes)
            if place not in self._blamed:
                self._builder.error(place, problem)
        constructs += conditionals

    def _innermost(self, word: str, closer: str, place: Place) -> Construct:
        """After a mismatch, go on with the construct that was meant, so that one slip is one error."""
        constructs = self._control.constructs
        try:
            return self._control.innermost(word, (closer,))
        except Problem as problem:
            meant = [index for index, each in enumerate(constructs) if each.closer == closer]
            if not meant or any(not each.labels for each in constructs[meant[-1] :]):
                self._blamed.update(each.place for each in constructs[-1:])
                raise
            if constructs[-1].place not in self._blamed:
                self._builder.error(place, problem)
        del constructs[meant[-1] + 1 :]
        return constructs[-1]

    def _structured(self) -> list[Construct]:
        return [each for each in self._control.constructs if each.labels]

    def _note(self, place: Place, here: int, after: int) -> None:
        self._builder.notes.append(Note("nesting", place, "", (here, after)))


def _name(statement: Statement) -> str:
    return "" if statement.plan.fault else statement.text("name")
