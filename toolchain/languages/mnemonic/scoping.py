"""Names in the dialects that have modules, labels of their own for each expansion, or numbered labels."""

from collections import Counter
from collections.abc import Iterator

from xasm.base.diagnostics import Problem
from xasm.base.places import NOWHERE, Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Equate
from xasm.languages.context import Context
from xasm.languages.mnemonic.names import Names
from xasm.syntax.scanner import Row, Scanner


class NumberedNames(Names):
    """A NUMBERED_LABEL may stand many times. A NUMBERED_USE means the nearest before or after it."""

    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        self._numbered: Counter[int] = Counter()
        self._awaited: dict[str, tuple[str, Place]] = {}
        super().__init__(builder, context, scanner)

    def __missing__(self, atom: str) -> Expr:
        if not (atom[0].isdigit() and (found := self.scanner.patterns["NUMBERED_USE"].fullmatch(atom))):
            return super().__missing__(atom)
        self.volatile, number = True, int(found["number"])
        if found["after"]:
            key = f"numbered {number} {self._numbered[number] + 1}"
            self._awaited.setdefault(key, (atom, self.place))
            return key
        if not self._numbered[number]:
            raise Problem(f"no label {number} comes before this", about=atom)
        return f"numbered {number} {self._numbered[number]}"

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        if name[0].isdigit() and self.scanner.is_a("NUMBERED_LABEL", name):
            self._numbered[int(name)] += 1
            key = f"numbered {int(name)} {self._numbered[int(name)]}"
            self._builder.label(key, key, place)
        else:
            super().label(name, place)

    def finish(self) -> None:
        for key, (atom, place) in self._awaited.items():
            if key not in self._builder.symbols:
                self._builder.error(place, Problem(f"no label {key.split()[1]} follows", about=atom))
        super().finish()


class ModuleNames(NumberedNames):
    """A name is looked for in the open module, and then outside all. It may be defined later in either."""

    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        spellings = scanner.grammar.spellings
        self._global, self._aside = spellings["GLOBAL_NAME"], spellings.get("ASIDE_NAME", "\0")
        self._outer_local = scanner.patterns["OUTER_LOCAL"].match
        self._marks = self._global + self._aside + spellings["LOCAL_LABEL"]
        self.modules: list[str] = []
        self._prefix = ""
        self._macros: list[int] = []
        self._expansions = 0
        self._open_uses: list[tuple[str, list[str], Place]] = []
        """Each use of a name that was nowhere yet: the key that it got, and those that it may mean."""
        self._questions: list[tuple[str, str, list[str]]] = []
        super().__init__(builder, context, scanner)
        self.enter([])

    def enter(self, modules: list[str]) -> None:
        self.modules, self._prefix = modules, "".join(f"{each}." for each in modules)
        self._parent = self._prefix + "_"
        self.clear()

    def enter_macro(self) -> None:
        self._macros.append(self._expansions)
        self._expansions += 1

    def leave_macro(self) -> None:
        self._macros.pop()

    def key(self, name: str) -> str:
        return self.candidates(name)[0] if name[0] in self._marks else self._prefix + name

    def full_name(self, name: str) -> str:
        return self.key(name)

    def candidates(self, name: str) -> list[str]:
        name = name.removeprefix(self._aside) or name
        if outer := self._outer_local(name):
            return [f"{self._parent}.{name[outer.end() :]}"]
        if name[0] == self._global:
            return [name[1:]]
        if name[0] == self._local:
            in_macros = (f"{serial}>{name[1:]}" for serial in reversed(self._macros))
            outside = [self._parent.removeprefix(self._prefix) + name] if self._prefix else []
            return [*in_macros, self._parent + name, *outside]
        return [self._prefix + name, name] if self._prefix else [name]

    def meant(self, name: str) -> str:
        keys = self.candidates(name)
        if len(keys) == 1:
            return keys[0]
        index = next((index for index, key in enumerate(keys) if self._exists(key)), None)
        if index is None:
            self._open_uses.append((key := self._builder.new_key(), keys, self.place))
            return key
        return next((key for key in keys[:index] if self._exists_later(key)), keys[index])

    def is_fleeting(self, name: str) -> bool:
        return name[0] == self._global and self._outer_local(name) is not None

    def __missing__(self, atom: str) -> Expr:
        if self.ask_pager and (found := self.scanner.patterns["ABOUT_PAGES"].fullmatch(atom)):
            self.volatile, name = True, found[found.lastindex or 0]
            key = self.meant(name) if name else ""
            self.used.add(key)
            return self.ask_pager(found.lastgroup or "", key)
        return super().__missing__(atom)

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        if "+" in name:
            name, _, offset = name.partition("+")
            if not offset.isdigit():
                raise Problem(f"a label with +{offset} is not supported; write the offset, as in {name}+1")
            self.equate(name, apply("+", self._builder.here(place), self[offset]), place)
            self.note_label(name)
        else:
            super().label(name, place)

    def note_label(self, name: str) -> None:
        if name[0] not in self._marks or (name[0] == self._global and not self._outer_local(name)):
            self._parent = self.key(name)

    note_definition = note_label

    def is_used(self, name: str) -> bool:
        keys = self.candidates(name) if name else [self._parent]
        return not self.used.isdisjoint(keys) or self._ask("used", keys)

    def question(self, kind: str, atom: str) -> Expr | None:
        if kind != "exists":
            return super().question(kind, atom)
        keys = self.candidates(atom)
        return int(any(map(self._exists, keys)) or self._ask("exists", keys))

    def finish(self) -> None:
        symbols = self._builder.symbols
        for own, keys, place in self._open_uses:
            key = next(filter(self._exists, keys), keys[0] if self._prefix else keys[-1])
            symbols[own] = Equate(own, place, key)
            # What was asked for and is nowhere may be what IFUSED is to bring in.
            self.used.update([key] if self._exists(key) else keys)
        for own, kind, keys in self._questions:
            answer = any(map(self._exists, keys)) if kind == "exists" else not self.used.isdisjoint(keys)
            # A use counts even if it stands in what it has thereby switched off.
            was_used = kind == "used" and self.earlier.get(own, 0)
            symbols[own] = Equate(own, NOWHERE, int(answer or was_used))
        super().finish()

    def _exists(self, key: str) -> bool:
        return key in self._builder.symbols or key in self.variables

    def _exists_later(self, key: str) -> bool:
        return self._ask("exists", [key], key in self.earlier)

    def _ask(self, kind: str, keys: list[str], is_likely: bool = False) -> bool:
        """Something that only the end of the source tells."""
        self._questions.append((own := " ".join((kind, *keys)), kind, keys))
        return bool(self.guess(own, self.earlier.get(own, int(is_likely))))


class ParagraphNames(Names):
    """A name with a PARAGRAPH_MARK in it is known between two blank lines, or in one expansion."""

    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        self._is_local = scanner.patterns["PARAGRAPH_MARK"].search
        self._paragraphs = [0]
        self._count = 0
        super().__init__(builder, context, scanner)

    def watching(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        for place, row in rows:
            if not any(row) and not self._builder.sources.text(place).strip():
                self.leave_macro()
                self.enter_macro()
            yield place, row

    def enter_macro(self) -> None:
        self._count += 1
        self._paragraphs.append(self._count)

    def leave_macro(self) -> None:
        self._paragraphs.pop()

    def key(self, name: str) -> str:
        return f"{super().key(name)}{{{self._paragraphs[-1]}}}" if self._is_local(name) else super().key(name)

    def is_fleeting(self, name: str) -> bool:
        return self._is_local(name) is not None
