"""What a piece of code does to the parameter stack and to the loop stack."""

from collections.abc import Callable
from typing import NamedTuple

from xasm.ir.expr import symbols_in
from xasm.languages.stoic.glossary import EFFECTS
from xasm.languages.stoic.optimiser.intrinsics import INDICES, LIMIT, MIRROR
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

MOST_CELLS = 24
"""Code that moves further than this on the parameter stack keeps it in memory, which bounds the work."""
_ANY_DEPTH = 1 << 40
_BOARD_WORDS = {"(TYO)": (1, 0), "(BYE)": (1, 0), "(BOOT)": (0, 0), "(CHECK-ROOM)": (0, 0)}


class Effect(NamedTuple):
    takes: int = 0
    gain: int = 0
    is_known: bool = True
    """Whether `takes` and `gain` hold for the parameter stack on every path."""
    reach: int = 0
    """How many cells of the loop stack, of those that were there before, it may use."""
    written: int = 0
    """How many of those it may change."""
    loop_gain: int = 0
    exposes: bool = False
    """It needs the loop stack to be in memory."""

    @property
    def leaves(self) -> int:
        return self.takes + self.gain

    def then(self, after: "Effect") -> "Effect":
        takes, gain = max(self.takes, after.takes - self.gain), self.gain + after.gain
        return Effect(
            takes,
            gain,
            self.is_known and after.is_known and max(takes, gain) <= MOST_CELLS,
            max(self.reach, after.reach and after.reach - self.loop_gain),
            max(self.written, after.written and after.written - self.loop_gain),
            self.loop_gain + after.loop_gain,
            self.exposes or after.exposes,
        )

    def either(self, other: "Effect") -> "Effect":
        merged = Effect(
            max(self.takes, other.takes),
            self.gain,
            self.is_known and other.is_known and self.gain == other.gain,
            max(self.reach, other.reach),
            max(self.written, other.written),
            self.loop_gain,
            self.exposes or other.exposes,
        )
        return merged if self.loop_gain == other.loop_gain else merged.then(_ANY_LOOPS)

    def repeated(self) -> "Effect":
        return NOTHING.either(self)

    def called(self) -> "Effect":
        """As a caller sees a word that is not inlined."""
        if self.loop_gain or self.written:
            return Effect(self.takes, self.gain, self.is_known).then(_ANY_LOOPS)
        return self._replace(exposes=self.reach > 0)


NOTHING = Effect()
TAKE_ONE = Effect(1, -1)
_ANY_LOOPS = Effect(reach=_ANY_DEPTH, written=_ANY_DEPTH, exposes=True)
OPAQUE = _ANY_LOOPS._replace(is_known=False)
"""Of code that could do anything, even call the word that calls it."""


def built_in_effect(word: Word) -> Effect:
    """Of an intrinsic or a code word."""
    name = word.name
    if not word.system or (cells := EFFECTS.get(name) or _BOARD_WORDS.get(name)) is None:
        return OPAQUE
    effect = Effect(cells[0], cells[1] - cells[0])
    if name in INDICES:
        return effect._replace(reach=INDICES[name] + 1 + MIRROR * name.endswith("'"))
    if name == "EXIT":
        return effect._replace(reach=LIMIT + 1, written=LIMIT + 1)
    if name == "L>":
        return effect._replace(reach=1, written=1, loop_gain=-1)
    return effect._replace(loop_gain=int(name == "<L"))


class Effects:
    """The effects of the parts of one word."""

    def __init__(self, of_call: Callable[[Word], Effect], loop_pointer: str) -> None:
        self.of_call = of_call
        self._loop_pointer = loop_pointer
        self._known: dict[int, tuple[Body, Effect]] = {}

    def of_body(self, body: Body) -> Effect:
        if id(body) not in self._known:
            effect = NOTHING
            for operation in body:
                effect = effect.then(self._of(operation))
            self._known[id(body)] = body, effect
        return self._known[id(body)][1]

    def of_arms(self, choice: If) -> Effect:
        return self.of_body(choice.then).either(self.of_body(choice.otherwise or ()))

    def of_passes(self, loop: Until | While | Loop) -> Effect:
        """Of any number of passes. A counted loop's own frame is among the cells that were there."""
        if isinstance(loop, While):
            return self.of_body(loop.test).then(TAKE_ONE).then(self.of_body(loop.body)).repeated()
        takes_one = isinstance(loop, Until) or loop.closer == "+LOOP"
        return self.of_body(loop.body).then(TAKE_ONE if takes_one else NOTHING).repeated()

    def names_loop_pointer(self, operation: Operation) -> bool:
        return isinstance(operation, Number) and self._loop_pointer in symbols_in(operation.value)

    def _of(self, operation: Operation) -> Effect:
        match operation:
            case Call(word):
                return self.of_call(word)
            case If():
                return TAKE_ONE.then(self.of_arms(operation))
            case Until():
                return self.of_passes(operation)
            case While(test):
                return self.of_passes(operation).then(self.of_body(test)).then(TAKE_ONE)
            case Loop(closer=closer):
                bounds = 1 if closer == ")" else 2
                opened = Effect(bounds, -bounds, loop_gain=FRAME_CELLS)
                return opened.then(self.of_passes(operation))._replace(loop_gain=0)
        return (_ANY_LOOPS if self.names_loop_pointer(operation) else NOTHING)._replace(gain=1)
