"""Operands whose alternatives count up, as registers do, need no branch for each."""

from collections import ChainMap

from xasm.cpu.isa.model import Description, Node
from xasm.cpu.semantics import values
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.scopes import Alternative, Binding, Operand

_FEWEST = 4
_NUMBER = "its number"
"""No name of a description has a space."""


def numbered(operand: Operand, description: Description) -> Operand:
    """Alternatives that stand for `n` or for `R[n]`, where n goes up with their code, become one."""
    if len(operand.alternatives) < _FEWEST:
        return operand
    series: dict[tuple[str, int] | None, list[Alternative]] = {}
    for alternative in operand.alternatives:
        series.setdefault(_series_of(alternative, description), []).append(alternative)
    alternatives = []
    for key, members in series.items():
        alternatives += [_joined(operand, members, *key)] if key and len(members) >= _FEWEST else members
    return operand._replace(alternatives=alternatives)


def _series_of(alternative: Alternative, description: Description) -> tuple[str, int] | None:
    """The file or view that it indexes, if any, and how far its number is above its code."""
    node, name = alternative.rule.value, ""
    if node and node.kind == "index" and len(node.parts) == 2 and node.parts[0].kind == "name":
        name, node = node.parts[0].parts[0], node.parts[1]
        is_file = name in description.registers and description.registers[name].length
        if name in alternative.scope or not (is_file or name in description.views):
            return None
    if node is None or node.kind != "integer" or node.parts[0] >> 32:
        return None
    return name, node.parts[0] - alternative.codes[0]


def _joined(operand: Operand, members: list[Alternative], name: str, step: int) -> Alternative:
    rule = members[0].rule
    node = Node.of("name", rule.at, _NUMBER)
    if name:
        node = Node.of("index", rule.at, Node.of("name", rule.at, name), node)
    number = values.add(operand.selector, values.constant(step))
    scope = ChainMap[str, Binding]({_NUMBER: Place(lambda: number, None, None)})
    return Alternative([code for each in members for code in each.codes], rule._replace(value=node), scope)
