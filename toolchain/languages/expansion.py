"""The limits on what macros, repeats and includes may add to a module."""

from collections.abc import Callable

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder


class Expansion:
    def __init__(self, builder: ModuleBuilder, too_much_text: Callable[[], Problem]) -> None:
        self._builder = builder
        self._too_much_text = too_much_text
        self._lines = 0
        self._characters = 0

    def admit(self, text: str, place: Place, depth: int, *, counted: bool = True) -> None:
        """Stop the build unless `text` may be read inside `depth` files and expansions."""
        if counted:
            self._lines += text.count("\n") + 1
            self._characters += len(text)
        if depth > limits.NESTING:
            self._builder.stop(
                place, Problem(f"macros and includes are nested more than {limits.NESTING} deep")
            )
        if self._lines > limits.EXPANDED_LINES or self._characters > limits.EXPANDED_CHARACTERS:
            self._builder.stop(place, self._too_much_text())
