"""Finds the mistakes in a description's meanings, by translating each of them once."""

from collections.abc import Callable, Iterator
from functools import partial

from xasm.base.diagnostics import Reporter
from xasm.cpu.isa.model import Description, Node, Position
from xasm.cpu.semantics.builder import TooComplex, Variable
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.scopes import Mistake, Unknown
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.values import temporary

_Check = tuple[Position, Callable[[Translator], object]]


def check_meanings(description: Description) -> None:
    reporter, layout = Reporter(), Layout(description)
    visited: set[str] = set()
    for at, translate in _checks(description, visited):
        translator = Translator(description, layout, checking=True)
        try:
            translate(translator)
        except Mistake as mistake:
            help = mistake.help and f"help: {mistake.help}"
            reporter.add(description.diagnostic(mistake.at, mistake.message, help))
        except TooComplex as error:
            reporter.add(description.diagnostic(at, f"this meaning is too large: {error}"))
        except RecursionError:
            reporter.add(description.diagnostic(at, "this meaning is too large: it is nested too deeply"))
        visited |= translator.visited
    reporter.check()


def _checks(d: Description, visited: set[str]) -> Iterator[_Check]:
    for name, body in d.hooks.items():
        yield body.at, partial(Translator.hook, name=name)
    if d.interrupts:
        yield d.interrupts[0].at, Translator.interrupts
    if d.counter:
        yield d.counter.at, Translator.locate
    if d.stack:
        yield d.stack.at, Translator.stack_address
    for rule in d.instructions:
        if rule.body and "alias" not in rule.flags:
            yield rule.at, partial(Translator.instruction, rule=rule, fixed={}, with_step_hook=False)
    for function in d.functions.values():
        if function.name not in visited:
            yield function.at, partial(_check_alone, function.name, function.parameters, function.body)
    for view in d.views.values():
        if view.name not in visited:
            yield view.at, partial(_check_alone, view.name, view.parameters, view.get)
        if view.set:
            yield (
                view.at,
                partial(_check_alone, view.name, (*view.parameters, ("value", view.bits)), view.set),
            )


def _check_alone(
    name: str, parameters: tuple[tuple[str, int | None], ...], body: Node, translator: Translator
) -> None:
    arguments = [Unknown(Variable()) for _ in parameters]
    for argument in arguments:
        translator.builder.set(argument.variable, temporary())
    translator.invoke(name, parameters, body, arguments, False, body.at)
