"""What names, numbers and strings stand for at the current line."""

import re
from collections.abc import Callable, Iterator, Mapping

from xasm.base.diagnostics import Problem
from xasm.base.places import NOWHERE, Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.early import NotKnownYet
from xasm.ir.expr import Expr, evaluate, symbols_in
from xasm.ir.module import GUESS, Equate, Note
from xasm.languages.context import Context
from xasm.syntax.atoms import Atoms, is_string
from xasm.syntax.scanner import Row, Scanner

_LONGEST_CHARACTER_CONSTANT = 4


def mapped(text: bytes, character_map: Mapping[bytes, bytes]) -> bytes:
    """Where several entries fit, the longest counts."""
    pattern = b"|".join(map(re.escape, sorted(character_map, key=len, reverse=True)))
    return re.sub(pattern, lambda found: character_map[found[0]], text)


class Names(Atoms):
    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        super().__init__(scanner)
        spellings = scanner.grammar.spellings
        self._local = spellings.get("LOCAL_LABEL", "\0")
        self._macro_label = spellings.get("MACRO_LABEL", "\0")
        self._anonymous = spellings.get("ANONYMOUS_LABEL")
        self._specials: dict[str, Callable[[Place], Expr]] = {}
        self.add_special("HERE", builder.here)
        if "here" in context.description.options:
            self._specials[str(context.description.options["here"]).upper()] = builder.here
        self.radix = int(context.description.options.get("radix", 10))
        self.add_special("LABEL_BEFORE", self._before)
        self.add_special("LABEL_AFTER", self._after)
        self.variables: dict[str, Equate] = {
            f"setting {name}": Equate(name, 0, setting.default)
            for name, setting in context.description.settings.items()
        }
        self.used: set[str] = set()
        self._builder = builder
        self._case_sensitive = context.options.case_sensitive or scanner.grammar.choices.get(
            "case_sensitive", False
        )
        self._case_sensitive |= context.description.options.get("case") == "sensitive"
        self._scopes: list[dict[str, str]] = []
        """For each open scope, the key of each name that is local to it."""
        self._scoped_names = 0
        bits = scanner.grammar.choices.get("unsigned_bits")
        self._number_mask = (1 << bits) - 1 if bits else -1
        self._has_modules = scanner.grammar.choices.get("locals_belong_to_modules", False)
        self._parent = "noname." if self._has_modules else ""
        self._dotted_constants: set[str] = set()
        """A .name that EQU defines above the first label has none to belong to, and is seen everywhere."""
        self._previous_anonymous: str | None = None
        self._next_anonymous: tuple[str, Place] | None = None
        defines = {} if scanner.grammar.choices.get("defines_are_texts") else context.options.defines
        self._defines = {self.key(name): value for name, value in defines.items()}
        self._predefined: Mapping[str, int] = {
            **context.description.symbols,
            **dict(scanner.grammar.choices.get("symbols", ())),
        }
        self._relied_on: dict[str, Place] = {}
        self.earlier = context.earlier
        self._has_passes = scanner.grammar.choices.get("has_passes", False)
        self.ask_pager: Callable[[str, str], Expr] | None = None
        self.character_map: dict[bytes, bytes] = {}

    def add_special(self, terminal: str, meaning: Callable[[Place], Expr]) -> None:
        """A name whose value depends on where it stands, if the grammar has it."""
        if spelling := self.scanner.grammar.spellings.get(terminal):
            self._specials[spelling.upper()] = meaning

    def key(self, name: str) -> str:
        if name[0] == self._local and name.upper() not in self._dotted_constants:
            name = self._parent + name
        key = name if self._case_sensitive else name.upper()
        if self.ignored:
            key = key[0] + key[1:].replace(self.ignored, "")
        return self._scopes[-1].get(key, key) if self._scopes else key

    def meant(self, name: str) -> str:
        """The key of the symbol that a use of the name means."""
        return self.key(name)

    def candidates(self, name: str) -> list[str]:
        """All that it may mean, the nearest first."""
        return [self.key(name)]

    def watching(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        """For names whose scope depends on the rows themselves."""
        return rows

    def note_definition(self, name: str) -> None:
        """A line has defined it, other than as a label."""
        return

    def start_module(self, name: str) -> None:
        self._parent = f"{name}."

    def open_scope(self) -> None:
        self._scopes.append(dict(self._scopes[-1]) if self._scopes else {})

    def make_local(self, name: str) -> None:
        """To the innermost scope."""
        scopes, self._scopes = self._scopes, []
        self._scoped_names += 1
        scopes[-1][self.key(name)] = f"{self.key(name)}@{self._scoped_names}"
        self._scopes = scopes
        self.clear()

    def close_scope(self) -> None:
        self._scopes.pop()
        self.clear()

    def is_defined(self, name: str) -> bool:
        key = self.key(name)
        return any(
            key in each for each in (self._builder.symbols, self.variables, self._defines, self._predefined)
        )

    def __missing__(self, atom: str) -> Expr:
        if (number := self.number(atom)) is not None:
            value: Expr = number & self._number_mask
        elif is_string(atom):
            value = self._character_constant(atom)
        elif " " in atom and (question := self.question(*atom.split(" ", 1))) is not None:
            self.volatile = True
            return question
        elif special := self._specials.get(atom.upper()):
            self.volatile = True
            return special(self.place)
        else:
            key = atom if " " in atom else self.meant(atom)
            variable = self.variables.get(key)
            if variable or atom[0] == self._local or " " in key or self.is_fleeting(atom):
                self.volatile = True
                return variable.value if variable else self._symbol(key)
            value = self._symbol(key)
        self[atom] = value
        return value

    def is_fleeting(self, name: str) -> bool:
        """Whether the next line may mean another symbol by it."""
        return False

    def question(self, kind: str, atom: str) -> Expr | None:
        """What an operator asks about an atom."""
        if kind == "address":
            return self._builder.here(self.place)
        if kind == "length":
            if not is_string(atom):
                raise Problem(f"expected a string, not {atom}", about=atom)
            return len(self.string(atom))
        return int(self.is_defined(atom)) if kind == "defined" else None

    def string(self, atom: str) -> bytes:
        text = super().string(atom)
        return mapped(text, self.character_map) if self.character_map else text

    def guess(self, value: Expr, guess: int) -> int:
        """The source is read again if this turns out wrong."""
        self._builder.notes.append(Note(GUESS, self.place, "", (value, guess)))
        self.volatile = True
        return guess

    def _as_in_last_pass(self, value: Expr) -> int:
        now = {key: self._builder.simplified(key) for key in symbols_in(value)}
        values = {
            key: each if isinstance(each, int) else self.earlier.get(key, 0) for key, each in now.items()
        }
        try:
            return evaluate(value, values)
        except Problem:
            return 0

    def text_for(self, atom: str) -> str:
        # A local name may stand for other text under the next label.
        self.volatile |= atom[0] == self._local
        return self.texts.get(self.key(atom), atom)

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        if name == self._anonymous:
            self._previous_anonymous = key = self._after(place)
            self._builder.label(key, key, place)
            self._next_anonymous = None
            return
        key = self._definable(name)
        self._builder.label(key, self.full_name(name), place)
        self.note_label(name)
        if exported:
            self._builder.exports[key] = place

    def full_name(self, name: str) -> str:
        """As reports show it."""
        return self._parent + name if name[0] == self._local else name

    def note_label(self, name: str) -> None:
        if not self._has_modules and name[0] != self._local and not name.startswith(self._macro_label):
            self._parent = name

    def equate(self, name: str, value: Expr, place: Place) -> None:
        if name[0] == self._local and not self._parent:
            self._dotted_constants.add(name.upper())
        self._builder.define_equate(self._definable(name), Equate(self.full_name(name), place, value))
        self.pop(name, None)

    def assign(self, name: str, value: Expr, place: Place) -> bool:
        """Set a variable. True if lines above took the name for an ordinary symbol."""
        key = self.key(name)
        is_new = key not in self.variables
        if self.scanner.grammar.choices.get("assigns_equates") and isinstance(
            self._builder.symbols.get(key), Equate
        ):
            del self._builder.symbols[key]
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
                    if self._has_passes:
                        return self.guess(value, self._as_in_last_pass(value))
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
            self._builder.error(
                self._next_anonymous[1],
                Problem(
                    f"no {self._anonymous} label follows", about=self.scanner.grammar.spellings["LABEL_AFTER"]
                ),
            )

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

    def _before(self, place: Place) -> str:
        if self._previous_anonymous is None:
            raise Problem(
                f"no {self._anonymous} label comes before this",
                about=self.scanner.grammar.spellings["LABEL_BEFORE"],
            )
        return self._previous_anonymous

    def _after(self, place: Place) -> str:
        self._next_anonymous = self._next_anonymous or (self._builder.new_key(), place)
        return self._next_anonymous[0]

    def _character_constant(self, atom: str) -> int:
        data = self.string(atom)
        if len(data) > _LONGEST_CHARACTER_CONSTANT or (len(data) > 1 and not atom.isascii()):
            raise Problem(
                f"the string {atom} has {len(data)} bytes, and cannot be used as a number", about=atom
            )
        return int.from_bytes(
            data, "little" if self.scanner.grammar.choices.get("characters_low_first") else "big"
        )
