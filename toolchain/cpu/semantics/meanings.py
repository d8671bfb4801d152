"""The statements of meanings, translated with every function written out in place."""

from collections.abc import Sequence
from functools import partial

from xasm.cpu.isa.model import Description, Function, Node, Position, View
from xasm.cpu.semantics import values
from xasm.cpu.semantics.builder import Arm, Variable
from xasm.cpu.semantics.expressions import BUILT_IN, VALUE_BITS, Expressions, check_count, empty_scope
from xasm.cpu.semantics.places import Place
from xasm.cpu.semantics.scopes import Alternative, Binding, Frame, Mistake, Misuse, Operand, Scope, Unknown
from xasm.cpu.semantics.state import COUNT_BITS, CYCLES, DEFERRED, HALTED, MODE, Layout
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant

_ORDINARY_CYCLES = 1 << 16


class Meanings(Expressions):
    def __init__(self, description: Description, layout: Layout, checking: bool = False) -> None:
        super().__init__(description, layout, checking)
        self.visited: set[str] = set()
        """The functions and views that were used."""
        self._calls: list[tuple[str, Node]] = []
        self._unreachable = 0

    def run(self, block: Node, scope: Scope, exports: dict[str, Variable] | None = None) -> Frame:
        """Translate a whole block. Its outermost `let`s go into `scope`, as `exports` if there are any."""
        frame = Frame()
        self._statements(block.parts, scope, frame, exports)
        self.builder.locals.pop(frame.returned, None)
        return frame

    def spend(self, cycles: Value) -> None:
        total = values.add(self.builder.read(CYCLES), cycles)
        if cycles.low < 0 or cycles.high > _ORDINARY_CYCLES:
            total = values.low_bits(total, COUNT_BITS)
        if cycles.bits:
            self.builder.write(CYCLES, total)

    def set_mode(self, bits: int) -> None:
        self.builder.write(MODE, values.bit_or(self.builder.read(MODE), constant(bits)))

    def switch(self, selector: Value, cases: Sequence[Sequence[int]], arms: Sequence[Arm]) -> Value:
        if self.checking and selector.known:
            taken = next((n for n, case in enumerate(cases) if selector.low in case), len(cases))
            for arm in (*arms[:taken], *arms[taken + 1 :]):
                self._unreachable += 1
                try:
                    self.builder.attempt(arm)
                except Misuse:
                    pass
                finally:
                    self._unreachable -= 1
        return self.builder.switch(selector, cases, arms)

    def _statements(
        self,
        nodes: Sequence[Node | None],
        scope: Scope,
        frame: Frame,
        exports: dict[str, Variable] | None = None,
    ) -> None:
        for index, node in enumerate(nodes):
            if node is None:
                continue
            self.count_step()
            if node.kind == "let":
                self._let(node, scope, exports)
            elif node.kind in ("if", "while", "match"):
                getattr(self, f"_{node.kind}")(node, scope, frame)
                if (returned := self.builder.get(frame.returned)).high:
                    rest = partial(self._rest, nodes[index + 1 :], scope, frame, exports)
                    self.branch(returned, lambda: None, rest)
                    return
            else:
                self._simple(node, scope, frame)

    def _rest(
        self, nodes: Sequence[Node | None], scope: Scope, frame: Frame, exports: dict[str, Variable] | None
    ) -> None:
        self.builder.set(frame.returned, ZERO)
        self._statements(nodes, scope, frame, exports)

    def _simple(self, node: Node, scope: Scope, frame: Frame) -> None:
        kind = node.kind
        if kind == "assign":
            self._assign(node, scope)
        elif kind == "call":
            self.call(node, scope, False)
        elif kind == "spend":
            self.spend(self.value(node.parts[0], scope))
        elif kind == "fault":
            self.builder.fault(node.parts[0])
        elif kind == "return":
            if node.parts[0] is not None:
                frame.has_result = True
                self.builder.set(frame.result, self.value(node.parts[0], scope))
            self.builder.set(frame.returned, ONE)
        else:
            self.set_mode(HALTED if kind == "halt" else DEFERRED)

    def _let(self, node: Node, scope: Scope, exports: dict[str, Variable] | None) -> None:
        at, (name, bits, expression) = node.at, node.parts
        value, variable = self.value(expression, scope), Variable(_width(bits, at), exports is not None)
        if exports is not None:
            variable = exports.setdefault(f"{name}:{bits}", variable)
        self.builder.set(variable, value)
        scope[name] = variable

    def _assign(self, node: Node, scope: Scope) -> None:
        at, (target, sign, source) = node.at, node.parts
        (operator,) = sign.parts
        place = self.place(target, scope)
        if operator == "=":
            given = self.place(source, scope)
            if self.checking and not self._unreachable and place.set and place.bits and given.bits:
                _check_widths(place.bits, given.bits, source.at)
            value = given.get()
        else:
            value = values.OPERATIONS[operator[:-1]](place.get(), self.value(source, scope))
        self.put(place, value, at, target.parts[0] if target.kind == "name" else "this")

    def _arm(self, node: Node | None, scope: Scope, frame: Frame) -> Arm:
        nodes = () if node is None else node.parts if node.kind == "block" else (node,)
        return lambda: self._statements(nodes, scope.new_child(), frame)

    def _if(self, node: Node, scope: Scope, frame: Frame) -> None:
        self.branch(
            self.value(node.parts[0], scope),
            self._arm(node.parts[1], scope, frame),
            self._arm(node.parts[2], scope, frame),
        )

    def _while(self, node: Node, scope: Scope, frame: Frame) -> None:
        def test() -> Value:
            return self.builder.branch(self.builder.get(frame.returned), lambda: ZERO, condition)

        condition = partial(self.value, node.parts[0], scope)
        self.builder.set(frame.returned, ZERO)
        self.builder.set(frame.result, ZERO)
        self.builder.loop(test, lambda: self._statements(node.parts[1].parts, scope.new_child(), frame))

    def _match(self, node: Node, scope: Scope, frame: Frame) -> None:
        selector, *arms, otherwise = node.parts
        cases: list[list[int]] = []
        seen = set()
        for item in arms:
            at, (patterns, _) = item.at, item.parts
            cases.append([])
            for pattern in patterns.parts:
                if isinstance(pattern, str) and pattern not in self.description.constants:
                    raise Mistake(at, f"{pattern} is not a constant")
                number = self.number(self.description.constants.get(pattern, pattern), at).low
                if number in seen:
                    raise Mistake(at, f"the match has a case for {number} already")
                seen.add(number)
                cases[-1].append(number)
        blocks = [*(arm.parts[1] for arm in arms), otherwise]
        self.switch(self.value(selector, scope), cases, [self._arm(block, scope, frame) for block in blocks])

    def call(self, node: Node, scope: Scope, needs_value: bool) -> Value:
        at, (name, *nodes) = node.at, node.parts
        arguments = [self._function(each, scope) or self.value(each, scope) for each in nodes]
        return self._apply(Node.of("name", at, name), scope, arguments, needs_value, at)

    def _function(self, node: Node | None, scope: Scope) -> Function | Operand | None:
        """What `node` names, if that is a function or an operand that stands for functions."""
        if node is None or node.kind != "name":
            return None
        binding = scope.get(node.parts[0]) or self.description.functions.get(node.parts[0])
        if isinstance(binding, Operand):
            return (
                binding if any(self._function(e.rule.value, e.scope) for e in binding.alternatives) else None
            )
        return binding if isinstance(binding, Function) else None

    def _apply(
        self,
        node: Node | None,
        scope: Scope,
        arguments: Sequence[Value | Binding],
        needs_value: bool,
        at: Position,
    ) -> Value:
        if node is None or node.kind != "name":
            return self.misuse(at, "this operand does not stand for a function")
        name = node.parts[0]
        binding = scope.get(name) or self.description.functions.get(name)
        if isinstance(binding, Operand):

            def apply(alternative: Alternative) -> Value:
                return self._apply(alternative.rule.value, alternative.scope, arguments, needs_value, at)

            return self.choose(binding, apply)
        if isinstance(binding, Function):
            return self.invoke(binding.name, binding.parameters, binding.body, arguments, needs_value, at)
        if isinstance(binding, Unknown):
            return values.temporary()
        if binding is None and name in BUILT_IN:
            if not all(isinstance(each, Value) for each in arguments):
                raise Mistake(at, f"{name} takes values, not functions")
            return self.built_in(name, [each for each in arguments if isinstance(each, Value)], at)
        if binding is None:
            self.named(name, node.at, scope)
        return self.misuse(at, f"{name} is not a function")

    def invoke(
        self,
        name: str,
        parameters: Sequence[tuple[str, int | None]],
        body: Node,
        arguments: Sequence[Value | Binding],
        needs_value: bool,
        at: Position,
    ) -> Value:
        check_count(name, len(parameters), len(arguments), at)
        if any(active is body for _, active in self._calls):
            chain = " -> ".join([*(caller for caller, _ in self._calls), name])
            raise Mistake(at, f"{name} calls itself, and functions cannot recurse: {chain}", "use `while`")
        scope = empty_scope()
        for (parameter, bits), argument in zip(parameters, arguments, strict=True):
            if isinstance(argument, Value):
                scope[parameter] = variable = Variable(_width(bits, body.at))
                self.builder.set(variable, argument)
            else:
                scope[parameter] = argument
        self.visited.add(name)
        self._calls.append((name, body))
        try:
            frame = self.run(body, scope)
        finally:
            self._calls.pop()
        if needs_value and self.checking and not frame.has_result:
            raise Misuse(at, f"{name} returns no value")
        return self.builder.locals.pop(frame.result, ZERO)

    def view(self, view: View, arguments: Sequence[Value], at: Position) -> Place:
        check_count(view.name, len(view.parameters), len(arguments), at)

        def get() -> Value:
            return values.low_bits(
                self.invoke(view.name, view.parameters, view.get, arguments, True, at), view.bits
            )

        def put(value: Value) -> None:
            assert view.set
            parameters = (*view.parameters, ("value", view.bits))
            self.invoke(view.name, parameters, view.set, (*arguments, value), False, at)

        return Place(get, put if view.set else None, view.bits)


def _width(bits: int | None, at: Position) -> int | None:
    if bits is not None and not 1 <= bits <= VALUE_BITS:
        raise Mistake(at, f"a local has 1 to {VALUE_BITS} bits, not {bits}")
    return bits


def _check_widths(place: int, source: int, at: Position) -> None:
    if source > place:
        message = f"a value of {source} bits does not fit in a place of {place} bit{'s' * (place != 1)}"
        raise Mistake(at, message, f"say which bits to keep, such as [{place - 1}:0]")
