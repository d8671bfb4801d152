"""Classes of words in which a misspelt or missing register would quietly be a number."""

from collections.abc import Iterator

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.isa.model import Alternatives, Description, Rule


def mixed_classes(description: Description) -> Iterator[Diagnostic]:
    for kind in description.classes.values():
        members = [rule for rule in kind.rules if _is_implied(rule)] if isinstance(kind, Alternatives) else []
        registers = [rule for rule in members if rule.value and rule.value.kind == "name"]
        numbers = [rule for rule in members if rule not in registers]
        if registers and numbers:
            register, number = registers[0].syntax, numbers[0].syntax
            message = f"{register} stands for a register in this class, and {number} only for its number"
            help = "help: give a member its meaning in parentheses, as in C(3) or M(memory[HL])"
            yield description.diagnostic(
                min(registers, numbers, key=len)[0].at, message, help, severity="warning"
            )


def _is_implied(rule: Rule) -> bool:
    """A member without an expression has one made for it, at its own position."""
    return rule.value is not None and rule.value.at == rule.at
