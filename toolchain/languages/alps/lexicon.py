"""The tokens of a microword, and its shape.

In a shape every value is VALUE, and keywords that the description treats alike, such as most registers,
are one and the same. The grammar and the matcher then run once for each shape.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from xasm.base.parsing.grammar import load_grammar
from xasm.cpu.isa.micro.model import Hole, Microword, Phrase
from xasm.cpu.isa.syntax import VALUE
from xasm.syntax.scanner import Scanner

ALIAS = "alias "
"""In a shape, a name that stands for other tokens."""

Shape = tuple[str, ...]


def is_value(token: str) -> bool:
    return token[0].isalnum() or token[0] in "_?.$@" or (token[0] in "'\"" and len(token) > 1)


def is_name(token: str) -> bool:
    return is_value(token) and token[0] not in "'\"$" and not token[0].isdigit()


class Lexicon(dict[str, str]):
    """For each token, what stands for it in a shape."""

    def __init__(self, word: Microword) -> None:
        self.scanner = scanner = Scanner(grammar := load_grammar("alps"))
        pieces = f"{scanner.terminal('KEYWORD')}|{scanner.string}|{scanner.terminal('SIGN')}|\\S"
        self._token = re.compile(rf"\s*+(?:{scanner.terminal('COMMENT')}|({pieces}))")
        own = grammar.keywords.difference(grammar.choices["unreserved"]) | {grammar.words["equate"]}
        self.control_words = {grammar.words["equate"], *map(grammar.spellings.get, ("_IF", "_THEN", "_ELSE"))}
        self.operator_words = own - self.control_words
        literals = _literals([*word.phrases(), *word.conditions])
        classes = defaultdict(list)
        for name, members in word.names.items():
            for spelling in members:
                classes[spelling].append(name)
        alike: dict[tuple[str, ...], str] = {}
        # Each of these has a shape of its own, and can stand for no other word.
        unique = {each: each for each in (*literals, *own)}
        self.keywords = {
            each: alike.setdefault(tuple(names), each)
            for each, names in classes.items()
            if each not in unique
        } | unique
        self.reserved = _words(word, word.phrases()) | own
        """The other keywords are only those of conditions, and are names anywhere else."""
        self.aliases: dict[str, Sequence[str]] = {}

    def __missing__(self, token: str) -> str:
        upper = token.upper()
        kind = (
            ALIAS
            if upper in self.aliases
            else self.keywords.get(upper) or (VALUE if is_value(token) else token)
        )
        self[token] = kind
        return kind

    def tokens(self, text: str) -> list[str]:
        tokens = self._token.findall(text)
        # Only a statement of several lines can hold a comment.
        return list(filter(None, tokens)) if "\n" in text else tokens

    def offsets(self, text: str) -> list[int]:
        return [found.start(1) for found in self._token.finditer(text) if found[1]]

    def define(self, name: str, tokens: Sequence[str]) -> None:
        self.aliases[name.upper()] = tokens
        self.clear()

    def expand(self, tokens: Iterable[str]) -> list[str]:
        return [each for token in tokens for each in self.aliases.get(token.upper(), (token,))]


def _literals(phrases: Iterable[Phrase]) -> set[str]:
    return {token for phrase in phrases for token in phrase.tokens if isinstance(token, str)}


def _words(word: Microword, phrases: Sequence[Phrase]) -> set[str]:
    kinds = {token.kind for phrase in phrases for token in phrase.tokens if isinstance(token, Hole)}
    return _literals(phrases).union(*(word.names[kind] for kind in kinds if kind in word.names))
