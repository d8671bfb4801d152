"""The functions that have a value only in a link. Their code loads when one is first used."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import load_description, shipped_targets
from xasm.ir.expr import Expr
from xasm.ir.module import Module
from xasm.ir.timing import FUNCTIONS
from xasm.link.layout import Layout
from xasm.link.scopes import Scope

if TYPE_CHECKING:
    from xasm.link.timed import Timer


def description_of(module: Module) -> Description:
    """An object names its processor, and does not say where the description is."""
    if module.target.lower() not in shipped_targets():
        advice = "link the objects with xasm asm --target FILE.isa"
        raise Problem(f"this needs the description of the {module.target}; {advice}")
    return load_description(module.target)


class LinkFunctions:
    def __init__(self, layout: Layout, description: Description | None) -> None:
        self._layout = layout
        self._description = description
        self._timer: Timer | None = None
        for scope in layout.scopes:
            scope.functions = {
                **scope.functions,
                **{name: partial(self._measure, scope, name) for name in FUNCTIONS},
            }
            scope.times = partial(self._times, scope)

    def explain(self, scope: Scope, condition: Expr) -> Iterable[str]:
        """Notes for an assertion that has failed."""
        return self._timer.explain(scope, condition) if self._timer else ()

    def _measure(self, scope: Scope, name: str, *addresses: int) -> int:
        return self._timer_for(scope).measure(scope, name, *addresses)

    def _times(self, scope: Scope, start: int, most: int) -> tuple[int, int]:
        return self._timer_for(scope).times(scope, start, most)

    def _timer_for(self, scope: Scope) -> "Timer":
        from xasm.link.timed import Timer

        if self._timer is None:
            self._timer = Timer(self._layout, self._description or description_of(scope.module))
        return self._timer
