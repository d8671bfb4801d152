"""What each shape means, and how each typed statement is encoded. Both are kept on disk."""

import marshal
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding, Field, Fixup
from xasm.ir.expr import Term, substitute
from xasm.languages.asm86.operands import BYTE, DWORD, FOREIGN, NUMBER, WORD, Operand, Template, classify
from xasm.languages.asm86.spelling import spell
from xasm.languages.mnemonic.plans import plans_for

_MAX_STORED = 24_000
_MAX_STORED_LENGTH = 200
_MAX_FOREIGN = 4
_FOREIGN_TYPES = (NUMBER, BYTE, WORD, DWORD)
_new = tuple.__new__

Typed = tuple[str, tuple[Template, ...], tuple[int, ...]]
"""A mnemonic, its operands, and the type of each of their atoms."""


class Plan(NamedTuple):
    encodings: tuple[Encoding, ...]
    recipes: tuple[Template, ...]
    direct: bool
    """The values are just the atoms, in order."""
    condition: Template
    """What the types of its foreign names must satisfy; empty if any will do."""
    variable: int | None = None
    """The atom that it reaches with no segment override."""


class Shape(dict[tuple[int, ...], Plan]):
    """An instruction as the source spells it, with a plan for each way to type its atoms."""

    __slots__ = ("_plans", "_stored", "mnemonic", "templates")

    def __init__(self, plans: "Plans", stored: tuple[str, tuple[Template, ...], dict[Any, Any]]) -> None:
        self._plans = plans
        self.mnemonic, self.templates, self._stored = stored

    def __missing__(self, types: tuple[int, ...]) -> Plan:
        if (plain := self._stored.get(types)) is not None:
            plan = _new(Plan, (self._plans.encodings(plain[0]),) + plain[1])
        else:
            plan = self._plans.plan((self.mnemonic, self.templates, types))
            self._stored[types] = self._plans.plain(plan.encodings), plan[1:]
        self[types] = plan
        return plan


class Plans:
    """Encodings are stored with the index of their fixups, since few differ and they are slow to build."""

    def __init__(self, description: Description) -> None:
        self._description = description
        stored = cache.load("asm86", description.key)
        if not stored or len(stored[0]) + len(stored[1]) > _MAX_STORED:
            stored = {}, {}, []
        self._stored: dict[str, bytes] = stored[0]
        """Parsed shapes and the encodings of statements. A usual build unpacks few of them."""
        self._shapes: dict[str, Any] = stored[1]
        self._fixups = [Encoding.from_plain((0, 0, 0, each)).fixups for each in stored[2]]
        self._fixup_indices = {fixups: index for index, fixups in enumerate(self._fixups)}
        self._plans: dict[Typed, Plan] = {}
        self._changed = False

    def syntax(self, rule: str, shape: str) -> Any:
        if (key := f"{rule} {shape}") not in self._stored:
            from xasm.languages.asm86.syntax import parse

            self._stored[key], self._changed = marshal.dumps(parse(self._description, rule, shape)), True
        return marshal.loads(self._stored[key])

    def shape(self, text: str) -> Shape | None:
        return Shape(self, stored) if (stored := self._shapes.get(text)) else None

    def add_shape(self, text: str, mnemonic: str, templates: tuple[Template, ...]) -> None:
        if text not in self._shapes and len(text) <= _MAX_STORED_LENGTH:
            self._shapes[text], self._changed = (mnemonic, templates, {}), True

    def plan(self, typed: Typed) -> Plan:
        if typed not in self._plans:
            self._plans[typed] = (self._foreign_plan if FOREIGN in typed[2] else self._plan)(*typed)
        return self._plans[typed]

    def encodings(self, plain: Sequence[Any]) -> tuple[Encoding, ...]:
        encodings: tuple[Encoding, ...] = ()
        for size, bits, at, rest in plain:
            encodings += (_new(Encoding, (size, size, bits, self._fixups[at]) + rest),)
        return encodings

    def plain(self, encodings: Sequence[Encoding]) -> tuple[Any, ...]:
        self._changed = True
        for encoding in encodings:
            if self._fixup_indices.setdefault(encoding.fixups, len(self._fixups)) == len(self._fixups):
                self._fixups.append(encoding.fixups)
        return tuple(
            (each.size, each.template, self._fixup_indices[each.fixups], each[4:]) for each in encodings
        )

    def save(self) -> None:
        if self._changed:
            self._changed = False
            short = {key: value for key, value in self._stored.items() if len(key) <= _MAX_STORED_LENGTH}
            fixups = [Encoding(0, 0, 0, each).plain()[3] for each in self._fixups]
            cache.store("asm86", self._description.key, (short, _shared(self._shapes, {}), fixups))

    def _plan(self, mnemonic: str, templates: tuple[Template, ...], types: tuple[int, ...]) -> Plan:
        spelled = spell(mnemonic, operands := _operands(templates, types))
        encodings = self._look_up(spelled.statement)
        if spelled.override:
            (prefix,), (main,) = self._look_up(f"SEG {spelled.override}"), encodings
            assert prefix.cycles and main.cycles
            cycles, template = prefix.cycles[0] + main.cycles[0], prefix.template | main.template << 8
            encodings = (main._replace(size=2, length=2, template=template, cycles=(cycles, cycles)),)
        direct = spelled.values == tuple((str(atom),) for atom in range(len(types)))
        reached = (each.atom for each in operands if each.in_memory and not each.segment)
        return Plan(encodings, spelled.values, direct, (), next(reached, None) if mnemonic != "LEA" else None)

    def _look_up(self, statement: str) -> tuple[Encoding, ...]:
        if statement not in self._stored:
            classic = plans_for(self._description)
            try:
                self._stored[statement] = marshal.dumps(self.plain(classic.encoder.encodings(statement)))
            except Problem:
                raise classic.no_form(statement.split()[0]) from None
        return self.encodings(marshal.loads(self._stored[statement]))

    def _foreign_plan(self, mnemonic: str, templates: tuple[Template, ...], types: tuple[int, ...]) -> Plan:
        """The encodings for every type that the names may have, each fitting only when they have it."""
        foreign = [atom for atom, each in enumerate(types) if each == FOREIGN]
        if len(foreign) > _MAX_FOREIGN:
            message = f"the statement has more than {_MAX_FOREIGN} external names without a type"
            raise Problem(message, help="give them types, as in EXTRN COUNT:WORD")
        choices = list(product(_FOREIGN_TYPES, repeat=len(foreign)))
        plans: dict[int, Plan] = {}
        problems = []
        for index, choice in enumerate(choices):
            assumed = dict(enumerate(types)) | dict(zip(foreign, choice, strict=True))
            try:
                plans[index] = self.plan((mnemonic, templates, tuple(assumed.values())))
            except Problem as problem:
                problems.append(problem)
        if not plans:
            raise problems[0]
        if not problems and len(set(plans.values())) == 1:
            return plans[0]
        return _guarded(plans, len(choices), _choice_index(foreign))


