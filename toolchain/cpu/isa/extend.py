"""A description that extends another: the declarations of both, merged into those of one."""

import re
from collections.abc import Iterator, Sequence

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.model import Description, Node

_CLASSES = ("number_class", "name_class", "rule_class")
_RULES = ("instruction", "pseudo", "postfix")
_NAMED = ("space", "line", "setting", "segment", "bank", "function", "view", "hook", "interrupt", "option")
_SINGLE = ("processor", "counter", "stack", "microword")
_CHANGES = ("@replace", "@remove")
_HOLE = re.compile(r"\{\w+:(\w+)\}")


def extend(description: Description, parent: Sequence[Node], child: Sequence[Node]) -> list[Node]:
    """`description` is still empty, and only places errors."""
    rules = [node for node in parent if node.kind in _RULES]
    others = [node for node in parent if node.kind not in _RULES]
    inherited = {key: index for index, node in enumerate(others) if (key := _key(node))}
    changed: set[str] = set()
    added: list[Node] = []
    for node in child:
        if node.kind == "instruction" and _change(node.parts[0]):
            rules = _changed_rules(description, rules, node.parts[0])
        elif node.kind not in _RULES and _key(node) in inherited:
            index = inherited.pop(_key(node))
            others[index] = _changed_class(description, others[index], node) if _adds(node) else node
            if node.kind in _CLASSES:
                changed.add(node.parts[0])
        elif node.kind in ("register", "constant"):
            others = [_without(each, node) if each.kind == node.kind else each for each in others]
            added.append(node)
        else:
            added.append(node)
    forms = {_shape(node) for node in added if node.kind == "postfix"}
    rules = [node for node in rules if node.kind != "postfix" or _shape(node) not in forms]
    return _ordered(others, added, changed) + rules + [node for node in added if node.kind in _RULES]


def _key(node: Node) -> tuple[object, ...]:
    """Equal for two declarations of one thing."""
    if node.kind in _CLASSES:
        return "class", node.parts[0]
    if node.kind == "alias":
        return "alias", node.parts[0], "@flag" in node.parts[-1].parts
    if node.kind in ("directive", "source_function"):
        return node.kind, re.split(r"\s*[({]", node.parts[0].upper())[0]
    if node.kind in _NAMED:
        return node.kind, node.parts[0]
    return (node.kind,) if node.kind in _SINGLE else ()


def _without(inherited: Node, own: Node) -> Node:
    """A list of constants without those that `own` has; a list of registers likewise."""
    if own.kind == "constant":
        pairs = zip(inherited.parts[::2], inherited.parts[1::2], strict=True)
        kept = [part for pair in pairs if pair[0] not in own.parts[::2] for part in pair]
        return Node.of(own.kind, inherited.at, *kept)
    names = {each.parts[0] for each in own.parts[:-2]}
    kept = [each for each in inherited.parts[:-2] if each.parts[0] not in names]
    return Node.of(own.kind, inherited.at, *kept, *inherited.parts[-2:])


def _ordered(inherited: Sequence[Node], added: Sequence[Node], changed: set[str]) -> list[Node]:
    """The new registers come first, as the parent's aliases may name one that is declared again.

    A changed class may use new ones, so it waits for them, and so do the classes that use it.
    """
    ready: list[Node] = []
    waiting: dict[str, Node] = {}
    for node in inherited:
        if node.kind in _CLASSES and (node.parts[0] in changed or waiting.keys() & set(_uses(node))):
            waiting[node.parts[0]] = node
        else:
            ready.append(node)
    registers = [node for node in added if node.kind == "register"]
    first_use = (index for index, node in enumerate(ready) if node.kind in ("alias", "counter", "stack"))
    position = next(first_use, len(ready))
    ready[position:position] = registers

    def place(node: Node) -> None:
        for name in _uses(node):
            if name in waiting:
                place(waiting.pop(name))
        ready.append(node)

    ready += (node for node in added if node.kind not in (*_RULES, *_CLASSES, "register"))
    for node in added:
        if node.kind in _CLASSES and waiting.setdefault(node.parts[0], node) is not node:
            ready += (waiting.pop(node.parts[0]), node)
    while waiting:
        place(waiting.pop(next(iter(waiting))))
    return ready


def _uses(node: Node) -> Iterator[str]:
    for rule in node.parts[2:] if node.kind == "rule_class" else ():
        yield from _HOLE.findall(rule.parts[0])


def _adds(node: Node) -> bool:
    return node.kind == "rule_class" and "@extend" in node.parts[1].parts


def _changed_class(description: Description, inherited: Node, own: Node) -> Node:
    name, _, *changes = own.parts
    if inherited.kind != "rule_class":
        message = f"only a class of rules in braces can be extended, and {name} is not one"
        raise description.error(own.at, message, "declare it again, whole")
    rules = list(inherited.parts[2:])
    for rule in changes:
        rules = _changed_rules(description, rules, rule) if _change(rule) else [*rules, rule]
    if not rules:
        raise description.error(own.at, f"the class {name} has no member")
    return Node.of("rule_class", own.at, name, inherited.parts[1], *rules)


def _change(rule: Node) -> str:
    return next((flag for flag in _CHANGES if flag in rule.parts[1:]), "")


def _changed_rules(description: Description, rules: Sequence[Node], change: Node) -> list[Node]:
    """Among several rules of the same syntax, `bits` chooses one."""
    chosen = [node for node in rules if node.kind != "postfix" and _shape(node) == _shape(change)]
    if not chosen:
        hint = did_you_mean(change.parts[0], [_syntax(node) for node in rules if node.kind != "postfix"])
        raise description.error(change.at, f'there is no inherited rule "{change.parts[0]}"', hint)
    if _bits(change) and (chosen[1:] or _change(change) == "@remove"):
        chosen = [node for node in chosen if _bits(_rule(node)) == _bits(change)]
        if not chosen:
            raise description.error(change.at, f'no inherited rule "{change.parts[0]}" has these bits')
    if _change(change) == "@remove":
        return [node for node in rules if node not in chosen]
    return [_replaced(node, change) if node in chosen else node for node in rules]


def _replaced(inherited: Node, change: Node) -> Node:
    syntax, *own = (each for each in change.parts if each != "@replace")
    given = set(map(_clause_key, own))
    clauses = () if inherited.kind == "pseudo" else _rule(inherited).parts[1:]
    rule = Node.of(
        "rule", change.at, syntax, *(one for one in clauses if _clause_key(one) not in given), *own
    )
    return rule if inherited.kind == "rule" else Node.of("instruction", change.at, rule)


def _clause_key(clause: Node | str) -> object:
    if isinstance(clause, str):
        return clause
    return ("part", clause.parts[0]) if clause.kind == "part" else clause.kind


def _rule(node: Node) -> Node:
    rule: Node = node.parts[0] if node.kind == "instruction" else node
    return rule


def _syntax(node: Node) -> str:
    return str(_rule(node).parts[node.kind == "postfix"])


def _shape(node: Node) -> str:
    """A rule's syntax, without what is free in it: case, spacing and the names of operands."""
    pieces = _HOLE.split(_syntax(node))
    pieces[::2] = (" ".join(re.findall(r"\w+|\S", piece.upper())) for piece in pieces[::2])
    return "\0".join(pieces)


def _bits(rule: Node) -> list[object]:
    """The fixed bits of a rule, as written."""
    clauses = (each for each in rule.parts if isinstance(each, Node) and each.kind == "bits")
    return [item.upper() for clause in clauses for item in clause.parts if isinstance(item, str)]
