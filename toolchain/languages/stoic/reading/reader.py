"""The outer interpreter: it runs each word of the source, or adds it to the open definition."""

import os
from collections.abc import Collection, Iterator

from xasm.base import limits
from xasm.base.cache import memos_enabled
from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import parse_number
from xasm.base.places import LINE, Place, Source
from xasm.base.text import character_name, split_lines
from xasm.ir.expr import Expr, symbols_in
from xasm.languages.context import Context
from xasm.languages.stoic.assembling import assembler, directives, interrupts, timing
from xasm.languages.stoic.glossary import YIELDING
from xasm.languages.stoic.interpreter import arithmetic, primitives
from xasm.languages.stoic.interpreter.execute import Endless, execute
from xasm.languages.stoic.interpreter.memory import check_fit
from xasm.languages.stoic.interpreter.state import NameIsTaken
from xasm.languages.stoic.reading import syntax
from xasm.languages.stoic.reading.definitions import CONTROL_WORDS
from xasm.languages.stoic.reading.memo import Memo
from xasm.languages.stoic.reading.scanner import label_names, scan, string_of
from xasm.languages.stoic.reading.syntax import Parser
from xasm.languages.stoic.words import CELL, Call, Number, Operand, String, Text, Word

_SHOWN_CALLS = 6
_SUGGESTIONS = 5


