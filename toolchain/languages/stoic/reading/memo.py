"""What words and lines meant the last time. Most of bare code is lines of operands and one instruction, and
reading each word the long way would take most of a build's time. This is a hot path: it reports nothing, and
leaves every line that it is not sure of to the reader."""

from collections.abc import Iterator, Set
from itertools import count

from xasm.base.diagnostics import Problem
from xasm.base.places import LINE, Place, Source, at_column
from xasm.ir.module import Fragment
from xasm.languages.stoic.assembling.assembler import fragments_for
from xasm.languages.stoic.reading.scanner import Token, comment_finder, label_finder, scan_line, string_of
from xasm.languages.stoic.reading.syntax import Parser
from xasm.languages.stoic.words import Value, Word

_LONGEST_LINE = 250
"""Short enough that a place holds any column and width."""
_COLUMN = at_column(0, 1, 0)


class Memo(dict[str, Value | Word]):
    """By name: a value to push, or the word of an instruction or operand. For the top level of bare code."""

    def __init__(self, state: Parser, announced: Set[str]) -> None:
        self._state = state
        self._announced = announced
        self._find_comment, self._find_label = comment_finder(), label_finder()
        self._words = 0
        self._circumstances: object = None
        self._lines: dict[str, list[tuple[Fragment, Place]]] = {}
        """What a line assembles, at places within the line. It holds as long as all its words do."""
        self._knows_label = False

    def clear(self) -> None:
        super().clear()
        self._lines.clear()
        self._circumstances, self._knows_label = None, False

    def learn(self, name: str, word: Word | None, depth: int) -> None:
        """After `name` was read the long way, with `depth` values on the stack."""
        state, dictionary = self._state, self._state.dictionary
        circumstances = (
            bytes(state.radix.data),
            dictionary.forgettings,
            dictionary.current,
            *dictionary.stack,
            *state.settings.values(),
        )
        if circumstances != self._circumstances:
            self.clear()
        elif len(dictionary.history) > self._words:
            self._knows_label |= name == "LABEL" and word is dictionary.language["LABEL"]
            for entry in dictionary.history[self._words :]:
                self._knows_label &= entry[2] != "LABEL"
                if self.pop(entry[2], None) is not None:
                    self._lines.clear()
        elif word and word is dictionary.assembler.names.get(name) and word.kind == "builtin":
            if len(state.stack) == depth + 1 and name in state.instructions.syntax.operands:
                self[name] = state.stack[-1]
            elif name in state.instructions.most_operands or name in state.instructions.syntax.operands:
                self[name] = word
        elif len(state.stack) == depth + 1 and name and (not word or word.kind in ("number", "constant")):
            self[name] = state.stack[-1]
        self._circumstances, self._words = circumstances, len(dictionary.history)

    def tokens(self, source: Source) -> Iterator[Token]:
        """The tokens that are left to the reader. The lines between them are assembled on the way."""
        state, builder, stack, lines = self._state, self._state.builder, self._state.stack, self._lines
        is_ready = False
        for line, text in zip(count(source.start, LINE), source.lines):
            found = lines.get(text) if is_ready else None
            if found is None and is_ready and len(text) <= _LONGEST_LINE:
                if end := self._define_label(text, line):
                    text, line = text[end:], line + end * _COLUMN
                    found = lines.get(text)
                if found is None:
                    found = self._assemble(text, line)
            if found is None:
                yield from scan_line(text, line)
                is_ready = bool(self) and not (stack or state.definition or state.skipping)
                continue
            for fragment, column in found:
                builder.fragments.append(fragment)
                builder.places.append(line + column)

    def _define_label(self, text: str, line: Place) -> int:
        """Where the rest of the line starts, or 0 if nothing was done."""
        state, dictionary = self._state, self._state.dictionary
        if not self._knows_label or not (found := self._find_label(text)):
            return 0
        name, end = string_of("NAME", found[1]), found.end()
        key = name.upper()
        if key == "LABEL" or key in state.labels or key in state.builder.symbols or self.get(key, key) != key:
            return 0
        state.place = place = line + (end - 4) * _COLUMN + len("LABEL")
        word = state.new_word(name, "number")
        word.value = key
        try:
            dictionary.define(key, word)
        except Problem:
            return 0
        state.labels[key] = place
        state.builder.label(key, name, place)
        if dictionary.current is dictionary.stack[-1]:
            self[key] = key
        self._words += 1
        return end

    def _assemble(self, text: str, start: Place) -> list[tuple[Fragment, Place]] | None:
        """For a line that is operands and an instruction that takes them all, or has no words."""
        state, stack = self._state, self._state.stack
        comment = self._find_comment(text)
        code = (text[: comment.start()] if comment else text).upper()
        if not code.isascii():
            return None
        if not (words := code.split()):
            self._lines[text] = []
            return []
        last, known = words.pop(), state.instructions.most_operands
        if last not in known or type(self.get(last)) is not Word:
            return None
        try:
            for index, name in enumerate(words):
                if (value := self.get(name)) is None and not (
                    value := self._ahead(words, index, code, start)
                ):
                    return None
                if not isinstance(value, Word):
                    stack.append(value)
                elif value.action and name not in known:
                    value.action(state)
                else:
                    return None
            if len(stack) > known[last]:
                return None
            taken, fragments = fragments_for(state, last, stack)
            if taken != len(stack):
                return None
        except Problem:
            return None
        finally:
            stack.clear()
        column = (code.rindex(last) + 1) * _COLUMN + len(last)
        found = self._lines[text] = [(fragment, column) for fragment in fragments]
        return found

    def _ahead(self, words: list[str], index: int, code: str, start: Place) -> str | None:
        """The first use of a label that is defined further down."""
        state, name, end = self._state, words[index], 0
        if name not in self._announced or scan_line(name, 0)[0][0] != "WORD" or state.dictionary.find(name):
            return None
        for word in words[: index + 1]:
            end = code.index(word, end) + len(word)
        state.forward.setdefault(name, start + (end - len(name) + 1) * _COLUMN + len(name))
        self[name] = name
        return name
