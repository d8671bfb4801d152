"""Description text to plain nodes, which can be cached."""

from typing import Any

from lark import Token, Tree, UnexpectedInput

from xasm.base import limits
from xasm.base.diagnostics import Problem, file_error
from xasm.base.files import Files
from xasm.base.grammar import parser, syntax_error
from xasm.base.text import read_text
from xasm.cpu.isa.model import Node


def parse_file(path: str, texts: dict[str, str], depth: int = 0) -> list[Node]:
    """The declarations of `path` and of the files it includes. Each file's text is added to `texts`."""
    text = texts[path] = read_text(path)
    lark = parser("isa")
    try:
        tree = lark.parse(text)
    except UnexpectedInput as error:
        raise syntax_error(lark, error, path, text) from None
    declarations: list[Node] = []
    for child in tree.children:
        node = _plain(child, path, 0)
        declarations += _include(node, texts, depth) if node[0] == "include" else [node]
    return declarations


def _include(node: Node, texts: dict[str, str], depth: int) -> list[Node]:
    _, (file, line, column), name = node
    try:
        path = Files().find(name, file)
    except Problem as problem:
        raise file_error(file, problem.message, line, column) from None
    if path in texts or depth >= limits.NESTING:
        raise file_error(file, f"{name} is included already", line, column)
    return parse_file(path, texts, depth + 1)


def _plain(item: Tree[Token] | Token | None, path: str, depth: int) -> Any:
    if item is None:
        return None
    if isinstance(item, Token):
        return _token_value(item)
    line, column = getattr(item.meta, "line", 1), getattr(item.meta, "column", 1)
    if depth > limits.NESTING:
        raise file_error(path, f"this is nested more than {limits.NESTING} deep", line, column)
    return (
        str(item.data),
        (path, line, column),
        *(_plain(child, path, depth + 1) for child in item.children),
    )


def _token_value(token: Token) -> int | str:
    if token.type == "INTEGER":
        digits = token.replace("_", "")
        return int(digits) if digits.isdigit() else int(digits, 0)
    return str(token[1:-1] if token.type == "STRING" else token)


def parse_expression(text: str, path: str) -> Node | None:
    try:
        node: Node = _plain(parser("isa", ("expression",)).parse(text), path, 0)
    except UnexpectedInput:
        return None
    return node
