"""Statements to their candidate encodings."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.expansion import bound, expanded, expanded_readings
from xasm.cpu.isa.layout import Instance, Path, lay_out
from xasm.cpu.isa.match import Matcher, Reading
from xasm.cpu.isa.model import HERE, NEXT, WRITTEN, Description, Number, Rule
from xasm.cpu.isa.syntax import VALUE, keywords, split_statement
from xasm.cpu.isa.timing import add_cycles, cycle_range
from xasm.ir.encoding import NEEDS, UNMET, Cycles, Encoding, Field, Fixup, bit_pieces
from xasm.ir.expr import Expr, apply, evaluate, substitute, symbols_in, terms

_MAX_PSEUDO_DEPTH = 9
_ENDLESS = f"this pseudo-instruction expands into itself, or nests more than {_MAX_PSEUDO_DEPTH} deep"
_MAX_CANDIDATES = 1024
_SHOWN_CHOICES = 8
_SHOWN_FORMS = 6

Operand = tuple[int, int] | str
"""A range of the statement's tokens, the name of a setting, or HERE."""


class Candidates(NamedTuple):
    encodings: tuple[Encoding, ...]
    """Shortest first."""
    operands: tuple[Operand, ...]


class _Circle(Exception):
    """A pseudo-instruction has come up in its own expansion."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule


class Encoder:
    def __init__(self, description: Description) -> None:
        self.description = description
        self.matcher = Matcher(description)
        self.keywords = keywords(description, with_mnemonics=self.matcher.is_free)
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
        ranked: dict[tuple[int, int, int], list[Reading]] = {}
        for reading in self.matcher.readings(tokens):
            ranges = _ranges(reading)
            enclosed = [
                tokens[start + 1 : end - 1] for start, end in ranges if self._is_indirect(tokens, start, end)
            ]
            is_address = not takes_any_parentheses and any(map(_looks_like_address, enclosed))
            if not is_address and all(is_expression(*span) for span in ranges):
                borrowed = sum(token in self.keywords for start, end in ranges for token in tokens[start:end])
                sliced = sum({"[", ":"} <= set(tokens[start:end]) for start, end in ranges)
                ranked.setdefault((borrowed, len(enclosed), sliced), []).append(reading)
        if not ranked:
            return None
        drafts = [draft for reading in ranked[min(ranked)] for draft in self._drafts(reading)]
        operands = list(first)
        is_named = tokens[0] in self.matcher.statements and tokens[0].lstrip(".")[:1].isalpha()
        name = tokens[0] if is_named and tokens[1:2] != ["="] else "this statement"
        encodings = dict.fromkeys(_numbered(draft, name, operands) for draft in _possible(drafts))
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
        texts = [spelling.rule.syntax for spelling in self.matcher.statements[mnemonic]]
        if not self.matcher.is_free:
            texts = [text.partition(" ")[2] for text in texts]
        forms = list(dict.fromkeys(self._as_written(text) or "no operand" for text in texts))
        return (
            ("write " if self.matcher.is_free else f"{mnemonic} takes ")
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
        if len(texts) > 2 * _SHOWN_CHOICES and all(map(str.isalnum, texts)):
            return name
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
        whole_operand = (start <= 1 or tokens[start - 1] == ",") and (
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

    def _drafts(self, reading: Reading, outer: tuple[Rule, ...] = ()) -> Iterator[Encoding]:
        """Encodings whose fixups all have formulas over token ranges. `outer` are being expanded.

        In them the symbol "$0" is the address of the statement, "$1" of a statement in its expansion.
        """
        rule, here = reading.instance.rule, f"{HERE}{len(outer)}"
        if not rule.expansion:
            yield self._draft(reading, here)
            return
        if any(rule is each for each in outer):
            raise _Circle(rule)
        if len(outer) >= _MAX_PSEUDO_DEPTH:
            raise self.description.error(rule.at, _ENDLESS)
        steps = [self._step(text, reading, here, (*outer, rule)) for text in rule.expansion]
        for count, sequence in enumerate(product(*steps)):
            if count == _MAX_CANDIDATES:
                raise self.description.error(rule.at, f"this has more than {_MAX_CANDIDATES} encodings")
            joined = _concatenate(sequence, f"{HERE}{len(outer) + 1}", here)
            fixups = (*self._fixups(reading, [], joined.size, here), *joined.fixups)
            yield joined._replace(fixups=_with_next(fixups, here, joined.size), help=rule.help or joined.help)

    def _step(self, text: str, reading: Reading, here: str, outer: tuple[Rule, ...]) -> list[Encoding]:
        """One statement of an expansion. A far BEQ may use BNE, though a far BNE would lead back to it."""
        rule, drafts = outer[-1], list[Encoding]()
        try:
            tokens = expanded(self.description, text, reading, here)
            readings = expanded_readings(self.matcher, tokens, here, rule.at)
        except Problem as problem:
            raise self.description.error(rule.at, f'in "{text}": {problem.message}') from None
        for each in readings:
            try:
                drafts += list(self._drafts(each, outer))
            except _Circle as circle:
                if circle.rule is not rule:
                    raise
        if not drafts:
            raise self.description.error(rule.at, _ENDLESS if readings else f'"{text}" is not an instruction')
        return _possible(drafts)

    def _draft(self, reading: Reading, here: str) -> Encoding:
        space = self.description.code_space
        bits = lay_out(self.description, reading.instance)
        size = len(bits) // space.width
        stored = [(bit, space.stored_bit(index)) for index, bit in enumerate(bits)]
        template = sum(1 << position for bit, position in stored if bit == "1")
        fixups = _with_next(self._fixups(reading, stored, size, here), here, size)
        cycles = cycle_range(self.description, reading.instance, self._cycles)
        return Encoding(
            size, size * space.word_bytes, template, fixups, cycles, "", reading.instance.rule.help
        )

    def _fixups(
        self, reading: Reading, stored: Sequence[tuple[object, int]], size: int, here: str
    ) -> tuple[Fixup, ...]:
        def filling(number: Number, formula: Expr, path: Path, text: str = "") -> Fixup:
            if number.base in self.description.settings:
                formula = apply(
                    "-", formula, apply("*", number.base, number.field.scale << number.field.bits)
                )
            positions = [(bit[1], at) for bit, at in stored if isinstance(bit, tuple) and bit[0] == path]
            origin = number.base_offset + (size if number.base == "next" else 0)
            return Fixup(0, number.field, bit_pieces(positions), origin, formula, text)

        fixups = [
            Fixup(0, Field(0, ((value, value),)), (), 0, formula) for formula, value in reading.required
        ]
        worked_out = []
        for path, each in reading.instance.walk():
            if isinstance(each, Number) and each.source and each.formula:
                given = {WRITTEN: reading.numbers[path], HERE: here, NEXT: NEXT + here}
                fixups.append(filling(each.source, reading.numbers[path], ()))
                worked_out.append(
                    filling(each, substitute(each.formula.value, given.__getitem__), path, each.formula.text)
                )
            elif isinstance(each, Number):
                fixups.append(filling(each, reading.numbers[path], path))
            elif isinstance(each, Instance):
                for test, text, message in each.rule.conditions:
                    if (value := bound(self.description, test, reading, path, here)) == 0 or not isinstance(
                        value, int
                    ):
                        fixups.append(Fixup(0, UNMET, (), 0, apply("!", value), message or f"{NEEDS} {text}"))
                for name, field in each.rule.computed.items():
                    value = bound(self.description, field.value, reading, path, here)
                    worked_out.append(filling(field.number, value, (*path, name), field.text))
        return (*fixups, *worked_out)


def _possible(drafts: list[Encoding]) -> list[Encoding]:
    """Without those that fail a condition whatever the numbers are. If all do, they stay, to say why."""
    return [
        each for each in drafts if not any(one.is_condition and one.formula == 1 for one in each.fixups)
    ] or drafts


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
    return (int(start), int(end)) if end else HERE if symbol[0] == HERE else symbol


def _numbered(draft: Encoding, name: str, operands: list[Operand]) -> Encoding:
    """Replace token ranges by their index in `operands`, which grows as needed."""

    def index(symbol: str) -> str:
        if (operand := _operand(symbol)) not in operands:
            operands.append(operand)
        return str(operands.index(operand))

    fixups = []
    for fixup in map(_without_own_address, draft.fixups):
        formula: Expr = substitute(fixup.formula or 0, index)
        first = int(next(symbols_in(formula), 0))
        fixups.append(fixup._replace(operand=first, formula=None if isinstance(formula, str) else formula))
    return draft._replace(fixups=tuple(fixups), name=name)


def _without_own_address(fixup: Fixup) -> Fixup:
    """The distance to `$+8` is known at once."""
    formula, here = terms(fixup.formula or 0), f"{HERE}0"
    is_sum = all(isinstance(term, int) or term in (here, ("+", 2), ("-", 2)) for term in formula)
    if (
        fixup.field.anchor != "relative"
        or not is_sum
        or evaluate(formula, {here: 1}) != evaluate(formula, {here: 0}) + 1
    ):
        return fixup
    distance = evaluate(formula, {here: 0}) - fixup.origin
    return fixup._replace(field=fixup.field._replace(anchor=""), formula=distance)


def _concatenate(drafts: Sequence[Encoding], inner: str, outer: str) -> Encoding:
    """`inner` is the symbol for each draft's own address, and `outer` for that of them all."""
    size, length, template, cycles = 0, 0, 0, None
    fixups: list[Fixup] = []
    for draft in drafts:
        for fixup in draft.fixups:
            pieces = tuple((right, mask, left + 8 * length) for right, mask, left in fixup.pieces)
            formula = _moved(fixup.formula or 0, inner, apply("+", outer, size))
            fixups.append(fixup._replace(pieces=pieces, origin=fixup.origin + size, formula=formula))
        template |= draft.template << 8 * length
        size, length = size + draft.size, length + draft.length
        cycles = add_cycles(cycles or (0, 0), draft.cycles or (0, 0))
    return Encoding(size, length, template, tuple(fixups), cycles, "", drafts[0].help)


def _with_next(fixups: Sequence[Fixup], here: str, size: int) -> tuple[Fixup, ...]:
    following = apply("+", here, size)
    return tuple(each._replace(formula=_moved(each.formula or 0, NEXT + here, following)) for each in fixups)


def _moved(formula: Expr, symbol: str, value: Expr) -> Expr:
    return substitute(formula, lambda each: value if each == symbol else each)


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
