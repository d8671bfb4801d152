"""Statements to their candidate encodings."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import parse_number
from xasm.cpu.isa.formulas import parse_formula
from xasm.cpu.isa.layout import lay_out
from xasm.cpu.isa.match import Matcher, Reading, Token, Value
from xasm.cpu.isa.model import Description, Number
from xasm.cpu.isa.syntax import VALUE, keywords, split_statement
from xasm.cpu.isa.timing import add_cycles, cycle_range
from xasm.ir.encoding import Cycles, Encoding, Field, Fixup, bit_pieces
from xasm.ir.expr import Expr, apply, substitute, symbols_in

_MAX_PSEUDO_DEPTH = 9
_MAX_CANDIDATES = 1024
_SHOWN_CHOICES = 8
_SHOWN_FORMS = 6

Operand = tuple[int, int] | str
"""A range of the statement's tokens, or the name of a setting."""


class Candidates(NamedTuple):
    encodings: tuple[Encoding, ...]
    """Shortest first."""
    operands: tuple[Operand, ...]


class Encoder:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.matcher = Matcher(description)
        self.keywords = keywords(description)
        self._cycles: dict[tuple[object, ...], Cycles] = {}
        self._known: dict[str, tuple[Encoding, ...]] = {}

    def encodings(self, statement: str) -> tuple[Encoding, ...]:
        """For a statement such as "LD A,(IX+{})". Its operands are the braces, then any settings it uses."""
        if statement not in self._known:
            tokens = split_statement(statement)
            holes: list[Operand] = [(at, at + 1) for at, token in enumerate(tokens) if token == VALUE]
            found = self.candidates(tokens, lambda start, end: (start, end) in holes, holes)
            if found is None:
                raise Problem(f"{self.description.name} has no instruction {statement.replace(VALUE, 'n')}")
            self._known[statement] = found.encodings
        return self._known[statement]

    def candidates(
        self,
        tokens: Sequence[str],
        is_expression: Callable[[int, int], bool],
        first: Sequence[Operand] = (),
        *,
        takes_any_parentheses: bool = False,
    ) -> Candidates | None:
        """`tokens` are in upper case. A keyword is read as a symbol only where nothing else matches.

        So is an operand such as `(A|B)` read as a plain number, but never one that looks like an address.
        """
        ranked: dict[tuple[int, int], list[Reading]] = {}
        for reading in self.matcher.readings(tokens):
            ranges = _ranges(reading)
            enclosed = [
                tokens[start + 1 : end - 1] for start, end in ranges if self._is_indirect(tokens, start, end)
            ]
            is_address = not takes_any_parentheses and any(map(_looks_like_address, enclosed))
            if not is_address and all(is_expression(*span) for span in ranges):
                borrowed = sum(token in self.keywords for start, end in ranges for token in tokens[start:end])
                ranked.setdefault((borrowed, len(enclosed)), []).append(reading)
        if not ranked:
            return None
        drafts = [draft for reading in ranked[min(ranked)] for draft in self._drafts(reading, 0)]
        operands = list(first)
        encodings = dict.fromkeys(_numbered(draft, str(tokens[0]), operands) for draft in drafts)
        ordered = sorted(encodings, key=lambda encoding: encoding.size)
        return Candidates(_without_unreachable(ordered), tuple(operands))

    def has_indirect_operand(self, tokens: Sequence[str]) -> bool:
        """Whether a reading was turned down because one of its numbers is wholly in parentheses."""
        spans = (span for reading in self.matcher.readings(tokens) for span in _ranges(reading))
        return any(
            self._is_indirect(tokens, start, end)
            and self.keywords.isdisjoint(set(tokens[start:end]) - set("()+-"))
            for start, end in spans
        )

    def forms_of(self, mnemonic: str) -> str:
        """Help text for a statement that matched nothing."""
        texts = (spelling.rule.syntax.partition(" ")[2] for spelling in self.matcher.statements[mnemonic])
        forms = list(dict.fromkeys(self._as_written(text) or "no operand" for text in texts))
        return (
            f"{mnemonic} takes "
            + "; ".join(forms[:_SHOWN_FORMS])
            + ("; and more" if forms[_SHOWN_FORMS:] else "")
        )

    def examples_of(self, mnemonic: str) -> Iterator[str]:
        """Its operands as a programmer writes them, with `n` and `address` for values."""
        for spelling in self.matcher.statements.get(mnemonic, ()):
            parts = re.split(r"\{\w+:(\w+)\}", spelling.rule.syntax.partition(" ")[2])
            choices = [self._examples(part) if index % 2 else [part] for index, part in enumerate(parts)]
            yield from map("".join, product(*choices))

    def _as_written(self, syntax: str, most: int = _SHOWN_CHOICES) -> str:
        """A rule's syntax with what a programmer may write in place of each operand."""
        return re.sub(r"\{\w+:(\w+)\}", lambda found: self._choices(found[1], most), syntax)

    def _choices(self, name: str, most: int) -> str:
        texts = list(dict.fromkeys(filter(None, self._examples(name))))
        if most == 1 or len(texts) < 2:
            return "".join(texts[:1])
        return "{" + " ".join(texts[:most]) + " ..." * (len(texts) > most) + "}"

    def _examples(self, name: str) -> Iterator[str]:
        """One for each way to write the operand."""
        kind = self.description.classes[name]
        if isinstance(kind, Number):
            yield "names" if kind.names else "address" if kind.is_address or kind.field.anchor else "n"
            return
        for rule in kind.rules:
            if inner := re.fullmatch(r"\{\w+:(\w+)\}", rule.syntax):
                yield from self._examples(inner[1])
            else:
                yield self._as_written(rule.syntax, 1)

    def _is_indirect(self, tokens: Sequence[str], start: int, end: int) -> bool:
        whole_operand = (start == 1 or tokens[start - 1] == ",") and (
            end == len(tokens) or tokens[end] == ","
        )
        if "indirect" not in self.description.options or not whole_operand or tokens[start] != "(":
            return False
        depth = 0
        for token in tokens[start : end - 1]:
            depth += (token == "(") - (token == ")")
            if not depth:
                return False
        return True

    def _drafts(self, reading: Reading, depth: int) -> Iterator[Encoding]:
        """Encodings whose fixups all have formulas over token ranges."""
        rule = reading.instance.rule
        if not rule.expansion:
            yield self._draft(reading)
            return
        if depth >= _MAX_PSEUDO_DEPTH:
            raise self.description.error(
                rule.at,
                f"this pseudo-instruction expands into itself, or nests more than {_MAX_PSEUDO_DEPTH} deep",
            )
        steps = []
        for text in rule.expansion:
            try:
                tokens = self._expand(text, reading)
            except Problem as problem:
                raise self.description.error(rule.at, f'in "{text}": {problem.message}') from None
            inner = self.matcher.readings(tokens, expanded=True)
            steps.append([draft for each in inner for draft in self._drafts(each, depth + 1)])
            if not steps[-1]:
                raise self.description.error(rule.at, f'"{text}" is not an instruction')
        for count, sequence in enumerate(product(*steps)):
            if count == _MAX_CANDIDATES:
                raise self.description.error(rule.at, f"this has more than {_MAX_CANDIDATES} encodings")
            joined = _concatenate(sequence)
            yield joined._replace(fixups=(*self._fixups(reading, [], joined.size), *joined.fixups))

    def _expand(self, text: str, reading: Reading) -> list[Token]:
        rule = reading.instance.rule
        numbers = {path[0]: formula for path, formula in reading.numbers.items() if len(path) == 1}
        words = {name: each[0] for name, each in reading.texts.items() if name and len(each) == 1}
        text = re.sub(
            r"\{(\w+)\}", lambda hole: word if isinstance(word := words.get(hole[1]), str) else hole[0], text
        )
        tokens: list[Token] = []
        for token in split_statement(text):
            if token[0] == "{" and token[1:-1] in rule.operands:
                tokens += reading.texts[token[1:-1]]
            elif token[0] == "{":
                tokens.append(Value(parse_formula(self.description, token[1:-1], numbers, rule.at)))
            else:
                tokens.append(Value(parse_number(token)) if token[0].isdigit() else token)
        return tokens

    def _draft(self, reading: Reading) -> Encoding:
        space = self.description.code_space
        bits = lay_out(self.description, reading.instance)
        size = len(bits) // space.width
        stored = [(bit, space.stored_bit(index)) for index, bit in enumerate(bits)]
        template = sum(1 << position for bit, position in stored if bit == "1")
        fixups = self._fixups(reading, stored, size)
        cycles = cycle_range(self.description, reading.instance, self._cycles)
        return Encoding(
            size, size * space.word_bytes, template, fixups, cycles, "", reading.instance.rule.help
        )

    def _fixups(self, reading: Reading, stored: Sequence[tuple[object, int]], size: int) -> tuple[Fixup, ...]:
        fixups = [
            Fixup(0, Field(0, ((value, value),)), (), 0, formula) for formula, value in reading.required
        ]
        for path, number in reading.instance.walk():
            if isinstance(number, Number):
                formula = reading.numbers[path]
                if number.base in self.description.settings:
                    formula = apply(
                        "-", formula, apply("*", number.base, number.field.scale << number.field.bits)
                    )
                positions = [(bit[1], at) for bit, at in stored if isinstance(bit, tuple) and bit[0] == path]
                origin = number.base_offset + (size if number.base == "next" else 0)
                fixups.append(Fixup(0, number.field, bit_pieces(positions), origin, formula))
        return tuple(fixups)


