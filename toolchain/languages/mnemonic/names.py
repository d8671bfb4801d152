"""What names, numbers and strings stand for at the current line."""

from collections.abc import Mapping

from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number
from xasm.base.places import NOWHERE, Place
from xasm.base.text import string_bytes
from xasm.ir.builder import ModuleBuilder
from xasm.ir.early import NotKnownYet
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Equate
from xasm.languages.context import Context
from xasm.languages.mnemonic.lexicon import is_string, unquote

ANONYMOUS = "@@"
MACRO_LOCAL = "??"
_LONGEST_CHARACTER_CONSTANT = 4


class Names(dict[str, Expr]):
    """Maps an atom to its expression, and remembers those whose meaning cannot change."""

    def __init__(self, builder: ModuleBuilder, context: Context) -> None:
        self.place: Place = 0
        self.volatile = False
        """Set on reading an atom that may mean something else on another line."""
        self.variables: dict[str, Equate] = {
            f"setting {name}": Equate(name, 0, setting.default)
            for name, setting in context.description.settings.items()
        }
        self.used: set[str] = set()
        self._builder = builder
        self._case_sensitive = context.options.case_sensitive
        self._parent = ""
        self._dotted_constants: set[str] = set()
        """A .name that EQU defines above the first label has none to belong to, and is seen everywhere."""
        self._previous_anonymous: str | None = None
        self._next_anonymous: tuple[str, Place] | None = None
        self._defines = {self.key(name): value for name, value in context.options.defines.items()}
        self._predefined: Mapping[str, int] = context.description.symbols
        self._relied_on: dict[str, Place] = {}
        self._addressable = [number for words in context.description.addressable for number in words]

    def key(self, name: str) -> str:
        if name[0] == "." and name.upper() not in self._dotted_constants:
            name = self._parent + name
        return name if self._case_sensitive else name.upper()

    def is_defined(self, name: str) -> bool:
        key = self.key(name)
        return any(
            key in each for each in (self._builder.symbols, self.variables, self._defines, self._predefined)
        )

    def __missing__(self, atom: str) -> Expr:
        first = atom[0]
        if self._addressable and (bit := self._bit(atom)) is not None:
            return bit
        if first.isdigit() or (first in "$#%" and len(atom) > 1):
            value: Expr = parse_number(atom)
        elif is_string(atom):
            value = _character_constant(atom)
        elif first in ".$@" and (special := self._special(atom)) is not None:
            self.volatile = True
            return special
        elif (variable := self.variables.get(atom if " " in atom else self.key(atom))) is not None:
            self.volatile = True
            return variable.value
        else:
            value = self._symbol(self.key(atom))
        self[atom] = value
        return value

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        if name == ANONYMOUS:
            self._previous_anonymous = key = self._anonymous_ahead(place)
            self._builder.label(key, key, place)
            self._next_anonymous = None
            return
        key = self._definable(name)
        self._builder.label(key, self._parent + name if name[0] == "." else name, place)
        if name[0] != "." and not name.startswith(MACRO_LOCAL):
            self._parent = name
        if exported:
            self._builder.exports[key] = place

    def equate(self, name: str, value: Expr, place: Place) -> None:
        if name[0] == "." and not self._parent:
            self._dotted_constants.add(name.upper())
        self._builder.define_equate(
            self._definable(name), Equate(self._parent + name if name[0] == "." else name, place, value)
        )
        self.pop(name, None)

    def assign(self, name: str, value: Expr, place: Place) -> bool:
        """Set a variable. True if lines above took the name for an ordinary symbol."""
        key = self.key(name)
        is_new = key not in self.variables
        if is_new and key in self._builder.symbols and key not in self._relied_on:
            where = self._builder.sources.describe(self._builder.symbols[key].place)
            raise Problem(f"{name} cannot be redefined: it is a constant or label, from {where}", about=name)
        if isinstance(value, tuple):
            # By reference, so that a variable built from itself does not grow.
            self._builder.define(inner := self._builder.new_key(), Equate(name, place, value))
            value = inner
        self.variables[self._definable(name) if is_new else key] = Equate(name, place, value)
        if is_new and key in self.used:
            self.clear()
        return is_new and key in self.used

    def known(self, value: Expr) -> int:
        """The value now. A predefined name that it needs can no longer be given another meaning."""
        while True:
            try:
                return self._builder.known(value)
            except NotKnownYet as problem:
                key, symbols = problem.about, self._builder.symbols
                if key not in self._predefined or key in symbols or key in self._builder.imports:
                    raise
                symbols[key] = Equate(key, NOWHERE, self._predefined[key])
                self._relied_on[key] = self.place

    def finish(self) -> None:
        """A variable used before its first assignment has its last value."""
        for key, variable in self.variables.items():
            if " " not in key:
                self._builder.symbols.setdefault(key, variable)
        for key in sorted(self.used.intersection(self._predefined)):
            if key not in self._builder.imports:
                self._builder.symbols.setdefault(key, Equate(key, NOWHERE, self._predefined[key]))
        if self._next_anonymous:
            self._builder.error(self._next_anonymous[1], Problem("no @@ label follows", about="@F"))

    def _definable(self, name: str) -> str:
        if name[0].isdigit() or name[0] == "$":
            raise Problem(f"a name cannot start with {name[0]}", about=name)
        key = self.key(name)
        if key in self._defines:
            raise Problem(
                f"{name} is defined with -D already", about=name, help=f"put this inside IFNDEF {name}"
            )
        if key in self._relied_on:
            where = self._builder.sources.describe(self._relied_on[key])
            raise Problem(f"{where} has used the predefined {name}; define it above that line", about=name)
        if key in self.variables:
            where = self._builder.sources.describe(self.variables[key].place)
            raise Problem(f"{name} is defined twice; it is a variable since {where}", about=name)
        return key

    def _symbol(self, key: str) -> Expr:
        self.used.add(key)
        symbol = self._builder.symbols.get(key)
        if isinstance(symbol, Equate) and isinstance(symbol.value, int):
            return symbol.value
        return self._defines.get(key, key)

    def _bit(self, atom: str) -> Expr | None:
        """`FLAGS.3`, or `FLAGS.READY` where READY is a constant; else the dot is a local label's."""
        word, _, bit = atom.rpartition(".")
        if not word or not bit or "." in word[1:] or is_string(atom):
            return None
        key, symbols = self.key(bit), self._builder.symbols
        is_constant = isinstance(symbols.get(key), Equate) or key in self.variables or key in self._defines
        if not (bit[0].isdigit() or is_constant) or self.key(atom) in symbols:
            return None
        return apply("bit address", self[word], self[bit], *self._addressable)

    def _special(self, atom: str) -> Expr | None:
        if atom == "$":
            return self._builder.here(self.place)
        if atom[0] == ".":
            variable = self.variables.get(self.key(atom))
            return variable.value if variable else self._symbol(self.key(atom))
        if atom.upper() == "@F":
            return self._anonymous_ahead(self.place)
        if atom.upper() == "@B" and self._previous_anonymous is None:
            raise Problem("no @@ label comes before this", about=atom)
        return self._previous_anonymous if atom.upper() == "@B" else None

    def _anonymous_ahead(self, place: Place) -> str:
        self._next_anonymous = self._next_anonymous or (self._builder.new_key(), place)
        return self._next_anonymous[0]


def _character_constant(atom: str) -> int:
    data = string_bytes(unquote(atom))
    if len(data) > _LONGEST_CHARACTER_CONSTANT or (len(data) > 1 and not data.isascii()):
        raise Problem(f"the string {atom} has {len(data)} bytes, and cannot be used as a number", about=atom)
    return int.from_bytes(data, "big")
