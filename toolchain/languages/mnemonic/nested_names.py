"""Names in a dialect whose scopes nest, as in outer::inner::name. A key has dots for those marks."""

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr, apply, symbols_in, terms
from xasm.ir.module import Equate, Gap, Label
from xasm.languages.context import Context
from xasm.languages.mnemonic.names import Names
from xasm.languages.mnemonic.scoping import ModuleNames
from xasm.syntax.scanner import Scanner


def size_key(key: str) -> str:
    return f"size of {key}"


class NestedNames(ModuleNames):
    """A name is looked for from the innermost scope outwards, and may be defined later in any."""

    def __init__(self, builder: ModuleBuilder, context: Context, scanner: Scanner) -> None:
        spellings = scanner.grammar.spellings
        self._mark = spellings["SCOPE_MARK"]
        self._step_back, self._step_on = spellings["LABEL_BEFORE"][-1], spellings["LABEL_AFTER"][-1]
        self._unnamed = 0
        self._unnamed_uses: list[tuple[int, str, Place]] = []
        self._exported: list[tuple[str, list[str], Place]] = []
        self.short_keys: set[str] = set()
        """Of the names whose addresses fit in a byte, wherever they are linked."""
        self.short_sections = set(scanner.grammar.choices.get("short_sections", ()))
        self.saved_sections: list[str] = []
        self.imports_the_rest = False
        super().__init__(builder, context, scanner)

    def enter(self, modules: list[str]) -> None:
        """A local label goes on belonging to the last other one."""
        parent = self._parent
        super().enter(modules)
        self._parent = parent

    def key(self, name: str) -> str:
        if name[0] == self._local:
            return self._parent + name
        return self.candidates(name)[0] if self._mark in name else self._prefix + name

    def candidates(self, name: str) -> list[str]:
        if name[0] == self._local:
            return [self.key(name)]
        path = name.replace(self._mark, ".")
        if name.startswith(self._mark):
            return [path[1:]]
        return [".".join([*self.modules[:depth], path]) for depth in range(len(self.modules), -1, -1)]

    def meant(self, name: str) -> str:
        key = self._nearest(name)
        return key if key in self.variables else super().meant(name)

    def is_defined(self, name: str) -> bool:
        """It may be a key, from a scope that has ended."""
        *scopes, last = name.split(".")
        keys = [".".join([*scopes[:depth], last]) for depth in range(len(scopes) + 1)]
        keys = keys if scopes else self.candidates(name)
        return any(self._exists(key) and key not in self._builder.imports for key in keys)

    def is_fleeting(self, name: str) -> bool:
        return False

    def __missing__(self, atom: str) -> Expr:
        steps = atom[1:]
        if atom[0] != self._anonymous or steps[:1] not in (self._step_back, self._step_on):
            return super().__missing__(atom)
        self.volatile = True
        number = self._unnamed + len(steps) if steps[0] == self._step_on else self._unnamed + 1 - len(steps)
        if number < 1:
            raise Problem(f"too few {self._anonymous} labels come before {atom}", about=atom)
        self._unnamed_uses.append((number, atom, self.place))
        return f"unnamed {number}"

    def label(self, name: str, place: Place, exported: bool = False) -> None:
        if name == self._anonymous:
            self._unnamed += 1
            self._builder.label(key := f"unnamed {self._unnamed}", key, place)
        else:
            Names.label(self, name, place)

    def note_label(self, name: str) -> None:
        if name[0] != self._local and not name.startswith(self._macro_label):
            self._parent = self.key(name)

    note_definition = note_label

    def question(self, kind: str, atom: str) -> Expr | None:
        return self.size_of(atom) if kind == "size" else super().question(kind, atom)

    def size_of(self, name: str) -> Expr:
        """Of a scope or a member; of a label, what its line has put there."""
        key, symbols = self._nearest(name), self._builder.symbols
        if size_key(key) in symbols:
            return self._builder.simplified(size_key(key))
        if not isinstance(label := symbols.get(key), Label):
            raise Problem(
                f"the size of {name} is not known here", about=name, help="define it above this line"
            )
        section, position = self._builder.sections[label.section], label.position
        size: Expr = 0
        while position < len(section.places) and section.places[position] == label.place:
            fragment = section.fragments[position]
            size = apply("+", size, fragment.amount if isinstance(fragment, Gap) else fragment.size)
            position += 1
        return size

    def export(self, name: str, place: Place) -> None:
        """Other modules know it without its scopes."""
        self._builder.exports[name] = place
        self._exported.append((name, self.candidates(name), place))

    def known(self, value: Expr) -> int:
        """Where the left of an AND or an OR decides, the right may have no value."""
        stack: list[Expr] = []
        for term in terms(value):
            if not isinstance(term, tuple):
                stack.append(term)
                continue
            first = len(stack) - term[1]
            left = self._builder.simplified(stack[first]) if term[0] in ("&&", "||") else None
            decides = isinstance(left, int) and bool(left) == (term[0] == "||")
            stack[first:] = [int(bool(left)) if decides else apply(term[0], *stack[first:])]
        self._forget_uses(set(symbols_in(value)).difference(symbols_in(stack[0])))
        return super().known(stack[0])

    def is_constant(self, value: Expr) -> bool:
        self._forget_uses(set(symbols_in(value)))
        return isinstance(self._builder.simplified(value), int)

    def declared_key(self, key: str) -> str:
        """For the key of a use that waits for its definition, the name outside all scopes."""
        own, keys, _ = self._open_uses[-1] if self._open_uses else ("", [], 0)
        return keys[-1] if own == key else key

    def _forget_uses(self, keys: set[str]) -> None:
        """Those of this statement that need never be defined."""
        recent = []
        while keys and self._open_uses and self._open_uses[-1][2] == self.place:
            recent.append(self._open_uses.pop())
        self._open_uses += (each for each in reversed(recent) if each[0] not in keys)

    def finish(self) -> None:
        builder = self._builder
        for number, atom, place in self._unnamed_uses:
            if number > self._unnamed:
                builder.error(place, Problem(f"too few {self._anonymous} labels follow {atom}", about=atom))
        for name, keys, place in self._exported:
            if (key := next(filter(self._exists, keys), name)) != name:
                builder.symbols.setdefault(name, Equate(name, place, key))
        if self.imports_the_rest:
            wanted = [
                *self.used,
                *(keys[-1] for _, keys, _ in self._open_uses if not any(map(self._exists, keys))),
            ]
            for key in sorted(wanted):
                if key.isidentifier() and not self._exists(key):
                    builder.imports[key] = 0
        self.enter([])
        super().finish()

    def _nearest(self, name: str) -> str:
        """Of those that are defined by now; "" if none is."""
        keys = self.candidates(name)
        return next((key for key in keys if self._exists(key) or size_key(key) in self._builder.symbols), "")

    def _exists(self, key: str) -> bool:
        return super()._exists(key) or key in self._builder.imports or key in self._defines
