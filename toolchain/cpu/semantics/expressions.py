"""The expressions of meanings, translated to values and places."""

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import did_you_mean
from xasm.cpu.isa.model import Description, Function, Node, Position, View
from xasm.cpu.semantics import places, values
from xasm.cpu.semantics.builder import Arm, Builder, TooComplex
from xasm.cpu.semantics.numbering import numbered
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.scopes import Alternative, Binding, Mistake, Misuse, Operand, Scope, Unknown
from xasm.cpu.semantics.state import CYCLES, Layout
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant

MAX_STEPS = 300_000
VALUE_BITS = 64
MAX_DATA_BITS = 63
"""Of a word of memory."""
_PURE: Mapping[str, tuple[int, Callable[..., Value]]] = MappingProxyType(
    {
        "signed": (2, values.sign_extend),
        "parity": (1, values.parity),
        "unsigned_less": (2, values.unsigned_less),
        "unsigned_shift": (2, values.unsigned_shift),
        "unsigned_divide": (2, values.unsigned_divide),
        "unsigned_remainder": (2, values.unsigned_remainder),
    }
)
BUILT_IN = (*_PURE, "now")


class Expressions(ABC):
    """While `checking`, code that cannot run is looked at too, and nothing is put off until run time."""

    def __init__(self, description: Description, layout: Layout, checking: bool = False) -> None:
        self.description = description
        self.builder = Builder(layout)
        self.checking = checking
        self._steps = 0

    @abstractmethod
    def call(self, node: Node, scope: Scope, needs_value: bool) -> Value: ...

    @abstractmethod
    def view(self, view: View, arguments: Sequence[Value], at: Position) -> Place: ...

    @abstractmethod
    def switch(self, selector: Value, cases: Sequence[Sequence[int]], arms: Sequence[Arm]) -> Value: ...

    def branch(self, condition: Value, then: Arm, otherwise: Arm) -> Value:
        return self.switch(values.truth(condition), [(0,)], [otherwise, then])

    def count_step(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise TooComplex(f"with its functions written out it has more than {MAX_STEPS:,} terms")

    def value(self, node: Node, scope: Scope) -> Value:
        self.count_step()
        kind = node.kind
        if kind == "binary":
            return self._binary(node, scope)
        if kind == "integer":
            return self.number(node.parts[0], node.at)
        if kind == "call":
            return self.call(node, scope, True)
        if kind == "unary":
            operand = self.value(node.parts[1], scope)
            if node.parts[0] == "!":
                return values.negation(operand)
            return (
                values.subtract(ZERO, operand)
                if node.parts[0] == "-"
                else values.bit_xor(operand, constant(-1))
            )
        if kind == "select":
            then, otherwise = (partial(self.value, each, scope) for each in node.parts[1:])
            return self.branch(self.value(node.parts[0], scope), then, otherwise)
        return self.place(node, scope).get()

    def number(self, number: int, at: Position) -> Value:
        if number >> 64:
            raise Mistake(at, "the number has more than 64 bits")
        return constant(values.wrapped(number))

    def _binary(self, node: Node, scope: Scope) -> Value:
        at, (left_node, op, right_node) = node.at, node.parts
        left = self.value(left_node, scope)
        if op in ("&&", "||"):

            def rest() -> Value:
                return values.truth(self.value(right_node, scope))

            return (
                self.branch(left, rest, lambda: ZERO) if op == "&&" else self.branch(left, lambda: ONE, rest)
            )
        right = self.value(right_node, scope)
        if op in ("/", "%"):
            self._require_divisor(right, at)
        return values.OPERATIONS[op](left, right)

    def _require_divisor(self, divisor: Value, at: Position) -> None:
        message = f"division by zero at line {at[1]} of the description"
        self.builder.branch(values.negation(divisor), lambda: self.builder.fault(message))

    def place(self, node: Node, scope: Scope) -> Place:
        """Any expression. One that is not a place has no `set`."""
        kind = node.kind
        if kind == "name":
            return (
                self._bound(scope[node.parts[0]], node)
                if node.parts[0] in scope
                else self.named(node.parts[0], node.at, scope)
            )
        if kind == "member_of":
            return self._member(node, scope)
        if kind == "index":
            return self._index(node, scope)
        if kind == "slice":
            high, low = self.value(node.parts[1], scope), self.value(node.parts[2], scope)
            if not (high.known and low.known):
                raise Mistake(node.at, "the ends of a slice must be constants", "shift and mask instead")
            return self._bits(node, scope, low, high.low - low.low + 1)
        return Place(
            partial(self.value, node, scope), None, node.parts[0].bit_length() if kind == "integer" else None
        )

    def named(self, name: str, at: Position, scope: Mapping[str, Binding]) -> Place:
        """A register, alias, line or constant."""
        d, builder = self.description, self.builder
        if name in d.lines or (name in d.registers and d.registers[name].length is None):
            return places.register(builder, builder.layout.slots[name])
        if name in d.constants:
            return Place(partial(self.number, d.constants[name], at), None, d.constants[name].bit_length())
        if name in d.aliases:
            parts = []
            for register, high, low in d.aliases[name].parts:
                whole, count = places.register(builder, builder.layout.slots[register]), high - low + 1
                parts.append(whole if count == whole.bits else places.bits_of(whole, constant(low), count))
            return places.joined(parts)
        if name in d.functions or name in BUILT_IN:
            return self._misused(at, f"{name} is a function, not a value", f"call it: {name}(...)")
        if name in d.spaces or name in d.views or name in d.registers:
            raise Mistake(at, f"{name} needs an index", f"write {name}[...]")
        raise self.unknown(name, at, scope)

    def unknown(self, name: str, at: Position, scope: Mapping[str, Binding]) -> Mistake:
        d = self.description
        names = (*scope, *d.registers, *d.aliases, *d.lines, *d.constants, *d.spaces, *d.views, *d.functions)
        return Mistake(at, f"unknown name {name}", did_you_mean(name, (*names, *BUILT_IN)))

    def misuse(self, at: Position, message: str, help: str = "") -> Value:
        if self.checking:
            raise Misuse(at, message, help)
        self.builder.fault(message)
        return ZERO

    def _misused(self, at: Position, message: str, help: str = "") -> Place:
        return Place(partial(self.misuse, at, message, help), None, None)

    def put(self, place: Place, value: Value, at: Position, what: str = "this") -> None:
        if place.set is None:
            self.misuse(at, f"cannot assign to {what}: it is not a register, a local or memory")
        else:
            place.set(value)

    def _bound(self, binding: Binding, node: Node) -> Place:
        if isinstance(binding, Place):
            return binding
        if isinstance(binding, Function):
            return self._misused(node.at, f"{node.parts[0]} is a function, not a value")
        if not isinstance(binding, Operand):
            return places.local(self.builder, binding.variable if isinstance(binding, Unknown) else binding)

        def stands_for(alternative: Alternative) -> Place:
            if alternative.rule.value is None:
                message = f'"{alternative.rule.syntax}" does not say what it stands for'
                return self._misused(node.at, message, "give it an `is` clause")
            return self.place(alternative.rule.value, alternative.scope)

        operand = binding if self.checking else numbered(binding, self.description)
        return self._chosen(operand, stands_for, node.at, _meaning_key)

    def _member(self, node: Node, scope: Scope) -> Place:
        at, (name, member) = node.at, node.parts
        operand = scope.get(name)
        if not isinstance(operand, Operand):
            raise Mistake(at, f"{name} is not an operand with alternatives")
        if self.checking and not any(member in each.scope for each in operand.alternatives):
            raise Mistake(at, f"no alternative of {name} has a `let {member}`")

        def member_of(alternative: Alternative) -> Place:
            if member not in alternative.scope:
                return Place(lambda: ZERO, None, None)
            return self._bound(alternative.scope[member], Node.of("name", at, member))

        return self._chosen(operand, member_of, at, lambda each: id(each.scope.get(member)))

    def _chosen(
        self, operand: Operand, find: Callable[[Alternative], Place], at: Position, key: Callable[..., object]
    ) -> Place:
        """The place of whichever alternative the instruction has. It is found anew at each use."""
        widths: list[int | None] = []
        if self.checking:
            for each in operand.alternatives:
                self.builder.attempt(lambda each=each: widths.append(find(each).bits))  # type: ignore[misc]

        def put(value: Value) -> None:
            self.choose(operand, lambda each: self.put(find(each), value, at, operand.name), key)

        bits = widths[0] if len(set(widths)) == 1 else None
        return Place(lambda: self.choose(operand, lambda each: find(each).get(), key), put, bits)

    def choose(
        self, operand: Operand, action: Callable[[Alternative], Value | None], key: Callable[..., object] = id
    ) -> Value:
        """Do `action` for the instruction's alternative. Those with equal keys share their code."""
        if len(operand.alternatives) == 1:
            return action(operand.alternatives[0]) or ZERO
        groups: dict[object, list[Alternative]] = {}
        for alternative in operand.alternatives:
            groups.setdefault(key(alternative), []).append(alternative)
        misuses = []

        def arm(alternative: Alternative) -> Value | None:
            try:
                return action(alternative)
            except Misuse as misuse:
                misuses.append(misuse)
                return None

        ordered = sorted(groups.values(), key=len)
        cases = [[code for each in group for code in each.codes] for group in ordered[:-1]]
        result = self.builder.switch(operand.selector, cases, [partial(arm, group[0]) for group in ordered])
        if len(misuses) == len(groups):
            raise misuses[0]
        return result

    def _index(self, node: Node, scope: Scope) -> Place:
        at, (base, *index_nodes) = node.at, node.parts
        d = self.description
        name = base.parts[0] if base.kind == "name" and base.parts[0] not in scope else ""
        indexes = [self.value(each, scope) for each in index_nodes]
        if name in d.views:
            return self.view(d.views[name], indexes, at)
        if len(indexes) != 1:
            raise Mistake(at, f"this takes one index, not {len(indexes)}")
        if name in d.spaces:
            if d.spaces[name].width > MAX_DATA_BITS:
                raise Mistake(at, f"a meaning cannot use words of more than {MAX_DATA_BITS} bits as data")
            return places.word(self.builder, list(d.spaces).index(name), d.spaces[name], indexes[0])
        if name in d.registers and (length := d.registers[name].length):
            if index_nodes[0].kind == "integer" and index_nodes[0].parts[0] >= length:
                raise Mistake(at, f"{name} has registers 0 to {length - 1}, not {index_nodes[0].parts[0]}")
            return places.file_member(self.builder, self.builder.layout.slots[name], length, indexes[0])
        return self._bits(node, scope, indexes[0], 1)

    def _bits(self, node: Node, scope: Scope, low: Value, count: int) -> Place:
        whole = self.place(node.parts[0], scope)
        if count < 1:
            raise Mistake(node.at, "a slice names its high bit first")
        if all(each.kind == "integer" for each in node.parts[1:]):
            is_register = node.parts[0].kind == "name" and node.parts[0].parts[0] not in scope and whole.set
            width = (whole.bits if is_register else None) or 64
            if low.low + count > width:
                raise Mistake(
                    node.at, f"this has bits {width - 1}:0, so there is no bit {low.low + count - 1}"
                )
        return places.bits_of(whole, low, count)

    def built_in(self, name: str, arguments: Sequence[Value], at: Position) -> Value:
        check_count(name, _PURE[name][0] if name in _PURE else 0, len(arguments), at)
        if name == "now":
            return self.builder.read(CYCLES)
        if name in ("unsigned_divide", "unsigned_remainder"):
            self._require_divisor(arguments[1], at)
        return _PURE[name][1](*arguments)


def check_count(name: str, wanted: int, given: int, at: Position) -> None:
    if wanted != given:
        raise Mistake(at, f"{name} takes {wanted} argument{'s' * (wanted != 1)}, not {given}")


def empty_scope() -> Scope:
    return ChainMap()


def _meaning_key(alternative: Alternative) -> object:
    """Equal for alternatives whose `is` clauses say the same about the same things."""

    def shape(item: object) -> object:
        if isinstance(item, Node):
            return (item.kind, *map(shape, item.parts))
        return (item, id(alternative.scope.get(item))) if isinstance(item, str) else item

    return shape(alternative.rule.value) or id(alternative)