def _looks_like_address(tokens: Sequence[str]) -> bool:
    """One value, a sum or a difference."""
    outer, depth = [], 0
    for token in tokens:
        if not depth:
            outer.append(token)
        depth += (token == "(") - (token == ")")
    return len(outer) <= 1 or outer == ["%", VALUE] or "+" in outer or "-" in outer


def _ranges(reading: Reading) -> list[tuple[int, int]]:
    formulas = [*reading.numbers.values(), *(formula for formula, _ in reading.required)]
    return [span for formula in formulas if isinstance(span := _operand(str(formula)), tuple)]


def _operand(symbol: str) -> Operand:
    start, _, end = symbol.partition(":")
    return (int(start), int(end)) if end else symbol


def _numbered(draft: Encoding, name: str, operands: list[Operand]) -> Encoding:
    """Replace token ranges by their index in `operands`, which grows as needed."""

    def index(symbol: str) -> str:
        if (operand := _operand(symbol)) not in operands:
            operands.append(operand)
        return str(operands.index(operand))

    fixups = []
    for fixup in draft.fixups:
        formula: Expr = substitute(fixup.formula or 0, index)
        first = int(next(symbols_in(formula), 0))
        fixups.append(fixup._replace(operand=first, formula=None if isinstance(formula, str) else formula))
    return draft._replace(fixups=tuple(fixups), name=name)


def _concatenate(drafts: Sequence[Encoding]) -> Encoding:
    size, length, template, cycles = 0, 0, 0, None
    fixups: list[Fixup] = []
    for draft in drafts:
        for fixup in draft.fixups:
            pieces = tuple((right, mask, left + 8 * length) for right, mask, left in fixup.pieces)
            fixups.append(fixup._replace(pieces=pieces, origin=fixup.origin + size))
        template |= draft.template << 8 * length
        size, length = size + draft.size, length + draft.length
        cycles = add_cycles(cycles or (0, 0), draft.cycles or (0, 0))
    return Encoding(size, length, template, tuple(fixups), cycles, "", drafts[0].help)


def _without_unreachable(encodings: Sequence[Encoding]) -> tuple[Encoding, ...]:
    """Drop each that takes just the values of an earlier one, so that such a statement has a fixed size."""
    kept: dict[object, Encoding] = {}
    for encoding in encodings:
        accepted = frozenset(
            (fixup.operand, fixup.formula, fixup.field, fixup.field.anchor and fixup.origin)
            for fixup in encoding.fixups
        )
        kept.setdefault(accepted, encoding)
    return tuple(kept.values())
