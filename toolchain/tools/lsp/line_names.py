"""The names of a module in a line language. The reader says what each means, at the row where it stands."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from xasm.base.places import LINE, NOWHERE, Place
from xasm.ir.module import Equate, Label
from xasm.languages.alps.state import State as MicroState
from xasm.languages.mnemonic.state import State
from xasm.syntax.atoms import is_string
from xasm.syntax.bodies import folding
from xasm.syntax.frames import Frame
from xasm.syntax.macros import Macro
from xasm.syntax.operations import Operation, Role
from xasm.syntax.scanner import Row
from xasm.tools.lsp.buffers import Span, identity
from xasm.tools.lsp.lexing import Lexer, RowLexer
from xasm.tools.lsp.model import Kind, Pause, Token
from xasm.tools.lsp.names import Entry, Meaning, Names

Rows = Iterator[tuple[Place, Row]]

_ROWS_PER_PAUSE = 256


class LineNames(Names):
    def __init__(self, reader: State | MicroState, pause: Pause) -> None:
        super().__init__(reader.builder)
        self.reader = reader
        self._pause = pause
        self._keys: dict[int, dict[str, list[str]]] = {}
        """By line of the source map: what each name there may mean, the nearest first."""
        self._names_in: dict[str, list[str]] = {}
        spellings = reader.grammar.spellings
        self.local_mark = spellings.get("LOCAL_LABEL", "\0")
        self._other_marks = spellings.get("GLOBAL_NAME", "") + spellings.get("ASIDE_NAME", "")
        reader.watch = self._watch

    def _watch(self, frame: Frame) -> None:
        self._pause()
        if isinstance(self.reader, State):
            frame.rows = self._noting(self.reader, frame, frame.rows)

    def _noting(self, state: State, frame: Frame, rows: Rows) -> Rows:
        """This runs for every row, so it does little."""
        names_in, candidates, spelled = self._names_in, state.atoms.candidates, state.spelled
        is_adrift = False
        for count, item in enumerate(rows, 1):
            if not count % _ROWS_PER_PAUSE:
                self._pause()
            place, (label, _, word, operands) = item
            names = names_in.get(operands)
            if names is None:
                names = names_in[operands] = self._names_of(operands)
            if word and word not in spelled:
                names = [word, *names]
            if label:
                names = [*self._names_of(label), *names]
                if label[0] != self.local_mark:
                    # The reader takes no note of a label that it passes over.
                    is_adrift = frame.is_passed_over
                # The label opens the scope of the names behind it.
                yield item
            if names:
                keys = self._keys.setdefault(place // LINE, {})
                for name in names:
                    is_lost = is_adrift and name[0] == self.local_mark and frame.is_passed_over
                    keys[name] = [] if is_lost else candidates(name)
            if not label:
                yield item

    def _names_of(self, text: str) -> list[str]:
        return [
            each
            for each in self.reader.scanner.split(text)[1::2]
            if not (each[0].isdigit() or is_string(each))
        ]

    @cached_property
    def _lexer(self) -> Lexer:
        if isinstance(self.reader, State):
            return RowLexer(self.reader)
        return Lexer(
            self.reader, frozenset().union(*self.reader.word.names.values()) & self.reader.lexicon.reserved
        )

    def lex(self, text: str) -> list[Token]:
        return self._lexer.tokens(text)

    def line(self, file: str, line: int) -> str:
        """A comment of several lines is blank."""
        text, blanked = super().line(file, line), self._blanked.get(file, ())
        return blanked[line] if 0 <= line < len(blanked) and len(blanked[line]) == len(text) else text

    @cached_property
    def _blanked(self) -> dict[str, list[str]]:
        scanner = self.reader.scanner
        return {
            file: scanner.without_long_comments("\n".join(self.lines(file))).split("\n")
            for file in (self.files if scanner.has("COMMENT_OPENS") else ())
        }

    def entries(self) -> Iterable[Entry]:
        keys = dict.fromkeys([*self.builder.symbols, *self._variables])
        yield from filter(None, map(self.entry, keys))
        yield from self._declared.values()
        yield from self._texts.values()

    def entry(self, key: str) -> Entry | None:
        symbol = None if " " in key else self.builder.symbols.get(key) or self._variables.get(key)
        if symbol is None:
            return None
        kind = Kind.VARIABLE if key in self._variables else Kind.CONSTANT
        return Entry(symbol.name, Kind.LABEL if isinstance(symbol, Label) else kind, symbol.place, key)

    @property
    def _variables(self) -> dict[str, Equate]:
        return self.reader.atoms.variables if isinstance(self.reader, State) else {}

    @cached_property
    def _declared(self) -> dict[Operation, Entry]:
        return {
            operation: Entry(
                word.split()[-1], Kind.MACRO if operation.form.alias == "call" else Kind.TYPE, place
            )
            for word, operation, place in self.reader.declared
        }

    @cached_property
    def _texts(self) -> dict[str, Entry]:
        """The names that stand for other text, in upper case. The reader keeps no place for them."""
        reader = self.reader
        names = [
            *reader.atoms.texts,
            *(reader.definitions.known if isinstance(reader, State) else reader.lexicon.aliases),
        ]
        return {name.upper(): Entry(name, Kind.CONSTANT, 0) for name in names}

    def meanings(self, file: str, line: int) -> Iterator[Meaning]:
        for token in self.tokens(self.line(file, line)):
            if token.kind is Kind.WORD:
                name = token.text.lstrip(self._other_marks) or token.text
                span = Span(file, line, token.end - len(name), token.end)
                entry = self._parameter(span, name) or self._fields.get(span) or self._operation(span, token)
                if entry:
                    yield Meaning(span.start, span.end, "", entry)
                    continue
                for keys in self._readings(file, line, token.text):
                    yield from self._parts(name, span.start, keys)

    def _operation(self, span: Span, token: Token) -> Entry | None:
        """A macro or a structure, where it is called or defined."""
        operation = token.operation if token.is_operation else self.reader.named(token.text)
        entry = self._declared.get(operation) if operation else None
        is_symbol = self.reader.atoms.key(token.text) in self.builder.symbols
        return entry if entry and (token.is_operation or not is_symbol or self.site(entry) == span) else None

    def _parameter(self, span: Span, name: str) -> Entry | None:
        """It hides the symbols of its name."""
        name = folding(self.reader.scanner)(name)
        for first, last, macro, place in reversed(self._macros.get(span.file, ())):
            if first <= span.line <= last and name in macro.stencil.names:
                return Entry(name, Kind.PARAMETER, place)
        return None

    @cached_property
    def _macros(self) -> dict[str, list[tuple[int, int, Macro, Place]]]:
        """By file, each with its first and last line."""
        found: dict[str, list[tuple[int, int, Macro, Place]]] = {}
        for _, operation, place in self.reader.declared:
            if isinstance(macro := operation.run, Macro):
                body = macro.stencil.body
                last = body.first_line - 1 + body.text.count("\n")
                found.setdefault(identity(body.file), []).append((self.locate(place)[1], last, macro, place))
        return found

    def _readings(self, file: str, line: int, word: str) -> set[tuple[str, ...]]:
        """The keys that a word may have, each time that its line is read."""
        places = self.expanded(file, line)
        if places:
            # An expansion may have replaced it, or joined it to another.
            letter = self.reader.scanner.letter
            whole = re.compile(f"(?<!{letter}){re.escape(word)}(?!{letter})").search
            places = [each for each in places if whole(self.sources.text(each))]
        elif word[0] == self.local_mark and any(
            each[0] <= line <= each[1] for each in self._macros.get(file, ())
        ):
            return set()
        else:
            places = self.places(file, line)
        plain = [] if word[0] == self.local_mark else [self.reader.atoms.key(word)]
        return {tuple(self._keys.get(each // LINE, {}).get(word, plain)) for each in places}

    def _parts(self, word: str, start: int, keys: Sequence[str]) -> Iterator[Meaning]:
        """In `OUTER.inner` each part is a name."""
        entry = next(filter(None, map(self.entry, keys)), None) or self._texts.get(word.upper())
        site = self.site(entry) if entry else None
        length = site.end - site.start if site else len(word)
        outer = word[: len(word) - length] if length < len(word) else ""
        if not (outer.endswith(".") or (outer and word[len(outer)] == ".")):
            outer = "" if site else word.rpartition(".")[0]
        if entry or (keys and not outer):
            yield Meaning(start + len(outer), start + len(word), entry.key if entry else keys[0], entry)
        elif bit := word[len(outer) + 1 :]:
            yield from self._parts(bit, start + len(outer) + 1, [self.reader.atoms.key(bit)]) if outer else ()
        if outer := outer.removesuffix("."):
            yield from self._parts(outer, start, [key[: len(outer) - len(word)] for key in keys])

    def find_site(self, entry: Entry) -> Span | None:
        if entry is self._texts.get(entry.name.upper()):
            return self._first_definition(entry.name)
        if entry.kind is Kind.PARAMETER:
            file, line = self.locate(entry.place)
            lines = range(line, len(self.lines(file)))
            return next(filter(None, (self._spelled(file, each, entry.name) for each in lines)), None)
        place: Place | None = entry.place
        # A macro may define a name that its call spells.
        while place is not None and place != NOWHERE:
            site = self._spelled(*self.locate(place), entry.name)
            if site and not self._parameter(site, self.line(site.file, site.line)[site.start : site.end]):
                return site
            place = self.sources.source_of(place).parent
        return self._field(entry) if entry.place in self._structures else None

    @cached_property
    def _structures(self) -> set[Place]:
        return {each.place for each in self._declared.values() if each.kind is Kind.TYPE}

    @cached_property
    def _fields(self) -> dict[Span | None, Entry]:
        """By site, where each is spelled without its structure's name."""
        keys = (key for key, each in self.builder.symbols.items() if each.place in self._structures)
        return (
            {self.site(each): each for each in filter(None, map(self.entry, keys))}
            if self._structures
            else {}
        )

    def _field(self, entry: Entry) -> Span | None:
        """Its place is that of its structure."""
        file, first = self.locate(entry.place)
        for line in range(first + 1, len(self.lines(file))):
            if site := self._spelled(file, line, entry.name):
                return site
            operations = (each.operation for each in self.tokens(self.line(file, line)))
            if any(each and each.form.alias == "end_structure" for each in operations):
                break
        return None

    def _spelled(self, file: str, line: int, name: str) -> Span | None:
        """The name, or its last parts."""
        name = name.upper()
        for token in self.tokens(self.line(file, line)):
            text = token.text.lstrip(self._other_marks).upper()
            if text and token.kind in (Kind.WORD, Kind.REGISTER) and not token.is_operation:
                is_local = text[0] == self.local_mark
                ends = (text, ">" + text[1:]) if is_local else ("." + text,)
                if name == text or name.endswith(ends):
                    return Span(file, line, token.end - len(text), token.end)
        return None

    def _first_definition(self, name: str) -> Span | None:
        for file in self.files:
            for line, text in enumerate(self.lines(file)):
                if name.upper() in text.upper() and (site := self._spelled(file, line, name)):
                    return site if self._defines_text(self.tokens(text)) else None
        return None

    def _defines_text(self, tokens: Sequence[Token]) -> bool:
        operations = (each.operation or self.reader.named(each.text) for each in tokens)
        return any(each.takes_label or each.form.alias.startswith("define") for each in operations if each)

    def local_names(self, file: str, line: int) -> Iterator[tuple[str, Kind]]:
        """Those of the last label above the line, as they are written under it."""
        for place in self.places(file, min(line, len(self.lines(file)) - 1))[:1]:
            labels = [each for each in self.builder.symbols.values() if isinstance(each, Label)]
            above = (
                each.name for each in reversed(labels) if place - line * LINE <= each.place < place + LINE
            )
            owner = next(above, "").rsplit(self.local_mark, 1)[0]
            for label in labels:
                if label.name.startswith(owner + self.local_mark):
                    yield label.name[len(owner) :], Kind.LABEL

    @cached_property
    def keywords(self) -> frozenset[str]:
        return self.reader.grammar.keywords.union(word for word, _ in self.words())

    def words(self) -> Iterable[tuple[str, Kind]]:
        reader = self.reader
        prefix = reader.grammar.choices.get("directive_prefix") or "\0"
        for word, operation in reader.operations.items():
            is_copy = word.startswith(prefix) and reader.operations.get(word[len(prefix) :]) is operation
            if operation not in self._declared and not is_copy:
                yield word, Kind.INSTRUCTION if operation.role is Role.INSTRUCTION else Kind.KEYWORD
        if isinstance(reader, MicroState):
            yield from ((word, Kind.INSTRUCTION) for word in reader.lexicon.keywords if word[0].isalpha())

    def declaration(self, alias: str, name: str) -> str:
        grammar = self.reader.grammar
        words = [word for word, form in grammar.forms.items() if form.alias == alias]
        if not words:
            return ""
        end = grammar.spellings.get("TERMINATOR")
        return f"{words[0]} {name} {end}" if end else f"        {min(words, key=_plainness)} {name}"


def _plainness(word: str) -> tuple[bool, str]:
    """EXTERN is the spelling that most assemblers take."""
    return word != "EXTERN", word
