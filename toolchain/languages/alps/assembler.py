"""The front end for microcode: reads statements, and hands each to its declaration or to `words`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.base.places import LINE, Place
from xasm.base.text import split_lines
from xasm.ir.module import Module
from xasm.languages.alps import macros, placement, symbols
from xasm.languages.alps.claims import Mistake
from xasm.languages.alps.explaining import explain
from xasm.languages.alps.lexicon import STATEMENT, declaration_shape, is_name, tokens_of
from xasm.languages.alps.state import Frame, State, Statement
from xasm.languages.context import Context
from xasm.languages.expansion import Expansion
from xasm.languages.mnemonic.lexicon import OPERATOR_WORDS

_DECLARATIONS: Mapping[str, Callable[[State, Statement], None]] = MappingProxyType(
    {
        "GLOBAL": symbols.export,
        "EXTERNAL": symbols.external,
        "INTERN": symbols.intern,
        "ENTRY": symbols.entry,
        "ASSERT": symbols.assertion,
        "LOOPBOUND": symbols.loop_bound,
        "TARGETS": symbols.targets,
        "ORG": placement.org,
        "ALIGN": placement.align,
        "RESERVE": placement.reserve,
        "SECTION": placement.section,
        "WORD": placement.word,
        "PRINT_NAMES": placement.print_names,
        "AT": placement.at,
        "DISPATCH": placement.dispatch,
        "INCLUDE": macros.include,
        "MACRO": macros.define,
        "REPT": macros.repeat,
        "LOCAL": macros.local,
        ".IF": macros.if_true,
        ".IFDEF": macros.if_defined,
        ".IFNDEF": macros.if_defined,
        ".ELSE": macros.otherwise,
        ".ENDIF": macros.end_if,
    }
)
_WITHOUT_OPERANDS = ("PRINT_NAMES", ".ELSE", ".ENDIF", "MACRO", "REPT", ".IF", ".IFDEF", ".IFNDEF")
"""Any other declaration's keyword is a label when it stands alone."""


def translate(path: str, text: str, context: Context) -> list[Module]:
    return [Assembler(path, context).assemble(path, text)]


class Assembler(State):
    def __init__(self, path: str, context: Context) -> None:
        super().__init__(path, context)
        self._declarations = {
            name: run for name, run in _DECLARATIONS.items() if name not in self.lexicon.reserved
        }
        self._expansion = Expansion(self.builder, macros.too_much_text)

    def assemble(self, path: str, text: str) -> Module:
        self.builder.files.append(path)
        try:
            self.read(path, text, None, "")
        finally:
            self.words.save()
        placement.emit_tables(self)
        if not self.builder.reporter.errors:
            symbols.warn_of_mistyped_keywords(self, [name for name in self._declarations if name != "ENTRY"])
        return self.builder.finish()

    def read(self, file: str, text: str, parent: Place | None, origin: str, first_line: int = 1) -> None:
        if parent is not None:
            self._expansion.admit(text, parent, len(self.frames))
        source = self.builder.sources.add(file, split_lines(text, file), parent, origin, first_line)
        frame = Frame(iter(STATEMENT.findall(text)), source.start)
        self.frames.append(frame)
        self._read_rows(frame)
        self.frames.pop()
        for place, _ in frame.conditions:
            self.builder.error(place, Problem(".IF is never closed", help="end it with `.ENDIF ;`"))

    def _read_rows(self, frame: Frame) -> None:
        """The hot loop: a statement whose text was met before takes the short way."""
        builder, seen = self.builder, self.seen
        for before, text, end in frame.rows:
            frame.line = place = frame.line + before.count("\n") * LINE
            if "\n" in text:
                frame.line += text.count("\n") * LINE
            if (fragment := seen.get(text)) and end and self.takes_words:
                builder.fragments.append(fragment)
                builder.places.append(place)
            elif text:
                self.place, tokens = place, tokens_of(text)
                try:
                    if not end:
                        raise Mistake("a `;` is missing after {}", len(tokens) - 1)
                    self._statement(text, tokens, place)
                except Mistake as mistake:
                    builder.error(*explain(self, mistake, text, place))
                except Problem as problem:
                    builder.error(place, problem)

    def _statement(self, text: str, tokens: list[str], place: Place) -> None:
        first = tokens[0].upper()
        if first in self.macros:
            macros.call(self, tokens, place)
        elif len(tokens) == 1 and self._is_label(first):
            self.define(tokens[0], None, place)
        elif len(tokens) > 1 and tokens[1].upper() == "EQU":
            self._equate(tokens, place)
        elif first in self._declarations and "=>" not in tokens[:2]:
            self._declare(first, tokens, place)
        elif first == "ENDM":
            raise Problem("ENDM has no MACRO or REPT", about="ENDM")
        else:
            fragment = self.words.fragment(tokens)
            if not self.takes_words:
                placement.place_word(self, fragment, place)
                return
            self.builder.emit(fragment, place)
            if "$" not in text and not self.lexicon.aliases_use_here:
                self.seen[text] = fragment

    def _is_label(self, word: str) -> bool:
        taken = word in self.lexicon.reserved or word in self.lexicon.aliases
        return not taken and is_name(word) and word != "ENDM" and word not in _WITHOUT_OPERANDS

    def _equate(self, tokens: list[str], place: Place) -> None:
        meaning = self.lexicon.expand(tokens[2:])
        words = {token.upper() for token in meaning if is_name(token)} - OPERATOR_WORDS
        is_condition = (
            len(meaning) == 1 and words <= self.lexicon.keywords.keys() and not self.is_defined(meaning[0])
        )
        if "EQU" not in words and (words & self.lexicon.reserved or (words and is_condition)):
            symbols.alias(self, tokens[0], meaning)
        else:
            symbols.equ(self, self._parsed([*tokens[:2], *meaning], 1, place))

    def _declare(self, keyword: str, tokens: list[str], place: Place) -> None:
        try:
            statement = self._parsed(tokens, 0, place)
        except (Mistake, Problem):
            # What the declaration would have opened is skipped, so that its end is not a second error.
            if keyword in ("MACRO", "REPT"):
                with suppress(Problem):
                    macros.skip_body(self)
            elif keyword.startswith(".IF"):
                macros.open_conditional(self, place, False)
            raise
        self._declarations[keyword](self, statement)

    def _parsed(self, tokens: Sequence[str], keyword: int, place: Place) -> Statement:
        shape = declaration_shape(tokens, keyword)
        return Statement(tokens, self.words.declaration(shape)[1:], place)
