"""Plans for asm86: the handlers of its own expression rules, and its conditions."""

from collections.abc import Mapping
from types import MappingProxyType

from xasm.base import limits
from xasm.base.parsing.driver import Node
from xasm.languages.asm86.branches import RELATIONS
from xasm.syntax.planner import Planner
from xasm.syntax.plans import Part, Template
from xasm.syntax.templates import Pieces, Refusal, Templates

OPERATORS: Mapping[str, Template] = MappingProxyType(
    {
        "pair": ((":", 2),),
        "memory": (("[]", 1),),
        "indexed": (("[]", 1), ("+", 2)),
        "offset_of": (("OFFSET", 1),),
        "segment_of": (("SEG", 1),),
        "type_of": (("TYPE", 1),),
        "length_of": (("LENGTH", 1),),
        "last_of": (("LAST", 1),),
        "as_short": (("SHORT", 1),),
        "as_near": (("NEAR", 1),),
        "as_far": (("FAR", 1),),
        "as_strict": (("STRICT", 1),),
        "short_displacement": (("short displacement", 1),),
        "long_displacement": (("long displacement", 1),),
        "as_byte": (("BYTE", 1),),
        "as_word": (("WORD", 1),),
        "as_double_word": (("DWORD", 1),),
    }
)
JOINTS = ("any", "all", "opposite")


class OperandTemplates(Templates):
    """`operands.classify` says what the terms mean."""

    def pieces(self, node: Node) -> Pieces:
        if node.kind in OPERATORS:
            return [*node.rules, OPERATORS[node.kind]]
        if node.kind in JOINTS or node.kind in RELATIONS and RELATIONS[node.kind].is_only_condition:
            raise Refusal(node, "a condition stands where a value is needed")
        return super().pieces(node)

    def on_register(self, node: Node) -> Pieces:
        return [(self.shape[node.start : node.end].upper(),)]

    on_segment = on_register

    def on_unsupported_word(self, node: Node) -> Pieces:
        raise Refusal(node, f"{self.shape[node.start : node.end].upper()} is not supported in this dialect")

    def on_overridden_address(self, node: Node) -> Pieces:
        """[ES:BX]"""
        operand, segment = self.on_overridden(node)
        return [operand, OPERATORS["memory"], segment]

    def on_overridden(self, node: Node) -> Pieces:
        segment, operand = node.rules
        return [operand, ((self.shape[segment.start : segment.end].upper(), 1),)]


class Asm86Planner(Planner):
    templates = OperandTemplates

    def finished(self, recipe: Template) -> Template:
        """A mask on the whole would take away its registers and its type."""
        return recipe

    def parts(self, node: Node, depth: int = 0) -> tuple[Part, ...]:
        """An instruction's operands stand in the plan as a directive's values do."""
        rules = node.rules
        return self.parts(rules[0]) if rules and rules[0].kind == "operands" else super().parts(node, depth)

    def part(self, node: Node, depth: int = 0) -> Part:
        if node.kind == "condition":
            return Part("condition", "", (self._condition(node.rules[0], 0),))
        return super().part(node, depth)

    def _condition(self, node: Node, depth: int) -> Part:
        if depth > limits.NESTING:
            raise Refusal(node, f"this is nested more than {limits.NESTING} deep")
        operands = node.rules
        if node.kind == "parenthesized":
            return self._condition(operands[0], depth + 1)
        if node.kind in JOINTS:
            return Part(node.kind, "", tuple(self._condition(each, depth + 1) for each in operands))
        if node.kind in ("atom", "word"):
            return Part("flag", self.format(node.start, node.end))
        between = Node("", (), operands[0].end, operands[1].start) if len(operands) == 2 else node
        sign = self.shape[between.start : between.end].strip()
        if node.kind in RELATIONS:
            return Part(node.kind, sign, tuple(map(self.value, operands)))
        if node.kind in ("both", "either") or (node.kind in ("bit_and", "bit_or") and sign.isalpha()):
            start = self.shape.index(sign, between.start)
            help = "write .AND. or .OR.; put arithmetic on constants in parentheses"
            raise Refusal(
                Node("", (), start, start + len(sign)), f"{sign.upper()} does not join conditions", help
            )
        raise Refusal(node, "a condition compares two operands or names a flag", "such as AX <> 0, or CARRY")
