"""A microword as the engines see it: one instruction, whose operands are the fields.

Its meaning is the `on cycle` block. Names of values become numbers, a function gets the fields that it
reads as further parameters, and `named[field]` becomes a view.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.micro.model import MicroField, Microword
from xasm.cpu.isa.model import Alternatives, BitReference, Description, Node, Number, Position, Rule, View
from xasm.ir.encoding import Field

_TABLE_BITS = 8
_NAMED = "named"
_FLOW_FLAGS = frozenset(("call", "return"))


def lower(description: Description, word: Microword) -> None:
    if description.instructions:
        raise description.error(
            description.instructions[0].at, "a description with a microword has no instructions"
        )
    classes = {name: f"field_{name}" for name in word.fields}
    for name, field in word.fields.items():
        description.classes[classes[name]] = _operand_class(classes[name], field, _flow_flags(word, field))
    body = description.hooks.pop("cycle", None)
    rewriter = _Rewriter(description, word)
    for name, function in list(description.functions.items()):
        fields = tuple((field, None) for field in rewriter.fields_read(name))
        rewriter.check_unshadowed(function.at, *(parameter for parameter, _ in function.parameters))
        rewriter.rewritten[name] = function._replace(
            parameters=function.parameters + fields, body=rewriter.rewrite(function.body)
        )
    if body:
        body = Node.of("block", body.at, *map(_binding, word.fields.values()), *rewriter.rewrite(body).parts)
    description.functions.update(rewriter.rewritten)
    description.instructions.append(
        Rule(
            "MICROWORD " + ",".join(f"{{{name}:{kind}}}" for name, kind in classes.items()),
            classes,
            {"": tuple(BitReference(name, "", None, None, word.at) for name in classes)},
            word.at,
            word.cycles,
            body=body,
        )
    )


def _flow_flags(word: Microword, field: MicroField) -> dict[int, frozenset[str]]:
    """By stored code, the @call or @return that all sequencing with that code has, for the analyses."""
    flags: dict[int, frozenset[str]] = {}
    for phrase in word.sequencing:
        for name, value in (*phrase.sets, *phrase.then, *(phrase.otherwise or ())):
            if name == field.name and isinstance(value, int) and value != field.default:
                flags[field.stored(value)] = flags.get(field.stored(value), _FLOW_FLAGS) & phrase.flags
    return flags


def _operand_class(
    name: str, field: MicroField, flags: Mapping[int, frozenset[str]]
) -> Number | Alternatives:
    """A field that steers is a table, since an engine may specialise a meaning to a table's member."""
    if field.bits > _TABLE_BITS or not (field.values or field.bits == 1):
        return Number(name, Field(field.bits, ((0, field.ones),)))
    names = {field.stored(code): value for value, code in reversed(list(field.values.items()))}
    rules = (
        Rule(
            names.get(code, f"_{code}"),
            {},
            {"": (f"{code:0{field.bits}b}",)},
            field.at,
            flags=flags.get(code, frozenset()),
            value=_integer(field.at, code),
        )
        for code in range(field.ones + 1)
    )
    return Alternatives(name, tuple(rules))


def _binding(field: MicroField) -> Node:
    """A meaning sees 1 for an active signal, whatever its level in the ROM."""
    value: Node = Node.of("name", field.at, field.name)
    if field.active_low:
        value = Node.of("binary", field.at, value, "^", _integer(field.at, field.ones))
    return Node.of("let", field.at, field.name, None, value)


def _integer(at: Position, number: int) -> Node:
    return Node.of("integer", at, number)


def _walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += (child for child in node.parts if isinstance(child, Node))


