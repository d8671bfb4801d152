"""Collecting a definition's operations, and pairing its control words."""

from collections.abc import Mapping

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place, SourceMap
from xasm.ir.control import Construct, ControlStack
from xasm.languages.stoic.reading.returns import RETURN, Returns
from xasm.languages.stoic.words import (
    Body,
    Call,
    If,
    Loop,
    Number,
    Operation,
    String,
    Until,
    While,
    Word,
    is_call,
    walk,
)

LOOP_OPENERS = {"DO": "LOOP", "UDO": "LOOP", "(": ")", "U(": ")", "BEGIN": "END"}
_LOOP_CLOSERS = {"LOOP": "LOOP", "ULOOP": "LOOP", "+LOOP": "+LOOP", "U+LOOP": "+LOOP", ")": ")"}
CONTROL_WORDS = frozenset([*LOOP_OPENERS, *_LOOP_CLOSERS, "IF", "ELSE", "FI", "THEN", "END", "REPEAT"])


def find_obstacle(body: Body) -> Call | None:
    """The first use, direct or not, of a word that exists only at build time."""
    calls = (each for each in walk(body) if isinstance(each, Call) and not each.word.runs_on_target)
    return next((each.word.obstacle or each for each in calls), None)


class Definition:
    """A colon definition while it is read. Without a word, a loop at the top level."""

    def __init__(
        self, word: Word | None, place: Place, sources: SourceMap, is_behaviour: bool = False
    ) -> None:
        self.is_behaviour = is_behaviour
        """It follows `;:`, and has no name in the dictionary."""
        self.word = word
        self.place = place
        self.control = ControlStack(sources)
        self.failed = False
        self.returns = 0
        self._sequences: list[list[Operation]] = [[]]

    @property
    def depth(self) -> int:
        return len(self.control.constructs)

    def add(self, operation: Operation) -> None:
        self._sequences[-1].append(operation)

    def take_name(self) -> str:
        """The string that was added last, which turns out to name another definition."""
        last = self._sequences[-1].pop() if self._sequences[-1] else None
        return last.text if isinstance(last, String) else "this word"

    @property
    def last_number(self) -> int | None:
        """What the latest operations leave, if they are a constant or its MINUS."""
        latest, sign = self._sequences[-1][-2:], 1
        if latest and is_call(latest[-1], "MINUS"):
            latest, sign = latest[:-1], -1
        match latest[-1:]:
            case [Number(int(value))] | [Call(Word(kind="constant", value=int(value)))]:
                return sign * value
        return None

    def control_word(self, name: str, place: Place) -> None:
        if name == "IF" or name in LOOP_OPENERS:
            self._open(Construct(name, LOOP_OPENERS.get(name, "FI"), place))
        elif name == "ELSE":
            if self.control.innermost(name, ("FI",)).details is not None:
                raise Problem("this IF has an ELSE already")
            construct, then = self._close(name, "FI")
            self._open(construct._replace(details=then))
        elif name in ("FI", "THEN"):
            construct, body = self._close(name, "FI")
            then, otherwise = (body, None) if construct.details is None else (construct.details, body)
            self.add(If(then, otherwise, construct.place))
        elif name == "END":
            self.add(Until(self._close(name, "END")[1], place))
        elif name == "REPEAT":
            construct, body = self._close(name, "FI")
            if construct.details is not None:
                raise Problem("the IF of a REPEAT cannot have an ELSE")
            self.add(While(self._close(name, "END")[1], body, construct.place))
        else:
            construct, body = self._close(name, ")" if name == ")" else "LOOP")
            self.add(Loop(construct.opener, body, _LOOP_CLOSERS[name], construct.place))

    def add_return(self, place: Place) -> None:
        # Each may put the rest of the word one level deeper.
        self.returns += 1
        if self.returns + self.depth > limits.NESTING:
            raise Problem(f"a word has at most {limits.NESTING} RETURNs and nested structures together")
        self.add(Call(RETURN, place))

    def finish(self, language: Mapping[str, Word]) -> Body:
        body = tuple(self._sequences[0])
        if self.returns:
            body = Returns(language, self.place).without(body)
        if self.word:
            self.word.body = body
            self.word.obstacle = self.word.obstacle or find_obstacle(body)
        return body

    def _open(self, construct: Construct) -> None:
        if self.depth + self.returns >= limits.NESTING:
            raise Problem(f"control structures are nested more than {limits.NESTING} deep")
        self.control.open(construct)
        self._sequences.append([])

    def _close(self, name: str, closer: str) -> tuple[Construct, Body]:
        return self.control.close(name, (closer,)), tuple(self._sequences.pop())
