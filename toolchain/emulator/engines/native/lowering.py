"""Turns a small part of Python into WebAssembly text, for loop.py and runtime.py.

Every value is a signed 64-bit integer. `and`, `or` and `not` stand only in tests. The only loops are
`while` and `for` over a `range`, and the only containers are the arrays of primitives.py. The comment
`# seldom` on an `if` has its body placed out of the way.
"""

import ast
import operator
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple

from xasm.emulator.engines.native.plan import STATE, Shape

Code = int | str
"""A constant, or the text of an expression."""

_OPERATORS: Mapping[type, tuple[str, Callable[[int, int], int]]] = {
    ast.Add: ("add", operator.add),
    ast.Sub: ("sub", operator.sub),
    ast.Mult: ("mul", operator.mul),
    ast.BitAnd: ("and", operator.and_),
    ast.BitOr: ("or", operator.or_),
    ast.LShift: ("shl", operator.lshift),
    ast.RShift: ("shr_s", operator.rshift),
    ast.Eq: ("eq", operator.eq),
    ast.NotEq: ("ne", operator.ne),
    ast.Lt: ("lt_s", operator.lt),
    ast.LtE: ("le_s", operator.le),
    ast.Gt: ("gt_s", operator.gt),
    ast.GtE: ("ge_s", operator.ge),
}
ACCESSES = {
    1: ("load8_u", "store8"),
    2: ("load16_u", "store16"),
    4: ("load32_u", "store32"),
    8: ("load", "store"),
}
"""The instructions for a number of so many bytes."""
_ARRAYS = {"u8": 1, "u16": 2, "u32": 4, "i64": 8, "state": 8}
SELDOM, MOSTLY = '(@metadata.code.branch_hint "\\00")', '(@metadata.code.branch_hint "\\01")'
_IMPLIED = ("core", "state")
"""Parameters that every function can see anyway."""


class Primitive(NamedTuple):
    """The text of a call, with {0} and {1} for its arguments, and the locals that it needs."""

    template: str
    locals: Sequence[str] = ()


def _text(code: Code) -> str:
    return f"(i64.const {int(code)})" if isinstance(code, int) else code


class Lowering:
    def __init__(
        self, modules: Sequence[ModuleType], shape: Shape, primitives: Mapping[str, Primitive]
    ) -> None:
        self.primitives = primitives
        self.definitions: dict[str, tuple[ast.FunctionDef, Mapping[str, Any], Sequence[str]]] = {}
        for module in modules:
            with open(str(module.__file__), encoding="utf-8") as file:
                text, names = file.read(), vars(module) | {"shape": shape}
            found = (each for each in ast.parse(text).body if isinstance(each, ast.FunctionDef))
            self.definitions |= {each.name: (each, names, text.splitlines()) for each in found}

    def functions(self) -> list[str]:
        """All that are not inline. Each gives a number, 0 if it has none to give."""
        return [
            self.function(name, name)
            for name, (node, _, _) in self.definitions.items()
            if not node.decorator_list
        ]

    def function(self, name: str, source: str, *constants: int) -> str:
        """The function `source`, with constants for its first parameters."""
        parameters, (body, local_names) = self._translate(source, constants)
        declared = [f"(param {each} i64)" for each in parameters] + ["(result i64)"]
        declared += (f"(local {each} i64)" for each in local_names if each not in parameters)
        return f"(func ${name} {' '.join(declared)}\n{body})"

    def block(self, source: str, *constants: int) -> str:
        """The body of that function. It takes its arguments from the locals `$SOURCE.PARAMETER`."""
        return self._translate(source, constants, f"{source}.")[1].template

    def _translate(
        self, source: str, constants: Sequence[int], prefix: str = ""
    ) -> tuple[list[str], Primitive]:
        local_names: dict[str, None] = {}
        scope = _Scope(self, source, local_names, prefix)
        scope.values.update(zip(scope.parameters, constants, strict=False))
        parameters = {each: f"${prefix}{each}" for each in scope.parameters[len(constants) :]}
        scope.values.update((name, f"(local.get {local})") for name, local in parameters.items())
        return list(parameters.values()), Primitive(scope.body(), list(local_names))


