"""Every bit pattern that decodes to an instruction. The decoder, the checks and the engines start here.

Bit `n` of an instruction's word `w` is bit `w * width + n` of the numbers in this module.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from xasm.cpu.isa.layout import Instance, Path, lay_out, table_code, table_width
from xasm.cpu.isa.model import Alternatives, Description, Number, Rule
from xasm.ir.encoding import Piece, bit_pieces

MAX_PATTERNS = 200_000


class Slot(NamedTuple):
    """An operand that is read from the instruction's bits: a number, or the code of a table's member."""

    kind: Number | Alternatives
    pieces: tuple[Piece, ...]

    def read(self, bits: int) -> int:
        code = 0
        for source, mask, target in self.pieces:
            code |= (bits >> target & mask) << source
        return code


class Form(NamedTuple):
    """An instruction with all alternatives chosen, except those of plain tables, which stay slots."""

    instance: Instance
    size: int
    mask: int
    match: int
    slots: Mapping[Path, Slot]


class Pattern(NamedTuple):
    """Bits that select a form. Where several match, the one with the most fixed bits wins."""

    mask: int
    match: int
    form: Form


def all_patterns(description: Description) -> list[Pattern]:
    """Most specific first."""
    patterns = []
    for rule in description.instructions:
        for instance in () if "alias" in rule.flags else _instances(description, rule):
            for pattern in _patterns(_form(description, instance)):
                patterns.append(pattern)
                if len(patterns) > MAX_PATTERNS:
                    raise description.error(
                        rule.at, f"the description has more than {MAX_PATTERNS:,} patterns"
                    )
    return sorted(patterns, key=lambda pattern: -pattern.mask.bit_count())


def check_alias(description: Description, rule: Rule) -> None:
    """An @alias has no pattern, but its bits must fill whole words too."""
    for instance in islice(_instances(description, rule), 1):
        lay_out(description, instance)


def members(kind: Alternatives) -> dict[int, Rule]:
    """The member of a plain table that each code decodes to: the first that has it."""
    return {table_code(rule): rule for rule in reversed(kind.rules) if "alias" not in rule.flags}


def _instances(description: Description, rule: Rule) -> Iterator[Instance]:
    choices: list[list[Instance | Number | Alternatives]] = []
    for kind in map(description.classes.__getitem__, rule.operands.values()):
        if isinstance(kind, Number) or table_width(kind) is not None:
            choices.append([kind])
            continue
        choices.append([])
        for alternative in kind.rules:
            for instance in () if "alias" in alternative.flags else _instances(description, alternative):
                choices[-1].append(instance)
                if len(choices[-1]) > MAX_PATTERNS:
                    raise description.error(rule.at, f"{kind.name} has more than {MAX_PATTERNS:,} patterns")
    return (Instance(rule, dict(zip(rule.operands, chosen, strict=True))) for chosen in product(*choices))


def _form(description: Description, instance: Instance) -> Form:
    bits = lay_out(description, instance)
    mask = sum(1 << index for index, bit in enumerate(bits) if bit in ("0", "1"))
    match = sum(1 << index for index, bit in enumerate(bits) if bit == "1")
    slots = {}
    for path, kind in instance.walk():
        if isinstance(kind, Number | Alternatives):
            positions = [(bit[1], index) for index, bit in enumerate(bits) if bit[0] == path]
            slots[path] = Slot(kind, bit_pieces([(int(source), target) for source, target in positions]))
    return Form(instance, len(bits) // description.code_space.width, mask, match, slots)


def _patterns(form: Form) -> Iterator[Pattern]:
    """A table with unused codes fixes its bits, once per member, so that the gaps stay free."""
    mask, options = form.mask, []
    for kind, pieces in form.slots.values():
        if (codes := _only_codes(kind)) is not None:
            mask |= sum(part << target for _, part, target in pieces)
            placed = (
                sum((code >> source & part) << target for source, part, target in pieces) for code in codes
            )
            options.append(sorted(set(placed)))
    return (Pattern(mask, form.match + sum(chosen), form) for chosen in product(*options))


def _only_codes(kind: Number | Alternatives) -> Collection[int] | None:
    """None where every code decodes."""
    if isinstance(kind, Number):
        return kind.codes or None
    codes = members(kind)
    return codes if len(codes) < 1 << (table_width(kind) or 0) else None
