"""Reading a microword back into the phrases that make it."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description, Number
from xasm.ir.module import Data, Pending
from xasm.languages.alps.claims import Mistake
from xasm.languages.alps.words import Words
from xasm.output.microcode.saying import MAX_ALTERNATIVES, Operand, Phrases, Said

_MAX_SEARCH_STEPS = 2000
_DECIMAL_BELOW = 256


Namer = Callable[[Operand], str]


def plain_number(operand: Operand) -> str:
    if abs(operand.value) < _DECIMAL_BELOW:
        return str(operand.value) if operand.value >= 0 else f"( {operand.value} )"
    return hex_number(operand.value) if operand.value > 0 else f"( -{hex_number(-operand.value)} )"


def hex_number(value: int, digits: int = 1) -> str:
    text = f"{value:0{digits}X}H"
    return text if text[0].isdigit() else f"0{text}"


class Statement(NamedTuple):
    always: tuple[Said, ...] = ()
    condition: Said | None = None
    conditional: tuple[Said, ...] = ()
    then: Said | None = None
    """The sequencing after THEN, or of a word without IF. None where the description has no phrase for it."""
    otherwise: Said | None = None

    @property
    def phrases(self) -> list[Said]:
        return [
            each
            for each in (*self.always, self.condition, *self.conditional, self.then, self.otherwise)
            if each
        ]

    def text(self, name: Namer = plain_number, complete: bool = False) -> str:
        """Without its `;`. Unless `complete`, sequencing that only goes on is left out."""

        def say(*phrases: Said | None) -> list[str]:
            return [
                " ".join(token if isinstance(token, str) else name(token) for token in each.tokens)
                for each in phrases
                if each and (complete or "next" not in each.flags)
            ]

        if self.condition is None:
            words = say(*self.always, self.then)
        else:
            words = [
                *say(*self.always),
                "IF",
                *say(self.condition),
                "THEN",
                *say(*self.conditional, self.then),
            ]
            words += (f"ELSE {each}" for each in say(self.otherwise))
        return " ".join(words) if words or complete else self.text(name, complete=True)


class Reader:
    def __init__(self, description: Description) -> None:
        self.description = description
        self._words = Words(description, int)
        self.word = self._words.word
        self._idle = self.word.idle
        self._masks = {name: field.ones << field.shift for name, field in self.word.fields.items()}
        self._is_anchored = any(
            isinstance(kind, Number) and kind.field.anchor for kind in description.classes.values()
        )
        self._statements: dict[tuple[int, int], Statement | None] = {}
        self._phrases = Phrases(description, self.word)

    def save(self) -> None:
        self._words.store.save()

    def read(self, bits: int, address: int) -> Statement | None:
        """A statement that assembles to this very word, if there is one."""
        if (key := (bits, address if self._is_anchored else 0)) not in self._statements:
            found = islice(_Search(self, self._phrases, *key).statements(), MAX_ALTERNATIVES)
            self._statements[key] = next(
                (each for each in found if self.assemble(each, address) == bits), None
            )
        return self._statements[key]

    def assemble(self, statement: Statement, address: int) -> int | None:
        text = statement.text(lambda each: f"( {each.value} )" if each.value < 0 else str(each.value))
        try:
            fragment = self._words.fragment(self._words.lexicon.tokens(text)) if text else None
        except (Mistake, Problem):
            return None
        data = fragment.data if isinstance(fragment, Data) else None
        if isinstance(fragment, Pending):
            data = fragment.encodings[0].encode(
                [each for each in fragment.operands if isinstance(each, int)], address
            )
        return None if data is None else int.from_bytes(data, self.description.code_space.order)

    def mask_of(self, field: str) -> int:
        return self._masks[field]

    def changed(self, bits: int) -> int:
        """The bits of the fields that do not hold their default."""
        return sum(self.changed_fields(bits))

    def changed_fields(self, bits: int) -> list[int]:
        bits ^= self._idle
        return [mask for mask in self._masks.values() if bits & mask]


class _Search:
    """Finds the phrases that agree with a word, and then a set of them that accounts for all of it."""

    def __init__(self, reader: Reader, phrases: Phrases, bits: int, address: int) -> None:
        self._word, self._bits = reader.word, bits
        self._agreeing = partial(phrases.agreeing, bits, address)
        self._changed = reader.changed_fields(bits)
        self._wanted = sum(self._changed)
        self._steps = 0

    def statements(self) -> Iterator[Statement]:
        word = self._word
        operations = [
            (said, gated)
            for phrase in word.operations
            for gated in [bool(phrase.gate and word.fields[phrase.gate].read(self._bits))]
            for said in self._agreeing(phrase, ((phrase.gate, int(gated)),) if phrase.gate else ())
        ]
        operations.sort(key=lambda each: -self._fields_covered(each[0]))
        thens = [said for phrase in word.sequencing for said in self._agreeing(phrase, phrase.then)]
        for then in (*thens, None):
            for always, _ in self._covers([each for each in operations if not each[1]], then or Said()):
                yield Statement(always, None, (), then)
        conditions = [said for phrase in word.conditions for said in self._agreeing(phrase)]
        others = [
            said
            for phrase in word.sequencing
            if phrase.otherwise is not None
            for said in self._agreeing(phrase, phrase.otherwise)
        ]
        for condition, then, otherwise in product(conditions, (*thens, None), (*others, None)):
            # An operation may write what only the other branch's sequencing writes; assembling decides.
            taken = Said(mask=condition.mask | (then or condition).mask | (otherwise or condition).mask)
            for always, conditional in self._covers(operations, taken):
                yield Statement(always, condition, conditional, then, otherwise)

    def _fields_covered(self, said: Said) -> int:
        return len([mask for mask in self._changed if said.mask & mask])

    def _covers(
        self, operations: Sequence[tuple[Said, bool]], taken: Said
    ) -> Iterator[tuple[tuple[Said, ...], tuple[Said, ...]]]:
        """Unconditional and conditional operations that claim the fields left over."""
        if not (missing := self._wanted & ~taken.mask):
            yield (), ()
            return
        first = 1 << missing.bit_length() - 1
        for said, gated in operations:
            if said.mask & first and not said.exclusive & taken.exclusive and self._steps < _MAX_SEARCH_STEPS:
                self._steps += 1
                for always, conditional in self._covers(operations, taken & said):
                    yield (always, (said, *conditional)) if gated else ((said, *always), conditional)
