"""The texts that a macro is given."""

import re

from xasm.base.diagnostics import Problem
from xasm.syntax.atoms import is_string
from xasm.syntax.scanner import Scanner

_TOKENS_OF_A_NAME = 20


def split_arguments(scanner: Scanner, text: str) -> list[str]:
    """Split at the commas outside strings and brackets. The `argument_brackets` around one are dropped."""
    choices = scanner.grammar.choices
    opening, closing = choices.get("argument_brackets") or ("", "")
    # A statement may span lines; an argument must not, or the lines below it would move.
    escape, inner_escape = choices.get("argument_escape", ""), choices.get("escape_in_brackets", "")
    escaped = f"{re.escape(escape)}.|" if escape else ""
    quoted = f"{re.escape(inner_escape)}([{re.escape(inner_escape + closing)}])" if inner_escape else ""
    escaped += f"{re.escape(inner_escape)}[{re.escape(inner_escape + closing)}]|" if quoted else ""
    tokens = re.findall(rf"{escaped}{scanner.string}|\w++|.", text.replace("\n", " "))
    if choices.get("upper_case_macros"):
        tokens = [each if is_string(each) else each.upper() for each in tokens]
    if choices.get("enclosed_arguments"):
        tokens = _without_enclosure(tokens)
    arguments: list[list[str]] = [[]]
    brackets = parentheses = 0
    for token in tokens:
        if token == "," and not brackets and not parentheses:
            arguments.append([])
            continue
        if token == opening and (brackets or _may_open(scanner, arguments[-1])):
            brackets += 1
        elif token == closing and brackets:
            brackets -= 1
        elif token in ("(", ")") and not brackets:
            parentheses = parentheses + 1 if token == "(" else max(0, parentheses - 1)
        arguments[-1].append(
            token[1:] if escape and token[0] == escape and token[1:] and not brackets else token
        )
    texts = ["".join(each).strip() for each in arguments]
    if texts == [""]:
        return []
    for index, each in enumerate(texts):
        if opening and each[:1] == opening and each[-1] == closing:
            texts[index] = re.sub(quoted, r"\1", each[1:-1]) if quoted else each[1:-1]
    return texts


def _may_open(scanner: Scanner, before: list[str]) -> bool:
    """A bracket opens at the start of an argument, or of the text that follows its name."""
    if len(before) > _TOKENS_OF_A_NAME:
        return all(map(str.isspace, before))
    text = "".join(before).strip()
    return not text or scanner.is_a("NAMED_ARGUMENT", text)


def _without_enclosure(tokens: list[str]) -> list[str]:
    """They may stand in parentheses, all together."""
    marks = [index for index, token in enumerate(tokens) if not token.isspace()]
    depths = [0]
    for index in marks:
        depths.append(depths[-1] + (tokens[index] == "(") - (tokens[index] == ")"))
    if depths[-1] or min(depths) < 0:
        raise Problem("the parentheses of the arguments do not match")
    return tokens[marks[0] + 1 : marks[-1]] if len(marks) > 1 and all(depths[1:-1]) else tokens
