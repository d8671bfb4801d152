"""Vocabularies, and the order in which they are searched."""

from collections import ChainMap
from collections.abc import Callable, Iterator

from xasm.base.diagnostics import Problem
from xasm.languages.stoic.interpreter import limits
from xasm.languages.stoic.words import Word


class Dictionary:
    def __init__(self, find_assembler_word: Callable[[str], Word | None]) -> None:
        self.language: dict[str, Word] = {}
        """The builtins, and the public words of the kernel and the library."""
        self.system = Word("KERNEL<", "vocabulary")
        self.built_in = ChainMap(self.system.names, self.language)
        self.user = Word("STOIC<", "vocabulary")
        self.assembler = Word("ASSEMBLER<", "vocabulary")
        self.stack = [self.system]
        """The vocabulary stack."""
        self.current = self.system
        """Where definitions go."""
        self.history: list[tuple[Word, dict[str, Word], str, Word | None]] = []
        """Each of the user's words, with its vocabulary, its key there, and the word that it hides."""
        self.forgettings = 0
        self._find_assembler_word = find_assembler_word

    def find(self, name: str, assembling: bool = False) -> Word | None:
        """Where `assembling`, as at the top of bare code, assembler words hide those of the language."""
        for vocabulary in reversed(self.stack):
            word = self.in_assembler(name) if vocabulary is self.assembler else vocabulary.names.get(name)
            if word:
                return word
        if assembling:
            return self.in_assembler(name) or self.language.get(name)
        return self.language.get(name) or self.in_assembler(name)

    def in_assembler(self, name: str) -> Word | None:
        return self.assembler.names.get(name) or self._find_assembler_word(name)

    def define(self, name: str, word: Word) -> None:
        names = self.current.names
        if not word.system:
            if len(self.history) >= limits.WORDS:
                raise Problem(f"there are more than {limits.WORDS:,} words")
            self.history.append((word, names, name, names.get(name)))
        names[name] = word

    def forget(self, count: int) -> None:
        """Keep only the user's first `count` words."""
        self.forgettings += 1
        while len(self.history) > count:
            word, names, name, hidden = self.history.pop()
            if hidden:
                names[name] = hidden
            else:
                del names[name]
            self.stack = [vocabulary for vocabulary in self.stack if vocabulary is not word]
            self.current = self.user if self.current is word else self.current

    def user_words(self) -> list[Word]:
        return [entry[0] for entry in self.history]

    def visible_names(self) -> Iterator[str]:
        for vocabulary in self.stack:
            yield from vocabulary.names
        yield from self.language
