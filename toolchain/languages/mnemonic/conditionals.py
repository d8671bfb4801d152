"""Conditional assembly."""

import re
from collections.abc import Callable, Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.control import Construct
from xasm.languages.mnemonic.arguments import name_arguments, text_arguments
from xasm.languages.mnemonic.lexicon import NAME, OPERATOR_WORDS
from xasm.languages.mnemonic.state import Directive, Frame, State, Statement
from xasm.languages.unsigned import TRUTH

_CLOSERS = ("ENDIF", "ENDC")
_AFTER_A_VALUE = rf"(?i)\s*(?:$|[-+*/%&|^<>=!)]|(?:{'|'.join(sorted(OPERATOR_WORDS))})\b)"
_ALTERNATIVES = ("ELSE", "ELSEIF", "ELIF")


def check_closed(state: State, frame: Frame) -> None:
    """An IF ends in the file or macro that it starts in."""
    if any(each.closer == "ENDIF" for each in state.builder.control.constructs[frame.floor :]):
        for place, problem in state.builder.control.abandon(frame.floor):
            state.builder.error(place, problem)


def close_at_end(state: State) -> None:
    """END may stand in a branch; the ENDIF must still follow."""
    constructs = state.builder.control.constructs
    for construct in reversed(constructs[state.frames[-1].floor :]):
        if construct.closer == "ENDIF" and constructs[-1] is construct:
            _skip(state, may_resume=False)


def _is_true(state: State, statement: Statement) -> bool:
    condition = statement._replace(operands=_without_nul(state, statement.operands))
    return state.names.known(state.value(condition, TRUTH)) != 0


def _without_nul(state: State, text: str) -> str:
    """NUL takes the rest of the line, and is true if that is blank. A symbol of that name comes first."""
    if "NUL" not in text.upper():
        return text
    for word in re.finditer(rf"{state.lexicon.string}|{NAME}+", text):
        before, rest = text[: word.start()], text[word.end() :]
        if word[0].upper() == "NUL" and not (
            state.names.is_defined(word[0]) and re.match(_AFTER_A_VALUE, rest)
        ):
            closers = ")" * (before.count("(") - before.count(")"))
            is_blank = "".join(rest.split()) in (closers, f"<>{closers}", "")
            return f"{before}({'NOT ' * is_blank}0){closers}"
    return text


def _is_defined(state: State, statement: Statement) -> bool:
    return all(map(state.names.is_defined, name_arguments(statement)))


def _is_blank(state: State, statement: Statement) -> bool:
    return not any(argument.strip() for argument in text_arguments(state, statement.operands))


def _are_identical(state: State, statement: Statement) -> bool:
    texts = text_arguments(state, statement.operands)
    if len(texts) != 2:
        raise Problem(f"{statement.word} takes two texts: <a>,<b>")
    return texts[0].upper() == texts[1].upper()


_TESTS: Mapping[str, tuple[Callable[[State, Statement], bool], bool]] = {
    **dict.fromkeys(("IF", "COND", "IFT", "ELSEIF", "ELIF"), (_is_true, True)),
    **dict.fromkeys(("IFE", "IFF"), (_is_true, False)),
    "IFDEF": (_is_defined, True),
    "IFNDEF": (_is_defined, False),
    "IFB": (_is_blank, True),
    "IFNB": (_is_blank, False),
    "IFIDN": (_are_identical, True),
    "IFDIF": (_are_identical, False),
}
_OPENERS = frozenset(_TESTS).difference(_ALTERNATIVES)


def _holds(state: State, statement: Statement) -> bool | None:
    """None after an error, when no branch is assembled."""
    test, wanted = _TESTS[statement.word]
    state.names.place = statement.place
    try:
        return test(state, statement) == wanted
    except Problem as problem:
        state.builder.error(statement.place, problem)
        return None


def _if(state: State, statement: Statement) -> None:
    state.builder.control.open(Construct(statement.word, "ENDIF", statement.place))
    if not (holds := _holds(state, statement)):
        _skip(state, may_resume=holds is not None)


def _else(state: State, statement: Statement) -> None:
    """Reached at the end of a branch that was assembled."""
    _enter_alternative(state, statement)
    _skip(state, may_resume=False)


def _enter_alternative(state: State, statement: Statement) -> None:
    control = state.builder.control
    construct = control.innermost(statement.word, ("ENDIF",), state.frames[-1].floor)
    if construct.details:
        state.builder.error(statement.place, Problem(f"{statement.word} follows the ELSE of its IF"))
    elif statement.word == "ELSE" and statement.operands:
        state.builder.error(statement.place, Problem("ELSE takes no condition", help="write ELSEIF"))
    control.constructs[-1] = construct._replace(details=statement.word == "ELSE")


def _skip(state: State, *, may_resume: bool) -> None:
    """Pass over lines, up to the branch that holds or the ENDIF."""
    depth = 0
    for place, row in state.rows_passed_over():
        statement = state.parse(row, place)
        word = statement.word.removeprefix(".")
        if word in _OPENERS:
            depth += 1
        elif word in _CLOSERS and depth:
            depth -= 1
        elif word in _CLOSERS:
            _endif(state, statement)
            return
        elif word in _ALTERNATIVES and not depth:
            statement = statement._replace(word=word)
            _enter_alternative(state, statement)
            if may_resume and (word == "ELSE" or _holds(state, statement)):
                return


def _endif(state: State, statement: Statement) -> None:
    state.builder.control.close(statement.word, ("ENDIF",), floor=state.frames[-1].floor)


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        **dict.fromkeys(_OPENERS, Directive(_if)),
        **dict.fromkeys(_ALTERNATIVES, Directive(_else)),
        **dict.fromkeys(_CLOSERS, Directive(_endif)),
    }
)
