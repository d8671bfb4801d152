"""Declaring operand classes and instructions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.model import (
    MAX_NUMBER_BITS,
    Alternatives,
    BitItem,
    BitReference,
    Condition,
    Description,
    Formula,
    Node,
    Number,
    Position,
    Rule,
)
from xasm.cpu.isa.syntax import is_numeral
from xasm.ir.encoding import Field

MAX_NUMERALS = 1024

_TYPED_HOLE = re.compile(r"\{(\w+):(\w+)\}")
_INHERITING = 'a description inherits from the one in `processor NAME extends "PARENT"`'
_OPERAND_FLAGS = ("alias", "hidden")
_INSTRUCTION_FLAGS = (*_OPERAND_FLAGS, "prefix", "call", "return", "restore", "delayed")


def number_class(description: Description, at: Position, name: str, bits: int, *nodes: Node) -> None:
    if bits > MAX_NUMBER_BITS:
        raise description.error(at, f"a number has at most {MAX_NUMBER_BITS} bits")
    options = {node.kind: node.parts for node in nodes}
    signed, scale = "signed" in options, options.get("scale", (1,))[0]
    if scale < 1:
        raise description.error(at, "a scale is at least 1")
    low = -(1 << bits >> 1) if signed else 0
    ranges: tuple[tuple[int, int], ...] = ((low * scale, (low + (1 << bits) - 1) * scale),)
    if "accept" in options:
        ranges = tuple((_signed(each.parts[0]), _signed(each.parts[1])) for each in options["accept"])
    for first, last in (each for each in ranges if each[0] > each[1]):
        raise description.error(at, f"the range {first}..{last} is empty")
    if {"relative", "page"} <= options.keys():
        raise description.error(at, "a number is `relative` or `page`, not both")
    anchor = next((kind for kind in ("relative", "page") if kind in options), "")
    base, offset = (*options[anchor], None)[:2] if anchor else ("", None)
    bases = ("next", "here", *(description.settings if anchor == "page" else ()))
    if anchor and base not in bases:
        raise description.error(at, f"`{anchor}` takes {' or '.join(bases)}, not {base}")
    field = Field(bits, ranges, scale, "" if base in description.settings else anchor)
    is_address = bool(anchor) or "address" in options
    *listed, flags = options.get("names", (Node.of("flags", at),))
    combines = bool(known_flags(description, at, flags.parts, ("combine",)))
    names = tuple(zip(map(str.upper, listed[::2]), listed[1::2], strict=True))
    for word, mask in names:
        if mask >> bits or not (mask or combines):
            raise description.error(at, f"{word} must stand for some of the {bits} bits of {name}")
    number = Number(name, field, signed, is_address, base or "", offset or 0, names, combines)
    _add_class(description, at, number)


def _signed(node: Node) -> int:
    return int(-node.parts[1] if node.parts[0] else node.parts[1])


def name_class(description: Description, at: Position, name: str, *members: Node) -> None:
    """Members are numbered in order. One stands for its own expression, its register, or its number."""
    width = (len(members) - 1).bit_length()
    rules = []
    for index, member in enumerate(members):
        where, (spelling, value) = member.at, member.parts
        if spelling == "_":
            continue
        if value is None:
            is_register = spelling in description.registers or spelling in description.aliases
            value = Node.of("name", where, spelling) if is_register else Node.of("integer", where, index)
        bits = (f"{index:0{width}b}",) if width else ()
        rules.append(Rule(spelling, {}, {"": bits}, where, value=value))
    if not rules:
        raise description.error(at, f"the class {name} has no member")
    _add_class(description, at, Alternatives(name, tuple(rules)))


def rule_class(description: Description, at: Position, name: str, flags: Node, *nodes: Node) -> None:
    if known_flags(description, at, flags.parts, ("extend",)):
        raise description.error(at, f"there is no inherited class {name} to extend", _INHERITING)
    rules = tuple(_rule(description, node, _OPERAND_FLAGS) for node in nodes)
    _add_class(description, at, Alternatives(name, rules))


def instruction(description: Description, at: Position, node: Node) -> None:
    _add_statement(description, _rule(description, node, _INSTRUCTION_FLAGS))


def pseudo(description: Description, at: Position, syntax: str, *clauses: str | Node) -> None:
    nodes = [each for each in clauses if isinstance(each, Node)]
    rule = _rule(description, Node.of("rule", at, syntax, "@alias", *nodes), _OPERAND_FLAGS)
    expansion = tuple(each for each in clauses if isinstance(each, str))
    _add_statement(description, rule._replace(expansion=expansion))


def _add_statement(description: Description, rule: Rule) -> None:
    description.instructions.append(rule)
    first = re.match(r"\s*(\d[\w?]*+)(?!\{)", rule.syntax)
    if first and not is_numeral(first[1]):
        description.odd_words.add(first[1].upper())


def postfix(description: Description, at: Position, flags: Node, syntax: str, *expansion: str) -> None:
    names = frozenset(flag[1:] for flag in flags.parts)
    operands = _operands(description, at, syntax)
    description.postfix.append(Rule(syntax, operands, {}, at, 0, names, expansion=expansion))


def bit_range(node: Node) -> tuple[int, int]:
    high, low = node.parts
    return high, high if low is None else low


def known_flags(
    description: Description, at: Position, flags: Iterable[str], known: Sequence[str]
) -> frozenset[str]:
    names = frozenset(flag[1:] for flag in flags)
    for name in sorted(names.difference(known)):
        if name in ("replace", "remove"):
            raise description.error(at, f"nothing is inherited here to {name}", _INHERITING)
        raise description.error(at, f"@{name} has no meaning here", "there are @" + ", @".join(known))
    return names


def _add_class(description: Description, at: Position, declared: Number | Alternatives) -> None:
    if declared.name in description.classes:
        raise description.error(at, f"the operand class {declared.name} is declared twice")
    description.classes[declared.name] = declared


def _rule(description: Description, node: Node, flags: Sequence[str]) -> Rule:
    at, (syntax, *clauses) = node.at, node.parts
    operands = _operands(description, at, syntax)
    parts: dict[str, tuple[BitItem, ...]] = {}
    given: dict[str, Any] = {}
    conditions: list[Condition] = []
    computed: dict[str, Formula] = {}
    for clause in clauses:
        if isinstance(clause, str):
            continue
        kind, where, children = clause.kind, clause.at, list(clause.parts)
        part = children.pop(0) if kind == "part" else ""
        if kind in given or (kind in ("bits", "part") and part in parts):
            raise description.error(where, "the rule has such a clause already")
        if kind in ("bits", "part"):
            parts[part] = tuple(_bit_item(description, each, operands, computed) for each in children)
        elif kind == "when":
            from xasm.cpu.isa.computed import rule_formula
            from xasm.cpu.isa.formulas import formula_text

            test, message = children
            conditions += (
                Condition(rule_formula(description, each, operands), formula_text(each), message or "")
                for each in _conjuncts(test)
            )
        else:
            given[kind] = clause if kind == "block" else children[0]
    rule = Rule(
        syntax,
        operands,
        parts,
        at,
        given.get("cycles", 0),
        known_flags(description, at, (each for each in clauses if isinstance(each, str)), flags),
        given.get("value"),
        given.get("block"),
        given.get("advice", ""),
        conditions=tuple(conditions),
        computed=computed,
    )
    if not computed:
        return rule
    from xasm.cpu.isa.computed import with_inverses

    return with_inverses(description, rule)


def _conjuncts(test: Node) -> list[Node]:
    """Each side of && is a condition, so that one that is known early rules the rule out early."""
    if test.kind == "binary" and test.parts[1] == "&&":
        return _conjuncts(test.parts[0]) + _conjuncts(test.parts[2])
    return [test]


def _bit_item(
    description: Description, item: str | Node, operands: Mapping[str, str], computed: dict[str, Formula]
) -> BitItem:
    """A formula is added to `computed`."""
    if isinstance(item, str):
        return f"{int(item, 16):0{4 * (len(item) - 2)}b}" if item[:2].lower() == "0x" else item
    at, (operand, part, bits) = item.at, item.parts
    if item.kind == "computed":
        from xasm.cpu.isa.computed import computed_field

        (operand, formula), part = computed_field(description, item, operands), ""
        computed.setdefault(operand, formula)
    high, low = bit_range(bits) if bits else (None, None)
    return BitReference(operand, part or "", high, low, at)


def _operands(description: Description, at: Position, syntax: str) -> dict[str, str]:
    operands: dict[str, str] = {}
    for hole in _TYPED_HOLE.finditer(syntax):
        name, kind = hole.groups()
        if kind not in description.classes:
            hint = did_you_mean(kind, description.classes) or "declare it above with `operand`"
            raise description.error(at, f"unknown operand class {kind}", hint)
        if name in operands:
            raise description.error(at, f"two operands are named {name}")
        before, after = syntax[: hole.start()][-1:], syntax[hole.end() :][:1]
        is_in_word = before == "$" or re.search(r"\w", before + after)
        if isinstance(number := description.classes[kind], Number) and is_in_word:
            kind = _numerals(description, at, number)
        operands[name] = kind
    return operands


def _numerals(description: Description, at: Position, number: Number) -> str:
    """A number inside a word, as in R{n:index}, is a class of words: its values in decimal."""
    bits, ranges, scale, _ = number.field
    if (
        number.base
        or min(ranges)[0] < 0
        or sum((high - low) // scale + 1 for low, high in ranges) > MAX_NUMERALS
    ):
        message = f"inside a word, {number.name} can have only {MAX_NUMERALS:,} plain values, none negative"
        raise description.error(at, message, "put a space or a sign between the word and the operand")
    values = sorted({value for low, high in ranges for value in range(low + -low % scale, high + 1, scale)})
    if not values:
        raise description.error(at, f"the class {number.name} has no member")
    codes = (f"{value // scale % (1 << bits):0{bits}b}"[:bits] for value in values)
    rules = (
        Rule(str(value), {}, {"": (code,)}, at, value=Node.of("integer", at, value))
        for value, code in zip(values, codes, strict=True)
    )
    name = f"{number.name} in a word"
    description.classes.setdefault(name, Alternatives(name, tuple(rules)))
    return name
