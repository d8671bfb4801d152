"""Bounds on what code does to the depths of the parameter and loop stacks, if it does not fault."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from xasm.languages.stoic.compiler.fixed_vectors import executed
from xasm.languages.stoic.glossary import EFFECTS
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import (
    FRAME_CELLS,
    Body,
    Call,
    If,
    Loop,
    Operation,
    Until,
    While,
    Word,
    is_call,
    walk,
)

_FAR = 1000
_LOOP_EFFECTS = {"<L": (0, 1), "L>": (1, 0), "I": (1, 1), "EXIT": (3, 3), "I'": (3, 3)}
_LOOP_EFFECTS |= {"J": (4, 4), "J'": (6, 6), "K": (7, 7), "K'": (9, 9)}


class Change(NamedTuple):
    """Of one stack."""

    least_gain: float = 0
    most_gain: float = 0
    left: float = 0
    """The cells that are sure to be there afterwards, whatever was there before."""

    def then(self, after: "Change") -> "Change":
        return Change(
            min(self.least_gain + after.least_gain, _FAR),
            max(self.most_gain + after.most_gain, -_FAR),
            min(max(self.left + after.least_gain, after.left), _FAR),
        )

    def either(self, other: "Change") -> "Change":
        return Change(
            min(self.least_gain, other.least_gain),
            max(self.most_gain, other.most_gain),
            min(self.left, other.left),
        )

    def repeated(self) -> "Change":
        return Change(0 if self.least_gain >= 0 else -inf, 0 if self.most_gain <= 0 else inf)


class Changes(NamedTuple):
    cells: Change = Change()
    loops: Change = Change()

    def then(self, after: "Changes") -> "Changes":
        return Changes(*map(Change.then, self, after))

    def either(self, other: "Changes") -> "Changes":
        return Changes(*map(Change.either, self, other))

    def repeated(self) -> "Changes":
        return Changes(*map(Change.repeated, self))


class Plain(NamedTuple):
    """The effect of an operation that always does the same."""

    takes: int = 0
    leaves: int = 0
    loop_takes: int = 0
    loop_leaves: int = 0

    @property
    def changes(self) -> Changes:
        gain, loop_gain = self.leaves - self.takes, self.loop_leaves - self.loop_takes
        return Changes(Change(gain, gain, self.leaves), Change(loop_gain, loop_gain, self.loop_leaves))


PUSH, TAKE = Plain(0, 1), Plain(1, 0)
OPEN_FRAME = Plain(loop_leaves=FRAME_CELLS)
_UNKNOWN = Changes(Change(-inf, inf), Change(-inf, inf))
_NEVER_RETURNS = Changes(Change(_FAR, -_FAR, _FAR), Change(_FAR, -_FAR, _FAR))


def first_step(operation: Operation) -> tuple[Plain, bool]:
    """What an operation does before any other code runs, and whether that is all."""
    match operation:
        case If():
            return TAKE, False
        case Loop(closer=closer):
            return Plain(1 if closer == ")" else 2), False
        case Until() | While():
            return Plain(), False
        case Call(word) if word.system and word.name in EFFECTS:
            return Plain(*EFFECTS[word.name], *_LOOP_EFFECTS.get(word.name, (0, 0))), True
        case Call(word) if word.kind in ("constant", "variable"):
            return PUSH, word.does is None
        case Call():
            return TAKE if is_call(operation, "EXEC") else Plain(), False
    return PUSH, True


def taken_by_closer(loop: Until | Loop) -> int:
    return 1 if isinstance(loop, Until) or loop.closer == "+LOOP" else 0


class Depths:
    def __init__(self, state: State) -> None:
        self.vectors: Mapping[str, str] = {}
        self._state = state
        self._of_words: dict[Word, Changes] = {}
        self._of_bodies: dict[int, tuple[Body, Changes]] = {}
        self._studied = 0

    def study_new_words(self) -> None:
        """In the order of their definitions, so that each callee is known."""
        words = list(self._state.words.values())
        for word in words[self._studied :]:
            if word.kind == "colon" and not word.system and word.runs_on_target:
                self._of_words[word] = self._study(word)
        self._studied = len(words)

    def _study(self, word: Word) -> Changes:
        """For a word that calls itself: the bounds of its other paths, if they hold for all."""
        if not any(
            isinstance(each, Call) and (each.word is word or is_call(each, "EXEC"))
            for each in walk(word.body)
        ):
            return self.of_body(word.body)
        guess = self._assuming(word, _NEVER_RETURNS)
        holds = guess.either(self._assuming(word, guess)) == guess
        return guess if holds else self._assuming(word, _UNKNOWN)

    def _assuming(self, word: Word, changes: Changes) -> Changes:
        self._of_words[word] = changes
        known, self._of_bodies = self._of_bodies, {}
        result = self.of_body(word.body)
        self._of_bodies = known
        return result

    def callee(self, body: Body, index: int) -> Word | None:
        """The word of the user's, with its own checks, that a call runs."""
        call = body[index]
        assert isinstance(call, Call)
        word = call.word
        if is_call(call, "EXEC") and (
            found := executed(self._state, self.vectors, body[max(index - 2, 0) : index])
        ):
            return found[0] if found[0].kind == "colon" and not found[0].system else None
        word = word.does or word
        return word if word.kind == "colon" and not word.system else None

    def executed_step(self, body: Body, index: int) -> Plain | None:
        """For an EXEC of a known word of the library, which has no checks: what the two do together."""
        if not is_call(body[index], "EXEC"):
            return None
        found = executed(self._state, self.vectors, body[max(index - 2, 0) : index])
        if not (found and found[0].system and found[0].name in EFFECTS):
            return None
        step, _ = first_step(Call(found[0], body[index].place))
        return step._replace(takes=step.takes + 1)

    def of_word(self, word: Word | None) -> Changes:
        return self._of_words.get(word, _UNKNOWN) if word else _UNKNOWN

    def of_body(self, body: Body) -> Changes:
        if id(body) not in self._of_bodies:
            total = Changes()
            for index, operation in enumerate(body):
                step, is_all = first_step(operation)
                total = total.then(step.changes)
                if not is_all:
                    total = total.then(self.of_rest(body, index))
            self._of_bodies[id(body)] = body, total
        return self._of_bodies[id(body)][1]

    def of_passes(self, loop: Until | While | Loop) -> Changes:
        """Of any number of them."""
        if isinstance(loop, While):
            return self.of_body(loop.test).then(TAKE.changes).then(self.of_body(loop.body)).repeated()
        return self.of_body(loop.body).then(Plain(taken_by_closer(loop)).changes).repeated()

    def of_rest(self, body: Body, index: int) -> Changes:
        """Of an operation, after its first step."""
        match operation := body[index]:
            case If(then, otherwise):
                return self.of_body(then).either(self.of_body(otherwise or ()))
            case Until(inner):
                return self.of_passes(operation).then(self.of_body(inner)).then(TAKE.changes)
            case While(test):
                return self.of_passes(operation).then(self.of_body(test)).then(TAKE.changes)
            case Loop():
                return self.of_passes(operation)
        return self.of_word(self.callee(body, index))
