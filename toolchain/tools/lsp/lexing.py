"""The tokens of one line, from the scanner and the operations of the reader that assembled it."""

import re
from collections.abc import Iterator

from xasm.languages.mnemonic.state import State
from xasm.syntax.operations import Operation, Role
from xasm.syntax.reader import Reader
from xasm.tools.lsp.model import Kind, Token

_WITHOUT_SYMBOLS = frozenset(
    {"comment_block", "error", "flat_section", "hexadecimal", "include", "level", "listing", "module"}
    | {"name_processor", "picture", "section", "set_options", "warning"}
)
"""The handlers whose operands are plain text."""


class Lexer:
    """For a language in which any word may stand anywhere."""

    def __init__(self, reader: Reader, registers: frozenset[str]) -> None:
        self._reader = reader
        self._scanner = scanner = reader.scanner
        self._registers = registers
        self._pattern = re.compile(
            rf"(?P<string>{scanner.terminal('FIELD_STRING')}|{scanner.string})"
            rf"|(?P<comment>{scanner.terminal('COMMENT')})|(?P<word>{scanner.letter}++)"
        )

    def tokens(self, line: str) -> list[Token]:
        return list(self._scan(line, 0, len(line), None))

    def _scan(self, line: str, start: int, end: int, operation: Operation | None) -> Iterator[Token]:
        for found in self._pattern.finditer(line, start, end):
            kind = Kind.COMMENT if found["comment"] else Kind.STRING
            if found["word"]:
                kind = self._kind(found[0], operation)
            yield Token(*found.span(), kind, found[0], operation)

    def _kind(self, word: str, operation: Operation | None) -> Kind:
        if self._scanner.patterns["NUMBER"].match(word):
            return Kind.NUMBER
        if operation and operation.form.alias in _WITHOUT_SYMBOLS:
            return Kind.STRING
        # A directive has no registers, so there the word is a symbol that borrows the name.
        may_be_register = (
            not (operation and operation.form.takes_values) or operation.role is Role.INSTRUCTION
        )
        return Kind.REGISTER if may_be_register and word.upper() in self._registers else Kind.WORD


class RowLexer(Lexer):
    """For a language whose statements are a label, an operation and operands."""

    def __init__(self, state: State) -> None:
        super().__init__(state, state.vocabulary.keywords)
        scanner = state.scanner
        self._field = re.compile(
            rf"(?:{scanner.terminal('FIELD_STRING')}|{scanner.terminal('FIELD_PIECE')})*"
        )

    def tokens(self, line: str) -> list[Token]:
        tokens: list[Token] = []
        text, position = line + "\n", 0
        while position < len(line) and (row := self._scanner.statements.match(text, position)):
            end = row.start(5) if row[5] else len(line)
            if not (row[1] or row[3] or row[4].strip()):
                tokens += _rest(line, position, end, Kind.COMMENT)
            else:
                tokens += self._statement(line, row)
                tokens += _rest(line, row.end(4), end, Kind.COMMENT)
            position = row.end()
        return tokens

    def _statement(self, line: str, row: re.Match[str]) -> Iterator[Token]:
        first, mark, word, rest, _ = row.groups("")
        label, operation, operands = self._reader.arrange((first, mark, word, rest))
        start, end = row.start(1 if first else 3), row.end(4)
        if label:
            yield from (
                each._replace(kind=Kind.WORD) if each.kind is Kind.REGISTER else each
                for each in self._scan(line, start, start + len(label), None)
            )
            start = row.start(3) if label == first else row.end(3)
        middle = end - len(operands.lstrip())
        if operation is None:
            middle = end - len(self._scanner.first_word(line[start:end])[1])
        for token in _rest(line, start, middle, _kind_of(operation)):
            yield token._replace(operation=operation, is_operation=True)
        if operation and self._scanner.is_a("HAS_TEXT", operation.word):
            yield from _rest(line, middle, end, Kind.STRING)
            return
        stop = self._end_of_operands(line, middle, end, operation)
        yield from self._scan(line, middle, stop, operation)
        yield from _rest(line, stop, end, Kind.COMMENT)

    def _end_of_operands(self, line: str, start: int, end: int, operation: Operation | None) -> int:
        """In some dialects a comment needs no mark."""
        if not (operation and operation.respell and self._scanner.has("HAS_FIELD")):
            return end
        if line.startswith(kept := operation.respell(line[start:end]), start):
            return start + len(kept)
        found = self._field.match(line, start, end)
        return found.end() if found else end


def _kind_of(operation: Operation | None) -> Kind:
    if operation is None or operation.form.alias in ("call", "instance"):
        return Kind.WORD
    return Kind.INSTRUCTION if operation.role is Role.INSTRUCTION else Kind.KEYWORD


def _rest(line: str, start: int, end: int, kind: Kind) -> list[Token]:
    """The text as one token, unless it is blank."""
    text = line[start:end].strip()
    start = line.find(text, start)
    return [Token(start, start + len(text), kind, text)] if text else []
