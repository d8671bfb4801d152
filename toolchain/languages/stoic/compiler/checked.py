"""--checked: a test of the stacks, wherever the compiler cannot show that they are in order.

A test asks only for the cells that the next operations are sure to take, so it never stops a right program.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from xasm.base.places import Place
from xasm.languages.stoic.compiler.depths import (
    OPEN_FRAME,
    TAKE,
    Change,
    Changes,
    Depths,
    Plain,
    first_step,
    taken_by_closer,
)
from xasm.languages.stoic.compiler.fixed_vectors import uses_but_fetches
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import (
    FRAME_CELLS,
    Body,
    Call,
    If,
    Loop,
    Number,
    Operation,
    Until,
    While,
    Word,
)

SLACK = 8
"""A stack may pass its limit by this many cells between two tests. It has the room."""


class Level(NamedTuple):
    """What is known of a stack at one point."""

    least: float = 0
    excess: float = SLACK
    """The most by which it may be past its limit."""

    def after(self, change: Change) -> "Level":
        return Level(
            max(self.least + change.least_gain, change.left), min(self.excess + change.most_gain, SLACK)
        )

    def either(self, other: "Level") -> "Level":
        return Level(min(self.least, other.least), max(self.excess, other.excess))

    def tested(self, needed: int = 0) -> "Level":
        return Level(max(self.least, needed), min(self.excess, 0))


class Known(NamedTuple):
    """By default, what holds wherever a word is called."""

    cells: Level = Level()
    loops: Level = Level()
    returns: Level = Level(0, SLACK + 1)

    def after(self, changes: Changes) -> "Known":
        return Known(self.cells.after(changes.cells), self.loops.after(changes.loops), self.returns)

    def either(self, other: "Known") -> "Known":
        return Known(*map(Level.either, self, other))

    def tested(self, needed: int = 0) -> "Known":
        return Known(self.cells.tested(needed), self.loops.tested(), self.returns.tested())

    def has_room_for(self, step: Plain) -> bool:
        cells, loops = step.changes
        return max(self.cells.excess + cells.most_gain, self.loops.excess + loops.most_gain) <= SLACK


class Checker:
    def __init__(self, state: State, stack_cells: int) -> None:
        self._state, self._stack_cells = state, stack_cells
        self._kernel = state.dictionary.system.names
        self._depths = Depths(state)
        self._bodies: dict[Word, Body] = {}
        self._calls: dict[Word, Known] = {}
        """For each callee of the word at hand, what holds at all its calls."""

    def follow_calls(self, entry: Word, vectors: Mapping[str, str]) -> None:
        """Callers first, so that each word starts with what all of them know."""
        state = self._state
        self._depths.vectors = vectors
        self._depths.study_new_words()
        empty = Level(0, -self._stack_cells)
        entries = {entry: Known(empty, empty, empty.after(Change(1, 1)))}
        words = [word for word in state.words.values() if word.runs_on_target]
        named = set(uses_but_fetches(state, with_calls=False))
        named.update(word.does.key for word in words if word.does)
        named.update(each.word.key for word in state.handlers for each in word.body if isinstance(each, Call))
        for word in reversed(words):
            if word.key in named or state.builder.exports:
                entries[word] = Known()
            if word in entries and word.kind == "colon" and not word.system:
                self._bodies[word] = self._check_word(word, entries[word])
                for callee, known in self._calls.items():
                    entries[callee] = known.either(entries.get(callee, known))

    def with_checks(self, word: Word) -> Body:
        if word not in self._bodies:
            self._depths.study_new_words()
            return self._check_word(word, Known())
        return self._bodies[word]

    def _check_word(self, word: Word, known: Known) -> Body:
        body = self._from_entry(word, known)
        if word in self._calls:
            known = Known(*(Level(each.least) for each in known.either(self._calls[word])[:2]))
            body = self._from_entry(word, known)
            if known.either(self._calls[word]) != known:
                body = self._from_entry(word, Known())
        return body

    def _from_entry(self, word: Word, known: Known) -> Body:
        self._calls = {}
        if known.returns.excess <= SLACK:
            return self._sequence(word.body, known, word.place)
        gain = self._depths.of_word(word).cells
        has_cells = _needs(word.body, 0)[0] <= known.cells.least
        # Unlike a full test, this one lets an optimiser keep cells in registers.
        if "(CHECK-ROOM)" in self._kernel and gain.least_gain == gain.most_gain and has_cells:
            room = Call(self._kernel["(CHECK-ROOM)"], word.place)
            return (room, *self._sequence(word.body, known.tested(), word.place))
        # The kernel's quick tests leave the return stack to a word of its own.
        body = self._sequence(word.body, known, word.place, is_unsure=True)
        returns = self._kernel.get("(CHECK-RETURNS)")
        return (Call(returns, word.place), *body) if returns else body

    def _sequence(
        self, body: Body, known: Known, place: Place, taken_after: int = 0, is_unsure: bool = False
    ) -> Body:
        """`taken_after` is how many cells the control word that follows `body` takes."""
        result: list[Operation] = []
        needs = _needs(body, taken_after)
        for index, operation in enumerate(body):
            step, is_all = first_step(operation)
            place = operation.place
            if executed := self._depths.executed_step(body, index):
                step, is_all, needs[index] = executed, True, executed.takes
            room = OPEN_FRAME if isinstance(operation, Loop) else step
            if is_unsure or step.takes > known.cells.least or not known.has_room_for(room):
                result += self._test(needs[index] if needs[index] > known.cells.least else 0, place)
                known, is_unsure = known.tested(needs[index]), False
            if step.loop_takes > known.loops.least:
                result += self._test(step.loop_takes, place, "CHECK-LOOP")
            known = known.after(step.changes)
            if is_all:
                result.append(operation)
                continue
            if isinstance(operation, Call):
                callee = self._depths.callee(body, index)
                self._note_call(callee, known)
                is_unsure = callee is None
            result.append(self._inside(operation, known))
            known = known.after(self._depths.of_rest(body, index))
        if is_unsure or taken_after > known.cells.least:
            result += self._test(taken_after, place)
        return tuple(result)

    def _note_call(self, callee: Word | None, known: Known) -> None:
        if callee:
            known = known._replace(returns=Level(0, known.returns.excess + 1))
            self._calls[callee] = known.either(self._calls.get(callee, known))

    def _inside(self, operation: Operation, known: Known) -> Operation:
        sequence, place = self._sequence, operation.place
        if isinstance(operation, If):
            then, otherwise = (
                sequence(arm or (), known, place) for arm in (operation.then, operation.otherwise)
            )
            return If(then, otherwise or None, place)
        if not isinstance(operation, Until | While | Loop):
            return operation
        if isinstance(operation, Loop):
            known = known.after(OPEN_FRAME.changes)
        known = known.after(self._depths.of_passes(operation))
        if isinstance(operation, While):
            tested = known.after(self._depths.of_body(operation.test)).after(TAKE.changes)
            return While(
                sequence(operation.test, known, place, 1), sequence(operation.body, tested, place), place
            )
        body = sequence(operation.body, known, place, taken_by_closer(operation))
        frame = self._depths.of_body(operation.body).loops
        # Code words are trusted with the frame: a test in each pass would cost too much.
        if isinstance(operation, Loop) and frame.least_gain < 0 and frame.most_gain < inf:
            body += self._test(FRAME_CELLS, place, "CHECK-LOOP")
        return operation._replace(body=body)

    def _test(self, needed: int, place: Place, name: str = "CHECK") -> Body:
        if quick := self._kernel.get(f"({name}-{needed})"):
            return (Call(quick, place),)
        return Number(needed, place), Call(self._kernel[f"({name})"], place)


def _needs(body: Body, taken_after: int) -> list[int]:
    """Before each operation, and at the end: the cells that are taken before any call or branch."""
    needs = [taken_after]
    for operation in reversed(body):
        step, is_all = first_step(operation)
        needs.append(max(step.takes, needs[-1] + step.takes - step.leaves) if is_all else step.takes)
    return needs[::-1]
