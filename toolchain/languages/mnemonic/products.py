"""Directives by which source names files to write. `output/products.py` makes them, after the link."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.steps import Action, add_step
from xasm.languages.mnemonic.state import State
from xasm.syntax.atoms import unquote
from xasm.syntax.macros import file_name
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement


def _step(action: Action, state: State, statement: Statement) -> None:
    names = [file_name(statement).replace("\\", "/")] if statement.parts("file") else []
    if names == [""]:
        raise Problem("the name of the file is empty")
    names += (statement.text_of(each).upper() for each in statement.parts("manner"))
    names += (unquote(statement.text_of(each)) for each in statement.parts("title"))
    if action is Action.SEEK:
        names = [statement.operands[0] if statement.operands[0] in "+-" else ""]
    add_step(state.builder, statement.place, action, names, state.values(statement))


def _not_written(state: State, statement: Statement) -> None:
    message = f"{statement.word} writes no file here; for symbols, give --sym or --debug"
    state.builder.warn(statement.place, message, statement.word)


_SPOKEN = (each for each in Action if each not in (Action.DEVICE, Action.MAP, Action.READ))
HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {f"file_{action}": Handler(partial(_step, action)) for action in _SPOKEN}
    | {"not_written": Handler(_not_written)}
)
