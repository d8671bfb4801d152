"""*IF and *SELECT."""

from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.control import Construct
from xasm.languages.asm86.branches import Branches
from xasm.languages.asm86.coder import Coder
from xasm.languages.asm86.nesting import Nesting
from xasm.languages.asm86.operands import BYTE
from xasm.languages.asm86.types import Argument


class Choice(NamedTuple):
    last_branch: str = ""
    """*ELSE or *DEFAULT, once it has come."""
    operand: Argument | None = None
    start: int | None = None
    """The position after the *SELECT, until its first branch."""
    taken: dict[int, Place] | None = None


class Choices:
    def __init__(self, builder: ModuleBuilder, coder: Coder, branches: Branches, nesting: Nesting) -> None:
        self._builder = builder
        self._coder = coder
        self._branches = branches
        self._nesting = nesting

    def if_(self, place: Place, condition: str) -> None:
        choice = self._nesting.open("*IF", "*END-IF", place, details=Choice())
        self._branches.branch(condition, False, choice.labels[1], place)

    def else_if(self, place: Place, condition: str) -> None:
        choice = self._next_branch("*ELSE-IF", "*END-IF", place)
        self._branches.branch(condition, False, choice.labels[1], place)

    def else_(self, place: Place) -> None:
        self._next_branch("*ELSE", "*END-IF", place)

    def end_if(self, place: Place) -> None:
        self._end(self._nesting.close("*END-IF", place), place)

    def select(self, place: Place, operand: str) -> None:
        details = Choice(start=len(self._builder.fragments), taken={})
        choice = self._nesting.open("*SELECT", "*END-SELECT", place, details=details)
        if len(arguments := self._coder.arguments(operand)) != 1:
            raise Problem("*SELECT takes one operand")
        self._nesting.update(choice._replace(details=details._replace(operand=arguments[0])))

    def case(self, place: Place, values: str) -> None:
        choice, branches = self._next_branch("*CASE", "*END-SELECT", place), self._branches
        (body, otherwise, _), operand = choice.labels, choice.details.operand
        tree, atoms, _ = self._coder.parse("operands", values)
        for index, leaf in enumerate(tree if operand else ()):
            is_last = index == len(tree) - 1
            bounds = _bounds(self._coder.bind(leaf, atoms))
            self._claim(choice, [branches.known(each) for each in bounds], place)
            missed = otherwise if is_last else self._builder.new_key()
            if len(bounds) == 2 and branches.known(bounds[0]) != 0:
                branches.compare(operand, "B", bounds[0], missed, place)
            hit, miss = ("BE", "A") if len(bounds) == 2 else ("E", "NE")
            branches.compare(
                operand, miss if is_last else hit, bounds[-1], missed if is_last else body, place
            )
            branches.land(body if is_last else missed, place)

    def default(self, place: Place) -> None:
        self._next_branch("*DEFAULT", "*END-SELECT", place)

    def end_select(self, place: Place) -> None:
        choice = self._nesting.close("*END-SELECT", place)
        self._check_start(choice)
        self._end(choice, place)

    def _next_branch(self, word: str, closer: str, place: Place) -> Construct:
        choice, key = self._nesting.middle(word, closer, place), self._builder.new_key
        if choice.details.last_branch:
            opened = f"{choice.opener} at {self._builder.sources.describe(choice.place)}"
            raise Problem(f"{word} follows the {choice.details.last_branch} of the {opened}", about=word)
        self._check_start(choice)
        if choice.details.start is None:
            self._branches.jump_if_reached(choice.labels[2], place)
            self._branches.fuse(choice.labels[1])
            self._branches.land(choice.labels[1], place)
        details = choice.details._replace(
            last_branch=word if word in ("*ELSE", "*DEFAULT") else "", start=None
        )
        self._nesting.update(
            choice := choice._replace(labels=(key(), key(), choice.labels[2]), details=details)
        )
        return choice

    def _end(self, choice: Construct, place: Place) -> None:
        self._branches.fuse(choice.labels[1])
        for label in choice.labels[1:]:
            self._branches.land(label, place)

    def _check_start(self, choice: Construct) -> None:
        if (start := choice.details.start) is not None and start < len(self._builder.places):
            problem = Problem("this stands between *SELECT and its first *CASE")
            self._builder.error(self._builder.places[start], problem)

    def _claim(self, choice: Construct, bounds: list[int | None], place: Place) -> None:
        low, high, taken = bounds[0], bounds[-1], choice.details.taken
        if low is None or high is None:
            return
        if len(bounds) == 2 and not 0 <= low <= high:
            raise Problem(f"the range {low}:{high} is empty; ranges are unsigned")
        # -1 and 0FFH are the same byte.
        mask = 0xFF if self._coder.look_at(choice.details.operand).size == BYTE else 0xFFFF
        for value in (each & mask if each < 0 else each for each in range(low, min(high, low + 0xFFFF) + 1)):
            if value in taken:
                where = self._builder.sources.describe(taken[value])
                raise Problem(f"the value {hexadecimal(value)} has a *CASE already, at {where}")
            taken[value] = place


def _bounds(argument: Argument) -> list[Argument]:
    """The two sides of `low:high`, or the one value."""
    template, values = argument
    if template[-1] != (":", 2):
        return [argument]
    depth, cut = 0, 0
    for index, term in enumerate(template[:-1]):
        depth += 1 - term[1] if isinstance(term, tuple) else 1
        cut = index + 1 if depth == 1 else cut
    count = sum(isinstance(term, str) and term.isdigit() for term in template[:cut])
    high = (
        str(int(term) - count) if isinstance(term, str) and term.isdigit() else term
        for term in template[cut:-1]
    )
    return [Argument(template[:cut], values[:count]), Argument(tuple(high), values[count:])]
