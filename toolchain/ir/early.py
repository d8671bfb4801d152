"""Values that are fixed before layout: what conditional assembly may use.

An address is a number plus an anchor, which stands for the last thing before it whose size or place
layout decides. Anchors cancel in a difference.
"""

from collections.abc import Mapping, Sequence

from xasm.base import limits
from xasm.base.diagnostics import Problem
from xasm.ir.expr import OPERATORS, Expr, evaluate, terms
from xasm.ir.module import Fragment, Gap, Label, Pending, Section, Symbol

Anchor = tuple[int, int]
"""A section, and the position in it from which distances are fixed."""
Affine = tuple[int, Mapping[Anchor, int]]

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class NotKnownYet(Problem):
    """`about` is the key of the symbol that is missing, if that is the cause."""


class EarlyValues:
    def __init__(self, sections: Sequence[Section], symbols: Mapping[str, Symbol]) -> None:
        self._sections = sections
        self._symbols = symbols
        self._offsets: dict[int, list[tuple[int, int]]] = {}
        self._equates: dict[str, Affine] = {}

    def value(self, expr: Expr) -> int:
        self._equates.clear()
        number, anchors = self._affine(expr, 0)
        if anchors:
            raise _depends_on_layout()
        return number

    def forget_from(self, section: int, position: int) -> None:
        """The fragment there has changed its size."""
        del self._offsets.get(section, [])[position + 1 :]

    def _affine(self, expr: Expr, depth: int) -> Affine:
        stack: list[Affine] = []
        for term in terms(expr):
            if isinstance(term, int):
                stack.append((term, {}))
            elif isinstance(term, str):
                stack.append(self._symbol(term, depth))
            else:
                first = len(stack) - term[1]
                stack[first:] = (_operate(term[0], stack[first:]),)
        return stack[0]

    def _symbol(self, key: str, depth: int) -> Affine:
        symbol = self._symbols.get(key)
        if symbol is None or depth > limits.NESTING:
            name = "a later label" if " " in key else key
            raise NotKnownYet(
                f"the value of {name} is not known yet", about=key, help="define it above this line"
            )
        if isinstance(symbol, Label):
            anchor, offset = self._offset(symbol.section, symbol.position)
            start = self._start(symbol.section) if anchor == 0 else (0, {(symbol.section, anchor): 1})
            return start[0] + offset, start[1]
        if key not in self._equates:
            self._equates[key] = self._affine(symbol.value, depth + 1)
        return self._equates[key]

    def _start(self, index: int) -> Affine:
        phase = self._sections[index].phase
        if phase is not None:
            return (phase, {}) if isinstance(phase, int) else (0, {(index, 0): 1})
        distance = 0
        while (earlier := self._sections[index].follows) is not None:
            anchor, size = self._offset(earlier, len(self._sections[earlier].fragments))
            if anchor:
                break
            index, distance = earlier, distance + size
        origin = self._sections[index].origin
        return (origin + distance, {}) if isinstance(origin, int) else (distance, {(index, 0): 1})

    def _offset(self, section: int, position: int) -> tuple[int, int]:
        """The position of the anchor, and the distance from it."""
        offsets = self._offsets.setdefault(section, [(0, 0)])
        for fragment in self._sections[section].fragments[len(offsets) - 1 : position]:
            anchor, offset = offsets[-1]
            offsets.append(
                (anchor, offset + fragment.size) if has_fixed_size(fragment) else (len(offsets), 0)
            )
        return offsets[position]


def has_fixed_size(fragment: Fragment) -> bool:
    if type(fragment) is Pending:
        return fragment.encodings[-1].size == fragment.size
    return not isinstance(fragment, Gap) or (isinstance(fragment.amount, int) and not fragment.align)


def _operate(name: str, operands: Sequence[Affine]) -> Affine:
    numbers = [number for number, _ in operands]
    anchors: dict[Anchor, int] = {}
    if name == "at width" and operands[0][1]:
        return operands[0]  # An address is not negative.
    if name in ("+", "-", *_COMPARISONS):
        left, right = operands[0][1], operands[1][1]
        sign = 1 if name == "+" else -1
        sums = {anchor: left.get(anchor, 0) + sign * right.get(anchor, 0) for anchor in {*left, *right}}
        anchors = {anchor: count for anchor, count in sums.items() if count}
        if anchors and name in _COMPARISONS:
            raise _depends_on_layout()
    elif any(each for _, each in operands) or (operands and name not in OPERATORS):
        raise _depends_on_layout()
    return evaluate((*numbers, (name, len(numbers))), {}), anchors


def _depends_on_layout() -> NotKnownYet:
    message = "this address is not known yet: the linker places this code, or sizes something before it"
    return NotKnownYet(
        message, help="fix the address with ORG, or use ASSERT, which is checked after linking"
    )