class _Scope:
    """One function, or one copy of an inline function."""

    def __init__(self, lowering: Lowering, name: str, local_names: dict[str, None], prefix: str) -> None:
        self._lowering, self._locals, self._prefix = lowering, local_names, prefix
        self._node, self._globals, self._lines = lowering.definitions[name]
        self.parameters = [each.arg for each in self._node.args.args if each.arg not in _IMPLIED]
        self.values: dict[str, Code] = {}
        names = (each for each in ast.walk(self._node) if isinstance(each, ast.Name))
        self.assigned = {each.id for each in names if isinstance(each.ctx, ast.Store)}

    def body(self) -> str:
        return f"(block $return (result i64)\n{self._statements(self._node.body)}\n(i64.const 0))"

    def set(self, name: str, code: Code) -> str:
        self._locals[local := f"${self._prefix}{name}"] = None
        self.values[name] = f"(local.get {local})"
        return f"(local.set {local} {_text(code)})"

    def _keep(self, code: Code) -> tuple[str, Code]:
        """A statement that computes it now, and what stands for it afterwards."""
        name = f"_{len(self._locals)}"
        return ("", code) if isinstance(code, int) else (self.set(name, code), self.values[name])

    def _statements(self, nodes: Sequence[ast.stmt]) -> str:
        return "\n".join(map(self._statement, nodes))

    def _statement(self, node: ast.stmt) -> str:
        match node:
            case ast.Expr(ast.Constant()):
                return ""
            case ast.Expr(call):
                return f"(drop {self._value(call)})"
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                kept = [self._keep(self._value(each)) for each in sources]
                stores = (self._assign(target, code) for target, (_, code) in zip(targets, kept, strict=True))
                return " ".join([*(first for first, _ in kept), *stores])
            case ast.Assign(targets, source):
                first, code = self._keep(self._value(source))
                return " ".join([first, *(self._assign(each, code) for each in targets)])
            case ast.AugAssign(target, op, source):
                return self._assign(target, self._value(ast.BinOp(target, op, source)))
            case ast.If(test, body, otherwise):
                is_seldom = self._lines[node.lineno - 1].endswith("# seldom")
                return self._choose(
                    test, lambda: self._statements(body), lambda: self._statements(otherwise), is_seldom
                )
            case ast.While(test, body, []):
                return self._loop(test, body, "")
            case ast.For(ast.Name(name) as target, ast.Call(ast.Name("range"), bounds), body, []):
                start = self._value(bounds[0]) if len(bounds) > 1 else 0
                end = f"_{len(self._locals)}_end"
                opening = self.set(end, self._value(bounds[len(bounds) > 1])) + self.set(name, start)
                step = self._statement(ast.AugAssign(target, ast.Add(), [*bounds[2:], ast.Constant(1)][0]))
                return opening + self._loop(ast.Compare(target, [ast.Lt()], [ast.Name(end)]), body, step)
            case ast.Return(result):
                return f"(br $return {_text(self._value(result) if result else 0)})"
            case ast.Break() | ast.Continue():
                return f"(br ${type(node).__name__.lower()})"
        raise NotImplementedError(ast.unparse(node))

    def _loop(self, test: ast.expr, body: Sequence[ast.stmt], step: str) -> str:
        leave = self._jump(test, False, "$break", "")
        one_round = f"(block $continue {self._statements(body)}) {step}"
        return f"(block $break (loop $round {leave}\n{one_round} (br $round)))"

    def _choose(
        self, test: ast.expr, then: Callable[[], str], otherwise: Callable[[], str], is_seldom: bool
    ) -> str:
        """An arm that cannot run is not translated."""
        if not (jump := self._jump(test, is_seldom, "$other", SELDOM * is_seldom)) or jump == "(br $other)":
            return then() if bool(jump) == is_seldom else otherwise()
        arms = [then(), otherwise()]
        return f"(block $chosen (block $other {jump} {arms[is_seldom]} (br $chosen)) {arms[not is_seldom]})"

    def _jump(self, node: ast.expr, when: bool, label: str, hint: str) -> str:
        """Goes to `label` if the truth of `node` is `when`."""
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return self._jump(operand, not when, label, hint)
            case ast.BoolOp(op, [first, *others]):
                rest = others[0] if len(others) == 1 else ast.BoolOp(op, others)
                if isinstance(op, ast.Or) == when:
                    early = self._jump(first, when, label, hint)
                    return early if early == f"(br {label})" else early + self._jump(rest, when, label, hint)
                self._locals[past := f"$past{len(self._locals)}"] = None
                early = self._jump(first, not when, past, MOSTLY * bool(hint))
                if early == f"(br {past})":
                    return ""
                late = self._jump(rest, when, label, hint)
                return f"(block {past} {early} {late})" if early else late
            case ast.Compare(first, [op], [second]):
                test = self._operate(op, self._value(first), self._value(second))
            case _:
                test = self._operate(ast.NotEq(), self._value(node), 0)
        if isinstance(test, int):
            return f"(br {label})" * (bool(test) == when)
        return f"{test} {'i32.eqz' * (not when)} {hint} br_if {label} "

    def _assign(self, target: ast.expr, code: Code) -> str:
        if isinstance(target, ast.Name):
            return self.set(target.id, code)
        assert isinstance(target, ast.Subscript)
        return f"({self._access(target, 1)} {_text(code)})"

    def _access(self, node: ast.Subscript, is_store: int) -> str:
        """A constant that is added last becomes the instruction's offset."""
        array, index, offset = ast.unparse(node.value), node.slice, 0
        match index:
            case ast.BinOp(left, ast.Add(), right) if isinstance(last := self._value(right), int):
                index, offset = left, last
        base = self._value(index)
        if isinstance(base, int):
            base, offset = 0, offset + base
        if array == "state":
            base, offset = base and f"(i64.shl {base} (i64.const 3))", STATE + 8 * offset
        return f"i64.{ACCESSES[_ARRAYS[array]][is_store]} offset={offset} (i32.wrap_i64 {_text(base)})"

    def _operate(self, op: ast.AST, left: Code, right: Code) -> Code:
        name, fold = _OPERATORS[type(op)]
        if isinstance(left, int) and isinstance(right, int):
            return int(fold(left, right))
        return f"(i64.{name} {_text(left)} {_text(right)})"

    def _value(self, node: ast.expr) -> Code:
        match node:
            case ast.Constant(int(number)):
                return number
            case ast.Name(name):
                return self.values[name] if name in self.values else int(self._globals[name])
            case ast.Attribute(ast.Name(owner), name):
                return int(getattr(self._globals[owner], name))
            case ast.Subscript():
                return f"({self._access(node, 0)})"
            case ast.BinOp(left, op, right):
                return self._operate(op, self._value(left), self._value(right))
            case ast.UnaryOp(ast.Invert(), operand):
                return self._operate(ast.Sub(), -1, self._value(operand))
            case ast.IfExp(test, chosen, otherwise):
                arms = (
                    lambda: f"(br $value {_text(self._value(chosen))})",
                    lambda: f"(br $value {_text(self._value(otherwise))})",
                )
                return f"(block $value (result i64) {self._choose(test, *arms, False)} (unreachable))"
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("core"), name), given):
                return self._call(
                    name, [self._value(each) for each in given if ast.unparse(each) not in _IMPLIED]
                )
            case ast.Compare(left, [comparison], [right]):
                test_code = self._operate(comparison, self._value(left), self._value(right))
                return test_code if isinstance(test_code, int) else f"(i64.extend_i32_u {test_code})"
        raise NotImplementedError(ast.unparse(node))

    def _call(self, name: str, arguments: Sequence[Code]) -> str:
        if name in ("min", "max"):
            (first, left), (second, right) = map(self._keep, arguments)
            both, test = f"{_text(left)} {_text(right)}", "lt_s" if name == "min" else "gt_s"
            return f"(block (result i64) {first} {second} (select {both} (i64.{test} {both})))"
        if primitive := self._lowering.primitives.get(name):
            self._locals.update(dict.fromkeys(primitive.locals))
            return primitive.template.format(*map(_text, arguments))
        if not self._lowering.definitions[name][0].decorator_list:
            return f"(call ${name} {' '.join(map(_text, arguments))})"
        self._locals[f"${name}{len(self._locals)}"] = None  # so that the next copy gets other names
        copy, opening = (
            _Scope(self._lowering, name, self._locals, f"{self._prefix}{name}{len(self._locals)}."),
            "",
        )
        for parameter, code in zip(copy.parameters, arguments, strict=True):
            if isinstance(code, int) and parameter not in copy.assigned:
                copy.values[parameter] = code
            else:
                opening += copy.set(parameter, code)
        return f"(block (result i64) {opening} {copy.body()})"
