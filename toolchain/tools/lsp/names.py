"""The names of one module, as its reader left them: the part that all languages share."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from xasm.base.places import LINE, Place, Source
from xasm.ir.builder import ModuleBuilder
from xasm.tools.lsp.buffers import Span, identity
from xasm.tools.lsp.model import Kind, Symbol, Token


class Entry(NamedTuple):
    """A symbol before its site is looked for."""

    name: str
    kind: Kind
    place: Place
    key: str = ""


class Meaning(NamedTuple):
    """Of some columns of a line. Without an entry, the key is of a name that the module does not define."""

    start: int
    end: int
    key: str
    entry: Entry | None


class Names(ABC):
    def __init__(self, builder: ModuleBuilder) -> None:
        self.builder = builder
        self.sources = builder.sources
        self._sites: dict[Entry, Span | None] = {}
        self._tokens: dict[str, list[Token]] = {}

    @abstractmethod
    def lex(self, text: str) -> list[Token]: ...

    @abstractmethod
    def entries(self) -> Iterable[Entry]:
        """The user's own."""

    @abstractmethod
    def entry(self, key: str) -> Entry | None: ...

    @abstractmethod
    def meanings(self, file: str, line: int) -> Iterator[Meaning]: ...

    @abstractmethod
    def find_site(self, entry: Entry) -> Span | None: ...

    @abstractmethod
    def words(self) -> Iterable[tuple[str, Kind]]:
        """Those of the language that may start a statement."""

    @abstractmethod
    def declaration(self, alias: str, name: str) -> str:
        """The line that does an "import" or an "export" of a name; "" if the language has none."""

    @cached_property
    def keywords(self) -> frozenset[str]:
        return frozenset(word for word, _ in self.words())

    @cached_property
    def own(self) -> list[Entry]:
        """Without the names that an expansion has made up, which no source can spell."""
        return [each for each in self.entries() if not each.name.startswith("??")]

    def tokens(self, text: str) -> list[Token]:
        if text not in self._tokens:
            self._tokens[text] = self.lex(text)
        return self._tokens[text]

    def symbol(self, entry: Entry, module: int) -> Symbol:
        return Symbol(entry.name, entry.kind, self.site(entry), module, entry.key)

    def site(self, entry: Entry) -> Span | None:
        if entry not in self._sites:
            self._sites[entry] = self.find_site(entry) if entry.place >= 0 else None
        return self._sites[entry]

    @cached_property
    def files(self) -> dict[str, list[Source]]:
        """Each reading of each file."""
        found = defaultdict(list)
        for source in self.sources.sources:
            if not is_expansion(source):
                found[identity(source.file)].append(source)
        return dict(found)

    def lines(self, file: str) -> Sequence[str]:
        return self.files[file][0].lines if file in self.files else ()

    def line(self, file: str, line: int) -> str:
        lines = self.lines(file)
        return lines[line] if 0 <= line < len(lines) else ""

    def locate(self, place: Place) -> tuple[str, int]:
        file, number = self.sources.locate(place)
        return identity(file), number - 1

    def places(self, file: str, line: int) -> list[Place]:
        """Of the line itself, each time that its file is read."""
        return [each.start + line * LINE for each in self.files.get(file, ()) if line < len(each.lines)]

    def expanded(self, file: str, line: int) -> list[Place]:
        """Of the line in each expansion of the macro that holds it."""
        return [
            each.start + (line - first) * LINE
            for (first, count), sources in self._bodies.get(file, {}).items()
            if first <= line < first + count
            for each in sources
        ]

    def expansions(self, place: Place) -> list[Source]:
        """Those that the line calls."""
        return self._called.get(place // LINE, [])

    @cached_property
    def _called(self) -> dict[int, list[Source]]:
        found = defaultdict(list)
        for source in self.sources.sources:
            if source.parent is not None and is_expansion(source):
                found[source.parent // LINE].append(source)
        return found

    @cached_property
    def _bodies(self) -> dict[str, dict[tuple[int, int], list[Source]]]:
        """By file, first line and length."""
        found: dict[str, dict[tuple[int, int], list[Source]]] = {}
        for source in filter(is_expansion, self.sources.sources):
            bodies = found.setdefault(source.file, {})
            bodies.setdefault((source.first_line - 1, len(source.lines)), []).append(source)
        return {identity(file): bodies for file, bodies in found.items()}


def is_expansion(source: Source) -> bool:
    return source.origin.startswith("in ")
