"""Description text to plain nodes, which can be cached."""

from bisect import bisect_right
from itertools import accumulate
from typing import Any

from xasm.base import limits
from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, file_error
from xasm.base.files import Files
from xasm.base.parsing import driver
from xasm.base.parsing.grammar import load_grammar
from xasm.base.text import quoted_character, read_text
from xasm.cpu.isa.model import Node, Position

_SHOWN_EXPECTED = 8


def parse_file(path: str, texts: dict[str, str], depth: int = 0, files: Files | None = None) -> list[Node]:
    """The declarations of `path` and of the files it includes. Each file's text is added to `texts`."""
    text = texts[path] = files.text(path) if files else read_text(path)
    file = _File(path, text)
    try:
        nodes = file.parse("start").parts
    except driver.Unexpected as error:
        raise file.syntax_error(error) from None
    declarations: list[Node] = []
    for node in nodes:
        declarations += _include(node, texts, depth, files) if node.kind == "include" else [node]
    return declarations


def parse_expression(text: str, at: Position) -> Node | None:
    """For text inside a string, all of which counts as standing `at` it."""
    try:
        return _File(at[0], text, at).parse("expression")
    except driver.Unexpected:
        return None


def _include(node: Node, texts: dict[str, str], depth: int, files: Files | None) -> list[Node]:
    (file, line, column), (name,) = node.at, node.parts
    try:
        path = Files().find(name, file)
    except Problem as problem:
        raise file_error(file, problem.message, line, column) from None
    if path in texts or depth >= limits.NESTING:
        raise file_error(file, f"{name} is included already", line, column)
    return parse_file(path, texts, depth + 1, files)


class _File:
    def __init__(self, path: str, text: str, at: Position | None = None) -> None:
        self._at = at
        self._path = path
        self._text = text
        self._driver = load_grammar("isa").driver
        self._starts = list(accumulate((len(line) + 1 for line in text.split("\n")), initial=0))

    def parse(self, rule: str) -> Node:
        return Node(self._converted(self._driver.parse(self._text, rule), 0))

    def syntax_error(self, error: driver.Unexpected) -> AssemblyError:
        found = self._text[error.start : error.end]
        path, line, column = self._position(error.start if found else max(len(self._text.rstrip()) - 1, 0))
        message = f"unexpected {found or 'end of file'}"
        if len(found) == 1 and (found == '"' or not found.isascii() or not found.isprintable()):
            message = f"unexpected character {quoted_character(found)}"
        notes: tuple[str, ...] = ()
        if 0 < len(error.expected) <= _SHOWN_EXPECTED:
            notes = ("help: expected " + " or ".join(sorted(map(self._driver.spelling, error.expected))),)
        text = self._text.split("\n")[line - 1]
        return AssemblyError([Diagnostic(path, line, column, message, "error", text, len(found) or 1, notes)])

    def _position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset)
        return self._at or (self._path, line, offset - self._starts[line - 1] + 1)

    def _converted(self, node: driver.Node, depth: int) -> Any:
        if node is driver.NOTHING:
            return None
        if node.is_token:
            return _token_value(node.kind, self._text[node.start : node.end])
        at = self._position(node.start)
        if depth > limits.NESTING:
            raise file_error(self._path, f"this is nested more than {limits.NESTING} deep", *at[1:])
        return node.kind, at, *[self._converted(child, depth + 1) for child in node.children]


def _token_value(terminal: str, text: str) -> int | str:
    if terminal == "INTEGER":
        digits = text.replace("_", "")
        return int(digits) if digits.isdigit() else int(digits, 0)
    return text[1:-1] if terminal == "STRING" else text
