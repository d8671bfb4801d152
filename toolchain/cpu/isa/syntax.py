"""The syntax strings of rules, as tokens."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number
from xasm.cpu.isa.model import Alternatives, Description, Number, Rule

VALUE = "{}"
"""The token that stands for a number or a name in a statement."""

PUNCTUATION = r"<<|>>|<=|>=|<>|==|!=|&&|\|\||\S"
"""Statements and syntax strings must split alike."""

_HOLE = r"\{\w+:\w+\}"
_WORD = rf"(?:\$(?=[\w{{]))?(?:[\w?]|{_HOLE})(?:\.?(?:[\w?]|{_HOLE}))*'?"
_TOKEN = re.compile(rf"{_WORD}|{PUNCTUATION}")
_PIECE = re.compile(rf"{_HOLE}|\$?[\w?]+'?|.")


def is_numeral(token: str) -> bool:
    """Whether a token of some syntax is a number, and no word such as 2DUP."""
    try:
        return token[0].isdigit() and parse_number(token) >= 0
    except Problem:
        return False


class Hole(NamedTuple):
    operand: str


class Spelling(NamedTuple):
    """One way to write a rule. Operands that are part of a word, or are the mnemonic, are chosen in it."""

    rule: Rule
    tokens: tuple[str | Hole, ...]
    chosen: Mapping[str, Rule]


def spellings(description: Description, rule: Rule, *, is_statement: bool) -> Iterator[Spelling]:
    groups: list[list[str | Hole]] = []
    glued: dict[str, tuple[Rule, ...]] = {}
    for index, word in enumerate(_TOKEN.findall(rule.syntax)):
        pieces = [Hole(each[1:].split(":")[0]) if ":" in each[1:] else each for each in _PIECE.findall(word)]
        names = [piece.operand for piece in pieces if isinstance(piece, Hole)]
        members = {name: _word_members(description, rule.operands[name]) for name in names}
        if not names:
            groups.append([word])
        elif all(members.values()) and (len(pieces) > 1 or (is_statement and index == 0)):
            groups.append(pieces)
            glued.update(members)
        else:
            groups += ([piece] for piece in pieces)
    for choice in product(*glued.values()):
        chosen = dict(zip(glued, choice, strict=True))
        tokens = tuple(filter(None, (_join(group, chosen) for group in groups)))
        if is_statement and tokens[:1] == (".",) and isinstance(word := (*tokens, None)[1], str):
            # In source a leading dot is part of the word.
            tokens = (f".{word}", *tokens[2:])
        yield Spelling(rule, tokens, chosen)


def keywords(description: Description, *, with_mnemonics: bool = False) -> set[str]:
    """The words that can stand among a statement's operands."""
    classes = (kind for kind in description.classes.values() if isinstance(kind, Alternatives))
    words = {kind.name: kind for kind in classes}
    numbers = (kind for kind in description.classes.values() if isinstance(kind, Number))
    found = {word for number in numbers for word, _ in number.names}
    waiting = [(rule, True) for rule in description.instructions]
    while waiting:
        rule, is_statement = waiting.pop()
        for spelling in spellings(description, rule, is_statement=is_statement):
            for token in spelling.tokens[1:] if is_statement and not with_mnemonics else spelling.tokens:
                if isinstance(token, str):
                    found.add(token)
                elif kind := words.pop(rule.operands[token.operand], None):
                    waiting += ((member, False) for member in kind.rules)
    return {word for word in found if not is_numeral(word)}


def split_statement(text: str) -> list[str]:
    """The tokens of a statement that xasm itself writes, in which each value is in braces."""
    tokens = re.findall(rf"(?:\$(?=\w))?[\w?](?:\.?[\w?])*'?|\{{[^}}]*\}}|{PUNCTUATION}", text)
    return [token if token[0] == "{" else token.upper() for token in tokens]


def _word_members(description: Description, name: str) -> tuple[Rule, ...]:
    """The members of a class, if each is one plain word or empty."""
    kind = description.classes[name]
    if isinstance(kind, Alternatives) and all(re.fullmatch(r"[\w.?]*'?", rule.syntax) for rule in kind.rules):
        return tuple(rule for rule in kind.rules if "hidden" not in rule.flags)
    return ()


def _join(group: list[str | Hole], chosen: Mapping[str, Rule]) -> str | Hole:
    if isinstance(group[0], Hole) and group[0].operand not in chosen:
        return group[0]
    return "".join(
        piece if isinstance(piece, str) else chosen[piece.operand].syntax for piece in group
    ).upper()
