"""From typed operands to fragments. One whose names are not all defined yet waits for the module's end."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, apply, substitute
from xasm.ir.fragments import datum, make_fragment
from xasm.ir.module import Assertion, Data, Fragment, Pending
from xasm.languages import unsigned
from xasm.languages.asm86 import lexicon
from xasm.languages.asm86.operands import FOREIGN, NUMBER, Operand, Template, classify, number
from xasm.languages.asm86.plans import Plan, Shape, asm86_plans
from xasm.languages.asm86.types import UNKNOWN, Argument, Types
from xasm.languages.mnemonic.state import State

_ORDER_IN_DOUBT = re.compile(r"(?i)<<|>>|HIGH|LOW")
_SIGN_IN_DOUBT = re.compile(r"(?i)[/%<>=]|\b(?:SHR|MOD|EQ|NE|[LG][TE])\b")

Maker = Callable[[tuple[int, ...], Place], Fragment]
"""Makes a fragment, given the types of its atoms."""


class Parsed(NamedTuple):
    tree: Any
    """See `syntax`."""
    atoms: list[str]
    shape: str


class Coder:
    def __init__(self, state: State) -> None:
        self.plans = asm86_plans(state.context.description)
        self.types = Types(state.builder)
        self.texts: dict[str, str] = {}
        """Equates for registers and memory operands, which are replaced as text."""
        self.reached: dict[Expr, Place] = {}
        """The first use of each address that has no segment override."""
        self._builder = state.builder
        self._names = state.names
        self._waiting: list[tuple[list[Fragment], int, Place, Sequence[Expr], Maker]] = []

    def split(self, text: str) -> list[str]:
        parts = lexicon.split(text)
        if self.texts:
            key = self._names.key
            atoms = [self.texts.get(key(atom), atom) for atom in parts[1::2]]
            if atoms != parts[1::2]:
                parts[1::2] = atoms
                return lexicon.split("".join(parts))
        return parts

    def parse(self, rule: str, text: str, bits: int | None = unsigned.BITS) -> Parsed:
        """`bits` says how much of each value counts; None if no other assembler's reading does."""
        parts = self.split(" " + text)
        shape = "\0".join(parts[::2])
        parsed = Parsed(self.plans.syntax(rule, shape) if text.strip() else (), parts[1::2], shape)
        if rule != "condition" and _ORDER_IN_DOUBT.search(shape):
            self._warn_of_doubts(parsed)
        if bits is not None and bits <= unsigned.BITS and _SIGN_IN_DOUBT.search(shape):
            self._compare_unsigned(parsed, bits)
        return parsed

    def bind(self, leaf: Any, atoms: Sequence[str]) -> Argument:
        template, start, end = leaf
        return Argument(template, tuple(map(self._names.__getitem__, atoms[start:end])))

    def arguments(self, text: str, bits: int | None = unsigned.BITS) -> list[Argument]:
        tree, atoms, _ = self.parse("operands", text, bits)
        return [self.bind(leaf, atoms) for leaf in tree]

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
        return self.follow(self.plans.plan((mnemonic, templates, types)), values, place)

    def follow_shape(
        self, shape: Shape, values: tuple[Expr, ...], types: tuple[int, ...], place: Place
    ) -> Fragment:
        return self.follow(shape[types], values, place)

    def follow(self, plan: Plan, values: tuple[Expr, ...], place: Place) -> Fragment:
        encodings, recipes, direct, condition, variable = plan
        if variable is not None:
            self.reached.setdefault(values[variable], place)
        if direct:
            return make_fragment(encodings, values)
        if condition:
            names = " or ".join(dict.fromkeys(str(each) for each in values if self.types[each] == FOREIGN))
            message = f"{encodings[0].name} cannot take the type that {names} has in its own module"
            self._builder.assertions.append(Assertion(self.fill(condition, values, place), message, place))
        return make_fragment(encodings, tuple([self.fill(each, values, place) for each in recipes]))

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

    def _warn_of_doubts(self, parsed: Parsed) -> None:
        for ours, theirs in zip(parsed.tree, self.plans.syntax("doubts", parsed.shape), strict=True):
            if ours != theirs and ours[0] != "DUP":
                same = apply(
                    "==", *(self._displacement(self.bind(leaf, parsed.atoms)) for leaf in (ours, theirs))
                )
                message = "assemblers disagree on the order of these operators; add parentheses"
                self._builder.assertions.append(Assertion(same, message, self._names.place, "warning"))

    def _compare_unsigned(self, parsed: Parsed, bits: int) -> None:
        for leaf in _leaves(parsed.tree):
            if (reading := unsigned.unsigned_reading(leaf[0])) != leaf[0]:
                argument = self.bind(leaf, parsed.atoms)
                ours, theirs = map(self._displacement, (argument, argument._replace(template=reading)))
                width = unsigned.BITS if ("[]", 1) in reading else bits
                unsigned.compare_readings(
                    self._builder, ours, theirs, argument.values, width, self._names.place
                )

    def _displacement(self, argument: Argument) -> Expr:
        try:
            return self.fill(self.look_at(argument).value, argument.values, self._names.place)
        except Problem:
            return -1


def is_doubtful(shape: str) -> bool:
    """Whether a statement of this shape may need a warning, which its plan alone would not give."""
    return bool(_ORDER_IN_DOUBT.search(shape) or _SIGN_IN_DOUBT.search(shape))


def _leaves(tree: Any) -> Iterator[Any]:
    waiting = [tree]
    while waiting:
        if isinstance(node := waiting.pop(), str):
            continue
        if len(node) == 3 and isinstance(node[1], int):
            yield node
        else:
            waiting += node


@cache
def _placeholder(name: str) -> Pending:
    """It has two sizes, so that no distance across it counts as known."""
    return Pending(1, (Encoding(1, 1, 0, name=name), Encoding(2, 2, 0, name=name)), ())
