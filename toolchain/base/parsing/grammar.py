"""Finding a grammar's files, and its tables: built with the package, kept in the cache, or built now."""

import marshal
import os
import re
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple
from zlib import adler32, crc32

from xasm import grammars
from xasm.base import cache
from xasm.base.diagnostics import file_error
from xasm.base.text import read_text

if TYPE_CHECKING:
    from xasm.base.parsing.driver import Driver

_FORMAT = 1
"""Of the tables. Raise it when `tables.py` makes other ones from the same grammars."""
_EXTENDS = re.compile(r"^//! *extends *=(.*)", re.MULTILINE)


class Form(NamedTuple):
    """What the grammar's `statement` rule says of the statements that start with one word."""

    alias: str
    head: str
    """The terminal that stands for the word in the tables."""
    takes_values: bool
    usage: str
    """Its operands, for a message."""


class Grammar:
    def __init__(self, names: tuple[str, ...], stamp: str, tables: Mapping[str, Any]) -> None:
        self.names = names
        self.stamp = stamp
        """Differs for grammars that differ."""
        self.choices: Mapping[str, Any] = tables["choices"]
        """The table in its `//!` lines."""
        self.terminals: Mapping[str, str] = tables["terminals"]
        """The regular expression of each terminal that has a name."""
        self.spellings: Mapping[str, str] = tables["spellings"]
        """The text of each that has only one."""
        self.keywords: frozenset[str] = frozenset(tables["keywords"])
        """The words that stand inside a statement."""
        self.forms = {word: Form(*form) for word, form in tables["forms"].items()}
        """By first word, in upper case; for a declared terminal, by its name in angle brackets."""
        self.words: Mapping[str, str] = tables["words"]
        """The usual first word of each statement, by its alias."""
        self._packed: bytes = tables["parser"]
        self._changed: Mapping[str, str] = {}

    def with_terminals(self, terminals: Mapping[str, str]) -> "Grammar":
        """A copy in which named terminals have other regular expressions."""
        changed = {name: each for name, each in terminals.items() if self.terminals.get(name) != each}
        if not changed:
            return self
        other = object.__new__(Grammar)
        vars(other).update(vars(self), terminals=terminals, _changed={**self._changed, **changed})
        vars(other).pop("driver", None)
        other.stamp = stamp_of({"": self.stamp, **changed})
        return other

    @cached_property
    def driver(self) -> "Driver":
        """A build that meets no new shape never needs it."""
        from xasm.base.parsing.driver import Driver

        states, reductions, starts, tokens, *rest = marshal.loads(self._packed)
        for name in self._changed.keys() & tokens.keys():
            tokens[name] = "", False, self._changed[name], tokens[name][3]
        return Driver(states, reductions, starts, tokens, *rest)


def load_grammar(*names: str) -> Grammar:
    """Each name is a path, or a file of `grammars/` without its ending. Later ones extend earlier ones."""
    return _load(names, tuple(layers(names).items()))


@lru_cache(maxsize=16)
def _load(names: tuple[str, ...], texts: tuple[tuple[str, str], ...]) -> Grammar:
    stamp = stamp_of(dict(texts))
    tables = cache.load_shipped("grammar", stamp) or cache.load("grammar", stamp)
    if tables is None:
        from xasm.base.parsing.tables import build_tables

        cache.store("grammar", stamp, tables := build_tables(dict(texts)))
    return Grammar(names, stamp, tables)


def stamp_of(texts: Mapping[str, str]) -> str:
    data = "\0".join(texts.values()).encode("utf-8", "surrogateescape")
    return f"{_FORMAT}-{crc32(data):08x}{adler32(data):08x}"


def layers(names: tuple[str, ...]) -> dict[str, str]:
    """The text of each file by its path, those that it extends before it."""
    found: dict[str, str] = {}

    def add(path: str, extending: tuple[str, ...]) -> None:
        if path in extending:
            raise file_error(extending[-1], f"{path} extends itself")
        if path not in found:
            text = read_text(path)
            for name in re.findall(r'"([^"]+)"', "".join(_EXTENDS.findall(text))):
                add(path_of(name, os.path.dirname(path)), (*extending, path))
            found[path] = text

    for name in names:
        add(path_of(name, ""), ())
    return found


def path_of(name: str, folder: str) -> str:
    if name.lower().endswith(".lark"):
        return os.path.normpath(os.path.join(folder, name))
    dialect = os.path.join(grammars.__path__[0], "dialects", f"{name}.lark")
    return dialect if os.path.isfile(dialect) else os.path.join(grammars.__path__[0], f"{name}.lark")
