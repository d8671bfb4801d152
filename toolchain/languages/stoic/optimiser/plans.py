"""Deciding, callees first, which words are inlined and how the others are called."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from xasm.languages.stoic.compiler.fixed_vectors import executed
from xasm.languages.stoic.compiler.generator import Generator
from xasm.languages.stoic.optimiser import intrinsics
from xasm.languages.stoic.optimiser.effects import OPAQUE, Effect, Effects, built_in_effect
from xasm.languages.stoic.words import (
    CELL,
    Body,
    Call,
    Loop,
    Number,
    Operation,
    Until,
    While,
    Word,
    is_call,
    rewrite,
    walk,
)

_INLINED_ALWAYS = 2
_INLINED_LEAF = 24
_INLINED_FOR_LOOPS = 80
"""In operations. Inlining a word that uses its caller's loop lets that loop stay in registers."""
_MOST_RECURSIVE_CELLS = 6
_SHIFTS = {"LSHIFT": "U*", "RSHIFT": "U/"}


class Plan(NamedTuple):
    body: Body
    """With constants as numbers, and small words inlined."""
    effect: Effect
    """As its callers see it."""
    is_inlined: bool


def is_intrinsic(word: Word) -> bool:
    return word.system and word.name in intrinsics.NAMES


def _is_planned(operation: Operation) -> bool:
    return isinstance(operation, Call) and operation.word.kind == "colon" and not is_intrinsic(operation.word)


class Planner:
    def __init__(self, generator: Generator) -> None:
        self._generator = generator
        self._state = generator.state
        self._plans: dict[Word, Plan] = {}

    @cached_property
    def loop_pointer(self) -> str:
        return self._state.block_of(self._generator.kernel[".L"]).key

    def effects(self) -> Effects:
        return Effects(self._effect_of_call, self.loop_pointer)

    def plan(self, word: Word) -> Plan:
        """It keeps its own stack, since a chain of calls can be as long as the dictionary."""
        waiting: dict[Word, tuple[Body, Iterator[Word]]] = {}
        wanted: Word | None = word
        while word not in self._plans:
            if wanted:
                body = rewrite(self._source(wanted), self._resolve)
                callees = [each.word for each in walk(body) if isinstance(each, Call) and _is_planned(each)]
                waiting[wanted] = body, iter(callees)
            latest, (body, rest) = waiting.popitem()
            waiting[latest] = body, rest
            wanted = next((each for each in rest if each not in self._plans and each not in waiting), None)
            if wanted is None:
                self._plans[latest] = self._decide(latest, body)
                waiting.popitem()
        return self._plans[word]

    def _source(self, word: Word) -> Body:
        if word.does:
            return Number(self._state.block_of(word).key, word.place), Call(word.does, word.place)
        return (Call(word, word.place),) if is_intrinsic(word) else self._generator.body_of(word)

    def _resolve(self, run: Body) -> Body:
        """Data words become numbers, and an EXEC of a known word becomes a call."""
        result: list[Operation] = []
        for each in run:
            if is_call(each, "EXEC") and (found := executed(self._state, self._generator.vectors, result)):
                del result[-found[1] :]
                each = Call(found[0], each.place)
            if isinstance(each, Call) and each.word.system and each.word.name in _SHIFTS:
                each = self._as_arithmetic(each, result)
            if not isinstance(each, Call) or (word := each.word).kind not in ("constant", "variable"):
                result.append(each)
            elif word.kind == "constant" and not word.does:
                result.append(Number(word.value, each.place))
            else:
                result.append(Number(self._state.block_of(word).key, each.place))
                result += [Call(word.does, each.place)] if word.does else []
        return tuple(result)

    def _as_arithmetic(self, shift: Call, before: list[Operation]) -> Call:
        """A shift by a constant is a product or a quotient, which the back end does in line."""
        match before[-1:]:
            case [Number(int(count), place)] if 0 <= count < 8 * CELL:
                before[-1] = Number(1 << count, place)
                return shift._replace(word=self._generator.kernel[_SHIFTS[shift.word.name]])
        return shift

    def _decide(self, word: Word, body: Body) -> Plan:
        body = rewrite(body, lambda run: tuple(new for each in run for new in self._inline(word, each)))
        operations = list(walk(body))
        calls = [each.word for each in operations if isinstance(each, Call) and not is_intrinsic(each.word)]
        if word in calls:
            return Plan(body, self._recursive_effect(word, body), False)
        effect = self.effects().of_body(body)
        if effect.is_known and (effect.reach or effect.loop_gain) and not effect.exposes:
            most = _INLINED_FOR_LOOPS
        elif calls or any(isinstance(each, Loop | Until | While) for each in operations):
            most = _INLINED_ALWAYS
        else:
            most = _INLINED_LEAF
        return Plan(body, effect.called(), len(operations) <= most)

    def _inline(self, caller: Word, operation: Operation) -> Body:
        if not (isinstance(operation, Call) and _is_planned(operation)) or operation.word is caller:
            return (operation,)
        word, place = operation
        if (plan := self._plans.get(word)) is None:
            # The call closes a cycle of several words, so nothing is known of it yet.
            return Number(word.key, place), Call(self._generator.kernel["EXEC"], place)
        if not plan.is_inlined:
            return (operation,)
        if word.system:
            return rewrite(plan.body, lambda run: tuple(each._replace(place=place) for each in run))
        return plan.body

    def _recursive_effect(self, word: Word, body: Body) -> Effect:
        """The least effect which, if the inner calls have it, the word has too."""
        for gain in sorted(range(-_MOST_RECURSIVE_CELLS, _MOST_RECURSIVE_CELLS + 1), key=abs):
            guess = Effect(max(0, -gain), gain)
            while guess.is_known and not guess.reach and guess.takes <= _MOST_RECURSIVE_CELLS:
                self._plans[word] = Plan(body, guess, False)
                if (wider := guess.either(self.effects().of_body(body).called())) == guess:
                    return guess
                guess = wider
            if guess.reach:
                break
        return OPAQUE

    def _effect_of_call(self, word: Word) -> Effect:
        if word.kind == "colon" and not is_intrinsic(word):
            return self._plans[word].effect
        return built_in_effect(word)
