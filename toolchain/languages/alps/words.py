"""From a statement's tokens to its word, through a plan for its shape."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from xasm.base.cache import new_memo
from xasm.cpu.isa.micro.model import Microword
from xasm.cpu.isa.model import Description, Number
from xasm.ir.encoding import Encoding, Fixup, bit_pieces
from xasm.ir.expr import Expr, substitute
from xasm.ir.fragments import make_fragment
from xasm.ir.module import Data, Fragment
from xasm.languages.alps.claims import FIELD, WRITE, Claim, Mistake, explain_conflict, rivals
from xasm.languages.alps.lexicon import ALIAS, Lexicon, Shape
from xasm.syntax.plans import store_for

MAX_TOKENS = 200

# Plans are plain tuples, since the cache stores them and the hot loop unpacks them.
Reading = tuple[int, tuple[Any, ...], tuple[Any, ...], tuple[Any, ...]]
"""The word so far; (token index, field, class) for each name; (field, class, template) for each number;
and the pairs of claims that may conflict."""


def microword_of(description: Description) -> Microword:
    if description.microword is None:
        message = f"the {description.name} has no microword, so it has no microassembler"
        raise description.error((description.path, 1, 1), message, "for its instructions use `xasm asm`")
    return description.microword


class Words:
    def __init__(self, description: Description, value: Callable[[str], Expr]) -> None:
        """`value` gives the value of a token."""
        self._description = description
        self.word = microword_of(description)
        self.lexicon = Lexicon(self.word)
        self._value = value
        self._space = description.code_space
        self._idle = self.word.idle
        self._cycles = (self.word.cycles, self.word.cycles)
        self._grammar = self.lexicon.scanner.grammar
        self.store = store_for(f"{description.key} {self._grammar.stamp}")
        self._plans: dict[Shape, list[Reading]] = new_memo()
        self._changes = {
            (field, kind): {
                each: self.word.fields[field].change(self.word.code(field, member))
                for each, member in self.word.names[kind].items()
            }
            for phrase in (*self.word.phrases(), *self.word.conditions)
            for field, value in (*phrase.sets, *phrase.then, *(phrase.otherwise or ()))
            if not isinstance(value, int) and (kind := value.kind) in self.word.names
        }
        self._encodings: dict[tuple[int, tuple[Any, ...]], tuple[Encoding]] = {}
        self._fixups: dict[tuple[Any, ...], tuple[tuple[Fixup, ...], int]] = {}

    def fragment(self, tokens: Sequence[str]) -> Fragment:
        """Takes the first reading without a conflict. Raises Mistake, or Problem for a bad value."""
        shape = tuple(map(self.lexicon.__getitem__, tokens))
        if (plan := self._plans.get(shape)) is None:
            if ALIAS in shape:
                return self.fragment(self.lexicon.expand(tokens))
            plan = self._plans[shape] = self.store.recall(" ".join(("", *shape)), partial(self._plan, shape))
        first_conflict = None
        for bits, names, numbers, pairs in plan:
            if pairs and (conflict := self._conflict(pairs, tokens)):
                first_conflict = first_conflict or conflict
                continue
            for index, key in names:
                bits |= self._changes[key][tokens[index].upper()]
            bits ^= self._idle
            if not numbers:
                return self.data(bits)
            slots, templates = numbers
            operands = tuple([self.evaluate(template, tokens) for template in templates])
            return make_fragment(self._encodings.get((bits, slots)) or self._encoding(bits, slots), operands)
        assert first_conflict
        raise first_conflict

    def data(self, bits: int) -> Data:
        return Data(1, bits.to_bytes(self._space.word_bytes, self._space.order), self._cycles)

    def evaluate(self, template: tuple[Any, ...], tokens: Sequence[str]) -> Expr:
        if len(template) == 1 and type(template[0]) is str:
            return self._value(tokens[int(template[0])])
        return substitute(template, lambda index: self._value(tokens[int(index)]))

    def _plan(self, shape: Shape) -> list[Reading]:
        from xasm.languages.alps.matching import readings

        if len(shape) > MAX_TOKENS:
            raise Mistake(f"the word has more than {MAX_TOKENS} tokens", MAX_TOKENS)
        return [
            self._reading(claims)
            for claims in readings(self._grammar, self._description, shape, self.lexicon.reserved)
        ]

    def _reading(self, claims: Sequence[Claim]) -> Reading:
        bits, names, slots, templates = 0, [], [], []
        for kind, field, value, *_ in claims:
            if kind != FIELD:
                continue
            if isinstance(value, int):
                bits |= self.word.fields[field].change(value)
            elif value[0] in self.word.names:
                names.append((value[1], (field, value[0])))
            else:
                slots.append((field, value[0]))
                templates.append(value[1])
        pairs = tuple((tuple(first), tuple(second)) for first, second in rivals(self.word, claims))
        return bits, tuple(names), (tuple(slots), tuple(templates)) if slots else (), pairs

    def _conflict(self, pairs: Sequence[Any], tokens: Sequence[str]) -> Mistake | None:
        for first, second in pairs:
            register = ""
            if first[0] == WRITE:
                if (register := self._register(first[1], tokens)) != self._register(second[1], tokens):
                    continue
            elif first[0] == FIELD and self._setting(first, tokens) == self._setting(second, tokens):
                continue
            return explain_conflict(self.word, Claim(*first), Claim(*second), tokens, register)
        return None

    def _register(self, target: Any, tokens: Sequence[str]) -> str:
        return (
            target if isinstance(target, str) else self.word.names[target[0]][tokens[target[1]].upper()].name
        )

    def _setting(self, claim: Sequence[Any], tokens: Sequence[str]) -> object:
        """Equal for claims that are sure to put the same bits in their field."""
        _, field, value, *_ = claim
        if isinstance(value, int):
            return value
        kind, source = value
        if kind in self.word.names:
            return self.word.code(field, self.word.names[kind][tokens[source].upper()])
        number, expr = self._number(kind), self.evaluate(source, tokens)
        if (
            number.field.anchor
            or number.field.scale != 1
            or number.field.bits != self.word.fields[field].bits
        ):
            fills_alike = (
                not number.field.anchor and number.field.scale == 1 and number.field.ranges[0][0] >= 0
            )
            return expr if fills_alike else (kind, expr)
        return expr

    def _number(self, kind: str) -> Number:
        number = self._description.classes[kind]
        assert isinstance(number, Number)
        return number

    def _encoding(self, bits: int, slots: tuple[tuple[str, str], ...]) -> tuple[Encoding]:
        if slots not in self._fixups:
            fields = {self.word.fields[name].ones << self.word.fields[name].shift for name, _ in slots}
            self._fixups[slots] = tuple(self._fixup(*slot, at) for at, slot in enumerate(slots)), ~sum(fields)
        fixups, kept = self._fixups[slots]
        template = int.from_bytes(self.data(bits & kept).data, "little")
        title = " or ".join(dict.fromkeys(self.word.fields[name].title for name, _ in slots))
        encoding = self._encodings[bits, slots] = (
            Encoding(1, self._space.word_bytes, template, fixups, self._cycles, title),
        )
        return encoding

    def _fixup(self, field: str, kind: str, operand: int) -> Fixup:
        number, shift = self._number(kind), self.word.fields[field].shift
        positions = [(bit, self._space.stored_bit(shift + bit)) for bit in range(number.field.bits)]
        origin = number.base_offset + (number.base == "next")
        return Fixup(operand, number.field, bit_pieces(positions), origin)
