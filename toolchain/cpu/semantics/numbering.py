"""Operands whose alternatives count up, as registers do, need no branch for each."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

from xasm.cpu.isa.model import Description, Node, Rule
from xasm.cpu.semantics import values
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.scopes import Alternative, Binding, Operand
from xasm.cpu.semantics.values import Value

Series = tuple[str, int]
"""The file or view that is indexed, if any, and how far each number is above its code."""

_FEWEST = 4
_NUMBER = "its number"
"""No name of a description has a space."""


def numbered(operand: Operand, description: Description) -> Operand:
    """Alternatives that stand for `n` or for `R[n]`, where n goes up with their code, become one."""
    if len(operand.alternatives) < _FEWEST:
        return operand
    series: dict[Series | None, list[Alternative]] = {}
    for alternative in operand.alternatives:
        series.setdefault(series_of(description, alternative.rule, alternative.codes[0]), []).append(
            alternative
        )
    alternatives = []
    for key, members in series.items():
        if key and len(members) >= _FEWEST:
            codes = [code for each in members for code in each.codes]
            alternatives.append(joined(operand.selector, codes, members[0].rule, key))
        else:
            alternatives += members
    return operand._replace(alternatives=alternatives)


def whole_series(description: Description, rules: Mapping[int, Rule]) -> Series | None:
    """For a class that is one series, and does nothing else."""
    found = {None if rule.cycles else series_of(description, rule, code) for code, rule in rules.items()}
    return found.pop() if len(found) == 1 and len(rules) >= _FEWEST else None


def series_of(description: Description, rule: Rule, code: int) -> Series | None:
    if rule.operands or rule.body:
        return None
    node, name = rule.value, ""
    if node and node.kind == "index" and len(node.parts) == 2 and node.parts[0].kind == "name":
        name, node = node.parts[0].parts[0], node.parts[1]
        is_file = name in description.registers and description.registers[name].length
        if not is_file and name not in description.views:
            return None
    if node is None or node.kind != "integer" or node.parts[0] >> 32:
        return None
    return name, node.parts[0] - code


def joined(selector: Value, codes: Sequence[int], rule: Rule, series: Series) -> Alternative:
    """`rule` is any of the series."""
    name, step = series
    node = Node.of("name", rule.at, _NUMBER)
    if name:
        node = Node.of("index", rule.at, Node.of("name", rule.at, name), node)
    number = values.add(selector, values.constant(step))
    scope = ChainMap[str, Binding]({_NUMBER: Place(lambda: number, None, None)})
    return Alternative(codes, rule._replace(value=node), scope)
