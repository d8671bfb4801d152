"""What is known while one module is read."""

from abc import ABC

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir import pools
from xasm.ir.expr import Expr
from xasm.ir.module import Equate
from xasm.languages.alps.lexicon import is_name
from xasm.languages.alps.tables import Table
from xasm.languages.alps.words import Words
from xasm.languages.context import Context
from xasm.syntax.atoms import Atoms, is_string, unquote
from xasm.syntax.reader import Reader
from xasm.syntax.scanner import Scanner


class Values(Atoms):
    def __init__(self, state: "State", scanner: Scanner, context: Context) -> None:
        super().__init__(scanner)
        self.used: set[str] = set()
        self.predefined = context.description.symbols
        self._state = state
        self._is_case_sensitive = context.options.case_sensitive
        self._here = scanner.grammar.spellings["HERE"]

    def key(self, name: str) -> str:
        return name if self._is_case_sensitive else name.upper()

    def is_defined(self, name: str) -> bool:
        state, upper = self._state, name.upper()
        return self.key(name) in state.builder.symbols or any(
            upper in names for names in (state.macros, state.lexicon.aliases, self.predefined)
        )

    def known(self, value: Expr) -> int:
        return self._state.builder.known(value)

    def __missing__(self, atom: str) -> Expr:
        if atom == self._here:
            self.volatile = True
            return self._state.here()
        value: Expr | None = self.number(atom)
        if value is None:
            value = self._quoted(atom) if is_string(atom) else self._symbol(atom)
        self[atom] = value
        return value

    def _quoted(self, atom: str) -> Expr:
        pool = self._state.word.pool
        if atom[0] == "'" and pool:
            if not (name := unquote(atom)):
                raise Problem("an atom needs a name", about=atom)
            return pools.intern(self._state.builder, pool.name, name, self.place)
        if len(text := self.string(atom)) != 1:
            raise Problem(f"{atom} is not one character", about=atom)
        return text[0]

    def _symbol(self, name: str) -> Expr:
        builder, pool = self._state.builder, self._state.word.pool
        if name.upper() in self._state.lexicon.reserved:
            raise Problem(f"{name} is a keyword, not a value", about=name)
        self.used.add(key := self.key(name))
        if pool and name.upper() == f"{pool.name}_COUNT":
            return pools.count(builder, pool.name, self.place)
        symbol = builder.symbols.get(key)
        if isinstance(symbol, Equate) and isinstance(symbol.value, int):
            return symbol.value
        return self.predefined.get(name.upper(), key)


class State(Reader, ABC):
    atoms: Values

    def __init__(self, path: str, context: Context) -> None:
        self.words = Words(context.description, lambda token: self.atoms[token])
        self.word, self.lexicon = self.words.word, self.words.lexicon
        values = Values(self, self.lexicon.scanner, context)
        super().__init__(context.builder(path), context.description, context.files, values, self.words.store)
        self.macros: set[str] = set()
        self.tables: dict[str, Table] = {}
        """The spaces that are filled by address patterns."""
        self.routine: tuple[int, int] | None = None
        """After AT: the mask and address of the next word."""
        self.takes_words = not self.word.address
        """Whether a word simply follows the last. Call `forget` after a change."""
        for name, value in context.options.defines.items():
            self.builder.symbols[values.key(name)] = Equate(name, 0, value)
        if self.word.pool:
            pools.declare(self.builder, *self.word.pool)
        context.show(self)

    def new_name(self, token: str) -> str:
        """The key of a name that is being declared."""
        if not is_name(token):
            raise Problem(f"expected a name, not {token}", about=token)
        if token.upper() in self.lexicon.reserved or token.upper() in self.lexicon.aliases:
            raise Problem(f"{token} is a keyword or stands for one, so it cannot be a symbol", about=token)
        return self.atoms.key(token)

    def here(self) -> Expr:
        if self.routine is not None:
            return self.routine[1]
        return self.builder.here(self.atoms.place)

    def define(self, token: str, value: Expr | None, place: Place) -> None:
        """An equate, or without a value a label."""
        key = self.new_name(token)
        if token.upper() in self.atoms.predefined:
            raise Problem(f"{token} is predefined for the {self.builder.target}", about=token)
        if value is None and self.routine is None:
            self.builder.label(key, token, place)
        else:
            self.builder.define(key, Equate(token, place, self.here() if value is None else value))
            self.atoms.pop(token, None)
