"""The cycles of instructions whose operands and address are known, for listings."""

from collections.abc import Mapping, Sequence

from xasm.base.cache import new_memo
from xasm.cpu.analysis.effects import STOP, Outcome, analyst_for
from xasm.cpu.analysis.symbolic import TooManyPaths, deciding
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.opcodes import Opcodes, field_value
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import CYCLES, Layout
from xasm.cpu.semantics.statements import Read, inputs, reach, walk
from xasm.cpu.semantics.values import Value
from xasm.ir.encoding import Cycles


class ExactCycles:
    """Most instructions' cycles do not depend on their numbers, and each such form is analysed only once."""

    def __init__(self, description: Description) -> None:
        self._description = description
        self._opcodes = Opcodes(description)
        self._layout = Layout(description)
        self._numbers_count: dict[tuple[int, ...], bool] = {}
        self._known: dict[tuple[object, ...], Cycles] = new_memo()

    def narrowed(self, words: Sequence[int], address: int, stated: Cycles) -> Cycles:
        """`stated` holds for any operands, and stays where the meanings tell no more."""
        width = self._description.code_space.width
        bits = sum(word << index * width for index, word in enumerate(words))
        key: tuple[object, ...] = (stated, bits, len(words), address)
        if (form := self._opcodes.decode(bits)) and form[1] == len(words):
            fixed = {field[0]: field_value(field, bits) for field in form[2] if field[1]}
            if (choice := (form[0], *fixed.values())) not in self._numbers_count:
                self._numbers_count[choice] = self._depends_on_numbers(form[0], fixed)
            key = key if self._numbers_count[choice] else (stated, choice)
        if (cycles := self._known.get(key)) is None:
            cycles = self._known[key] = _analysed(self._description, words, address, stated)
        return cycles

    def _depends_on_numbers(self, index: int, fixed: Mapping[str, int]) -> bool:
        """The instruction's address is one of them."""
        rule, counter = self._description.instructions[index], self._description.counter
        if rule.body is None or counter is None:
            return False
        translator = Translator(self._description, self._layout)
        body = translator.instruction(rule, fixed, with_delay=False).body
        found = deciding(body, {CYCLES})
        used = set[Value]()
        for each in walk(body):
            if id(each) in found:
                if isinstance(each, Read) and each.slot == self._layout.slots[counter.register]:
                    return True
                reach(inputs(each), used)
        return not used.isdisjoint(translator.arguments.values())


def _analysed(description: Description, words: Sequence[int], address: int, stated: Cycles) -> Cycles:
    word_at, position = dict(enumerate(words, address)).get, address
    fewest = most = 0
    while position < address + len(words):
        try:
            effects = analyst_for(description).effects(word_at, position)
        except TooManyPaths:
            return stated
        outcomes = [each for each in effects.outcomes if not _is_fault(each)] if effects else []
        if not effects or not outcomes or any(each.round for each in outcomes):
            return stated
        position += effects.size
        if effects.is_branch and position < address + len(words):
            return stated  # The rest of a pseudo-instruction may be skipped.
        fewest += min(each.fewest for each in outcomes)
        most += max(each.most for each in outcomes)
    if fewest != most and stated[0] == stated[1]:
        return stated  # What a view adds for some data, as for an odd address, is not shown.
    return fewest, None if stated[1] is None and fewest != most else most


def _is_fault(outcome: Outcome) -> bool:
    """And no halt, nor a trap that saves an address."""
    return outcome.kind == STOP and not outcome.halts and not outcome.pushed