class Reader(Parser):
    def __init__(self, path: str, context: Context, is_program: bool) -> None:
        super().__init__(path, context, is_program)
        self.origins: list[Place] = []
        """For each value on the stack, the word of the source that left it."""
        self.failures: list[tuple[Place, Problem, set[str]]] = []
        """Errors, each with the names in its operands that may yet turn out to be unknown."""
        self._announced: set[str] = set()
        self.reading: list[str] = []
        self.taken: Collection[str] = ()
        """The keys of the yielding words that give way to this source's names."""
        self.yielding_used: set[str] = set()
        self._loaded = 0
        self._early_uses: dict[Problem, str] = {}
        """The errors about unknown words, which may turn out to be defined further down."""
        self._suggestions = _SUGGESTIONS
        language = self.dictionary.language
        for name, action in {
            **arithmetic.ACTIONS,
            **primitives.ACTIONS,
            **directives.ACTIONS,
            **timing.ACTIONS,
            **interrupts.ACTIONS,
        }.items():
            language[name] = Word(name, "builtin")
            language[name].action = action
        language.update({each.name: each for each in (self.dictionary.user, self.dictionary.assembler)})
        context.show(self)

    def assembler_word(self, name: str) -> Word | None:
        return assembler.assembler_word(self, name)

    def define(self, word: Word) -> None:
        is_bare = not self.is_program or (self.may_be_bare and self.failures)
        is_known_above = word.kind in ("number", "routine") or (is_bare and word.kind != "colon")
        if is_known_above and (key := self.symbol_key(word.name)) in self.yielding_used:
            raise NameIsTaken(key)
        super().define(word)

    def execute(self, word: Word) -> None:
        execute(self, word)

    def load(self, name: str) -> None:
        try:
            path = self.context.files.find(name, self.reading[-1])
        except Problem as problem:
            raise Endless(problem.message, help="name its folder with -I") from None
        # Twice is not yet a loop: a guard with DEFINED? ends it there.
        if sum(os.path.realpath(file) == os.path.realpath(path) for file in self.reading) > 1:
            raise Endless(f"{path} loads itself")
        text = self.context.files.text(path)
        self._loaded += len(text) + limits.LINE_CHARACTERS // 10
        if len(self.reading) >= limits.NESTING or self._loaded > limits.EXPANDED_CHARACTERS:
            raise Endless("too many files are loaded")
        self.read(self.source_of(path, text, self.place))

    def source_of(self, path: str, text: str, parent: Place | None = None) -> Source:
        self.builder.files.append(path)
        return self.builder.sources.add(path, split_lines(text, path), parent, "included")

    def read(self, source: Source) -> None:
        """Read a whole file, in which each definition must end."""
        self.reading.append(source.file)
        outer, self.conditions = self.conditions, []
        calls, self.calls = self.calls, []
        code = self.code_word
        self.feed(source)
        for place, problem in self.unfinished(code):
            self.failures.append((place, problem, set()))
        self.conditions, self.calls = outer, calls
        self.reading.pop()

    def feed(self, source: Source) -> None:
        self._announced.update(map(self.symbol_key, label_names(source.lines)))
        stack, origins, memo = self.stack, self.origins, Memo(self, self._announced)
        may_learn = memos_enabled() and not (
            self.is_program or self.in_system or self.context.options.case_sensitive
        )
        outer, self.tokens = self.tokens, memo.tokens(source) if may_learn else scan(source)
        for kind, text, place in self.tokens:
            known = None if self.definition or self.skipping else memo.get(text.upper())
            if known is not None and not isinstance(known, Word):
                stack.append(known)
                origins.append(place)
                continue
            self.place = self.inner_place = place
            top = stack[-3:]
            try:
                if known is not None:
                    execute(self, known)
                elif self.skipping:
                    syntax.skip(self, text.upper())
                elif kind == "WORD" and may_learn:
                    self._read_and_learn(text, memo)
                elif kind == "WORD":
                    self.read_word(text)
                elif kind == "UNCLOSED":
                    raise Problem(f"the string does not end: close it with {text[0]} and a space")
                elif self.definition:
                    self.definition.add(String(string_of(kind, text), place))
                else:
                    stack.append(Text(string_of(kind, text)))
            except Problem as problem:
                numbers = (each for value in top if not isinstance(value, Text) for each in _numbers(value))
                memo.clear()
                self.fail(problem, {key for number in numbers for key in symbols_in(number)})
            if len(origins) != len(stack):
                origins[len(stack) :] = []
                origins += [place] * (len(stack) - len(origins))
        self.tokens = outer

    def origin_of(self, index: int) -> Place:
        return self.origins[index] if index < len(self.origins) else self.place

    def complain(self, place: Place, problem: Problem) -> None:
        is_left_over = problem.message.startswith("this value")
        self.failures.append((place, problem, set(self.forward) if is_left_over else set()))

    def fail(self, problem: Problem, suspects: set[str]) -> None:
        """The error stands at the innermost word that the user wrote."""
        place, calls = self.inner_place, self.calls
        while calls and calls[-1][0].system and not self.in_system:
            place = calls.pop()[1]
        describe = self.builder.sources.describe
        chain = [f"in {word.name}, called at {describe(at)}" for word, at in reversed(calls)]
        if chain[_SHOWN_CALLS:]:
            chain[_SHOWN_CALLS - 2 : -1] = [f"and {len(chain) - _SHOWN_CALLS + 1} more"]
        problem.notes = (*chain, *problem.notes)
        self.calls, self.loops = [], []
        if self.definition:
            self.definition.failed = True
        self.failures.append((place, problem, suspects))
        if isinstance(problem, Endless) or len(self.failures) > limits.ERRORS:
            self.give_up()

    def give_up(self) -> None:
        for place, problem, _ in self.failures:
            self.builder.error(place, problem)
        self.context.reporter.check()

    def report(self, is_complete: bool = True) -> None:
        """Report what was collected. An error about an unknown word's value is only its consequence."""
        known = self.labels.keys() | self.builder.symbols.keys() | self.builder.imports.keys()
        unknown = {key: place for key, place in self.forward.items() if key not in known and " " not in key}
        for key, place in unknown.items():
            self.builder.error(place, self._unknown(key))
        failed_line = None
        for place, problem, suspects in self.failures:
            # The word that failed has left no result for the next.
            is_starved = place // LINE == failed_line and problem.message.endswith("the stack is empty")
            if suspects.isdisjoint(unknown) and not is_starved:
                name = self._early_uses.get(problem)
                self.builder.error(place, self._unknown(name) if name and self.find(name) else problem)
            failed_line = place // LINE
        if is_complete and self.stack and not (unknown or self.failures):
            count = len(self.stack)
            left = "this value is" if count == 1 else f"{count} values, of which this is the first, are"
            self.builder.error(self.origins[0], Problem(f"{left} left on the stack: no word takes it"))
        self.failures.clear()
        self._early_uses.clear()
        self.forward.clear()

    def find(self, text: str) -> Word | None:
        name = text.upper()
        assembling = not self.is_program and not (self.definition and (self.definition.word or name == "I"))
        if self.context.options.case_sensitive and not self.in_system:
            word = self.dictionary.find(text, assembling)
            if word is None and (word := self.dictionary.find(name, assembling)) and not word.system:
                return None
            return word
        return self.dictionary.find(name, assembling)

    def read_word(self, text: str) -> None:
        name = text.upper()
        word = self.find(text)
        key = self.symbol_key(text)
        is_yielding = self.yields(word) if word else name in YIELDING and name in syntax.WORDS
        if is_yielding and self._is_number(name):
            self._number(self._literal(text))
            return
        is_label = key in self._announced and (is_yielding or self._label_comes_first(name, word))
        if is_yielding and not is_label and key not in self.taken:
            self.yielding_used.add(key)
        if is_label or (is_yielding and key in self.taken):
            self._number(self._forward(text))
        elif name in syntax.WORDS and (word is None or word.system):
            syntax.WORDS[name](self, name)
        elif word is None:
            self._number(self._literal(text))
        elif self.definition is None or word.kind == "vocabulary":
            self.execute(word)
        elif word.kind in ("number", "routine"):
            self._number(word.key if word.kind == "routine" else word.value)
        else:
            self.definition.add(Call(word, self.place))

    def _read_and_learn(self, text: str, memo: Memo) -> None:
        name, depth = text.upper(), len(self.stack)
        is_plain = self.definition is None and name not in syntax.WORDS
        word = self.find(text) if is_plain else None
        if name in syntax.READING_AHEAD:
            memo.clear()
        self.read_word(text)
        memo.learn(name if is_plain else "", word, depth)

    def _label_comes_first(self, name: str, word: Word | None) -> bool:
        """A label hides a word of the language even above its definition, except in a program's threads."""
        if self.definition and (self.is_program or name in CONTROL_WORDS):
            return False
        if self.is_program and self.code is None:
            return False
        return word is None or (word.system and word is not self.dictionary.assembler.names.get(name))

    def _number(self, value: Expr) -> None:
        if self.definition:
            self.definition.add(Number(value, self.place))
        else:
            self.stack.append(value)

    def _is_number(self, name: str) -> bool:
        """In a radix that has these letters."""
        radix = self.memory.fetch(self.radix.key, CELL)
        return name.isalnum() and isinstance(radix, int) and int(max(name), 36) < radix

    def _literal(self, text: str) -> Expr:
        """A number, or a name that is yet to be defined."""
        digits = (text[1:] if text[0] in "+-" else text).upper()
        radix = self.memory.fetch(self.radix.key, CELL)
        if not isinstance(radix, int) or not 2 <= radix <= 36:
            self.memory.store(self.radix.key, 10, CELL)
            raise Problem("RADIX must be from 2 to 36")
        if not (digits.isascii() and digits.isalnum()) or len(digits) > limits.VALUE_BITS // 8:
            return self._forward(text)
        if digits[0].isdigit() and digits[-1] == "H" and not digits[:-1].strip("0123456789ABCDEF"):
            value = parse_number(digits)
        elif int(max(digits), 36) < radix:
            value = int("00" + digits, radix)
        else:
            return self._forward(text)
        value = -value if text[0] == "-" else value
        if self.is_program and not -0x8000 <= value <= 0xFFFF:
            if self.may_be_bare and self.definition is None:
                self.too_wide = self.too_wide or self.place
                return value
            self._number(0)
            check_fit(value, CELL)
        return value

    def _forward(self, text: str) -> Expr:
        key = self.symbol_key(text)
        if text.endswith(",") and key not in self._announced:
            self.stack.clear()
            self._early_uses[problem := self._unknown(text)] = text
            raise problem
        self.forward.setdefault(key, self.place)
        return key

    def _unknown(self, name: str) -> Problem:
        if (word := self.dictionary.find(name)) and not word.system:
            where = self.builder.sources.describe(word.place)
            help = "a word calls itself with RECURSE" if word.kind == "colon" else ""
            return Problem(f"{name} is used before its definition, at {where}, is complete", help=help)
        if hidden := next((char for char in name if character_name(char) != char), ""):
            return Problem(f"unknown word {name}: it holds {character_name(hidden)}", about=name)
        self._suggestions -= 1
        names = [*self.dictionary.visible_names(), *syntax.WORDS, *self.instructions.syntax.forms]
        return Problem(
            f"unknown word {name}", help=did_you_mean(name.upper(), names) * (self._suggestions >= 0)
        )


def _numbers(value: Expr | Operand) -> Iterator[Expr]:
    yield from value.numbers if isinstance(value, Operand) else (value,)
