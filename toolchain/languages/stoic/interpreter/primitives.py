"""The stacks, memory and the console at build time. The library builds the rest of the language on these."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr
from xasm.languages.stoic.interpreter.arithmetic import Action, cell
from xasm.languages.stoic.interpreter.memory import check_fit, subtract
from xasm.languages.stoic.interpreter.state import State
from xasm.languages.stoic.words import CELL, FRAME_CELLS

_SHUFFLES = {
    "DUP": "a aa",
    "DROP": "a ",
    "SWAP": "ab ba",
    "OVER": "ab aba",
    "DDUP": "ab abab",
    "2DROP": "ab ",
    "3DROP": "abc ",
    "2OVER": "abc abca",
    "3OVER": "abcd abcda",
    "UNDER": "ab b",
    "2SWAP": "abc bac",
    "FLIP": "abc cba",
    "+ROT": "abc cab",
    "-ROT": "abc bca",
}


def _shuffle(picture: str) -> Action:
    before, after = picture.split(" ")
    picks = [before.index(letter) - len(before) for letter in after]

    def action(state: State) -> None:
        stack = state.stack
        if len(stack) < len(before):
            holds = f"holds only {len(stack)}" if stack else "is empty"
            needs = f"{len(before)} values" if before[1:] else "a value"
            raise Problem(f"{state.word} needs {needs}, and the stack {holds}")
        stack[-len(before) :] = [stack[pick] for pick in picks]

    return action


def _loop_cell(state: State, depth: int) -> Expr:
    if depth >= len(state.loops):
        raise Problem(f"{state.word} has no loop to belong to")
    return state.loops[-1 - depth]


def _index(level: int, reverse: bool) -> Action:
    def action(state: State) -> None:
        index = _loop_cell(state, FRAME_CELLS * level)
        state.stack.append(
            cell(state, subtract(_loop_cell(state, FRAME_CELLS * level + 2), index)) if reverse else index
        )

    return action


def _exit(state: State) -> None:
    _loop_cell(state, 1)
    state.loops[-2] = state.loops[-1]


def _from_loop_stack(state: State) -> None:
    if not state.loops:
        raise Problem("the loop stack is empty")
    state.stack.append(state.loops.pop())


def _fetch(size: int) -> Action:
    return lambda state: state.stack.append(state.memory.fetch(state.pop_number(), size))


def _store(size: int) -> Action:
    def action(state: State) -> None:
        address, value = state.pop_number(), state.pop_number()
        if isinstance(value, int):
            check_fit(value, CELL)
        state.memory.store(address, value, size)

    return action


def _exec(state: State) -> None:
    address = state.pop_number()
    if not isinstance(address, str) or address not in state.words:
        raise Problem("EXEC needs the address of a word, which () gives")
    state.execute(state.words[address])


def _abort(state: State) -> None:
    state.stack.clear()
    raise Problem("ABORT has given up")


ACTIONS: Mapping[str, Action] = MappingProxyType(
    {
        **{name: _shuffle(picture) for name, picture in _SHUFFLES.items()},
        **{name: _index(level, False) for level, name in enumerate("IJK")},
        **{f"{name}'": _index(level, True) for level, name in enumerate("IJK")},
        "EXIT": _exit,
        "<L": lambda state: state.loops.append(state.pop_number()),
        "L>": _from_loop_stack,
        "@": _fetch(CELL),
        "B@": _fetch(1),
        "!": _store(CELL),
        "B!": _store(1),
        "EXEC": _exec,
        "DEPTH": lambda state: state.stack.append(len(state.stack)),
        "ABORT": _abort,
        "RADIX": lambda state: state.stack.append(state.radix.key),
        "(TYO)": lambda state: state.printed.append(state.pop_known() & 0xFF),
    }
)
