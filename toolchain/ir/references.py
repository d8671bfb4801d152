"""Where a module refers to symbols."""

from collections.abc import Iterator

from xasm.base.places import Place
from xasm.ir.expr import Expr
from xasm.ir.module import Equate, Gap, Module, Pending


def expressions(module: Module) -> Iterator[tuple[Expr, Place]]:
    """Every expression of the module."""
    for section in module.sections:
        yield from ((each, section.place) for each in (section.origin, section.phase) if each is not None)
        for fragment, place in zip(section.fragments, section.places, strict=True):
            if type(fragment) is Pending:
                for operand in fragment.operands:
                    yield operand, place
            elif type(fragment) is Gap:
                yield from ((each, place) for each in (fragment.amount, fragment.fill) if each is not None)
    yield from (
        (each.value, each.place)
        for each in (*module.symbols.values(), module.entry)
        if isinstance(each, Equate)
    )
    yield from ((value, note.place) for note in module.notes for value in note.values)
    yield from ((assertion.condition, assertion.place) for assertion in module.assertions)
