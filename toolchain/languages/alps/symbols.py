"""The declarations about names."""

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import FAILED, Expr
from xasm.ir.module import Assertion, Label
from xasm.ir.timing import state_loop_bound, state_targets
from xasm.languages.alps.state import State, Statement
from xasm.languages.alps.words import MAX_TOKENS

_SHORTEST_MISTAKEN = 4


def equ(state: State, statement: Statement) -> None:
    try:
        value = state.value(statement, 1)
    except Problem:
        state.define(statement.tokens[0], FAILED, statement.place)
        raise
    state.define(statement.tokens[0], value, statement.place)


def alias(state: State, name: str, tokens: list[str]) -> None:
    """`NAME EQU` something with keywords in it: the name stands for those tokens."""
    if state.new_name(name) in state.builder.symbols or name.upper() in state.macros:
        raise Problem(f"{name} is defined twice", about=name)
    if state.key(name) in state.used:
        raise Problem(
            f"{name} is used above, before it is defined to stand for a register or phrase", about=name
        )
    if name.upper() in map(str.upper, tokens):
        raise Problem(f"{name} cannot stand for a phrase that contains {name}", about=name)
    if len(tokens) > MAX_TOKENS:
        state.builder.stop(
            state.place, Problem(f"{name} stands for more than {MAX_TOKENS} tokens", about=name)
        )
    state.lexicon.define(name, tokens)
    state.seen.clear()


def export(state: State, statement: Statement) -> None:
    for index in statement.arguments:
        state.builder.exports[state.new_name(statement.tokens[index])] = statement.place


def external(state: State, statement: Statement) -> None:
    for index in statement.arguments:
        state.builder.imports[state.new_name(statement.tokens[index])] = statement.place


def intern(state: State, statement: Statement) -> None:
    for token in (statement.tokens[index] for index in statement.arguments):
        if token[0] != "'" or not state.word.pool:
            raise Problem(f"{token} is not an atom", about=token)
        state.values[token]


def entry(state: State, statement: Statement) -> None:
    state.builder.set_entry(state.value(statement, 0), statement.place)


def assertion(state: State, statement: Statement) -> None:
    reason = "" if statement.arguments[1] is None else f": {state.string(statement, 1)}"
    state.builder.assertions.append(
        Assertion(state.value(statement, 0), f"the assertion fails{reason}", statement.place)
    )


def loop_bound(state: State, statement: Statement) -> None:
    state_loop_bound(state.builder, statement.place, _values(state, statement))


def targets(state: State, statement: Statement) -> None:
    state_targets(state.builder, statement.place, _values(state, statement))


def _values(state: State, statement: Statement) -> list[Expr]:
    return [state.value(statement, index) for index in range(len(statement.arguments))]


def warn_of_mistyped_keywords(state: State, declarations: list[str]) -> None:
    """`RETRUN ;` is a label, and its word is silently lost."""
    alone = [
        each.tokens[0] for each in (*state.word.operations, *state.word.sequencing) if len(each.tokens) == 1
    ]
    near = {
        variant: keyword
        for keyword in (*alone, *state.macros, "ENDM", ".ELSE", ".ENDIF")
        if isinstance(keyword, str) and len(keyword) >= _SHORTEST_MISTAKEN
        for variant in _with_one_letter_less(keyword)
    }
    longest = max(map(len, near)) + 1
    for key, symbol in state.builder.symbols.items():
        if not isinstance(symbol, Label) or key in state.used or key in state.builder.exports or " " in key:
            continue
        name = symbol.name.upper()
        if name in declarations:
            _warn(state, symbol.place, symbol.name, f"{name} lacks its operands")
        elif len(name) <= longest and (found := near.keys() & _with_one_letter_less(name)):
            _warn(state, symbol.place, symbol.name, f"did you mean {near[min(found)]}?")


def _warn(state: State, place: Place, name: str, advice: str) -> None:
    state.builder.warn(place, f"{name} is read as a label, and nothing uses it; {advice}", name)


def _with_one_letter_less(word: str) -> set[str]:
    return {word, *(word[:index] + word[index + 1 :] for index in range(len(word)))}
