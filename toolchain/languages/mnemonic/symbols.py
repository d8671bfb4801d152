"""Directives that define and share symbols, and that check them."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description, Number
from xasm.ir.expr import FAILED, apply
from xasm.ir.module import Assertion, Equate
from xasm.ir.timing import state_loop_bound, state_targets
from xasm.languages.mnemonic.arguments import message_argument, name_arguments, text_arguments
from xasm.languages.mnemonic.state import Directive, State, Statement


def setting_directive(name: str) -> Directive:
    def run(state: State, statement: Statement) -> None:
        value, pages = state.value(statement), _page_count(state.context.description, name)
        state.names.variables[f"setting {name}"] = Equate(name, statement.place, value)
        if pages:
            is_page = apply("&&", apply(">=", value, 0), apply("<", value, pages))
            message = f"{statement.word} takes a page number, 0 to {pages - 1}"
            state.builder.assertions.append(Assertion(is_page, message, statement.place))

    return Directive(run)


def _page_count(description: Description, setting: str) -> int:
    """0 if no operand lies in this setting's page."""
    numbers = [each for each in description.classes.values() if isinstance(each, Number)]
    sizes = [each.field.scale << each.field.bits for each in numbers if each.base == setting]
    return -(-max(space.size for space in description.spaces.values()) // min(sizes)) if sizes else 0


def defined_name(statement: Statement) -> str:
    if not statement.label:
        raise Problem(f"{statement.word} needs a name before it", about=statement.word)
    return statement.label


def _equate(state: State, statement: Statement) -> None:
    name, value = defined_name(statement), FAILED
    try:
        value = state.value(statement)
    finally:
        state.names.equate(name, value, statement.place)


def _assign(state: State, statement: Statement) -> None:
    if state.names.assign(defined_name(statement), state.value(statement), statement.place):
        state.seen.clear()


def _export(state: State, statement: Statement) -> None:
    state.builder.exports.update(
        (state.names.key(name), statement.place) for name in name_arguments(statement)
    )


def _publish(state: State, statement: Statement) -> None:
    """Unlike GLOBAL, it is only meant for this module's own names."""
    _export(state, statement)
    state.published += ((name, statement.place) for name in name_arguments(statement))


def check_published(state: State) -> None:
    for name, place in state.published:
        if not state.names.is_defined(name):
            message = f"{name} is PUBLIC, but this module never defines it; another module's name is EXTERN"
            state.builder.warn(place, message, name)


def _import(state: State, statement: Statement) -> None:
    state.builder.imports.update(
        (state.names.key(name), statement.place) for name in name_arguments(statement)
    )


def _assert(state: State, statement: Statement) -> None:
    condition, *rest = text_arguments(state, statement.operands) or [""]
    message = message_argument(", ".join(rest)) or condition
    value = state.value(statement._replace(operands=condition), bits=None)
    state.builder.assertions.append(Assertion(value, f"assertion failed: {message}", statement.place))


def _loop_bound(state: State, statement: Statement) -> None:
    state_loop_bound(state.builder, statement.place, state.values(statement, 1, 2))


def _targets(state: State, statement: Statement) -> None:
    state_targets(state.builder, statement.place, state.values(statement, 0, limits.LINE_CHARACTERS))


def _error(state: State, statement: Statement) -> None:
    raise Problem(message_argument(statement.operands) or "ERROR", about=statement.word)


def _warning(state: State, statement: Statement) -> None:
    state.builder.warn(statement.place, message_argument(statement.operands) or "WARNING", statement.word)


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        "EQU": Directive(_equate, takes_label=True),
        **dict.fromkeys(("DEFL", "=", "ASET"), Directive(_assign, takes_label=True)),
        "GLOBAL": Directive(_export),
        "PUBLIC": Directive(_publish),
        **dict.fromkeys(("EXTERNAL", "EXTRN", "EXTERN"), Directive(_import)),
        "ASSERT": Directive(_assert),
        "LOOPBOUND": Directive(_loop_bound),
        "TARGETS": Directive(_targets),
        "ERROR": Directive(_error),
        "WARNING": Directive(_warning),
    }
)