class _Rewriter:
    def __init__(self, description: Description, word: Microword) -> None:
        self._description = description
        self._fields = word.fields
        self._read: dict[str, list[str]] = {}
        self.rewritten: dict[str, Any] = {}

    def fields_read(self, function: str) -> list[str]:
        """Also by the functions that it calls."""
        if function not in self._read:
            functions, found = self._description.functions, set()
            reached, waiting = {function}, [function]
            while waiting:
                for node in _walk(functions[waiting.pop()].body):
                    kind, children = node.kind, node.parts
                    if kind == "name":
                        found.add(children[0])
                    elif kind == "call" and children[0] in functions and children[0] not in reached:
                        reached.add(children[0])
                        waiting.append(children[0])
            self._read[function] = [name for name in self._fields if name in found]
        return self._read[function]

    def check_unshadowed(self, at: Position, *names: str) -> None:
        for name in names:
            if name in self._fields:
                raise self._description.error(at, f"{name} is a field, so it cannot name a local too")

    def rewrite(self, node: Any) -> Any:
        if not isinstance(node, Node):
            return node
        kind, at, children = node.kind, node.at, list(node.parts)
        if kind == "member_of" and children[0] in self._fields:
            return _integer(at, self._code(at, self._fields[children[0]], children[1]))
        if kind == "binary" and children[1] in ("==", "!=") and (field := self._field(children[0])):
            if children[2].kind == "name" and children[2].parts[0] in field.values:
                children[2] = _integer(at, field.values[children[2].parts[0]])
        elif kind == "match":
            children[1:-1] = [self._arm(self._field(children[0]), arm) for arm in children[1:-1]]
        elif kind == "index" and children[0].parts == (_NAMED,) and (field := self._field(children[1])):
            children[0] = Node.of("name", at, self._register_view(field))
        elif kind == "call" and children[0] in self._description.functions:
            self._check_count(at, children[0], len(children) - 1)
            children += (Node.of("name", at, name) for name in self.fields_read(children[0]))
        elif kind == "let":
            self.check_unshadowed(at, children[0])
        elif kind == "assign" and (field := self._field(children[0])):
            raise self._description.error(at, f"cannot assign to the field {field.name}")
        return Node.of(kind, at, *map(self.rewrite, children))

    def _check_count(self, at: Position, name: str, given: int) -> None:
        if (wanted := len(self._description.functions[name].parameters)) != given:
            raise self._description.error(
                at, f"{name} takes {wanted} argument{'s' * (wanted != 1)}, not {given}"
            )

    def _field(self, node: Node) -> MicroField | None:
        return self._fields.get(node.parts[0]) if node.kind == "name" else None

    def _code(self, at: Position, field: MicroField, name: str) -> int:
        if name not in field.values:
            message = f"{field.name} has no value named {name}"
            raise self._description.error(at, message, did_you_mean(name, field.values))
        return field.values[name]

    def _arm(self, field: MicroField | None, arm: Node) -> Node:
        at, patterns, block = arm.at, arm.parts[0].parts, arm.parts[1]
        return Node.of(
            "arm", at, Node.of("patterns", at, *(self._pattern(at, field, each) for each in patterns)), block
        )

    def _pattern(self, at: Position, field: MicroField | None, pattern: int | str) -> int | str:
        """Where the selector is no field, a value's name will do if all fields agree on its code."""
        if isinstance(pattern, int):
            return pattern
        if field and field.values:
            return self._code(at, field, pattern)
        codes = {each.values[pattern] for each in self._fields.values() if pattern in each.values}
        if pattern in self._description.constants or not codes:
            return pattern
        if len(codes) > 1:
            message = f"{pattern} has different codes in different fields"
            raise self._description.error(at, message, "match on the field itself")
        return codes.pop()

    def _register_view(self, field: MicroField) -> str:
        """Reads and writes the register that a value is named after; any other value is a fault."""
        d, at, name = self._description, field.at, f"{_NAMED} {field.name}"
        widths = {each.name: each.bits for each in d.registers.values() if each.length is None}
        widths |= {each.name: each.bits for each in d.aliases.values()}
        registers = {code: value for value, code in field.values.items() if value in widths}
        if not registers:
            raise d.error(at, f"no value of {field.name} is named after a register")

        def match(assignments: dict[int, tuple[Node, Node]]) -> Node:
            arms = (
                Node.of(
                    "arm",
                    at,
                    Node.of("patterns", at, code),
                    Node.of("block", at, Node.of("assign", at, place, Node.of("", at, "="), source)),
                )
                for code, (place, source) in assignments.items()
            )
            otherwise = Node.of("block", at, Node.of("fault", at, f"{field.title} names no register"))
            return Node.of("match", at, Node.of("name", at, "the code"), *arms, otherwise)

        found, value = Node.of("name", at, "the value"), Node.of("name", at, "value")
        reads = match({code: (found, Node.of("name", at, each)) for code, each in registers.items()})
        get = Node.of(
            "block",
            at,
            Node.of("let", at, found.parts[0], None, _integer(at, 0)),
            reads,
            Node.of("return", at, found),
        )
        writes = match({code: (Node.of("name", at, each), value) for code, each in registers.items()})
        bits = max(widths[each] for each in registers.values())
        d.views[name] = View(name, (("the code", None),), bits, get, Node.of("block", at, writes), at)
        return name
