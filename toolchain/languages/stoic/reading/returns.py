"""RETURN, rewritten into the other control structures, so that no generator need know it.

What follows an IF that returns becomes its other arm. Where that is not enough, a structure leaves a
flag that tells whether it has returned, and a counted loop ends by EXIT, which drops its frame.
"""

from collections.abc import Mapping

from xasm.base.places import Place
from xasm.languages.stoic.words import Body, Call, If, Loop, Number, Operation, Until, While, Word, walk

RETURN = Word("RETURN", "builtin")


def _is_return(operation: Operation) -> bool:
    return isinstance(operation, Call) and operation.word is RETURN


def _always_returns(body: Body) -> bool:
    return any(map(_is_return, body))


class Returns:
    def __init__(self, language: Mapping[str, Word], place: Place) -> None:
        self._language, self._place = language, place

    def without(self, body: Body, flagged: bool = False) -> Body:
        """If `flagged`, the result also leaves whether it has returned."""
        first = next((at for at, each in enumerate(body) if any(map(_is_return, walk((each,))))), None)
        if first is None:
            return body + self._words("0") if flagged else body
        before, operation, rest = body[:first], body[first], body[first + 1 :]
        returned = self._words("-1") if flagged else ()
        if _is_return(operation):
            return before + returned
        if isinstance(operation, If):
            then, otherwise = operation.then, operation.otherwise or ()
            if not rest or _always_returns(then) or _always_returns(otherwise):
                arms = self.without(then + rest, flagged), self.without(otherwise + rest, flagged)
                return (*before, If(*arms, operation.place))
        return (*before, *self._flagged(operation), self._if(returned, self.without(rest, flagged)))

    def _flagged(self, operation: Operation) -> Body:
        """A loop keeps the flag on the stack between its passes."""
        words, choice = self._words, self._if
        if isinstance(operation, If):
            arms = (self.without(arm or (), True) for arm in (operation.then, operation.otherwise))
            return (choice(*arms),)
        assert isinstance(operation, Until | While | Loop)
        body = self.without(operation.body, True)
        if isinstance(operation, Loop):
            if operation.closer == "+LOOP":
                end: Body = (choice(words("EXIT -1 0"), words("0 SWAP")),)
            else:
                end = (*words("DUP"), choice(words("EXIT"), ()))
            under_bounds = words("0 SWAP" if operation.closer == ")" else "0 +ROT")
            return (*under_bounds, operation._replace(body=words("DROP") + body + end))
        if isinstance(operation, Until):
            one_pass = (*body, choice(words("-1 -1"), words("0 SWAP")))
        else:
            tested = (choice(body + words("DUP"), words("0 -1")),)
            one_pass = (*self.without(operation.test, True), choice(words("-1 -1"), tested))
        return (*words("0"), Until(words("DROP") + one_pass, operation.place))

    def _if(self, then: Body, otherwise: Body) -> If:
        return If(then, otherwise or None, self._place)

    def _words(self, text: str) -> Body:
        language, place = self._language, self._place
        return tuple(
            Call(language[name], place) if name in language else Number(int(name), place)
            for name in text.split()
        )
