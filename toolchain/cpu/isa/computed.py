"""Formulas among a rule's bits, and how the decoder works their operands back."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.formulas import formula_of, formula_text
from xasm.cpu.isa.layout import member_value, table_width
from xasm.cpu.isa.model import (
    HERE,
    MAX_NUMBER_BITS,
    NEXT,
    STORED,
    WRITTEN,
    Alternatives,
    BitItem,
    BitReference,
    Description,
    Formula,
    Node,
    Number,
    Position,
    Rule,
)
from xasm.ir.encoding import Field, Fixup
from xasm.ir.expr import Expr, Term, apply, evaluate, substitute, symbols_in, terms

MAX_LISTED_VALUES = 256
_ADDRESSES = MappingProxyType({HERE: 0x1230, NEXT: 0x1234})
"""For trying a formula out."""
_UNDONE_BY = (("+", "-"), ("^", "^"), ("*", "/"), ("/", "*"), ("<<", ">>"), (">>", "<<"))


def rule_formula(description: Description, node: Node, operands: Mapping[str, str]) -> Expr:
    """Its symbols are operands, settings and `$`."""
    formula = formula_of(description, node, {name: name for name in operands})
    for name in operands.keys() & set(symbols_in(formula)):
        if isinstance(kind := description.classes[operands[name]], Alternatives) and not _is_closed(
            description, kind
        ):
            message = f"{name} has no value in a formula, since an alternative of {kind.name} holds a number"
            raise description.error(node.at, message, "put the formula in that alternative")
    return formula


def _is_closed(description: Description, kind: Number | Alternatives) -> bool:
    return isinstance(kind, Alternatives) and all(
        _is_closed(description, description.classes[name])
        for rule in kind.rules
        for name in rule.operands.values()
    )


def computed_field(description: Description, node: Node, operands: Mapping[str, str]) -> tuple[str, Formula]:
    """A name, the same wherever the field is written, and the field."""
    expression, size = node.parts[:2]
    if isinstance(size, int):
        if not 1 <= size <= MAX_NUMBER_BITS:
            raise description.error(node.at, f"a formula fills 1 to {MAX_NUMBER_BITS} bits, not {size}")
        number = Number("", Field(size, ((0, (1 << size) - 1),)))
    elif isinstance(kind := description.classes.get(size), Number) and kind.field.bits:
        number = kind
    else:
        raise description.error(
            node.at, f"{size} is not a class of numbers", "write a width, as in (n - 1):3"
        )
    text = formula_text(expression)
    return f"({text}):{size}", Formula(rule_formula(description, expression, operands), number, text, node.at)


def with_inverses(description: Description, rule: Rule) -> Rule:
    """An operand that only a formula stores gets a class whose bits are the formula's.

    The other formulas stay in `computed`. The decoder ignores their bits, as it has all their operands.
    """
    placed = {item.operand for part in rule.parts.values() for item in part if isinstance(item, BitReference)}
    for key, field in () if "alias" in rule.flags else list(rule.computed.items()):
        symbols = set(symbols_in(field.value))
        if not (missing := sorted(symbols & rule.operands.keys() - placed)):
            continue
        name, kind = missing[0], description.classes[rule.operands[missing[0]]]
        is_alone = symbols <= {name, *_ADDRESSES} and not any(
            name in symbols_in(other.value) for other in rule.computed.values() if other is not field
        )
        stored = field._replace(
            value=substitute(field.value, lambda each: each if each in _ADDRESSES else WRITTEN)
        )
        recoded = (
            (_number(kind, stored) if isinstance(kind, Number) else _table(description, kind, stored))
            if is_alone
            else None
        )
        if recoded is None:
            help = "mark the rule @alias, and decode these bits by a rule that has them as plain operands"
            raise description.error(field.at, f"the decoder cannot work {name} back from {field.text}", help)
        class_name = f"{kind.name} as {key}"
        description.classes.setdefault(class_name, recoded._replace(name=class_name))
        rule = rule._replace(
            operands={**rule.operands, name: class_name},
            parts={part: tuple(_renamed(items, key, name)) for part, items in rule.parts.items()},
            computed={other: each for other, each in rule.computed.items() if other != key},
        )
    return rule


def _renamed(items: Sequence[BitItem], old: str, new: str) -> Iterator[BitItem]:
    for item in items:
        yield item._replace(operand=new) if isinstance(item, BitReference) and item.operand == old else item


def _table(description: Description, kind: Alternatives, field: Formula) -> Alternatives | None:
    if table_width(kind) is None or _uses_address(field) or field.number.base:
        return None
    rules = []
    for member in kind.rules:
        value = member_value(member, "".join(map(str, member.parts.get("", ()))))
        stored = _stored(field, value)
        if stored is None:
            raise _misfit(description, field.at, field, member)
        code = f"{_code(field.number, stored):0{field.number.field.bits}b}"
        rules.append(member._replace(parts={"": (code,)}, ordinal=value))
    before = {rule.ordinal for rule in rules if "alias" not in rule.flags}
    after = {rule.parts[""] for rule in rules if "alias" not in rule.flags}
    return kind._replace(rules=tuple(rules)) if len(before) == len(after) else None


def _misfit(description: Description, at: Position, field: Formula, member: Rule) -> Exception:
    message = f"for {member.syntax}, {field.text} does not fit in its {field.number.field.bits} bits"
    return description.error(at, message)


def _number(kind: Number, field: Formula) -> Number | None:
    recoded = field.number._replace(
        source=kind, formula=field, is_address=kind.is_address, names=kind.names, combines=kind.combines
    )
    with suppress(Problem):
        inverse = _undone(terms(field.value), STORED, kind)
        if inverse is not None and all(_comes_back(field, inverse, each) for each in _samples(kind)):
            return recoded._replace(inverse=inverse)
    _, ranges, scale, anchor = kind.field
    count = sum((high - low) // scale + 1 for low, high in ranges)
    if count > MAX_LISTED_VALUES or anchor or field.number.base or _uses_address(field):
        return None
    values: dict[int, int] = {}
    for value in (each for low, high in ranges for each in range(low + -low % scale, high + 1, scale)):
        if (stored := _stored(field, value)) is not None:
            values.setdefault(_code(field.number, stored), value)
    # The table is looked up by the code itself.
    plain = Field(field.number.field.bits, ((0, (1 << field.number.field.bits) - 1),))
    if field.number.field != plain and (field.number.signed or field.number.field.scale > 1):
        return None
    table: Expr = 0
    for code, value in values.items():
        table = apply("+", table, apply("*", apply("==", STORED, code), value))
    return recoded._replace(inverse=table, codes=tuple(values)) if values else None


def _uses_address(field: Formula) -> bool:
    return not _ADDRESSES.keys().isdisjoint(symbols_in(field.value))


def _stored(field: Formula, value: int) -> int | None:
    """None where it does not fit."""
    with suppress(Problem):
        stored = evaluate(field.value, {WRITTEN: value, **_ADDRESSES})
        if field.number.base or Fixup(0, field.number.field, ()).accepts(stored):
            return stored
    return None


def _code(number: Number, stored: int) -> int:
    return stored // number.field.scale % (1 << number.field.bits)


def _samples(kind: Number) -> Iterator[int]:
    base, scale = _ADDRESSES[HERE] if kind.field.anchor else 0, kind.field.scale
    for low, high in kind.field.ranges:
        near = (low, low + scale, (low + high) // 2, (2 * low + high) // 3, high - scale, high)
        yield from (base + each - each % scale for each in near if low <= each - each % scale <= high)


def _comes_back(field: Formula, inverse: Expr, value: int) -> bool:
    if (stored := _stored(field, value)) is None:
        return True
    return _stored(field, evaluate(inverse, {STORED: stored, **_ADDRESSES})) == stored


def _undone(formula: tuple[Term, ...], result: Expr, kind: Number) -> Expr | None:
    """The WRITTEN value for which `formula` gives `result`, by undoing one operator after another."""
    if formula.count(WRITTEN) != 1 or any(
        isinstance(each, tuple) and each[0] in ("!", "&&", "||") for each in formula
    ):
        return None
    mask = -1
    while isinstance(last := formula[-1], tuple):
        name, count = last
        if count == 1 and name in ("negate", "~"):
            formula, result = formula[:-1], apply("-", 0 if name == "negate" else -1, result)
            continue
        left, right = _operands(formula)
        formula, other = (left, right) if WRITTEN in left else (right, left)
        known = other[0] if len(other) == 1 and not isinstance(other[0], tuple) else other
        if name == "-":
            result = apply("+", result, known) if formula is left else apply("-", known, result)
        elif name == "&" and isinstance(known, int) and not known & known + 1:
            mask = known
        elif name in dict(_UNDONE_BY) and (formula is left or name in "+^*") and (mask < 0 or name in "+^"):
            result = apply(dict(_UNDONE_BY)[name], result, known)
        else:
            return None
    if mask < 0:
        return result
    low, high = min(kind.field.ranges)[0], max(high for _, high in kind.field.ranges)
    if high - low > mask or kind.field.anchor:
        return None
    return apply("+", apply("&", apply("-", result, low), mask), low)


def _operands(formula: tuple[Term, ...]) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """Of its last operator."""
    start, wanted = len(formula) - 1, 1
    while wanted:
        start -= 1
        term = formula[start]
        wanted += term[1] - 1 if isinstance(term, tuple) else -1
    return formula[:start], formula[start:-1]
