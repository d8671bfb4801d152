"""ASSERT, and the words that time code at build time."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion
from xasm.ir.timing import FUNCTIONS, state_loop_bound, state_targets
from xasm.languages.stoic.interpreter.arithmetic import Action
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import Text


def _numbers(state: State, count: int) -> list[Expr]:
    return [state.pop_number() for _ in range(count)][::-1]


def _time(name: str, state: State) -> None:
    state.stack.append(apply(name, *_numbers(state, 2)))


def _assert(state: State) -> None:
    reason = f": {state.pop_text()}" if state.stack and isinstance(state.stack[-1], Text) else ""
    state.builder.assertions.append(Assertion(state.pop_number(), f"assertion failed{reason}", state.place))


def _here(state: State) -> str:
    """The builder's own would miss code that a definition holds back."""
    state.mark(key := state.builder.new_key())
    return key


def _loop_bound(count: int, state: State) -> None:
    state_loop_bound(state.builder, state.place, _numbers(state, count), _here(state))


def _targets(state: State) -> None:
    state_targets(state.builder, state.place, _numbers(state, 1), _here(state))


ACTIONS: Mapping[str, Action] = MappingProxyType(
    {
        **{name: partial(_time, name) for name in FUNCTIONS},
        "ASSERT": _assert,
        "LOOPBOUND": partial(_loop_bound, 1),
        "LOOPBOUNDS": partial(_loop_bound, 2),
        "TARGETS": _targets,
    }
)
