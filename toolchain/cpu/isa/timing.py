"""The fewest and most cycles that an instruction can take, read from its rules and meanings."""

from collections.abc import Iterable, Sequence

from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Description, Node, Rule
from xasm.ir.encoding import Cycles

_FREE: Cycles = (0, 0)


def cycle_range(
    description: Description, instance: Instance, known: dict[tuple[object, ...], Cycles] | None = None
) -> Cycles:
    """`known` keeps, between calls, what each rule spends with each choice of its own operands."""
    total, known = _FREE, {} if known is None else known
    for _, each in instance.walk():
        if isinstance(each, Instance):
            total = add_cycles(total, (each.rule.cycles, each.rule.cycles))
            chosen = (_function_of(description, one) for one in each.operands.values())
            if (key := (id(each.rule), *chosen)) not in known:
                known[key] = _Spending(description, each).of(each.rule.body)
            total = add_cycles(total, known[key])
    return total


def views_spend(description: Description) -> bool:
    """Whether an access may take cycles that `cycle_range` leaves out."""
    spending = _Spending(description, Instance(Rule("", {}, {}, (description.path, 1, 1)), {}))
    return any(
        spending.of(code) != _FREE for view in description.views.values() for code in (view.get, view.set)
    )


def _function_of(description: Description, operand: object) -> str:
    """Only an operand that stands for a function changes what its rule's own meaning spends."""
    if isinstance(operand, Instance) and operand.rule.value and operand.rule.value.kind == "name":
        name: str = operand.rule.value.parts[0]
        return name if name in description.functions else ""
    return ""


def add_cycles(first: Cycles, second: Cycles) -> Cycles:
    return first[0] + second[0], None if first[1] is None or second[1] is None else first[1] + second[1]


def _either(choices: Iterable[Cycles]) -> Cycles:
    lows, highs = zip(*choices, strict=True)
    return min(lows), None if None in highs else max(highs)


class _Spending:
    """What the `cycles +=` statements of a meaning can add up to."""

    def __init__(self, description: Description, instance: Instance) -> None:
        self._description = description
        self._instance = instance
        self._functions: dict[str, Cycles] = {}

    def of(self, node: object) -> Cycles:
        if not isinstance(node, Node):
            return _FREE
        kind, children = node.kind, node.parts
        if kind == "spend":
            return self._amount(children[0])
        if kind in ("if", "match", "select"):
            return add_cycles(self.of(children[0]), _either(map(self.of, children[1:])))
        if kind == "block":
            return self._block(children)
        total = self._call(children[0]) if kind == "call" else _FREE
        for child in children:
            total = add_cycles(total, self.of(child))
        return (0, None) if kind == "while" and total != _FREE else total

    def _block(self, statements: Sequence[Node | None]) -> Cycles:
        total = _FREE
        for statement in reversed(statements):
            rest = _either([_FREE, total]) if _may_return(statement) else total
            total = add_cycles(self.of(statement), rest)
        return total

    def _call(self, name: str) -> Cycles:
        operand = self._instance.operands.get(name)
        if isinstance(operand, Instance) and operand.rule.value and operand.rule.value.kind == "name":
            name = operand.rule.value.parts[0]
        if name not in self._functions and name in self._description.functions:
            self._functions[name] = _FREE
            self._functions[name] = self.of(self._description.functions[name].body)
        return self._functions.get(name, _FREE)

    def _amount(self, node: Node) -> Cycles:
        if node.kind == "integer":
            return node.parts[0], node.parts[0]
        return _either(map(self._amount, node.parts[1:])) if node.kind == "select" else (0, None)


def _may_return(node: object) -> bool:
    return isinstance(node, Node) and (node.kind == "return" or any(map(_may_return, node.parts)))
