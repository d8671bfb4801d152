"""Splitting a source into statements, and a statement into tokens and a shape.

In a shape every value is VALUE, and keywords that the description treats alike, such as most registers,
are one and the same. The grammar and the matcher then run once for each shape.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from xasm.cpu.isa.micro.model import TOKEN, Hole, Microword, Phrase
from xasm.cpu.isa.syntax import VALUE
from xasm.languages.mnemonic.lexicon import OPERATOR_WORDS

_QUOTED = r"""(?:'[^'\n]*+')++|(?:"[^"\n]*+")++"""
_COMMENT = r"%[^\n]*+"
STATEMENT = re.compile(rf"""((?:\s++|{_COMMENT})*+)((?:[^;'"%]++|{_QUOTED}|{_COMMENT}|['"])*+)(;?)""")
"""What comes before a statement, the statement, and its `;` if it has one."""
TOKENS = re.compile(rf"{_QUOTED}|{_COMMENT}|{TOKEN}")
_VALUE = re.compile(r"""[\w?.$@]|['"].""")
_FUNCTIONS = ("CYCLES", "MINCYCLES")

CONTROL_WORDS = frozenset(("IF", "THEN", "ELSE", "EQU"))
ALIAS = "alias "
"""In a shape, a name that stands for other tokens."""

Shape = tuple[str, ...]


def tokens_of(text: str) -> list[str]:
    tokens = TOKENS.findall(text)
    return [token for token in tokens if token[0] != "%"] if "%" in text else tokens


def token_offsets(text: str) -> list[int]:
    return [found.start() for found in TOKENS.finditer(text) if found[0][0] != "%"]


def is_value(token: str) -> bool:
    return bool(_VALUE.match(token))


def is_name(token: str) -> bool:
    return is_value(token) and token[0] not in "'\"$" and not token[0].isdigit()


def declaration_shape(tokens: Sequence[str], keyword: int) -> Shape:
    """A declaration's own words are keywords only where they belong; `keyword` is where its first one is."""
    words = [token.upper() for token in tokens]

    def is_keyword(index: int, word: str) -> bool:
        if word in _FUNCTIONS:
            return words[index + 1 : index + 2] == ["("]
        return index == keyword or word in OPERATOR_WORDS or (words[0], index, word) == ("SECTION", 2, "IN")

    return tuple(
        VALUE if is_value(word) and not is_keyword(at, word) else word for at, word in enumerate(words)
    )


class Lexicon(dict[str, str]):
    """For each token, what stands for it in a shape."""

    def __init__(self, word: Microword) -> None:
        literals = _literals([*word.phrases(), *word.conditions])
        classes = defaultdict(list)
        for name, members in word.names.items():
            for spelling in members:
                classes[spelling].append(name)
        alike: dict[tuple[str, ...], str] = {}
        # Each of these has a shape of its own, and can stand for no other word.
        unique = {each: each for each in (*literals, *OPERATOR_WORDS, *CONTROL_WORDS)}
        self.keywords = {
            each: alike.setdefault(tuple(names), each)
            for each, names in classes.items()
            if each not in unique
        } | unique
        self.reserved = _words(word, word.phrases()) | OPERATOR_WORDS | CONTROL_WORDS
        """The other keywords are only those of conditions, and are names anywhere else."""
        self.aliases: dict[str, Sequence[str]] = {}
        self.aliases_use_here = False

    def __missing__(self, token: str) -> str:
        upper = token.upper()
        kind = (
            ALIAS
            if upper in self.aliases
            else self.keywords.get(upper) or (VALUE if is_value(token) else token)
        )
        self[token] = kind
        return kind

    def define(self, name: str, tokens: Sequence[str]) -> None:
        self.aliases[name.upper()] = tokens
        self.aliases_use_here |= "$" in tokens
        self.clear()

    def expand(self, tokens: Iterable[str]) -> list[str]:
        return [each for token in tokens for each in self.aliases.get(token.upper(), (token,))]


def _literals(phrases: Iterable[Phrase]) -> set[str]:
    return {token for phrase in phrases for token in phrase.tokens if isinstance(token, str)}


def _words(word: Microword, phrases: Sequence[Phrase]) -> set[str]:
    kinds = {token.kind for phrase in phrases for token in phrase.tokens if isinstance(token, Hole)}
    return _literals(phrases).union(*(word.names[kind] for kind in kinds if kind in word.names))
