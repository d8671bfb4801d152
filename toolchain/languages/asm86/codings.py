"""How an instruction is encoded, given the types of its atoms."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

from xasm.base.cache import new_memo
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding, Field, Fixup
from xasm.ir.expr import Term, substitute
from xasm.languages.asm86.conventions import Conventions, with_fields
from xasm.languages.asm86.operands import BYTE, DWORD, FOREIGN, NUMBER, WORD, Operand, classify
from xasm.languages.asm86.spelling import spell
from xasm.languages.mnemonic.vocabulary import encoder_for, no_form, stamp
from xasm.syntax.plans import Statement, Store, Template

_MAX_FOREIGN = 4
_FOREIGN_TYPES = (NUMBER, BYTE, WORD, DWORD)

Typed = tuple[str, tuple[Template, ...], tuple[int, ...]]
"""A mnemonic, its operands, and the type of each of their atoms."""


class Coding(NamedTuple):
    encodings: tuple[Encoding, ...]
    recipes: tuple[Template, ...]
    direct: bool
    """The values are just the atoms, in order."""
    condition: Template
    """What the types of its foreign names must satisfy; empty if any will do."""
    variable: int | None = None
    """The atom that it reaches with no segment override."""


class Codings:
    def __init__(self, description: Description, store: Store, conventions: Conventions) -> None:
        self._description = description
        self._conventions = conventions
        self._stamp = stamp(description)
        self._store = store
        self._codings: dict[Typed, Coding] = new_memo()

    def coding(self, typed: Typed) -> Coding:
        if (coding := self._codings.get(typed)) is None:
            coding = self._codings[typed] = self.recall(repr(typed), typed)
        return coding

    def recall(self, key: str, typed: Typed) -> Coding:
        plain = self._store.recall(f"{self._stamp} {key}", lambda: self._plain(typed))
        return Coding(self._store.encodings(plain[0]), *plain[1:])

    def _plain(self, typed: Typed) -> tuple[Any, ...]:
        coding = (self._foreign_coding if FOREIGN in typed[2] else self._coding)(*typed)
        return self._store.plain_encodings(coding.encodings), *coding[1:]

    def _coding(self, mnemonic: str, templates: tuple[Template, ...], types: tuple[int, ...]) -> Coding:
        operands = self._conventions.adapted(mnemonic, _operands(templates, types), types)
        spelled = spell(mnemonic, operands)
        encodings = with_fields(self._look_up(spelled.statement), spelled.fields)
        if spelled.override:
            (prefix,), (main,) = self._look_up(f"SEG {spelled.override}"), encodings
            assert prefix.cycles and main.cycles
            cycles, template = prefix.cycles[0] + main.cycles[0], prefix.template | main.template << 8
            encodings = (main._replace(size=2, length=2, template=template, cycles=(cycles, cycles)),)
        direct = spelled.values == tuple((str(atom),) for atom in range(len(types)))
        reached = (each.atom for each in operands if each.in_memory and not each.segment)
        return Coding(
            encodings, spelled.values, direct, (), next(reached, None) if mnemonic != "LEA" else None
        )

    def _look_up(self, statement: str) -> tuple[Encoding, ...]:
        try:
            return encoder_for(self._description).encodings(statement)
        except Problem:
            message, help = no_form(self._description, statement.split()[0])
            raise Problem(message, help=help) from None

    def _foreign_coding(
        self, mnemonic: str, templates: tuple[Template, ...], types: tuple[int, ...]
    ) -> Coding:
        """The encodings for every type that the names may have, each fitting only when they have it."""
        foreign = [atom for atom, each in enumerate(types) if each == FOREIGN]
        if len(foreign) > _MAX_FOREIGN:
            message = f"the statement has more than {_MAX_FOREIGN} external names without a type"
            raise Problem(message, help="give them types, as in EXTRN COUNT:WORD")
        choices = list(product(_FOREIGN_TYPES, repeat=len(foreign)))
        codings: dict[int, Coding] = {}
        problems = []
        for index, choice in enumerate(choices):
            assumed = dict(enumerate(types)) | dict(zip(foreign, choice, strict=True))
            try:
                codings[index] = self.coding((mnemonic, templates, tuple(assumed.values())))
            except Problem as problem:
                problems.append(problem)
        if not codings:
            raise problems[0]
        if not problems and len(set(codings.values())) == 1:
            return codings[0]
        return _guarded(codings, len(choices), _choice_index(foreign))


class PlanCodings(dict[tuple[int, ...], Coding]):
    """Those of one plan, by the types of its atoms."""

    __slots__ = ("_codings", "_key", "_mnemonic", "_plan", "atoms")

    def __init__(self, codings: Codings, statement: Statement) -> None:
        self._codings = codings
        self._mnemonic, self._plan = statement.word, statement.plan
        self._key = f"{statement.word} {statement.shape}"
        self.atoms = [index for part in self._plan.parts for index in part.atoms]
        """Which of a statement's atoms they are."""

    def __missing__(self, types: tuple[int, ...]) -> Coding:
        templates = tuple([part.recipe for part in self._plan.parts])
        coding = self[types] = self._codings.recall(
            f"{types} {self._key}", (self._mnemonic, templates, types)
        )
        return coding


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


def _guarded(codings: dict[int, Coding], count: int, choice: Template) -> Coding:
    recipes = list(
        dict.fromkeys([choice, *(recipe for coding in codings.values() for recipe in coding.recipes)])
    )

    def guard(indices: Sequence[int]) -> Fixup:
        return Fixup(0, Field(0, tuple((index, index) for index in indices)), ())

    def renumbered(fixup: Fixup, coding: Coding) -> Fixup:
        numbers = [recipes.index(recipe) for recipe in coding.recipes]
        formula = fixup.formula and substitute(fixup.formula, lambda name: str(numbers[int(name)]))
        return fixup._replace(operand=numbers[fixup.operand], formula=formula)

    encodings = [
        encoding._replace(fixups=(guard([index]), *(renumbered(each, coding) for each in encoding.fixups)))
        for index, coding in codings.items()
        for encoding in coding.encodings
    ]
    condition: Template = ()
    if wrong := [index for index in range(count) if index not in codings]:
        # The condition's message tells of these types, so they need only an encoding that stays silent.
        encodings.append(encodings[0]._replace(fixups=(guard(wrong),)))
        condition = (sum(1 << index for index in codings), *choice, (">>", 2), 1, ("&", 2))
    return Coding(tuple(sorted(encodings, key=lambda each: each.size)), tuple(recipes), False, condition)
