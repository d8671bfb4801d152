"""The declarations about names."""

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.expr import FAILED
from xasm.ir.module import Assertion, Label
from xasm.ir.timing import state_loop_bound, state_targets
from xasm.languages.alps.lexicon import is_name
from xasm.languages.alps.state import State
from xasm.languages.alps.words import MAX_TOKENS
from xasm.syntax.atoms import unquote
from xasm.syntax.plans import Statement

_SHORTEST_MISTAKEN = 4


def equate(state: State, statement: Statement) -> None:
    lexicon = state.lexicon
    written = lexicon.tokens(statement.operands)
    meaning = lexicon.expand(written)
    words = {token.upper() for token in meaning if is_name(token)} - lexicon.operator_words
    is_condition = (
        len(meaning) == 1 and words <= lexicon.keywords.keys() and not state.atoms.is_defined(meaning[0])
    )
    if statement.word not in words and (words & lexicon.reserved or (words and is_condition)):
        _alias(state, statement.label, meaning)
        return
    value = FAILED
    try:
        has_aliases = meaning != written
        value = state.value(
            state.parsed("value", " ".join(meaning) if has_aliases else statement.operands, statement)
        )
    finally:
        state.define(statement.label, value, statement.place)


def _alias(state: State, name: str, tokens: list[str]) -> None:
    """`NAME EQU` something with keywords in it: the name stands for those tokens."""
    if state.new_name(name) in state.builder.symbols or name.upper() in state.macros:
        raise Problem(f"{name} is defined twice", about=name)
    if state.atoms.key(name) in state.atoms.used:
        raise Problem(
            f"{name} is used above, before it is defined to stand for a register or phrase", about=name
        )
    if name.upper() in map(str.upper, tokens):
        raise Problem(f"{name} cannot stand for a phrase that contains {name}", about=name)
    if len(tokens) > MAX_TOKENS:
        state.builder.stop(
            state.atoms.place, Problem(f"{name} stands for more than {MAX_TOKENS} tokens", about=name)
        )
    state.lexicon.define(name, tokens)
    state.forget()


def export(state: State, statement: Statement) -> None:
    for name in state.names(statement):
        state.builder.exports[state.new_name(name)] = statement.place


def external(state: State, statement: Statement) -> None:
    for name in state.names(statement):
        state.builder.imports[state.new_name(name)] = statement.place


def intern(state: State, statement: Statement) -> None:
    for token in map(statement.text_of, statement.parts()):
        if token[0] != "'" or not state.word.pool:
            raise Problem(f"{token} is not an atom", about=token)
        state.atoms[token]


def entry(state: State, statement: Statement) -> None:
    state.builder.set_entry(state.value(statement), statement.place)


def assertion(state: State, statement: Statement) -> None:
    reason = f": {unquote(message)}" if (message := statement.text("message")) else ""
    state.builder.assertions.append(
        Assertion(state.value(statement), f"the assertion fails{reason}", statement.place)
    )


def loop_bound(state: State, statement: Statement) -> None:
    state_loop_bound(state.builder, statement.place, state.values(statement))


def targets(state: State, statement: Statement) -> None:
    state_targets(state.builder, statement.place, state.values(statement))


def warn_of_mistyped_keywords(state: State) -> None:
    """`RETRUN ;` is a label, and its word is silently lost."""
    alone = [
        each.tokens[0] for each in (*state.word.operations, *state.word.sequencing) if len(each.tokens) == 1
    ]
    words = state.grammar.words
    declarations = state.operations.keys() - state.macros - {words["entry"]}
    near = {
        variant: keyword
        for keyword in (*alone, *state.macros, words["end_block"], words["else"], words["end_if"])
        if isinstance(keyword, str) and len(keyword) >= _SHORTEST_MISTAKEN
        for variant in _with_one_letter_less(keyword)
    }
    longest = max(map(len, near)) + 1
    for key, symbol in state.builder.symbols.items():
        if (
            not isinstance(symbol, Label)
            or key in state.atoms.used
            or key in state.builder.exports
            or " " in key
        ):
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
