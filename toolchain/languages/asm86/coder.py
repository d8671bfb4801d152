"""From typed operands to fragments. One whose names are not all defined yet waits for the module's end."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from xasm.base.cache import new_memo
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, substitute
from xasm.ir.fragments import datum, make_fragment
from xasm.ir.module import Assertion, Data, Fragment, Pending
from xasm.languages.asm86.codings import Coding, Codings, PlanCodings
from xasm.languages.asm86.conventions import Conventions
from xasm.languages.asm86.operands import FOREIGN, NUMBER, Operand, classify, number
from xasm.languages.asm86.types import UNKNOWN, Argument, Types
from xasm.languages.mnemonic.cutting import fitted
from xasm.languages.mnemonic.state import State
from xasm.syntax import unsigned
from xasm.syntax.plans import Part, Statement, Template

Maker = Callable[[tuple[int, ...], Place], Fragment]
"""Makes a fragment, given the types of its atoms."""


class Coder:
    def __init__(self, state: State, description: Description) -> None:
        self.conventions = Conventions.of(state.grammar.choices)
        self.codings = Codings(description, state.store, self.conventions)
        self.types = Types(state.builder, state.grammar.choices)
        self.reached: dict[Expr, Place] = {}
        """The first use of each address that has no segment override."""
        self._state = state
        self._builder = state.builder
        self._by_plan: dict[int, PlanCodings] = new_memo()
        """By the identity of the plan, which each keeps alive."""
        self._names = state.atoms
        self._waiting: list[tuple[list[Fragment], int, Place, Sequence[Expr], Maker]] = []

    def use(self, description: Description) -> None:
        """For the instructions from here on."""
        self.codings = Codings(description, self._state.store, self.conventions)
        self._by_plan.clear()

    def bind(self, statement: Statement, part: Part) -> Argument:
        return Argument(part.recipe, tuple([self._names[statement.atoms[index]] for index in part.atoms]))

    def arguments(self, statement: Statement) -> list[Argument]:
        parts = statement.parts("value")
        if statement.plan.is_doubtful:
            self._state.compare_readings(statement, parts, unsigned.BITS)
        return [self.bind(statement, part) for part in parts]

    def instruction(self, statement: Statement) -> Fragment | None:
        """The hot path. None if it has to wait."""
        plan, atoms = statement.plan, statement.atoms
        if (codings := self._by_plan.get(id(plan))) is None:
            codings = self._by_plan[id(plan)] = PlanCodings(self.codings, statement)
        values: tuple[Expr, ...]
        types: tuple[int, ...]
        if len(codings.atoms) == 1:
            values = (self._names[atoms[codings.atoms[0]]],)
            types = (self.types[values[0]],)
        else:
            values = tuple([self._names[atoms[index]] for index in codings.atoms])
            types = tuple(map(self.types.__getitem__, values))
        if UNKNOWN in types:
            self.wait(values, partial(self._follow_later, codings, values), statement.place, statement.word)
            return None
        return self.follow(codings[types], values, statement.place)

    def look_at(self, argument: Argument) -> Operand:
        """What it is so far: a name that is not defined yet counts as a number."""
        types = [NUMBER if each == UNKNOWN else each for each in self.types.of(argument.values)]
        return classify(argument.template, types)

    def value(self, argument: Argument) -> Expr:
        if argument.template == ("0",):
            return argument.values[0]
        return self.fill(number(self.look_at(argument)), argument.values, self._names.place)

    def fill(self, recipe: Template, values: Sequence[Expr], place: Place) -> Expr:
        if len(recipe) == 1 and isinstance(only := recipe[0], str) and only.isdigit():
            return values[int(only)]

        def atom(reference: str) -> Expr:
            attribute, _, index = reference.rpartition(" ")
            return (
                self.types.attribute(attribute, values[int(index)], place)
                if attribute
                else values[int(index)]
            )

        return substitute(recipe, atom)

    def emit(self, mnemonic: str, arguments: Sequence[Argument], place: Place) -> None:
        values = tuple(value for each in arguments for value in each.values)
        templates = tuple(each.template for each in arguments)
        self.emit_typed(values, partial(self.fragment, mnemonic, templates, values), place, mnemonic)

    def emit_typed(self, values: Sequence[Expr], make: Maker, place: Place, name: str = "") -> None:
        if UNKNOWN in (types := self.types.of(values)):
            self.wait(values, make, place, name)
        else:
            self._builder.emit(make(types, place), place)

    def wait(self, values: Sequence[Expr], make: Maker, place: Place, name: str = "") -> None:
        fragments = self._builder.fragments
        self._waiting.append((fragments, len(fragments), place, values, make))
        self._builder.emit(_placeholder(name), place)

    def fragment(
        self,
        mnemonic: str,
        templates: tuple[Template, ...],
        values: tuple[Expr, ...],
        types: tuple[int, ...],
        place: Place,
    ) -> Fragment:
        return self.follow(self.codings.coding((mnemonic, templates, types)), values, place)

    def _follow_later(
        self, codings: PlanCodings, values: tuple[Expr, ...], types: tuple[int, ...], place: Place
    ) -> Fragment:
        return self.follow(codings[types], values, place)

    def follow(self, coding: Coding, values: tuple[Expr, ...], place: Place) -> Fragment:
        encodings, recipes, direct, condition, variable = coding
        if variable is not None and not self.conventions.variables_have_segments:
            self.reached.setdefault(values[variable], place)
        if condition:
            names = " or ".join(dict.fromkeys(str(each) for each in values if self.types[each] == FOREIGN))
            message = f"{encodings[0].name} cannot take the type that {names} has in its own module"
            self._builder.assertions.append(Assertion(self.fill(condition, values, place), message, place))
        if not direct:
            values = tuple([self.fill(each, values, place) for each in recipes])
        if self._state.cuts_values:
            self._names.place = place
            values = fitted(self._state, encodings, values)
        return make_fragment(encodings, values)

    def finish(self) -> None:
        self.types.finish()
        type_of = self.types.__getitem__
        for fragments, position, place, values, make in self._waiting:
            try:
                if UNKNOWN in (types := tuple(map(type_of, values))):
                    # The linker reports the name that is not defined.
                    fragments[position] = Pending(
                        2, datum(self._builder.space, 2), (values[types.index(UNKNOWN)],)
                    )
                else:
                    fragments[position] = make(types, place)
            except Problem as problem:
                fragments[position] = Data(0, b"")
                self._builder.error(place, problem)

    def displacement(self, argument: Argument) -> Expr:
        try:
            return self.fill(self.look_at(argument).value or (0,), argument.values, self._names.place)
        except Problem:
            return -1


@cache
def _placeholder(name: str) -> Pending:
    """It has two sizes, so that no distance across it counts as known."""
    return Pending(1, (Encoding(1, 1, 0, name=name), Encoding(2, 2, 0, name=name)), ())
