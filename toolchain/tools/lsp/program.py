"""One build of a program, and what its readers know."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem, UsageError
from xasm.base.places import LINE
from xasm.build.pipeline import Build, build
from xasm.build.request import Request
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.ir.image import PlacedModule
from xasm.languages.alps.state import State as MicroState
from xasm.languages.mnemonic.state import State
from xasm.languages.stoic.reading.reader import Reader as WordReader
from xasm.tools.lsp.buffers import Span, identity
from xasm.tools.lsp.line_names import LineNames
from xasm.tools.lsp.model import Analysis, Kind, Pause, Symbol, Token, Use
from xasm.tools.lsp.names import Meaning, Names
from xasm.tools.lsp.placing import Placing
from xasm.tools.lsp.word_names import WordNames


class Program(Analysis):
    def __init__(
        self, request: Request, paths: Sequence[str], texts: Mapping[str, str], pause: Pause
    ) -> None:
        super().__init__()
        self.request, self.paths = request, paths
        latest: dict[str, Names] = {}

        def observe(reader: object) -> None:
            """A file may be read more than once, and the last reading counts."""
            pause()
            if isinstance(reader, State | MicroState):
                latest[reader.builder.name] = LineNames(reader, pause)
            elif isinstance(reader, WordReader):
                latest[reader.builder.name] = WordNames(reader, pause)

        self.build = Build(request, None)
        try:
            self.build = build(request._replace(werror=False), paths, texts, observe)
        except AssemblyError as error:
            self.build.diagnostics = error.diagnostics
        except (Problem, UsageError) as error:
            self.build.diagnostics = [Diagnostic(paths[0], 1, 1, str(error))]
        self.diagnostics = self.build.diagnostics
        self.modules = list(latest.values())
        own = {identity(each) for each in paths}
        read = {file for names in self.modules for file in names.files}
        # The firmware that a compiler adds is not the user's.
        is_firmware = all(each.startswith(identity(TARGETS_FOLDER)) for each in own)
        self.files = own | {
            each for each in read if is_firmware or not each.startswith(identity(TARGETS_FOLDER))
        }
        self._placings: dict[int, Placing | None] = {}

    @property
    def inputs(self) -> set[str]:
        """Every file that a change to matters."""
        description = self.build.description
        files = [
            *(file for names in self.modules for file in names.builder.files),
            *(description.texts if description else ()),
            *(each.file for each in self.diagnostics),
            *(each for each in (self.request.target, self.request.extras.get("dialect")) if "." in str(each)),
        ]
        return self.files | {identity(str(each)) for each in files}

    def names_of(self, file: str) -> Names | None:
        return next((each for each in self.modules if file in each.files), None)

    def lines(self, file: str) -> Sequence[str]:
        return names.lines(file) if (names := self.names_of(file)) else ()

    def tokens(self, file: str, line: int) -> Sequence[Token]:
        return names.tokens(names.line(file, line)) if (names := self.names_of(file)) else ()

    def uses(self, file: str, line: int) -> list[Use]:
        found: dict[tuple[Span, Span | None], Use] = {}
        for index, names in enumerate(self.modules):
            for meaning in names.meanings(file, line) if file in names.files else ():
                if symbol := self._symbol(index, meaning):
                    span = Span(file, line, meaning.start, meaning.end)
                    found.setdefault((span, symbol.site), Use(span, symbol))
        return list(found.values())

    def is_keyword(self, file: str, word: str) -> bool:
        names = self.names_of(file)
        return names is not None and word.upper() in names.keywords

    def included_at(self, file: str, line: int) -> Iterator[str]:
        for names in self.modules:
            lines = {place // LINE for place in names.places(file, line)}
            for other, sources in names.files.items():
                if any(each.parent is not None and each.parent // LINE in lines for each in sources):
                    yield other

    def _symbol(self, index: int, meaning: Meaning) -> Symbol | None:
        names = self.modules[index]
        if meaning.entry:
            return names.symbol(meaning.entry, index)
        # Zilog's assembler has one directive for both directions.
        if meaning.key not in names.builder.imports and meaning.key not in names.builder.exports:
            return None
        return self.elsewhere(meaning.key, must_be_global=True) or Symbol(
            meaning.key, Kind.LABEL, None, index
        )

    def elsewhere(self, key: str, *, must_be_global: bool) -> Symbol | None:
        for index, names in enumerate(self.modules):
            if (key in names.builder.exports or not must_be_global) and (entry := names.entry(key)):
                return names.symbol(entry, index)
        return None

    def symbols(self, wanted: Callable[[str], bool]) -> Iterator[Symbol]:
        for index, names in enumerate(self.modules):
            yield from (names.symbol(each, index) for each in names.own if wanted(each.name))

    @cached_property
    def placed(self) -> list[PlacedModule | None]:
        """For each module. After an error, the addresses are provisional."""
        image = self.build.partial
        by_name = {each.module.name: each for each in image.modules} if image else {}
        return [by_name.get(names.builder.name) for names in self.modules]

    def placing(self, module: int) -> Placing | None:
        if module not in self._placings:
            placed = self.placed[module]
            self._placings[module] = Placing(placed, self.modules[module]) if placed else None
        return self._placings[module]

    def prepare(self, file: str) -> None:
        """Work out now what hover and completion keep."""
        if placing := self.placing_of(file):
            _ = placing.names.own

    def placing_of(self, file: str) -> Placing | None:
        names = self.names_of(file)
        return self.placing(self.modules.index(names)) if names else None
