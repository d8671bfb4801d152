"""The phrases that agree with a microword, with their operands filled in."""

from typing import NamedTuple

from xasm.cpu.isa.decode import number_value
from xasm.cpu.isa.micro.model import Hole, Microword, Phrase, Settings
from xasm.cpu.isa.model import Description, Number

MAX_ALTERNATIVES = 64


class Operand(NamedTuple):
    field: str
    value: int
    is_address: bool


class Said(NamedTuple):
    """A phrase with its operands filled in."""

    tokens: tuple[str | Operand, ...] = ()
    mask: int = 0
    """The bits of the fields that it claims."""
    exclusive: frozenset[tuple[str, str]] = frozenset()
    """The resources that it uses and the registers that it writes."""
    timing: frozenset[tuple[str, str]] = frozenset()
    flags: frozenset[str] = frozenset()

    @property
    def operands(self) -> list[Operand]:
        return [token for token in self.tokens if isinstance(token, Operand)]

    def __and__(self, other: "Said") -> "Said":
        return Said(
            self.tokens + other.tokens,
            self.mask | other.mask,
            self.exclusive | other.exclusive,
            self.timing | other.timing,
            self.flags | other.flags,
        )


class Phrases:
    """Fills in phrases from a word. Each looks at few fields, so one answer serves many words."""

    def __init__(self, description: Description, word: Microword) -> None:
        self._description, self._word = description, word
        self._masks = {name: field.ones << field.shift for name, field in word.fields.items()}
        self._sights: dict[tuple[int, Settings], tuple[int, int, int]] = {}
        self._answers: dict[object, list[Said]] = {}

    def agreeing(self, bits: int, address: int, phrase: Phrase, placed: Settings = ()) -> list[Said]:
        fixed, match, seen = self._sights.get((id(phrase), placed)) or self._sight(phrase, placed)
        if bits & fixed != match:
            return []
        if (key := (id(phrase), placed, bits & seen, address)) not in self._answers:
            self._answers[key] = self._said(bits, address, phrase, phrase.sets + placed)
        return self._answers[key]

    def _sight(self, phrase: Phrase, placed: Settings) -> tuple[int, int, int]:
        """The bits that the phrase fixes, what it fixes them to, and those that fill its holes."""
        fixed = match = seen = 0
        for name, value in phrase.sets + placed:
            field, mask = self._word.fields[name], self._masks[name]
            if isinstance(value, Hole):
                seen |= mask
            else:
                wanted = field.stored(value) << field.shift
                # Where two settings disagree, no word matches.
                match = -1 if fixed & mask and match & mask != wanted else match | wanted
                fixed |= mask
        for hole in (token for token in phrase.tokens if isinstance(token, Hole)):
            for inner in self._word.choices.get(hole.kind, ()):
                inner_fixed, _, inner_seen = self._sights.get((id(inner), ())) or self._sight(inner, ())
                seen |= inner_fixed | inner_seen
        self._sights[id(phrase), placed] = fixed, match, seen
        return fixed, match, seen

    def _said(self, bits: int, address: int, phrase: Phrase, settings: Settings) -> list[Said]:
        mask = sum({self._masks[field] for field, _ in settings})
        fields = {value: field for field, value in settings if isinstance(value, Hole)}
        exclusive = {("use", each) for each in phrase.uses}
        exclusive |= {("write", each) for each in phrase.writes if isinstance(each, str)}
        found = [Said((), mask, frozenset(exclusive), frozenset(phrase.timing), phrase.flags)]
        for token in phrase.tokens:
            if isinstance(token, str):
                options = [Said((token,))]
            elif (choices := self._word.choices.get(token.kind)) is not None:
                options = [said for each in choices for said in self.agreeing(bits, address, each)]
            else:
                code = self._word.fields[fields[token]].read(bits)
                options = self._filled(phrase, token, fields[token], code, address)
            found = [said & option for said in found for option in options][:MAX_ALTERNATIVES]
        return found

    def _filled(self, phrase: Phrase, hole: Hole, field: str, code: int, address: int) -> list[Said]:
        word = self._word
        if hole.kind in word.names:
            return [
                Said(
                    (spelling,),
                    exclusive=frozenset({("write", member.name)} if hole in phrase.writes else ()),
                )
                for spelling, member in word.names[hole.kind].items()
                if word.code(field, member) == code
            ]
        number = self._description.classes[hole.kind]
        assert isinstance(number, Number)
        if code >> number.field.bits:
            return []
        value = number_value(number, code, address, 1)
        if not number.field.anchor and not any(low <= value <= high for low, high in number.field.ranges):
            value -= number.field.scale << number.field.bits
        return [Said((Operand(field, value, number.is_address or bool(phrase.flags)),))]
