"""Plans for mnemonic source: the description's rules match an instruction, and the grammar its values."""

import re
from functools import cache

from xasm.base.parsing.driver import Node, Unexpected
from xasm.cpu.isa.model import HERE
from xasm.cpu.isa.syntax import PUNCTUATION, VALUE
from xasm.ir.expr import terms
from xasm.languages.mnemonic.bits import bit_address_terms
from xasm.languages.mnemonic.vocabulary import encoder_for, no_form
from xasm.syntax.planner import Planner
from xasm.syntax.plans import LONE_ATOM, MISSING_OPERATOR, Fault, Part, Plan
from xasm.syntax.scanner import HOLE
from xasm.syntax.templates import Pieces, Refusal, Templates


class MnemonicTemplates(Templates):
    def on_star(self, node: Node) -> Pieces:
        if self.description.options.get("here") != "*" and not self.choices.get("star_is_here"):
            raise Refusal(node, "unexpected *", "the current address is $")
        return [(self.atom(self.grammar.spellings["HERE"]),)]

    def on_bit_of(self, node: Node) -> Pieces:
        """(FLAGS+1).3"""
        if not self.description.addressable:
            raise Refusal(node.children[-1], MISSING_OPERATOR)
        return [*node.rules, (self.atom(node.children[-1], "bit "), *bit_address_terms(self.description))]

    def on_slice(self, node: Node) -> Pieces:
        """x[15:8]. With its bounds the wrong way round, the count of the first shift is negative."""
        value, high, low = node.rules
        mask: Pieces = [(2,), high, low, (("-", 2), ("<<", 2), 1, ("-", 2))]
        return [value, low, ((">>", 2),), *mask, (("&", 2),)]

    def on_own_function(self, node: Node) -> Pieces:
        name = self.shape[node.start : node.children[0].end].upper()
        function = next(each for each in self.description.source_functions if "".join(each.tokens) == name)
        count = len(function.parameters)
        if len(node.rules) != count:
            raise Refusal(node, f"{name} takes {count} value{'s' * (count != 1)}, not {len(node.rules)}")
        arguments = dict(zip(function.parameters, node.rules, strict=True))
        return [
            arguments.get(term) or (self.atom(_implied(term)),) if isinstance(term, str) else (term,)
            for term in terms(function.value)
        ]


def _implied(name: str) -> str:
    """The atom for a setting, or for the statement's address."""
    return f"address {HERE}" if name == HERE else f"setting {name}"


class MnemonicPlanner(Planner):
    templates = MnemonicTemplates

    def instruction(self, mnemonic: str, letter: str) -> Plan:
        """Without a mnemonic, the shape is the whole statement."""
        encoder = encoder_for(self.description)
        found = list(re.finditer(rf"{HOLE}|{letter}+'?|{PUNCTUATION}", self.shape))
        head = [mnemonic] if mnemonic else []
        tokens = [*head, *(VALUE if each[0] == HOLE else each[0].upper() for each in found)]

        @cache
        def tree(start: int, end: int) -> Node:
            return self.grammar.driver.parse(
                self.shape, "value", found[start - len(head)].start(), found[end - 1 - len(head)].end()
            )

        def is_value(start: int, end: int) -> bool:
            if end == start + 1 and tokens[start] == VALUE:
                return True
            try:
                self.templates(self.description, self.grammar, lambda *_: "0", self.shape).template(
                    tree(start, end).rules[0]
                )
            except (Unexpected, Refusal):
                return False
            return True

        def operand(span: str | tuple[int, int]) -> Part:
            if isinstance(span, str):
                return Part("value", "", (), LONE_ATOM, (self.derive(_implied(span)),))
            return self.part(tree(*span))

        def plan() -> Plan:
            is_lenient = self.grammar.choices.get("parentheses_may_be_numbers", False)
            if candidates := encoder.candidates(tokens, is_value, takes_any_parentheses=is_lenient):
                return self.plan(list(map(operand, candidates.operands)), candidates.encodings)
            if not mnemonic:
                return Plan(fault=self._no_statement(tokens[0], found[0].end()))
            # A broken expression explains more than the list of forms does.
            commas = [0, *(index for index, token in enumerate(tokens) if token == ","), len(tokens)]
            for start, end in zip(commas, commas[1:], strict=False):
                if end > start + 1 and not (set(tokens[start + 1 : end]) - set("()+-")) & encoder.keywords:
                    operand((start + 1, end))
            message, help = no_form(self.description, mnemonic)
            if encoder.has_indirect_operand(tokens):
                help = "parentheses around an operand mean memory; for a number, drop them"
            return Plan(fault=Fault(message, help))

        return self.guarded(plan)

    def _no_statement(self, first: str, end: int) -> Fault:
        if first == VALUE and self.shape[end : end + 1] in ("", " ", "\t"):
            return Fault(f"unknown instruction or directive {HOLE}", "", 0, end)
        return Fault(*no_form(self.description, first), 0, len(self.shape))
