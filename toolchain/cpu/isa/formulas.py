"""The expressions in a pseudo-instruction's text, such as `{n >> 8}`."""

from collections.abc import Mapping

from xasm.cpu.isa.model import Description, Node, Position
from xasm.ir.expr import Expr, apply


def parse_formula(description: Description, text: str, operands: Mapping[str, Expr], at: Position) -> Expr:
    from xasm.cpu.isa.parse import parse_expression

    def convert(node: Node) -> Expr:
        match node.kind, node.parts:
            case "integer", (int(value),):
                return value
            case "name", (name,) if name in operands:
                return operands[name]
            case "name", (name,) if name in description.constants:
                return description.constants[name]
            case "unary", (operator, operand):
                return apply("negate" if operator == "-" else operator, convert(operand))
            case "binary", (left, operator, right):
                return apply(operator, convert(left), convert(right))
            case (("slice" | "index"), (whole, *bounds)):
                high, low = convert(bounds[0]), convert(bounds[-1])
                mask = apply("-", apply("<<", 2, apply("-", high, low)), 1)
                return apply("&", apply(">>", convert(whole), low), mask)
        raise description.error(at, f"{{{text}}} may use only number operands, constants and operators")

    if (node := parse_expression(text, at[0])) is None:
        raise description.error(at, f"{{{text}}} is not an expression")
    return convert(node)
