"""Building a module, statement by statement. Front ends write the IR through this."""

from collections.abc import Sequence

from xasm.base.diagnostics import Problem, Reporter
from xasm.base.hints import undefined_symbol
from xasm.base.places import Place, SourceMap
from xasm.ir.control import ControlStack
from xasm.ir.early import EarlyValues, NotKnownYet
from xasm.ir.expr import Expr, apply
from xasm.ir.module import Assertion, Equate, Fragment, Gap, Label, Module, Note, Section, Symbol
from xasm.ir.space import Space

CODE, DATA = "CODE", "DATA"
"""The usual section names. A module starts in CODE."""
_MOST_WAITING_ERRORS = 100


class ModuleBuilder:
    def __init__(
        self, name: str, target: str, spaces: Sequence[Space], reporter: Reporter, origin: int | None = None
    ) -> None:
        """`origin` is where the linker will put the module, if that is certain already."""
        self.name = name
        self.target = target
        self.spaces = {space.name: space for space in spaces if not space.ports}
        self.reporter = reporter
        self.sources = SourceMap()
        self.control = ControlStack(self.sources)
        self.sections: list[Section] = []
        self.symbols: dict[str, Symbol] = {}
        self.exports: dict[str, Place] = {}
        self.imports: dict[str, Place] = {}
        self.assertions: list[Assertion] = []
        self.notes: list[Note] = []
        self.entry: Equate | None = None
        self.files: list[str] = []
        self._origin = origin
        self._early = EarlyValues(self.sections, self.symbols)
        self._latest: dict[str, int] = {}
        self._anonymous = 0
        self._open_gaps: list[tuple[int, int]] = []
        """The section and position of each reservation whose amount was not known."""
        self._open_origins: list[int] = []
        self._unknown_names: list[tuple[Place, Problem]] = []
        self._start(Section(CODE, spaces[0].name, 0, [], []))

    @property
    def section(self) -> Section:
        return self.sections[self.current]

    @property
    def space(self) -> Space:
        return self.spaces[self.section.space]

    def emit(self, fragment: Fragment, place: Place) -> None:
        self.fragments.append(fragment)
        self.places.append(place)

    def take_back(self, position: int) -> list[Fragment]:
        """Remove the fragments of this section from `position` on."""
        taken = self.fragments[position:]
        del self.fragments[position:], self.places[position:]
        self._open_gaps = [each for each in self._open_gaps if each[0] != self.current or each[1] < position]
        self._early.forget_from(self.current, position)
        return taken

    def reserve(self, amount: Expr, place: Place, fill: Expr | None = None) -> None:
        if not isinstance(amount := self.simplified(amount), int):
            self._open_gaps.append((self.current, len(self.fragments)))
        self.emit(Gap(max(amount, 0) if isinstance(amount, int) else 0, amount, fill), place)

    def align(self, boundary: Expr, place: Place, fill: Expr | None = None) -> None:
        boundary, here = self.simplified(boundary), self.simplified(self.here(place))
        if isinstance(boundary, int) and boundary > 0 and isinstance(here, int):
            self.reserve(-here % boundary, place, fill)
        else:
            self.emit(Gap(0, boundary, fill, align=True), place)

    def label(self, key: str, name: str, place: Place) -> None:
        self.define(key, Label(name, place, self.current, len(self.fragments)))

    def define(self, key: str, symbol: Symbol) -> None:
        if (first := self.symbols.setdefault(key, symbol)) is not symbol:
            help = ""
            if first.name != symbol.name and first.name.upper() == symbol.name.upper():
                help = f"{first.name} is the same name, unless you give --case-sensitive"
            raise Problem(self._defined_twice(first, symbol), about=symbol.name, help=help)

    def define_equate(self, key: str, equate: Equate) -> None:
        """It may be repeated with the same value, as when two included files name one port."""
        first = self.symbols.get(key)
        if not isinstance(first, Equate):
            self.define(key, equate)
        elif not isinstance(same := self.simplified(apply("==", first.value, equate.value)), int):
            self.assertions.append(Assertion(same, self._defined_twice(first, equate), equate.place))
        elif not same:
            self.define(key, equate)

    def _defined_twice(self, first: Symbol, second: Symbol) -> str:
        return f"{second.name} is defined twice; the first time at {self.sources.describe(first.place)}"

    def new_key(self) -> str:
        """A key for an anonymous symbol, which can be used before `label` or `define` gives it a value."""
        self._anonymous += 1
        return f"anonymous {self._anonymous}"

    def here(self, place: Place) -> str:
        key = self.new_key()
        self.label(key, key, place)
        return key

    def set_entry(self, value: Expr, place: Place) -> None:
        if self.entry is not None:
            raise Problem(f"the entry is named already, at {self.sources.describe(self.entry.place)}")
        self.entry = Equate("", place, value)

    def org(self, address: Expr, place: Place, name: str = "", phase: Expr | None = None) -> None:
        """`name` is that of another section to go on in, and `phase` where it runs."""
        if not isinstance(address := self.simplified(address), int):
            self._open_origins.append(len(self.sections))
        self._start(
            Section(name or self.section.name, self.section.space, place, [], [], address, None, phase)
        )

    def switch(self, name: str, place: Place, space: str | None = None) -> None:
        """Go on with the section `name` where it was left, or start it."""
        if name not in self._latest:
            self._start(Section(name, space or next(iter(self.spaces)), place, [], []))
            return
        self.select(self._latest[name])
        if space not in (None, self.section.space):
            raise Problem(f"the section {name} is in the space {self.section.space}")

    def begin(self, name: str, place: Place) -> None:
        """Start a section of the code space, though there may be others of its name."""
        self._start(Section(name, self.sections[0].space, place, [], []))

    def phase(self, address: Expr | None, place: Place) -> None:
        """From here on the code runs at `address`; with None, where it is stored."""
        address = None if address is None else self.simplified(address)
        self._start(
            Section(self.section.name, self.section.space, place, [], [], None, self.current, address)
        )

    def leave_origin_open(self) -> None:
        """The module may not start where it was said to, so only layout can tell."""
        self._origin = None

    def known(self, expr: Expr) -> int:
        """The value of `expr` now. Raises NotKnownYet if only layout can tell."""
        try:
            return self._value_now(expr)
        except NotKnownYet as problem:
            if problem.about:
                raise
        self._settle_forward_references()
        return self._value_now(expr)

    def _settle_forward_references(self) -> None:
        """Fix each origin and reserved amount whose names have been defined since."""
        origins, self._open_origins = self._open_origins, []
        for index in origins:
            origin = self.sections[index].origin
            if origin is not None and isinstance(origin := self.simplified(origin), int):
                self.sections[index] = self.sections[index]._replace(origin=origin)
            else:
                self._open_origins.append(index)
        gaps, self._open_gaps = self._open_gaps, []
        for index, position in gaps:
            gap = self.sections[index].fragments[position]
            if isinstance(gap, Gap) and isinstance(amount := self.simplified(gap.amount), int):
                self.sections[index].fragments[position] = gap._replace(size=max(amount, 0), amount=amount)
                self._early.forget_from(index, position)
            else:
                self._open_gaps.append((index, position))

    def _value_now(self, expr: Expr) -> int:
        if isinstance(expr, int):
            return expr
        try:
            return self._early.value(expr)
        except NotKnownYet:
            if self._origin is None or self.sections[0].origin is not None:
                raise
        unpinned, self.sections[0] = self.sections[0], self.sections[0]._replace(origin=self._origin)
        try:
            return self._early.value(expr)
        except NotKnownYet:
            self.sections[0] = unpinned
            raise

    def simplified(self, expr: Expr) -> Expr:
        try:
            return self._value_now(expr)
        except NotKnownYet:
            return expr

    def error(self, place: Place, problem: Problem) -> None:
        names_a_symbol = isinstance(problem, NotKnownYet) and problem.about and " " not in problem.about
        if names_a_symbol and len(self._unknown_names) < _MOST_WAITING_ERRORS:
            # Only the end of the source tells whether the name comes later or never.
            self._unknown_names.append((place, problem))
        else:
            self.sources.report(self.reporter, place, problem)

    def stop(self, place: Place, problem: Problem) -> None:
        """Report an error after which the rest of the source would only give more of them."""
        for earlier in self._unknown_names:
            self.sources.report(self.reporter, *earlier)
        self.reporter.stop(
            self.sources.diagnostic(place, problem.message, about=problem.about, notes=problem.notes)
        )

    def warn(self, place: Place, message: str, about: str = "") -> None:
        self.reporter.add(self.sources.diagnostic(place, message, about=about, severity="warning"))

    def finish(self) -> Module:
        for place, problem in self.control.abandon():
            self.error(place, problem)
        self._report_unknown_names()
        # Zilog's assembler has one directive for both directions.
        declared = {**self.imports, **self.exports}
        for key in self.imports.keys() & self.symbols.keys():
            self.exports.setdefault(key, self.imports[key])
        return Module(
            self.name,
            self.target,
            tuple(self.spaces.values()),
            self.sources,
            self.sections,
            self.symbols,
            {key: place for key, place in sorted(self.exports.items()) if key in self.symbols},
            {key: place for key, place in declared.items() if key not in self.symbols},
            self.assertions,
            self.notes,
            self.entry,
            list(dict.fromkeys(self.files)),
        )

    def _report_unknown_names(self) -> None:
        waiting, self._unknown_names = self._unknown_names, []
        for place, problem in waiting:
            key = problem.about
            if key not in self.symbols and (key in self.imports or key in self.exports):
                message = f"{key} is another module's, and has no value before linking"
                problem = Problem(message, about=key, help="ASSERT is checked after linking")
            elif key not in self.symbols:
                problem = undefined_symbol(key, self.symbols)
            self.sources.report(self.reporter, place, problem)

    def _start(self, section: Section) -> None:
        self._latest[section.name] = len(self.sections)
        self.sections.append(section)
        self.select(len(self.sections) - 1)

    def select(self, index: int) -> None:
        """Go on with one of `sections`."""
        self.current = index
        self.fragments = self.sections[index].fragments
        self.places = self.sections[index].places
