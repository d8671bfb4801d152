"""A processor's instructions, and random words for each."""

import re
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import product
from math import gcd, prod
from random import Random
from typing import NamedTuple

from xasm.base.diagnostics import Problem, UsageError, did_you_mean
from xasm.cpu.isa.layout import Instance, Path
from xasm.cpu.isa.model import Alternatives, Description, Rule
from xasm.cpu.isa.patterns import Pattern, Slot, all_patterns, members
from xasm.cpu.semantics.opcodes import opcodes_for
from xasm.tools.disassembler.proof import is_hidden

_HOLE = re.compile(r"\{(\w+):\w+\}")
_MOST_MNEMONICS = 64
"""A rule that spells more than these counts as one instruction."""
_FOLLOWED = ("prefix", "delayed")

Pick = Callable[[Path, Slot, int], int]
"""Gives the code of an operand, in an instruction of so many words."""


class Kind:
    """One instruction: a rule, with one of its mnemonics if it has several."""

    def __init__(self, name: str, rule: Rule) -> None:
        self.name, self.rule = name, rule
        self.mnemonic = name.partition(" ")[0].upper()
        self.patterns: list[Pattern] = []


class Drawn(NamedTuple):
    """An instruction, with the one that must follow if it is a prefix or has a delay slot."""

    words: list[int]
    starts: list[int]
    """The offset of each."""
    steps: int


class Selection(NamedTuple):
    """Mnemonics, in which * stands for any letters."""

    only: Sequence[str] = ()
    excluded: Sequence[str] = ()


class Repertoire:
    def __init__(self, description: Description, selection: Selection, with_hidden: bool) -> None:
        self.description = description
        self._opcodes = opcodes_for(description)
        patterns = [
            each
            for each in all_patterns(description)
            if each.form.instance.rule.body and (with_hidden or not is_hidden(each.form.instance))
        ]
        if not patterns:
            raise Problem(f"no instruction of {description.name} has a meaning, so none can be run")
        every = _kinds(description, patterns)
        excluded = _matching(every, selection.excluded)
        self.allowed = [each for each in every if each not in excluded]
        """These may follow a prefix, set a register up, or end a program."""
        only = _matching(every, selection.only or ["*"])
        self.kinds = [each for each in self.allowed if each in only]
        if not self.kinds:
            raise UsageError("--only and --exclude leave no instruction")
        self._plain = [each for each in self.allowed if each.rule.flags.isdisjoint(_FOLLOWED)]
        self.grain = gcd(*(pattern.form.size for each in self.allowed for pattern in each.patterns))
        """Every instruction's size is a multiple of this."""
        self.longest = self._opcodes.longest * (1 if self._plain == self.allowed else 2)
        """The most words that are drawn at once."""

    def draw(self, kind: Kind, chance: Random, pick: Pick) -> Drawn | None:
        """None if the words turn out to be another instruction."""
        space = self.description.code_space
        bits, size = self._bits(kind, chance, pick)
        parts = [(0, kind)]
        if not kind.rule.flags.isdisjoint(_FOLLOWED):
            if not self._plain:
                return None
            parts.append((size, chance.choice(self._plain)))
            more_bits, more = self._bits(parts[1][1], chance, pick)
            bits, size = bits | more_bits << size * space.width, size + more
        for start, part in parts:
            form = self._opcodes.decode(bits >> start * space.width)
            if form is None or self.description.instructions[form[0]] is not part.rule:
                return None
        words = [bits >> index * space.width & (1 << space.width) - 1 for index in range(size)]
        return Drawn(words, [start for start, _ in parts], 2 if "delayed" in kind.rule.flags else 1)

    def _bits(self, kind: Kind, chance: Random, pick: Pick) -> tuple[int, int]:
        """And the size. Ignored bits are 0, as the assembler makes them, unless it never makes this rule."""
        mask, bits, form = chance.choice(kind.patterns)
        for path, slot in form.slots.items():
            bits |= _placed(slot, pick(path, slot, form.size)) & ~mask
        if "hidden" in kind.rule.flags:
            mask |= sum(_placed(slot, -1) for slot in form.slots.values()) & ~mask
            bits |= chance.getrandbits(form.size * self.description.code_space.width) & ~mask
        return bits, form.size


def slot_bits(slot: Slot) -> int:
    return max(((mask << source).bit_length() for source, mask, _ in slot.pieces), default=0)


def any_value(chance: Random, bits: int) -> int:
    """One in four is at an edge, where hardware goes wrong."""
    if bits < 4 or chance.random() < 0.75:
        return chance.getrandbits(bits)
    top = 1 << bits - 1
    return chance.choice((0, 1, 2 * top - 1, top, top - 1, 1 << chance.randrange(bits)))


def _placed(slot: Slot, code: int) -> int:
    return sum((code >> source & mask) << target for source, mask, target in slot.pieces)


def _kinds(description: Description, patterns: Sequence[Pattern]) -> list[Kind]:
    found: dict[tuple[int, str], Kind] = {}
    for whole in patterns:
        rule = whole.form.instance.rule
        for name, pattern in _by_mnemonic(whole):
            found.setdefault((id(rule), name), Kind(name, rule)).patterns.append(pattern)
    order = {id(rule): index for index, rule in enumerate(description.instructions)}
    return sorted(found.values(), key=lambda each: order[id(each.rule)])


def _by_mnemonic(pattern: Pattern) -> Iterator[tuple[str, Pattern]]:
    """The pattern, divided by the operands that are part of its first word."""
    form = pattern.form
    first, _, rest = form.instance.rule.syntax.partition(" ")
    choices: dict[str, list[tuple[str, int, int]]] = {}
    for name in _HOLE.findall(first):
        operand = form.instance.operands[name]
        if isinstance(operand, Alternatives):
            slot = form.slots[name,]
            codes = sorted(members(operand).items())
            choices[name] = [(rule.syntax, _placed(slot, -1), _placed(slot, code)) for code, rule in codes]
        elif isinstance(operand, Instance):
            choices[name] = [(_HOLE.sub(r"\1", operand.rule.syntax), 0, 0)]
    if prod(map(len, choices.values())) > _MOST_MNEMONICS:
        choices = {}
    for chosen in product(*choices.values()):
        mask, match = sum(each[1] for each in chosen), sum(each[2] for each in chosen)
        if not (match ^ pattern.match) & mask & pattern.mask:
            texts = {name: each[0] for name, each in zip(choices, chosen, strict=True)}
            name = f"{_filled(first, texts)} {_filled(rest, {})}".strip()
            yield name, Pattern(pattern.mask | mask, pattern.match | match, form)


def _filled(syntax: str, texts: dict[str, str]) -> str:
    return _HOLE.sub(lambda hole: texts.get(hole[1], hole[1]), syntax)


def _matching(kinds: Sequence[Kind], lists: Sequence[str]) -> set[Kind]:
    found = set()
    for word in (each.strip() for text in lists for each in text.split(",") if each.strip()):
        pattern = word.upper().replace("[", "[[]")
        if not (matches := [each for each in kinds if fnmatchcase(each.mnemonic, pattern)]):
            hint = did_you_mean(word.upper(), {each.mnemonic for each in kinds})
            raise UsageError(f"no instruction with a meaning is named {word}" + (hint and f"; {hint}"))
        found.update(matches)
    return found
