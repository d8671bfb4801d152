"""Matching a statement's tokens against the syntax of rules."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from xasm.base.cache import memos_enabled
from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number
from xasm.cpu.isa.layout import Instance, Path
from xasm.cpu.isa.model import Alternatives, Description, Number, Rule
from xasm.cpu.isa.syntax import Hole, Spelling, is_numeral, spellings
from xasm.ir.expr import Expr, apply

_MAX_STEPS = 2_000_000
_MAX_REMEMBERED = 20_000
_MNEMONIC = re.compile(r"\.?[^\W\d][\w.']*")
_GLUED_MNEMONIC = re.compile(r"(?:[\w.]|\{\w+:\w+\})++@")
"""In source, R@ is one word."""


class Value(NamedTuple):
    """A token that is a whole expression already."""

    formula: Expr


Token = str | Value
Finder = Callable[[Sequence[Token], int], Iterator[tuple[int, Expr]]]
"""Gives the end and the formula of each expression that starts at an index."""


class Reading(NamedTuple):
    """One way to read some tokens as a rule. In formulas, the symbol "3:5" is the expression tokens[3:5]."""

    instance: Instance
    end: int
    numbers: Mapping[Path, Expr]
    required: tuple[tuple[Expr, int], ...]
    """Expressions that must equal a number in the syntax."""
    texts: Mapping[str, tuple[Token, ...]]
    """The tokens of each operand, and under "" of the whole, with every expression made a Value."""


class Matcher:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.statements: dict[str, list[Spelling]] = {}
        """By mnemonic."""
        self.without_mnemonic: list[Spelling] = []
        """Those that start with a number or an operand."""
        self.is_free = False
        """Whether some statement is not a plain word and its operands, so that lines are matched whole."""
        for rule in description.instructions:
            for spelling in () if "hidden" in rule.flags else spellings(description, rule, is_statement=True):
                if not spelling.tokens:
                    raise description.error(rule.at, "an instruction's syntax cannot be empty")
                first = spelling.tokens[0]
                if isinstance(first, str) and not is_numeral(first):
                    self.statements.setdefault(first, []).append(spelling)
                else:
                    self.without_mnemonic.append(spelling)
                self.is_free |= not isinstance(first, str) or not _MNEMONIC.fullmatch(first)
            self.is_free |= _GLUED_MNEMONIC.match(rule.syntax) is not None
        options = description.options
        self.is_free |= options.get("separator") == " " or not str(options.get("label", "{}")).startswith("{")
        self._members: dict[tuple[str, Token | None], list[Spelling]] = {}
        """Of each class, those that may start with a token."""
        self._spellings: dict[str, list[Spelling]] = {}
        self._takes_commas: dict[str, bool] = {}
        self._operands: dict[object, list[Reading]] = {}
        """The readings of each class from some tokens on, which many rules and statements ask for."""
        self._steps = 0
        self._expressions: Finder = spans

    def readings(self, tokens: Sequence[Token], expressions: Finder | None = None) -> list[Reading]:
        """All that take every token. By default any span may be an expression; the caller then judges it."""
        self._steps = 0
        if len(self._operands) > _MAX_REMEMBERED or not memos_enabled():
            self._operands = {}
        self._expressions = expressions or spans
        candidates = [*self.statements.get(str(tokens[0]), ()), *self.without_mnemonic]
        return [
            each
            for spelling in candidates
            for each in self._read(spelling, tokens, 0)
            if each.end == len(tokens)
        ]

    def _read(self, spelling: Spelling, tokens: Sequence[Token], start: int) -> list[Reading]:
        if any(isinstance(each, str) and each.isalpha() and each not in tokens for each in spelling.tokens):
            return []
        chosen = {name: Instance(member, {}) for name, member in spelling.chosen.items()}
        texts: dict[str, tuple[Token, ...]] = {
            name: (rule.syntax.upper(),) for name, rule in spelling.chosen.items()
        }
        partial = [Reading(Instance(spelling.rule, chosen), start, {}, (), {**texts, "": ()})]
        for index, wanted in enumerate(spelling.tokens):
            signs_number = wanted == "+" and self._is_number(
                spelling.rule, spelling.tokens[index + 1 : index + 2]
            )
            partial = [
                more for reading in partial for more in self._extend(reading, wanted, signs_number, tokens)
            ]
            self._steps += len(partial)
            if self._steps > _MAX_STEPS:
                raise Problem("the operands are too long to match")
            if not partial:
                break
        return partial

    def _is_number(self, rule: Rule, following: Sequence[str | Hole]) -> bool:
        holes = (token for token in following if isinstance(token, Hole))
        return any(
            isinstance(self.description.classes[rule.operands[hole.operand]], Number) for hole in holes
        )

    def _extend(
        self, reading: Reading, wanted: str | Hole, signs_number: bool, tokens: Sequence[Token]
    ) -> Iterator[Reading]:
        position = reading.end
        token = tokens[position] if position < len(tokens) else None
        if isinstance(wanted, Hole):
            yield from self._extend_by_operand(reading, wanted.operand, tokens)
        elif wanted[0].isdigit() and wanted not in self.description.odd_words:
            # In D=1 or 1+ the number is one value, or D=M+2 would match too.
            for end, formula in islice(self._expressions(tokens, position), 1 if self.is_free else None):
                required = (*reading.required, (formula, parse_number(wanted)))
                yield _advanced(reading, end, (Value(formula),))._replace(required=required)
        elif token == wanted:
            yield _advanced(reading, position + 1, (wanted,))
        elif signs_number and token == "-":
            yield _advanced(reading, position, (wanted,))

    def _extend_by_operand(self, reading: Reading, name: str, tokens: Sequence[Token]) -> Iterator[Reading]:
        kind = self.description.classes[reading.instance.rule.operands[name]]
        if isinstance(kind, Number):
            found = list(_lists(kind, tokens, reading.end))
            found += () if kind.combines else self._expressions(tokens, reading.end)
            for end, formula in found:
                text = tuple(tokens[reading.end : end]) if kind.combines else (Value(formula),)
                yield _with_operand(reading, name, kind, end, {(): formula}, text)
            return
        start = reading.end
        end = len(tokens) if self._may_hold_comma(kind) else _next_comma(tokens, start)
        key = kind.name, start, tuple(tokens[start:end]), self._expressions
        if key not in self._operands:
            members = self._starting_with(kind, tokens[start] if start < len(tokens) else None)
            self._operands[key] = [each for one in members for each in self._read(one, tokens[:end], start)]
        for inner in self._operands[key]:
            result = _with_operand(reading, name, inner.instance, inner.end, inner.numbers, inner.texts[""])
            yield result._replace(required=reading.required + inner.required) if inner.required else result

    def _starting_with(self, kind: Alternatives, token: Token | None) -> list[Spelling]:
        if (kind.name, token) not in self._members:
            firsts = (
                (each, each.tokens[0] if each.tokens else None) for each in self._member_spellings(kind)
            )
            self._members[kind.name, token] = [
                each
                for each, first in firsts
                if not isinstance(first, str) or first in (token, "+") or first[0].isdigit()
            ]
        return self._members[kind.name, token]

    def _may_hold_comma(self, kind: Alternatives | Number) -> bool:
        if isinstance(kind, Number):
            return bool(kind.names)
        if kind.name not in self._takes_commas:
            self._takes_commas[kind.name] = True
            inner = (self.description.classes[name] for rule in kind.rules for name in rule.operands.values())
            is_written = any("," in rule.syntax for rule in kind.rules)
            self._takes_commas[kind.name] = is_written or any(map(self._may_hold_comma, inner))
        return self._takes_commas[kind.name]

    def _member_spellings(self, kind: Alternatives) -> list[Spelling]:
        if kind.name not in self._spellings:
            rules = (rule for rule in kind.rules if "hidden" not in rule.flags)
            self._spellings[kind.name] = [
                spelling
                for rule in rules
                for spelling in spellings(self.description, rule, is_statement=False)
            ]
        return self._spellings[kind.name]


def _next_comma(tokens: Sequence[Token], start: int) -> int:
    """Outside parentheses; else the end."""
    depth = 0
    for index in range(start, len(tokens)):
        if tokens[index] == "," and depth <= 0:
            return index
        depth += (tokens[index] == "(") - (tokens[index] == ")")
    return len(tokens)


def _advanced(reading: Reading, end: int, text: tuple[Token, ...]) -> Reading:
    texts = {**reading.texts, "": reading.texts[""] + text}
    return Reading(reading.instance, end, reading.numbers, reading.required, texts)


def _with_operand(
    reading: Reading,
    name: str,
    operand: Instance | Number,
    end: int,
    numbers: Mapping[Path, Expr],
    text: tuple[Token, ...],
) -> Reading:
    return Reading(
        Instance(reading.instance.rule, {**reading.instance.operands, name: operand}),
        end,
        {**reading.numbers, **{(name, *path): formula for path, formula in numbers.items()}},
        reading.required,
        {**reading.texts, name: text, "": reading.texts[""] + text},
    )


def spans(tokens: Sequence[Token], start: int) -> Iterator[tuple[int, Expr]]:
    """Each run of tokens from `start` that might be an expression: its end, and its formula."""
    depth = 0
    for end in range(start + 1, len(tokens) + 1):
        token = tokens[end - 1]
        depth += (token == "(") - (token == ")")
        if depth < 0 or (token == "," and not depth):
            return
        if not depth:
            yield end, f"{start}:{end}"


def _lists(number: Number, tokens: Sequence[Token], start: int) -> Iterator[tuple[int, Expr]]:
    """Each list of the number's names from `start`, in any order: its end, and its value."""
    masks, value = dict(number.names), 0
    for position in range(start, len(tokens), 1 if number.combines else 2):
        is_joined = number.combines or position == start or tokens[position - 1] == ","
        if (word := str(tokens[position])) not in masks or not is_joined:
            return
        value |= masks[word]
        yield position + 1, value


def lone_values(tokens: Sequence[Token], start: int) -> Iterator[tuple[int, Expr]]:
    match tokens[start : start + 2]:
        case [Value(formula), *_]:
            yield start + 1, formula
        case ["-", Value(formula)]:
            yield start + 2, apply("negate", formula)
