"""Lark parsers for the files in `grammars/`. Importing Lark is slow: import this module lazily."""

import json
import os
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.grammar import Rule
from lark.lexer import PatternStr, TerminalDef

from xasm import grammars
from xasm.base import cache as disk
from xasm.base.diagnostics import AssemblyError, Diagnostic
from xasm.base.text import quoted_character

_SHOWN_EXPECTED = 8


@cache
def parser(name: str, starts: tuple[str, ...] = ("start",)) -> Lark:
    """The LALR parser of `grammars/NAME.lark`. Its tables are cached as JSON; Lark's own cache unpickles."""
    key = f"{name} {starts}"
    if (stored := disk.load("grammar", key)) is not None:
        return Lark.load(json.loads(stored, object_hook=_integer_keys))
    path = os.path.join(grammars.__path__[0], f"{name}.lark")
    lark = Lark.open(path, parser="lalr", start=list(starts), propagate_positions=True)
    data, memo = lark.memo_serialize([TerminalDef, Rule])
    disk.store("grammar", key, json.dumps({"data": data, "memo": memo}, default=list))
    return lark


def _integer_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in mapping.items()}


def syntax_error(lark: Lark, error: UnexpectedInput, file: str, text: str) -> AssemblyError:
    """A diagnostic for a whole-file parse that failed."""
    lines = text.split("\n")
    line, column, width = max(error.line, 1), max(error.column, 1), 1
    message = "unexpected end of file"
    expected: set[str] = set()
    if isinstance(error, UnexpectedCharacters):
        message = f"unexpected character {quoted_character(error.char)}"
    elif isinstance(error, UnexpectedToken):
        token: Token = error.token
        expected = error.accepts or error.expected
        if token.type != "$END":
            message, width = f"unexpected {token.value}", len(token)
    notes: tuple[str, ...] = ()
    if 0 < len(expected) <= _SHOWN_EXPECTED:
        notes = ("help: expected " + " or ".join(sorted(_spelling(lark, name) for name in expected)),)
    return AssemblyError([Diagnostic(file, line, column, message, "error", lines[line - 1], width, notes)])


def _spelling(lark: Lark, terminal: str) -> str:
    if terminal == "$END":
        return "the end"
    pattern = lark.get_terminal(terminal).pattern
    if isinstance(pattern, PatternStr):
        return f"`{pattern.value}`"
    return "a " + terminal.rpartition("__")[2].strip("_").lower().replace("_", " ")
