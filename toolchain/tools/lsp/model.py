"""What the server knows about a program or a description, in terms that hold for every language."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from xasm.base.diagnostics import Diagnostic
from xasm.syntax.operations import Operation
from xasm.tools.lsp.buffers import Span

Pause = Callable[[], None]
"""Long work calls it often. It may answer the editor, or raise Outdated."""


class Outdated(BaseException):
    """The text has changed, so this work is of no use. No handler of errors may catch it."""


class Kind(StrEnum):
    """Of a token, and of a symbol."""

    COMMENT = "comment"
    STRING = "string"
    NUMBER = "number"
    KEYWORD = "keyword"
    INSTRUCTION = "instruction"
    REGISTER = "register"
    WORD = "word"
    """What may be a symbol's name."""
    LABEL = "label"
    CONSTANT = "constant"
    VARIABLE = "variable"
    FUNCTION = "function"
    MACRO = "macro"
    PARAMETER = "parameter"
    TYPE = "type"


class Token(NamedTuple):
    start: int
    end: int
    kind: Kind
    text: str
    operation: Operation | None = None
    """That of its statement, in a line language."""
    is_operation: bool = False


class Symbol(NamedTuple):
    """Two with one site are the same to the user, as when two modules include one file."""

    name: str
    kind: Kind
    site: Span | None
    """Where the source spells its definition."""
    module: int = 0
    key: str = ""
    """Among that module's values."""


class Use(NamedTuple):
    span: Span
    symbol: Symbol


class Analysis(ABC):
    def __init__(self) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.files: set[str] = set()
        """The source files that it covers."""

    @property
    def has_errors(self) -> bool:
        return any(each.severity == "error" for each in self.diagnostics)

    @abstractmethod
    def lines(self, file: str) -> Sequence[str]: ...

    @abstractmethod
    def tokens(self, file: str, line: int) -> Sequence[Token]: ...

    @abstractmethod
    def uses(self, file: str, line: int) -> list[Use]:
        """Definitions count too. One span may mean several symbols, as in a macro."""

    @abstractmethod
    def symbols(self, wanted: Callable[[str], bool]) -> Iterator[Symbol]:
        """The user's own, whose names are wanted."""

    def line(self, file: str, line: int) -> str:
        lines = self.lines(file)
        return lines[line] if 0 <= line < len(lines) else ""

    def uses_at(self, file: str, line: int, column: int) -> list[Use]:
        """The cursor may also stand just behind the name."""
        touching = [each for each in self.uses(file, line) if each.span.start <= column <= each.span.end]
        return [each for each in touching if column < each.span.end] or touching

    def references(self, symbol: Symbol, pause: Pause) -> list[Span]:
        wanted, found = _letters(self.spelling(symbol)), set()
        for file in self.files:
            for number, text in enumerate(self.lines(file)):
                if wanted in _letters(text):
                    pause()
                    found |= {use.span for use in self.uses(file, number) if _is_same(use.symbol, symbol)}
        return sorted(found)

    def spelling(self, symbol: Symbol) -> str:
        site = symbol.site
        return self.line(site.file, site.line)[site.start : site.end] if site else symbol.name

    def highlights(self, file: str, line: int) -> list[tuple[int, int, Kind]]:
        """The start, end and kind of each piece, in order. A name that means nothing has none."""
        tokens = self.tokens(file, line)
        pieces = [(use.span.start, use.span.end, use.symbol.kind) for use in self.uses(file, line)]
        named = [start for start, _, _ in pieces]
        for start, end, kind, text, *_ in tokens:
            is_plain = kind is not Kind.WORD or self.is_keyword(file, text)
            if is_plain and not any(start <= each < end for each in named):
                pieces.append((start, end, Kind.KEYWORD if kind is Kind.WORD else kind))
        kept: list[tuple[int, int, Kind]] = []
        for piece in sorted(pieces, key=lambda each: each[0]):
            if not kept or kept[-1][1] <= piece[0]:
                kept.append(piece)
        return kept

    def is_keyword(self, file: str, word: str) -> bool:
        """Where it is no symbol."""
        return False

    def without_comment(self, file: str, line: int) -> str:
        comments = (each.start for each in self.tokens(file, line) if each.kind is Kind.COMMENT)
        return self.line(file, line)[: next(comments, None)].rstrip()

    def comment_of(self, site: Span) -> str:
        """The lines of comment above a definition, and the one beside it."""
        comments = [each.text for each in self.tokens(site.file, site.line) if each.kind is Kind.COMMENT]
        for line in range(site.line - 1, -1, -1):
            tokens = self.tokens(site.file, line)
            if len(tokens) != 1 or tokens[0].kind is not Kind.COMMENT:
                break
            if self.line(site.file, line)[: tokens[0].start].strip():
                break
            comments.insert(0, tokens[0].text)
        return "\n".join(filter(None, (each.lstrip(";%#*/").strip() for each in comments)))


def _letters(text: str) -> str:
    """Without the characters that some dialects ignore in names."""
    return text.upper().replace("$", "").replace("_", "")


def _is_same(one: Symbol, other: Symbol) -> bool:
    return one.site == other.site if other.site else (one.site, one.name) == (None, other.name)
