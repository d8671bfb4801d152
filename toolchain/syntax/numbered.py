"""Macros whose parameters have numbers in place of names, and statements that repeat another one."""

import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Data
from xasm.syntax.arguments import split_arguments
from xasm.syntax.bodies import Stencil, take_body
from xasm.syntax.macros import expand_macro
from xasm.syntax.operations import Handler, Operation, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import Reader


class _Variant(NamedTuple):
    stencil: Stencil
    fewest: int = 0
    most: int = limits.LINE_CHARACTERS
    takes_rest: bool = False
    """The last parameter gets all the arguments from there on."""
    defaults: Sequence[str] = ()


class _NumberedMacro:
    """Macros of one name may differ in their number of arguments. Where none fits, `hidden` is meant."""

    def __init__(self, name: str, hidden: Operation | None) -> None:
        self.variants: list[_Variant] = []
        self._name = name
        self._hidden = hidden
        self._running: list[_Variant] = []

    def __call__(self, reader: Reader, use: Statement) -> None:
        arguments = split_arguments(reader.scanner, use.operands)
        variant = next((each for each in reversed(self.variants) if self._fits(each, len(arguments))), None)
        if variant is None and self._hidden:
            statement = reader.statement(self._hidden, use.operands, use.place)
            if fragment := self._hidden.run(reader, statement):
                reader.builder.emit(fragment, use.place)
            return
        if variant is None:
            counted = "1 argument" if len(arguments) == 1 else f"{len(arguments)} arguments"
            raise Problem(f"no macro {self._name} takes {counted}")
        if variant.takes_rest and len(arguments) > variant.most:
            arguments[max(variant.most - 1, 0) :] = [",".join(arguments[max(variant.most - 1, 0) :])]
        arguments += variant.defaults[len(arguments) - variant.fewest :]
        given = {str(number): text for number, text in enumerate(arguments, 1)}
        given |= {"count": str(len(arguments)), "all": ",".join(arguments), "name": self._name}
        self._running.append(variant)
        try:
            expand_macro(reader, self._name, variant.stencil, given, use.place)
        finally:
            self._running.pop()

    def _fits(self, variant: _Variant, count: int) -> bool:
        if self._hidden and variant in self._running:
            return False
        return variant.fewest <= count and (count <= variant.most or variant.takes_rest)


def _define(reader: Reader, statement: Statement) -> None:
    """The name is the label, or starts the ARGUMENT_COUNTS."""
    name, stencil = (
        statement.label,
        Stencil(reader.scanner, take_body(reader, statement), (), are_numbered=True),
    )
    variant = _Variant(stencil)
    if counts := reader.scanner.patterns["ARGUMENT_COUNTS"].match(statement.operands):
        name, fewest, most = counts["name"], int(counts["fewest"]), counts["most"] or counts["fewest"]
        defaults = split_arguments(reader.scanner, statement.operands[counts.end() :])
        variant = _Variant(stencil, fewest, int(most) if most.isdigit() else variant.most)
        variant = variant._replace(takes_rest=bool(counts["rest"]), defaults=defaults)
    elif reader.scanner.has("ARGUMENT_COUNTS"):
        raise Problem(f"{statement.word} takes a name and a number of arguments", about=statement.word)
    if not name:
        raise Problem(f"{statement.word} needs a name", about=statement.word)
    earlier = reader.named(name)
    macro = (
        earlier.run if earlier and isinstance(earlier.run, _NumberedMacro) else _NumberedMacro(name, earlier)
    )
    macro.variants.append(variant)
    ignores_case = reader.scanner.is_a("IGNORES_CASE", statement.word)
    keeps_case = reader.grammar.choices.get("macros_keep_case", False) and not ignores_case
    reader.declare(name, "MACRO_NAME", Handler(macro), keeps_case=keeps_case)


def _count_and_statement(reader: Reader, statement: Statement) -> tuple[Expr, str]:
    """The statement starts at the first word of an operation that follows a whole value."""
    text = statement.operands
    for found in re.finditer(
        rf"{reader.scanner.string}|(?<=[\s)]){reader.scanner.terminal('OPERATION')}", text
    ):
        if reader.named(found[0]) and reader.is_value(text[: found.start()]):
            return reader.value(reader.parsed("value", text[: found.start()], statement)), text[
                found.start() :
            ]
    raise Problem(f"{statement.word} takes a count and a statement", about=statement.word)


def _times(reader: Reader, count: Expr) -> int:
    if (times := reader.atoms.known(count)) < 0:
        raise Problem(f"cannot repeat {times} times")
    return times


def _repeat_statement(reader: Reader, statement: Statement) -> None:
    count, text = _count_and_statement(reader, statement)
    for _ in range(_times(reader, count)):
        reader.admit(text, statement.place)
        reader.read_statement(text, statement.place)


def _repeat_result(reader: Reader, statement: Statement) -> None:
    repeat_result(reader, *_count_and_statement(reader, statement), statement)


def repeat_result(reader: Reader, count: Expr, text: str, statement: Statement) -> None:
    """The statement is read once, so the current address is the same in every copy."""
    builder, place = reader.builder, statement.place
    fragments, first = builder.fragments, len(builder.fragments)
    reader.read_statement(text, place)
    if builder.fragments is not fragments:
        raise Problem(f"{statement.word} repeats only an instruction or data")
    made = builder.take_back(first)
    if len(made) == 1 and isinstance(made[0], Data) and len(set(made[0].data)) == 1:
        builder.reserve(apply("*", count, made[0].size), place, made[0].data[0])
        return
    times = _times(reader, count)
    if times * len(made) > limits.EXPANDED_LINES:
        reader.refuse_expansion(place)
    for fragment in made * times:
        builder.emit(fragment, place)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "numbered_macro": Handler(_define, Role.OPENS_BLOCK, takes_label=True, runs_when_refused=True),
        "repeat_statement": Handler(_repeat_statement),
        "repeat_result": Handler(_repeat_result, Role.DATA),
    }
)
