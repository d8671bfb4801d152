"""The names of a module in STOIC or Z80STOIC, from the dictionary that its reader left."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from xasm.base.places import LINE, Place, at_column, column_of
from xasm.languages.stoic.reading import syntax
from xasm.languages.stoic.reading.reader import Reader
from xasm.languages.stoic.reading.scanner import comment_finder, scan_line
from xasm.languages.stoic.words import Call, Word, walk
from xasm.tools.lsp.buffers import Span
from xasm.tools.lsp.model import Kind, Pause, Token
from xasm.tools.lsp.names import Entry, Meaning, Names

_KINDS = {"constant": Kind.CONSTANT, "variable": Kind.VARIABLE, "number": Kind.LABEL, "vocabulary": Kind.TYPE}
_TAKE_A_NAME = ("GLOBAL", "EXTERNAL", "ENTRY", "FORGET", "DEFINED?")
_LINES_ABOVE = 3
"""How far a name may stand above the word that defines it."""


class WordNames(Names):
    def __init__(self, reader: Reader, pause: Pause) -> None:
        super().__init__(reader.builder)
        self.reader = reader
        reader.pause = pause

    def lex(self, text: str) -> list[Token]:
        tokens, end = [], 0
        for terminal, word, _ in scan_line(text, 0):
            start = text.index(word, end)
            end = start + len(word)
            tokens.append(Token(start, end, self._kind(word) if terminal == "WORD" else Kind.STRING, word))
        if comment := comment_finder()(text[end:]):
            tokens.append(Token(end + comment.start(), len(text), Kind.COMMENT, comment[0]))
        return tokens

    def _kind(self, word: str) -> Kind:
        name, postfix = word.upper(), self.reader.instructions.syntax
        if self.reader.fold(word) in self._own:
            return Kind.WORD
        if name in postfix.forms or name in postfix.conditions:
            return Kind.INSTRUCTION
        if name in syntax.WORDS or (self.reader.is_program and name in self.reader.dictionary.language):
            return Kind.KEYWORD
        if name in postfix.operands:
            return Kind.REGISTER
        if self.reader.dictionary.find(name):
            return Kind.KEYWORD
        return Kind.NUMBER if name.lstrip("+-")[:1].isdigit() else Kind.WORD

    @cached_property
    def _own(self) -> dict[str, list[Word]]:
        """In the order of their definitions. One that has an error is there too."""
        found = defaultdict(list)
        for word in self.reader.words.values():
            if not word.system and self.reader.fold(word.name) not in self._imported:
                found[self.reader.fold(word.name)].append(word)
        return dict(found)

    @cached_property
    def _imported(self) -> set[str]:
        return self.builder.imports.keys() - self.builder.symbols.keys()

    def entries(self) -> Iterable[Entry]:
        return (_entry(word) for words in self._own.values() for word in words)

    def entry(self, key: str) -> Entry | None:
        return _entry(self._own[key][-1]) if key in self._own else None

    def word_of(self, name: str, site: Span | None) -> Word | None:
        words = self._own.get(self.reader.fold(name), ())
        return next((each for each in words if self.site(_entry(each)) == site), None)

    def meanings(self, file: str, line: int) -> Iterator[Meaning]:
        tokens = self.tokens(self.line(file, line))
        for start in self.places(file, line)[:1]:
            for token, following in zip(tokens, [*tokens[1:], None], strict=False):
                place = at_column(start, token.start + 1, len(token.text))
                if token.kind is Kind.STRING:
                    yield from self._quoted(_name_in(token, file, line), token, place, following)
                elif token.kind is Kind.WORD:
                    key = self.reader.fold(token.text)
                    yield Meaning(token.start, token.end, key, self._meant(key, place))
                elif token.kind is Kind.KEYWORD:
                    word = self.reader.dictionary.language.get(token.text.upper())
                    if word and word.key:
                        yield Meaning(token.start, token.end, "", _entry(word))

    def _quoted(self, span: Span, token: Token, place: Place, following: Token | None) -> Iterator[Meaning]:
        key = self.reader.fold(token.text[1 : span.end - token.start])
        defined = [each for each in map(_entry, self._own.get(key, ())) if self.site(each) == span]
        if defined:
            yield Meaning(span.start, span.end, key, defined[0])
        elif following and following.text.upper() in _TAKE_A_NAME:
            yield Meaning(span.start, span.end, key, self._meant(key, place))

    def _meant(self, key: str, place: Place) -> Entry | None:
        """The latest definition above it; else the first below."""
        if not (words := self._own.get(key)):
            return None
        if len(words) == 1:
            return _entry(words[0])
        above = (each for each in reversed(words) if self._order(each.place) < self._order(place))
        return _entry(self._calls.get(place) or next(above, words[0]))

    @cached_property
    def _calls(self) -> dict[Place, Word]:
        bodies = (word.body for word in self.reader.dictionary.user_words())
        calls = (each for body in bodies for each in walk(body) if isinstance(each, Call))
        return {each.place: each.word for each in calls if not each.word.system}

    def _order(self, place: Place) -> list[Place]:
        parent = self.sources.source_of(place).parent
        return [place] if parent is None else [*self._order(parent), place]

    def find_site(self, entry: Entry) -> Span | None:
        file, last = self.locate(entry.place)
        column = column_of(entry.place)[0]
        for line in range(last, last - _LINES_ABOVE - 1, -1) if entry.place % LINE else ():
            for token in reversed(self.tokens(self.line(file, line))):
                if token.kind is Kind.STRING and (line < last or token.start < column):
                    span = _name_in(token, file, line)
                    if token.text[1 : span.end - token.start].upper() == entry.name.upper():
                        return span
        return None

    def words(self) -> Iterable[tuple[str, Kind]]:
        postfix = self.reader.instructions.syntax
        yield from ((each, Kind.INSTRUCTION) for each in (*postfix.forms, *postfix.conditions))
        yield from ((each, Kind.REGISTER) for each in postfix.operands)
        yield from ((each, Kind.KEYWORD) for each in (*self.reader.dictionary.language, *syntax.WORDS))

    def declaration(self, alias: str, name: str) -> str:
        return f"'{name} {'EXTERNAL' if alias == 'import' else 'GLOBAL'}"


def _entry(word: Word) -> Entry:
    key = word.value if word.kind == "number" and isinstance(word.value, str) else word.key
    is_macro = word.kind == "colon" and not word.runs_on_target and not word.system
    return Entry(word.name, Kind.MACRO if is_macro else _KINDS.get(word.kind, Kind.FUNCTION), word.place, key)


def _name_in(token: Token, file: str, line: int) -> Span:
    return Span(file, line, token.start + 1, token.end if token.text[0] == "'" else token.end - 1)
