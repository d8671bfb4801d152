"""What every native code generator shares. A processor's back end turns steps into its instructions."""

import re
from abc import abstractmethod
from collections.abc import Sequence

from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.compiler.threaded import Threaded
from xasm.languages.stoic.interpreter.memory import check_fit
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.optimiser.allocation import Allocation, allocate
from xasm.languages.stoic.optimiser.lowering import Lowering
from xasm.languages.stoic.optimiser.plans import Planner, is_intrinsic
from xasm.languages.stoic.optimiser.steps import Step
from xasm.languages.stoic.optimiser.values import local
from xasm.languages.stoic.words import CELL, Body, Call, Number, Operation, Word, rewrite, walk

_DEPTH_TEST = re.compile(r"\(CHECK(-\d)?\)")


class Native(Threaded):
    """At its own address, every word finds the whole parameter stack in memory, as EXEC leaves it.

    A word with a small, known effect has its code in a second, hidden word, which takes and leaves its
    cells in registers. Compiled words call that one.
    """

    home_registers: Sequence[str]
    """Those that can hold a local."""
    register_cells: int
    """How many cells can pass in registers."""

    def __init__(self, state: State, setup: Setup) -> None:
        super().__init__(state, setup)
        self.planner = Planner(self)
        self._hidden: dict[Word, Word] = {}
        self._owners: dict[Word, Word] = {}
        self._copies: dict[Word, Word] = {}
        self._originals: dict[Word, Word] = {}

    @abstractmethod
    def write(self, word: Word, allocation: Allocation, in_registers: bool) -> None:
        """Emit the steps. Unless `in_registers`, the return address is to be moved off the stack first."""

    def body_of(self, word: Word) -> Body:
        """Locals have fixed cells, so an interrupt runs a copy of each word, with cells of its own."""
        body = super().body_of(self._originals.get(word, word))
        if word not in self.state.handlers and word not in self._originals:
            return body
        return rewrite(body, lambda run: tuple(new for each in run for new in self._in_handler(each)))

    def _in_handler(self, operation: Operation) -> Body:
        if not isinstance(operation, Call):
            return (operation,)
        word, place = operation
        if word.does:
            return Number(self.state.block_of(word).key, place), *self._in_handler(Call(word.does, place))
        if word.system and _DEPTH_TEST.fullmatch(word.name):
            names = ("DROP", "(CHECK-HANDLER)") if word.name == "(CHECK)" else ("(CHECK-HANDLER)",)
            return tuple(Call(self.kernel[name], place) for name in names)
        if word.kind != "colon" or is_intrinsic(word):
            return (operation,)
        if word not in self._copies:
            copy = self._copies[word] = self.state.new_word(word.name, "colon")
            copy.place, copy.system = word.place, word.system
            self._originals[copy] = word
        return (Call(self._copies[word], place),)

    def colon(self, word: Word, body: Body) -> None:
        for operation in walk(body):
            if isinstance(operation, Number) and isinstance(operation.value, int):
                self.state.place = operation.place
                check_fit(operation.value, CELL)
        owner = self._owners.get(word)
        if owner is None and (entry := self._register_entry(word)):
            effect = self.planner.plan(word).effect
            steps = _adapter(word, entry, effect.takes, effect.leaves)
            in_registers = effect.takes == effect.leaves == 0
        else:
            in_registers = owner is not None
            steps = Lowering(self.state, self.planner, owner or word, self._register_entry).lower(
                in_registers
            )
        self.write(word, allocate(steps, self.home_registers), in_registers)

    def _register_entry(self, word: Word) -> str | None:
        if word.kind != "colon":
            return None
        effect = self.planner.plan(word).effect
        if not effect.is_known or max(effect.takes, effect.leaves) > self.register_cells:
            return None
        if word not in self._hidden:
            hidden = self._hidden[word] = self.state.new_word(f"({word.name})", "colon")
            hidden.place, hidden.system = word.place, word.system
            self._owners[hidden] = word
        return self._hidden[word].key


def _adapter(word: Word, entry: str, takes: int, leaves: int) -> list[Step]:
    arguments, results = range(takes), range(takes, takes + leaves)
    return [
        *(Step("pop", word.place, 0, (each,)) for each in reversed(arguments)),
        Step("call", word.place, 0, tuple(results), tuple(map(local, arguments)), callee=entry),
        *(Step("push", word.place, 0, values=(local(each),)) for each in results),
        Step("return", word.place, 0),
    ]
