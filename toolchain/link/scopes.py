"""Symbol values under the current layout."""

from collections.abc import Callable, Sequence

from xasm.base.diagnostics import AlreadyReported, Problem, Reporter
from xasm.base.hints import undefined_symbol
from xasm.base.places import NOWHERE
from xasm.ir.expr import OPERATORS, Expr, Functions, evaluate, symbols_in
from xasm.ir.module import Equate, Label, Module
from xasm.ir.regions import section_bank

BANK_SUFFIX = ".BANK"
"""After the name of a label, this gives the number of its bank."""

_SHOWN_CYCLE = 6
_SUGGESTIONS = 5


class Circular(Problem):
    """An equate that depends on itself."""


class Scope(dict[str, int]):
    """One module's symbols. A value is worked out when first asked for, and forgotten when layout moves."""

    def __init__(self, module: Module, exporters: dict[str, "Scope"]) -> None:
        self.module = module
        self.addresses: list[list[int]] = [[0] * (len(section.fragments) + 1) for section in module.sections]
        """Per section, where each fragment runs and where the last one ends."""
        self.failures: dict[str, Problem] = {}
        """Equates that have no value, and why."""
        self.functions: Functions = OPERATORS
        self.times: Callable[[int, int], tuple[int, int]] | None = None
        """In a link: `Timer.times`."""
        self.neighbours: Sequence[Scope] = ()
        """The scopes of all the modules that are linked together."""
        self._exporters = exporters
        self._suggestions = _SUGGESTIONS

    def value_of(self, expr: Expr) -> int:
        return evaluate(expr, self, self.functions)

    def values_of(self, operands: Sequence[Expr]) -> list[int]:
        # This runs for every unfinished instruction, and a loop is quicker than a comprehension.
        values = []
        for each in operands:
            values.append(
                self[each] if type(each) is str else each if type(each) is int else self.value_of(each)
            )
        return values

    def forget(self) -> None:
        self.clear()
        self.failures.clear()

    def __missing__(self, key: str) -> int:
        home = self.home_of(key)
        if home is None:
            # An imported key with a space is an attribute of a name, which its module need not give.
            return 0 if " " in key and key in self.module.imports else self._bank(key)
        symbol = home.module.symbols[key]
        if isinstance(symbol, Label):
            value = self[key] = home.addresses[symbol.section][symbol.position]
            return value
        if key not in home and key not in home.failures:
            _resolve(home, key)
        if key in home.failures:
            raise AlreadyReported
        return home[key]

    def home_of(self, key: str) -> "Scope | None":
        if key in self.module.symbols:
            return self
        return self._exporters.get(key) if key in self.module.imports else None

    def _bank(self, key: str) -> int:
        name = key.removesuffix(BANK_SUFFIX)
        if (home := self.home_of(name)) is None or not isinstance(label := home.module.symbols[name], Label):
            raise self._undefined(key)
        return section_bank(home.module.sections[label.section].name)[1]

    def _undefined(self, key: str) -> Problem:
        if " " in key:
            # An anonymous label stays undefined only where its construct was left open, or failed.
            return AlreadyReported()
        owner = next((each.module.name for each in self.neighbours if key in each.module.symbols), None)
        # A dialect may take any name that it does not know for another module's; that has no place.
        if key in self.module.imports and (owner or self.module.imports[key] != NOWHERE):
            help = f"{owner} defines it: declare it GLOBAL there" if owner else ""
            return Problem(f"no module defines {key} as GLOBAL", about=key, help=help)
        if owner:
            help = f"{owner} defines it: declare it EXTERNAL here"
            help += "" if key in self._exporters else ", and GLOBAL there"
            return Problem(f"undefined symbol {key}", about=key, help=help)
        self._suggestions -= 1
        return undefined_symbol(key, self.module.symbols if self._suggestions >= 0 else ())


def make_scopes(modules: Sequence[Module], reporter: Reporter) -> list[Scope]:
    exporters: dict[str, Scope] = {}
    scopes = [Scope(module, exporters) for module in modules]
    for scope in scopes:
        scope.neighbours = scopes
        for key in scope.module.exports:
            if (first := exporters.setdefault(key, scope).module) is not scope.module:
                name, place = scope.module.symbols[key][:2]
                where = first.sources.describe(first.symbols[key].place)
                problem = Problem(
                    f"the global symbol {name} is defined twice; the first time at {where}", about=name
                )
                scope.module.sources.report(reporter, place, problem)
    return scopes


def _resolve(scope: Scope, key: str) -> None:
    """Evaluate an equate after those that it uses, with a stack of our own, since chains can be long."""
    stack = [(scope, key, symbols_in(_equate(scope, key).value))]
    depths = {(id(scope), key): 0}
    while stack:
        scope, key, used = stack[-1]
        for other in used:
            home = scope.home_of(other)
            if home is None or other in home or other in home.failures:
                continue
            if (id(home), other) in depths:
                names = [_equate(each, name).name for each, name, _ in stack[depths[id(home), other] :]]
                chain = " -> ".join([*names[:_SHOWN_CYCLE], *["..."] * (len(names) > _SHOWN_CYCLE), names[0]])
                home.failures[other] = Circular(f"{names[0]} depends on itself: {chain}")
            elif isinstance(symbol := home.module.symbols[other], Equate):
                depths[id(home), other] = len(stack)
                stack.append((home, other, symbols_in(symbol.value)))
                break
        else:
            stack.pop()
            try:
                scope[key] = scope.value_of(_equate(scope, key).value)
            except Problem as problem:
                scope.failures.setdefault(key, problem)


def _equate(scope: Scope, key: str) -> Equate:
    symbol = scope.module.symbols[key]
    assert isinstance(symbol, Equate)
    return symbol
