"""What a dialect can change. Each module of this folder names its subclass `DIALECT`."""

from collections.abc import Iterable, Mapping
from importlib import import_module

from xasm.base.diagnostics import Problem
from xasm.languages.mnemonic.lexicon import Row
from xasm.languages.mnemonic.state import Directive, State


class Dialect:
    """The common ground, which changes nothing."""

    def __init__(self, state: State) -> None:
        self.state = state

    def directives(self) -> Mapping[str, Directive]:
        """Added to the common ones, or in their place."""
        return {}

    def rows(self, text: str) -> Iterable[Row]:
        """One for each line, spelled the common way. A row is asked for when the last one is done."""
        return self.state.lexicon.rows(text)

    def explained(self, problem: Problem, statement: str) -> Problem:
        """The problem, with help if this spelling may be its cause."""
        return problem


def dialect_for(state: State) -> Dialect:
    name = state.context.description.options.get("dialect")
    kind: type[Dialect] = import_module(f"{__package__}.{name}").DIALECT if name else Dialect
    return kind(state)
