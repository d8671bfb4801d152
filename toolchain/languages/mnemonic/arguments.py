"""Directive arguments that are not expressions: names, file names and the texts given to macros."""

import re

from xasm.base.diagnostics import Problem
from xasm.languages.mnemonic.lexicon import NAME, is_string, unquote
from xasm.languages.mnemonic.state import State, Statement


def name_arguments(statement: Statement, *, may_be_empty: bool = False) -> list[str]:
    if not statement.operands and may_be_empty:
        return []
    names = [name.strip() for name in statement.operands.split(",")]
    for name in names:
        if not re.fullmatch(rf"(?!\d){NAME}+", name):
            raise Problem(f"{statement.word} takes names, separated by commas", about=name)
    return names


def file_argument(state: State, statement: Statement) -> tuple[str, str]:
    """The path of the file that the statement names, and the arguments after the name."""
    found = re.fullmatch(r"""("[^"]+"|'[^']+'|<[^>]+>|[^\s,"']+)\s*(?:,(.*))?""", statement.operands)
    if not found:
        raise Problem(f"{statement.word} takes a file name")
    name = found[1][1:-1] if found[1][0] in "\"'<" else found[1]
    path = state.context.files.find(name, state.frames[-1].source.file)
    state.builder.files.append(path)
    return path, found[2] or ""


def message_argument(text: str) -> str:
    return unquote(text) if len(text) > 1 and is_string(text) and text[-1] == text[0] else text


def text_arguments(state: State, text: str) -> list[str]:
    """Split at the commas outside strings and brackets. <...> around an argument is dropped."""
    arguments = [""]
    angles = parentheses = 0
    for token in re.findall(rf"{state.lexicon.string}|\w+|.", text):
        if token == "," and not angles and not parentheses:
            arguments.append("")
            continue
        if token == "<" and (angles or not arguments[-1].strip()):
            angles += 1
        elif token == ">" and angles:
            angles -= 1
        elif token in ("(", ")") and not angles:
            parentheses = max(0, parentheses + (1 if token == "(" else -1))
        arguments[-1] += token
    stripped = [argument.strip() for argument in arguments] if text.strip() else []
    return [each[1:-1] if each[:1] == "<" and each[-1] == ">" else each for each in stripped]
