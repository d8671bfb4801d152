"""What is known while one module is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number
from xasm.base.places import Place
from xasm.base.text import string_bytes
from xasm.ir import pools
from xasm.ir.expr import Expr
from xasm.ir.module import Equate, Fragment
from xasm.languages.alps.lexicon import is_name
from xasm.languages.alps.tables import Table
from xasm.languages.alps.words import Words
from xasm.languages.context import Context
from xasm.languages.mnemonic.lexicon import unquote

Row = tuple[str, str, str]
"""See `lexicon.STATEMENT`."""


class Frame:
    """A file or a macro expansion while it is read."""

    def __init__(self, rows: Iterator[Row], line: Place) -> None:
        self.rows = rows
        self.line = line
        """Where the last row that was taken ends."""
        self.conditions: list[tuple[Place, bool]] = []
        """Each open .IF, and whether its .ELSE has come."""


class Statement(NamedTuple):
    tokens: Sequence[str]
    arguments: Sequence[Any]
    """See `syntax.parse_declaration`."""
    place: Place


class Macro(NamedTuple):
    name: str
    parameters: Sequence[str]
    body: str
    file: str
    line: int


class Values(dict[str, Expr]):
    """The value of each token that was used as one."""

    def __init__(self, state: "State") -> None:
        self._state = state

    def __missing__(self, token: str) -> Expr:
        if token == "$":
            return self._state.here()
        value = self[token] = self._state.first_value(token)
        return value


class State(ABC):
    def __init__(self, path: str, context: Context) -> None:
        self.context = context
        self.builder = context.builder(path)
        self.values = Values(self)
        self.words = Words(context.description, self.values.__getitem__)
        self.word, self.lexicon = self.words.word, self.words.lexicon
        self.place: Place = 0
        self.frames: list[Frame] = []
        self.macros: dict[str, Macro] = {}
        self.expansions = 0
        self.seen: dict[str, Fragment] = {}
        """The word of each statement's text."""
        self.used: set[str] = set()
        self.tables: dict[str, Table] = {}
        """The spaces that are filled by address patterns."""
        self.routine: tuple[int, int] | None = None
        """After AT: the mask and address of the next word."""
        self.takes_words = not self.word.address
        """Whether a word simply follows the last."""
        self._predefined = {**context.description.symbols}
        for name, value in context.options.defines.items():
            self.builder.symbols[self.key(name)] = Equate(name, 0, value)
        if self.word.pool:
            pools.declare(self.builder, *self.word.pool)

    @abstractmethod
    def read(self, file: str, text: str, parent: Place | None, origin: str, first_line: int = 1) -> None: ...

    def key(self, name: str) -> str:
        return name if self.context.options.case_sensitive else name.upper()

    def new_name(self, token: str) -> str:
        """The key of a name that is being declared."""
        if not is_name(token):
            raise Problem(f"expected a name, not {token}", about=token)
        if token.upper() in self.lexicon.reserved or token.upper() in self.lexicon.aliases:
            raise Problem(f"{token} is a keyword or stands for one, so it cannot be a symbol", about=token)
        return self.key(token)

    def is_defined(self, token: str) -> bool:
        upper = token.upper()
        return self.key(token) in self.builder.symbols or any(
            upper in names for names in (self.macros, self.lexicon.aliases, self._predefined)
        )

    def here(self) -> Expr:
        if self.routine is not None:
            return self.routine[1]
        return self.builder.here(self.place)

    def first_value(self, token: str) -> Expr:
        if token[0].isdigit() or token[0] == "$":
            return parse_number(token)
        if token[0] == "'" and self.word.pool:
            if not (name := unquote(token)):
                raise Problem("an atom needs a name", about=token)
            return pools.intern(self.builder, self.word.pool.name, name, self.place)
        if token[0] in "'\"":
            if len(text := string_bytes(unquote(token))) != 1:
                raise Problem(f"{token} is not one character", about=token)
            return text[0]
        return self._symbol(token)

    def _symbol(self, token: str) -> Expr:
        if token.upper() in self.lexicon.reserved:
            raise Problem(f"{token} is a keyword, not a value", about=token)
        self.used.add(key := self.key(token))
        if self.word.pool and token.upper() == f"{self.word.pool.name}_COUNT":
            return pools.count(self.builder, self.word.pool.name, self.place)
        symbol = self.builder.symbols.get(key)
        if isinstance(symbol, Equate) and isinstance(symbol.value, int):
            return symbol.value
        return self._predefined.get(token.upper(), key)

    def define(self, token: str, value: Expr | None, place: Place) -> None:
        """An equate, or without a value a label."""
        key = self.new_name(token)
        if token.upper() in self._predefined:
            raise Problem(f"{token} is predefined for the {self.builder.target}", about=token)
        if value is None and self.routine is None:
            self.builder.label(key, token, place)
        else:
            self.builder.define(key, Equate(token, place, self.here() if value is None else value))
            self.values.pop(token, None)

    def value(self, statement: Statement, index: int) -> Expr:
        return self.words.evaluate(statement.arguments[index], statement.tokens)

    def string(self, statement: Statement, index: int) -> str:
        token = statement.tokens[statement.arguments[index]]
        if token[0] not in "'\"":
            raise Problem(f"expected text in quotes, not {token}", about=token)
        return unquote(token)
