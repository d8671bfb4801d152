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
from xasm.syntax.plans import Statement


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

    def if_(self, statement: Statement) -> None:
        choice = self._nesting.open(statement, "end_if_then", details=Choice())
        self._branches.branch(statement, False, choice.labels[1], statement.place)

    def else_if(self, statement: Statement) -> None:
        choice = self._next_branch(statement, "end_if_then")
        self._branches.branch(statement, False, choice.labels[1], statement.place)

    def else_(self, statement: Statement) -> None:
        self._next_branch(statement, "end_if_then", is_last=True)

    def end_if(self, statement: Statement) -> None:
        self._end(self._nesting.close(statement), statement.place)

    def select(self, statement: Statement) -> None:
        details = Choice(start=len(self._builder.fragments), taken={})
        choice = self._nesting.open(statement, "end_select", details=details)
        (operand,) = self._coder.arguments(statement)
        self._nesting.update(choice._replace(details=details._replace(operand=operand)))

    def case(self, statement: Statement) -> None:
        place = statement.place
        choice, branches = self._next_branch(statement, "end_select"), self._branches
        (body, otherwise, _), operand = choice.labels, choice.details.operand
        values = self._coder.arguments(statement)
        for index, value in enumerate(values if operand else ()):
            is_last = index == len(values) - 1
            bounds = _bounds(value)
            self._claim(choice, [branches.known(each) for each in bounds], place)
            missed = otherwise if is_last else self._builder.new_key()
            if len(bounds) == 2 and branches.known(bounds[0]) != 0:
                branches.compare(operand, "B", bounds[0], missed, place)
            hit, miss = ("BE", "A") if len(bounds) == 2 else ("E", "NE")
            branches.compare(
                operand, miss if is_last else hit, bounds[-1], missed if is_last else body, place
            )
            branches.land(body if is_last else missed, place)

    def default(self, statement: Statement) -> None:
        self._next_branch(statement, "end_select", is_last=True)

    def end_select(self, statement: Statement) -> None:
        choice = self._nesting.close(statement)
        self._check_start(choice)
        self._end(choice, statement.place)

    def _next_branch(self, statement: Statement, closer: str, *, is_last: bool = False) -> Construct:
        word, place = statement.word, statement.place
        choice, key = self._nesting.middle(word, self._nesting.words[closer], place), self._builder.new_key
        if choice.details.last_branch:
            opened = f"{choice.opener} at {self._builder.sources.describe(choice.place)}"
            raise Problem(f"{word} follows the {choice.details.last_branch} of the {opened}", about=word)
        self._check_start(choice)
        if choice.details.start is None:
            self._branches.jump_if_reached(choice.labels[2], place)
            self._branches.fuse(choice.labels[1])
            self._branches.land(choice.labels[1], place)
        details = choice.details._replace(last_branch=word if is_last else "", start=None)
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
