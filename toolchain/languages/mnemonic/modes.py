"""Directives that change how the following lines are read: modules, and options of the dialect."""

import re
from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.module import Equate
from xasm.languages.mnemonic.scoping import ModuleNames
from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement


def _enter(state: State, statement: Statement, *, is_opening: bool) -> None:
    names = state.atoms
    if not isinstance(names, ModuleNames):
        raise Problem(f"{statement.word} needs a dialect with the terminal GLOBAL_NAME")
    if not is_opening and not names.modules:
        raise Problem(f"{statement.word} without {state.grammar.words['open_module']}", about=statement.word)
    names.enter([*names.modules, *state.names(statement)] if is_opening else names.modules[:-1])
    state.spelled.clear()
    state.forget()


def _set_options(state: State, statement: Statement) -> None:
    """Each entry of the choice `modes` is a pattern for an option, and the modes that it sets and clears."""
    scanner, modes = state.scanner, set(state.modes)
    for option in re.findall(r"[^\s,]+", statement.operands):
        if scanner.is_a("UNSUPPORTED_OPTION", option):
            raise Problem(f"the option {option} is not supported in this dialect", about=option)
        if scanner.is_a("SAVE_MODES", option):
            state.saved_modes.append("".join(sorted(modes)))
        elif scanner.is_a("RESTORE_MODES", option):
            if not state.saved_modes:
                raise Problem("no options have been saved", about=option)
            modes = set(state.saved_modes.pop())
        for pattern, added, removed in state.grammar.choices.get("modes", ()):
            if re.fullmatch(pattern, option):
                modes = (modes | set(added)) - set(removed)
    state.modes = "".join(sorted(modes))
    for mode, name in state.grammar.choices.get("mode_settings", {}).items():
        state.atoms.variables[f"setting {name}"] = Equate(name, statement.place, int(mode in modes))
    state.scanner.splits_words = state.scanner.has("SUBWORD") and WHOLE_WORDS not in modes
    state.first_column_is_label = (
        state.grammar.choices.get("first_column_is_label") and ANY_COLUMN not in modes
    )
    for operation in state.operations.values():
        if operation.role is Role.INSTRUCTION and "rewrites" in state.grammar.choices:
            operation.plans.clear()
    state.forget()


WHOLE_WORDS, ANY_COLUMN = "w", "c"
"""The modes that the reader itself obeys."""

HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "open_module": Handler(lambda state, statement: _enter(state, statement, is_opening=True)),
        "close_module": Handler(lambda state, statement: _enter(state, statement, is_opening=False)),
        "set_options": Handler(_set_options),
    }
)
