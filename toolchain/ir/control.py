"""The control stack, on which every front end pairs the openers of its constructs with their closers."""

from collections.abc import Collection
from typing import Any, NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place, SourceMap


class Construct(NamedTuple):
    opener: str
    """As the user writes it: "IF,", "*LOOP"."""
    closer: str
    place: Place
    labels: tuple[str, ...] = ()
    """The anonymous labels that its jumps use."""
    name: str = ""
    details: Any = None

    @property
    def title(self) -> str:
        return f"{self.opener} {self.name}".strip()


class ControlStack:
    def __init__(self, sources: SourceMap) -> None:
        self.constructs: list[Construct] = []
        self._sources = sources

    def open(self, construct: Construct) -> None:
        if len(self.constructs) >= limits.CONSTRUCT_NESTING:
            raise Problem(f"constructs are nested more than {limits.CONSTRUCT_NESTING} deep")
        self.constructs.append(construct)

    def innermost(self, word: str, closers: Collection[str], floor: int = 0) -> Construct:
        """The construct that `word` belongs to, which must be one that ends with one of `closers`.

        The lowest `floor` constructs are out of reach, as those outside a macro may be.
        """
        if len(self.constructs) <= floor:
            raise Problem(f"{word} has no open construct to belong to", about=word)
        if (construct := self.constructs[-1]).closer not in closers:
            raise self._mismatch(word, construct)
        return construct

    def close(self, word: str, closers: Collection[str] = (), name: str = "", floor: int = 0) -> Construct:
        construct = self.innermost(word, closers or (word,), floor)
        self.constructs.pop()
        if name and name.upper() != construct.name.upper():
            raise self._mismatch(f"{word} {name}", construct)
        return construct

    def abandon(self, floor: int = 0) -> list[tuple[Place, Problem]]:
        """Drop the constructs above `floor`; each is an error where it opens."""
        left, self.constructs[floor:] = self.constructs[floor:], []
        return [
            (
                each.place,
                Problem(
                    f"{each.title} is never closed", about=each.opener, help=f"end it with {each.closer}"
                ),
            )
            for each in left
        ]

    def _mismatch(self, word: str, construct: Construct) -> Problem:
        where = self._sources.describe(construct.place)
        problem = Problem(f"{word} does not match {construct.title}, which is open since {where}", about=word)
        problem.notes = (
            f"{where}: {self._sources.text(construct.place).strip()}",
            f"help: close that with {construct.closer} {construct.name}".rstrip(),
        )
        return problem
