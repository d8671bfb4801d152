"""Which functions a description's instructions get, and the tables from which runtime.py decodes.

The tables are one array of 64-bit numbers:

    the count of patterns; for each a mask and a match per limb, and the offset of its form
    a form: its size; the offset of its variants; the count of its arguments; the field that indexes the
        variants; a field for each argument
    variants: numbers of functions
"""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from math import prod

from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.opcodes import Field, Form, Opcodes, class_of
from xasm.cpu.semantics.routines import Translator, coded_rules
from xasm.cpu.semantics.state import Layout
from xasm.emulator.engines.native.source import WasmWriter
from xasm.ir.encoding import Piece

MAX_VARIANTS = 64
SPECIALISED_CHARACTERS = 2_000_000
"""A rule gets a function for each choice of its operands while this budget lasts, the cheapest rule first.
The others choose at run time, which is slower to run and far quicker to compile."""

_LIMB = (1 << 64) - 1


class Tables:
    def __init__(
        self, description: Description, layout: Layout, opcodes: Opcodes, messages: list[str]
    ) -> None:
        self._description, self._layout, self._opcodes, self._messages = (
            description,
            layout,
            opcodes,
            messages,
        )
        self.limbs = -(-opcodes.longest * description.code_space.width // 64)
        self.functions: dict[str, int] = {}
        """Each one's body, and its number."""
        self.most_arguments = 1
        self._translated: dict[object, tuple[str, Sequence[str]]] = {}
        self._by_rule: dict[int, list[Form]] = {}
        for form in opcodes.forms:
            self._by_rule.setdefault(form[0], []).append(form)
        self._common = {rule: _common_fields(forms) for rule, forms in self._by_rule.items()}
        self._specialised = self._choose_rules()
        self.data = self._lay_out()

    def _choose_rules(self) -> set[int]:
        costs = {}
        for rule, forms in self._by_rule.items():
            count = sum(prod(len(self._codes(field)) for field in _tables(form)) for form in forms)
            if count <= MAX_VARIANTS and all(sum(map(_width, _tables(form))) <= 12 for form in forms):
                _, fixed = next(self._variants(forms[0]))
                costs[rule] = (count - 1) * len(self._translate(rule, fixed)[0])
        chosen, spent = set(), 0
        for rule in sorted(costs, key=costs.__getitem__):
            if (spent := spent + costs[rule]) <= SPECIALISED_CHARACTERS:
                chosen.add(rule)
        return chosen

    def _codes(self, field: Field) -> list[int]:
        codes = coded_rules(self._description, class_of(field[0]))
        held = sum(mask << source for source, mask, _ in field[3])
        return [code for code in codes if not code & ~held] or [0]

    def _variants(self, form: Form) -> Iterator[tuple[int, dict[str, int]]]:
        """The index of each choice of the form's tables, and the fields that are fixed in it."""
        tables = _tables(form)
        shifts = [sum(map(_width, islice(tables, n))) for n in range(len(tables))]
        for codes in product(*map(self._codes, tables)):
            fixed = {name: value for name, selects, value, _ in form[2] if selects}
            fixed.update((field[0], code) for field, code in zip(tables, codes, strict=True))
            yield sum(code << shift for code, shift in zip(codes, shifts, strict=True)), fixed

    def _translate(self, rule: int, fixed: Mapping[str, int]) -> tuple[str, Sequence[str]]:
        """A function's body and the names of its arguments."""
        if (key := (rule, *fixed.items())) not in self._translated:
            translator = Translator(self._description, self._layout)
            routine = translator.instruction(self._description.instructions[rule], fixed)
            writer = WasmWriter(list(self._description.spaces.values()), self._messages)
            self._translated[key] = writer.meaning(routine), list(translator.arguments)
        return self._translated[key]

    def _lay_out(self) -> bytes:
        patterns = self._opcodes.patterns
        start = 1 + len(patterns) * (2 * self.limbs + 1)
        rest: list[int] = []
        offsets = []
        for form in self._opcodes.forms:
            variants, record = self._form(form)
            rest += variants
            offsets.append(start + len(rest))
            rest += [form[1], offsets[-1] - len(variants), *record]
        data = array("Q", [len(patterns)])
        for mask, match, number in patterns:
            data.extend(each >> 64 * limb & _LIMB for limb in range(self.limbs) for each in (mask, match))
            data.append(offsets[number])
        data.extend(rest)
        return data.tobytes()

    def _form(self, form: Form) -> tuple[list[int], list[int]]:
        rule, index_pieces, shift = form[0], list[Piece](), 0
        choices = dict(self._variants(form)) if rule in self._specialised else {0: self._common[rule]}
        for field in _tables(form) if rule in self._specialised else ():
            index_pieces += [(source + shift, mask, target) for source, mask, target in field[3]]
            shift += _width(field)
        translated = {index: self._translate(rule, fixed) for index, fixed in choices.items()}
        numbers = {
            n: self.functions.setdefault(body, len(self.functions)) for n, (body, _) in translated.items()
        }
        # A table's members have no operands, so all variants of a form take the same arguments.
        names = next(iter(translated.values()))[1]
        self.most_arguments = max(self.most_arguments, len(names))
        fields = {field[0]: field for field in form[2]}
        record = [len(names), *_field(0, index_pieces)]
        for name in names:
            record += _field(*fields[name][2:]) if name in fields else _field(0, ())
        return [numbers.get(index, min(numbers.values())) for index in range(1 << shift)], record


def _tables(form: Form) -> list[Field]:
    return [field for field in form[2] if field[1] and field[3]]


def _width(field: Field) -> int:
    return max((mask << source).bit_length() for source, mask, _ in field[3])


def _common_fields(forms: Sequence[Form]) -> dict[str, int]:
    """The selecting fields that hold one and the same number in all of a rule's forms."""
    common = {field for field in forms[0][2] if field[1] and not field[3]}
    for form in forms:
        common.intersection_update(form[2])
    return {name: value for name, _, value, _ in sorted(common)}


def _field(value: int, pieces: Sequence[Piece]) -> list[int]:
    return [value, len(pieces), *(number for piece in pieces for number in piece)]
