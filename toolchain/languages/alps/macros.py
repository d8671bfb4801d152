"""Macros, repeats, includes and conditional assembly."""

import re
from collections.abc import Iterator, Mapping, Sequence

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.base.places import LINE, Place
from xasm.languages.alps.lexicon import STATEMENT, TOKENS, tokens_of
from xasm.languages.alps.state import Macro, State, Statement

_CONDITIONALS = (".IF", ".IFDEF", ".IFNDEF")


def include(state: State, statement: Statement) -> None:
    including, _ = state.builder.sources.locate(statement.place)
    path = state.context.files.find(state.string(statement, 0), including)
    state.builder.files.append(path)
    state.read(path, state.context.files.text(path), statement.place, "included")


def define(state: State, statement: Statement) -> None:
    name, *parameters = (statement.tokens[index] for index in statement.arguments)
    macro = _collect(state, name, parameters)
    for each in (name, *parameters):
        state.new_name(each)
    if len(set(macro.parameters)) < len(parameters):
        raise Problem(f"two parameters of {name} have one name")
    if state.is_defined(name):
        raise Problem(f"{name} is defined twice", about=name)
    state.macros[name.upper()] = macro
    state.seen.clear()


def repeat(state: State, statement: Statement) -> None:
    counter = statement.arguments[1]
    macro = _collect(state, "REPT", [] if counter is None else [statement.tokens[counter]])
    count = state.builder.known(state.value(statement, 0))
    if not 0 <= count <= limits.EXPANDED_LINES:
        raise Problem(f"REPT takes a count from 0 to {limits.EXPANDED_LINES:,}, not {count}")
    for index in range(count):
        _expand(state, macro, [str(index)] * len(macro.parameters), statement.place, "in REPT,")


def call(state: State, tokens: Sequence[str], place: Place) -> None:
    macro, arguments = state.macros[tokens[0].upper()], _arguments(tokens[1:])
    if len(arguments) != (wanted := len(macro.parameters)):
        message = f"{macro.name} takes {wanted} argument{'s' * (wanted != 1)}, not {len(arguments)}"
        raise Problem(message, about=macro.name)
    _expand(state, macro, arguments, place, f"in macro {macro.name}, called")


def local(state: State, statement: Statement) -> None:
    """Expansion has renamed them already."""
    if state.builder.sources.source_of(statement.place).origin in ("", "included"):
        raise Problem("LOCAL stands outside a macro", about="LOCAL")


def _arguments(tokens: Sequence[str]) -> list[str]:
    """They may stand in parentheses, all together."""
    arguments: list[list[str]] = [[]]
    depths = [0]
    for token in tokens:
        depths.append(depths[-1] + (token == "(") - (token == ")"))
    if depths[-1] or min(depths) < 0:
        raise Problem("the parentheses of the arguments do not match")
    outer = int(len(tokens) > 1 and all(depths[1:-1]))
    for token, depth in zip(tokens[outer : len(tokens) - outer], depths[outer:], strict=False):
        if token == "," and depth == outer:
            arguments.append([])
        else:
            arguments[-1].append(token)
    return [] if arguments == [[]] else [" ".join(each) for each in arguments]


def _taken(state: State) -> Iterator[tuple[str, str]]:
    """The first word and the whole text of each statement that follows, which is then not assembled."""
    frame = state.frames[-1]
    for row in frame.rows:
        text = "".join(row)
        frame.line += text.count("\n") * LINE
        first = TOKENS.match(row[1])
        yield first[0].upper() if first else "", text


def skip_body(state: State) -> str:
    """Takes all up to the matching ENDM."""
    texts: list[str] = []
    depth = 1
    for first, text in _taken(state):
        if not (depth := depth + (first in ("MACRO", "REPT")) - (first == "ENDM")):
            return "".join(texts)
        texts.append(text)
    raise Problem("this is never closed", help="end it with `ENDM ;`")


def _collect(state: State, name: str, parameters: Sequence[str]) -> Macro:
    file, line = state.builder.sources.locate(state.frames[-1].line)
    body = skip_body(state)
    if blank := re.match(r"[ \t]*(?:%.*)?\n", body):
        body, line = body[blank.end() :], line + 1
    return Macro(name, [each.upper() for each in parameters], body, file, line)


def _expand(state: State, macro: Macro, arguments: Sequence[str], place: Place, origin: str) -> None:
    state.expansions += 1
    words = {name.upper(): f"{name}@{state.expansions}" for name in _locals(macro.body)}
    words |= zip(macro.parameters, arguments, strict=True)
    state.read(macro.file, _replaced(macro.body, words), place, origin, macro.line)


def _locals(body: str) -> Iterator[str]:
    depth = 0
    for _, text, _ in STATEMENT.findall(body) if "LOCAL" in body.upper() else ():
        first, *rest = tokens_of(text) or [""]
        depth += (first.upper() in ("MACRO", "REPT")) - (first.upper() == "ENDM")
        if first.upper() == "LOCAL" and not depth:
            yield from (name for name in rest if name != ",")


def _replaced(body: str, words: Mapping[str, str]) -> str:
    size = len(body)

    def replacement(found: re.Match[str]) -> str:
        nonlocal size
        text = words.get(found[0].upper(), found[0])
        if (size := size + len(text)) > limits.EXPANDED_CHARACTERS:
            raise too_much_text()
        return text

    return TOKENS.sub(replacement, body) if words else body


def too_much_text() -> Problem:
    lines, size = limits.EXPANDED_LINES, limits.EXPANDED_CHARACTERS >> 20
    return Problem(f"macros and includes give more than {lines:,} lines or {size} MiB of text")


def if_true(state: State, statement: Statement) -> None:
    holds = False
    try:
        holds = bool(state.builder.known(state.value(statement, 0)))
    finally:
        open_conditional(state, statement.place, holds)


def if_defined(state: State, statement: Statement) -> None:
    wanted = statement.tokens[0].upper() == ".IFDEF"
    open_conditional(state, statement.place, state.is_defined(statement.tokens[1]) == wanted)


def open_conditional(state: State, place: Place, holds: bool) -> None:
    state.frames[-1].conditions.append((place, False))
    if not holds:
        _skip_branch(state)


def otherwise(state: State, statement: Statement) -> None:
    _enter_else(state)
    _skip_branch(state)


def end_if(state: State, statement: Statement) -> None:
    if not state.frames[-1].conditions:
        raise Problem(".ENDIF has no .IF", about=".ENDIF")
    state.frames[-1].conditions.pop()


def _enter_else(state: State) -> None:
    conditions = state.frames[-1].conditions
    if not conditions or conditions[-1][1]:
        raise Problem("the .IF has two .ELSE" if conditions else ".ELSE has no .IF", about=".ELSE")
    conditions[-1] = conditions[-1][0], True


def _skip_branch(state: State) -> None:
    depth = 0
    for first, text in _taken(state):
        if first in (".ELSE", ".ENDIF") and len(tokens_of(text)) > 2:
            state.builder.error(
                state.frames[-1].conditions[-1][0], Problem(f"a {first} of this .IF lacks its `;`")
            )
        if not depth and first == ".ELSE":
            return _enter_else(state)
        if not depth and first == ".ENDIF":
            state.frames[-1].conditions.pop()
            return None
        depth += (first in _CONDITIONALS) - (first == ".ENDIF")
    return None