def _shared(value: Any, known: dict[Any, Any]) -> Any:
    """A copy whose equal parts are one object, which `marshal` then stores and loads once."""
    if type(value) is dict:
        return {_shared(key, known): _shared(each, known) for key, each in value.items()}
    if type(value) is tuple:
        value = tuple([_shared(each, known) for each in value])
        return known.setdefault(tuple(map(id, value)), value)
    return known.setdefault(value, value) if type(value) is str else value


def _operands(templates: Sequence[Template], types: Sequence[int]) -> list[Operand]:
    operands: list[Operand] = []
    first = 0
    for template in templates:
        operands.append(classify(template, types, first))
        first += sum(isinstance(term, str) and term.isdigit() for term in template)
    return operands


def _choice_index(foreign: Sequence[int]) -> Template:
    """The place of the atoms' types in the product of _FOREIGN_TYPES."""
    terms: list[Term] = [0]
    for atom in foreign:
        type = f"TYPE {atom}"
        terms += (len(_FOREIGN_TYPES), ("*", 2), type, ("+", 2), type, DWORD, ("==", 2), ("-", 2))
    return tuple(terms)


def _guarded(plans: dict[int, Plan], count: int, choice: Template) -> Plan:
    recipes = list(dict.fromkeys([choice, *(recipe for plan in plans.values() for recipe in plan.recipes)]))

    def guard(indices: Sequence[int]) -> Fixup:
        return Fixup(0, Field(0, tuple((index, index) for index in indices)), ())

    def renumbered(fixup: Fixup, plan: Plan) -> Fixup:
        numbers = [recipes.index(recipe) for recipe in plan.recipes]
        formula = fixup.formula and substitute(fixup.formula, lambda name: str(numbers[int(name)]))
        return fixup._replace(operand=numbers[fixup.operand], formula=formula)

    encodings = [
        encoding._replace(fixups=(guard([index]), *(renumbered(each, plan) for each in encoding.fixups)))
        for index, plan in plans.items()
        for encoding in plan.encodings
    ]
    condition: Template = ()
    if wrong := [index for index in range(count) if index not in plans]:
        # The condition's message tells of these types, so they need only an encoding that stays silent.
        encodings.append(encodings[0]._replace(fixups=(guard(wrong),)))
        condition = (sum(1 << index for index in plans), *choice, (">>", 2), 1, ("&", 2))
    return Plan(tuple(sorted(encodings, key=lambda each: each.size)), tuple(recipes), False, condition)


@lru_cache(maxsize=4)
def asm86_plans(description: Description) -> Plans:
    return Plans(description)
