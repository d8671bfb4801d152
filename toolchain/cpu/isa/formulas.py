"""Formulas: the expressions of a description that the assembler works out, such as `n >> 8` or `a != b`."""

from collections.abc import Mapping, Sequence

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.cpu.isa.model import HERE, NEXT, Description, Node, Position
from xasm.ir.expr import Expr, apply

_MAX_CALLS = 2000


def formula_of(description: Description, node: Node, operands: Mapping[str, Expr]) -> Expr:
    """Settings and `$` stay symbols. Raises an error at the part that cannot be worked out."""
    try:
        return _Converter(description).value(node, operands)
    except Problem as problem:
        raise description.error(node.at, problem.message) from None


def parse_formula(description: Description, text: str, operands: Mapping[str, Expr], at: Position) -> Expr:
    """For one that stands inside a string."""
    from xasm.cpu.isa.parse import parse_expression

    if (node := parse_expression(text, at)) is None:
        raise description.error(at, f"{{{text}}} is not an expression")
    return formula_of(description, node, operands)


def formula_text(node: Node) -> str:
    """For a message."""

    def inner(each: Node) -> str:
        return f"({formula_text(each)})" if each.kind in ("binary", "select") else formula_text(each)

    match node.kind, node.parts:
        case "unary", (operator, operand):
            return f"{operator}{inner(operand)}"
        case "binary", (left, operator, right):
            return f"{inner(left)} {operator} {inner(right)}"
        case "select", (condition, then, otherwise):
            return f"{inner(condition)} ? {inner(then)} : {inner(otherwise)}"
        case (("slice" | "index"), (whole, *bounds)):
            return f"{inner(whole)}[{':'.join(map(formula_text, bounds))}]"
        case "call", (name, *arguments):
            return f"{name}({', '.join(map(formula_text, arguments))})"
    return str(node.parts[0])


def chosen(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if isinstance(condition, int):
        return then if condition else otherwise
    is_false = apply("!", condition)
    return apply("+", apply("*", apply("!", is_false), then), apply("*", is_false, otherwise))


def _low_bits(value: Expr, bits: Expr) -> Expr:
    return apply("&", value, apply("-", apply("<<", 1, bits), 1))


class _Converter:
    def __init__(self, description: Description) -> None:
        self._description = description
        self._open_calls: list[str] = []
        self._calls = 0

    def value(self, node: Node, names: Mapping[str, Expr]) -> Expr:
        match node.kind, node.parts:
            case "integer", (int(number),):
                return number
            case "name", (name,):
                return self._named(node, name, names)
            case "unary", (operator, operand):
                return apply("negate" if operator == "-" else operator, self.value(operand, names))
            case "binary", (left, operator, right):
                return apply(operator, self.value(left, names), self.value(right, names))
            case "select", parts:
                return chosen(*(self.value(each, names) for each in parts))
            case ("slice", (whole, *bounds)) | ("index", (whole, *bounds)) if (
                node.kind == "slice" or not bounds[1:]
            ):
                value, high, low = (self.value(each, names) for each in (whole, bounds[0], bounds[-1]))
                return _low_bits(
                    apply(">>", value, low) if low else value, apply("+", apply("-", high, low), 1)
                )
            case "call", (name, *arguments):
                return self._call(node, name, [self.value(each, names) for each in arguments])
        raise self._description.error(node.at, "a formula has only numbers, names, operators and functions")

    def _named(self, node: Node, name: str, names: Mapping[str, Expr]) -> Expr:
        description = self._description
        if name in names:
            return names[name]
        if name in description.constants:
            return description.constants[name]
        if name == HERE or name in description.settings:
            return name
        if name == "next":
            return NEXT
        hint = did_you_mean(name, [*names, *description.constants, *description.settings])
        message = f"a formula may use operands, constants, settings, $ and next, and {name} is none of them"
        raise description.error(node.at, message, hint)

    def _call(self, node: Node, name: str, arguments: Sequence[Expr]) -> Expr:
        function = self._description.functions.get(name)
        count = len(function.parameters) if function else {"signed": 2, "parity": 1}.get(name)
        if count is None:
            raise self._description.error(node.at, f"no function named {name} is declared above")
        if len(arguments) != count:
            message = f"{name} takes {count} argument{'s' * (count != 1)}, not {len(arguments)}"
            raise self._description.error(node.at, message)
        if function is None:
            return _signed(*arguments) if name == "signed" else _parity(arguments[0])
        self._calls += 1
        self._description.used_in_formulas.add(name)
        if name in self._open_calls or self._calls > _MAX_CALLS:
            raise self._description.error(node.at, f"{name} calls itself, or is called too often")
        names = {
            parameter: _low_bits(value, bits) if bits else value
            for (parameter, bits), value in zip(function.parameters, arguments, strict=True)
        }
        self._open_calls.append(name)
        result = self._returned(function.body, names)
        self._open_calls.pop()
        return result

    def _returned(self, body: Node, names: dict[str, Expr]) -> Expr:
        for statement in filter(None, body.parts):
            if statement.kind == "return" and statement.parts[0]:
                return self.value(statement.parts[0], names)
            if statement.kind != "let":
                break
            name, bits, expression = statement.parts
            value = self.value(expression, names)
            names[name] = _low_bits(value, bits) if bits else value
        raise self._description.error(body.at, "a function in a formula has only `let`, and then `return`")


def _signed(value: Expr, bits: Expr) -> Expr:
    sign = apply("<<", 1, apply("-", bits, 1))
    return apply("-", apply("^", _low_bits(value, bits), sign), sign)


def _parity(value: Expr) -> Expr:
    """6996H lists the parities of the numbers 0 to 15."""
    nibble = apply("&", apply("^", value, apply(">>", value, 4)), 15)
    return apply("&", apply(">>", 0x6996, nibble), 1)
