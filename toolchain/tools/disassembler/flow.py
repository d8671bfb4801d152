"""Where control goes after an instruction."""

from collections.abc import Sequence
from typing import NamedTuple

from xasm.cpu.analysis.effects import STOP, analyst_for
from xasm.cpu.analysis.symbolic import TooManyPaths
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.model import Rule
from xasm.cpu.semantics.opcodes import Opcodes
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import MODE, Layout
from xasm.cpu.semantics.statements import Fault, Write, walk
from xasm.tools.disassembler.text import numbers_of


class Flow(NamedTuple):
    continues: bool = True
    """The next instruction can follow; after a call, once that returns."""
    targets: tuple[int, ...] = ()
    """The other known addresses that can follow."""
    is_delayed: bool = False
    """The next instruction runs in any case, and `continues` speaks of the one after that."""


class FlowReader:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._description = description = decoder.description
        self._opcodes = Opcodes(description)
        self._layout = Layout(description)
        self._straight: dict[int, bool] = {}

    def flow(self, words: Sequence[int], address: int) -> Flow | None:
        """The flow of the instruction that starts `words`; None if there is none."""
        description = self._description
        width = description.code_space.width
        bits = sum(word << index * width for index, word in enumerate(words[: self._opcodes.longest]))
        if (form := self._opcodes.decode(bits)) is None or form[1] > len(words):
            return None
        rule = description.instructions[form[0]]
        flow = self._undelayed(form[0], words, address)
        return flow._replace(is_delayed=True) if flow and "delayed" in rule.flags else flow

    def _undelayed(self, index: int, words: Sequence[int], address: int) -> Flow | None:
        description = self._description
        rule = description.instructions[index]
        if rule.body is None or description.counter is None:
            return self._guess(rule, words, address)
        if self._is_straight(index, description.counter.register):
            return Flow()
        try:
            effects = analyst_for(description).effects(dict(enumerate(words, address)).get, address)
        except TooManyPaths:
            return Flow()
        if effects is None:
            return None
        # Only an interrupt can take the processor past a halt.
        going = [
            each for each in effects.outcomes if each.kind != STOP or (each.halts and description.interrupts)
        ]
        period = 1 << self._layout.widths[self._layout.slots[description.counter.register]]
        following = address - address % period + (address + effects.size) % period
        targets = {each.target for each in going if each.target is not None}
        return Flow(effects.goes_on or following in targets, tuple(sorted(targets - {following})))

    def _guess(self, rule: Rule, words: Sequence[int], address: int) -> Flow:
        """Without a meaning, a relative operand is a target, and so is the address of a call."""
        decoded = self._decoder.decode(words, address)
        assert decoded
        numbers, calls = numbers_of(self._description, decoded.instance), "call" in rule.flags
        targets = (value for kind, value in numbers if kind.field.anchor or (calls and kind.is_address))
        return Flow(calls or "return" not in rule.flags, tuple(targets))

    def _is_straight(self, index: int, counter: str) -> bool:
        """Whether a rule only ever steps to the next instruction. Most do, and need no analysis."""
        if index not in self._straight:
            translator, steering = (
                Translator(self._description, self._layout),
                (self._layout.slots[counter], MODE),
            )
            translator.instruction(self._description.instructions[index], {}, with_step_hook=False)
            # The unpruned body still has the write that steps the counter.
            self._straight[index] = (
                sum(
                    isinstance(each, Fault) or (isinstance(each, Write) and each.slot in steering)
                    for each in walk(translator.builder.body)
                )
                == 1
            )
        return self._straight[index]
