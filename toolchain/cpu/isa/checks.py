"""The checks that a description passes when it is loaded."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from xasm.base.diagnostics import Diagnostic, Problem, Reporter, did_you_mean
from xasm.base.numbers import parse_number
from xasm.cpu.isa.model import Alternatives, BitReference, Description, Number, Rule
from xasm.cpu.isa.patterns import Pattern, all_patterns, check_alias
from xasm.ir.expr import symbols_in


def check_description(description: Description) -> None:
    reporter = Reporter()
    classes = (kind for kind in description.classes.values() if isinstance(kind, Alternatives))
    for rule in [*(rule for kind in classes for rule in kind.rules), *description.instructions]:
        for diagnostic in _rule_mistakes(description, rule):
            reporter.add(diagnostic)
    reporter.check()
    for rule in description.instructions:
        if "alias" in rule.flags and not rule.expansion:
            check_alias(description, rule)
    for first, second in _clashes(all_patterns(description), 0):
        reporter.add(_clash_diagnostic(description, first, second))
    reporter.check()


def _rule_mistakes(description: Description, rule: Rule) -> Iterator[Diagnostic]:
    if re.search(r"[{}]", re.sub(r"\{\w+:\w+\}", "", rule.syntax)):
        yield description.diagnostic(rule.at, "an operand is written {name:class}")
    for mark in (
        each for each in description.comment_marks if each in re.sub(r"\{\w+:\w+\}", "{}", rule.syntax)
    ):
        name = "a semicolon" if mark == ";" else mark
        help = "help: choose another mark with `option comment`"
        yield description.diagnostic(
            rule.at, f"{name} starts a comment in programs, so no syntax has one", help
        )
    for word in re.findall(r"(?<=[\s,(\[#])\d\w*+(?!\{)", rule.syntax):
        try:
            parse_number(word)
        except Problem as problem:
            yield description.diagnostic(rule.at, problem.message)
    if rule.expansion:
        if not all(map(str.strip, rule.expansion)):
            yield description.diagnostic(rule.at, "an empty text is not an instruction")
        return
    references = [item for part in rule.parts.values() for item in part if isinstance(item, BitReference)]
    for item in references:
        if item.operand in rule.computed:
            continue
        if item.operand not in rule.operands:
            hint = did_you_mean(item.operand, rule.operands)
            yield description.diagnostic(item.at, f"{item.operand} is not an operand here", hint)
        elif item.part and item.part not in _parts(description.classes[rule.operands[item.operand]]):
            yield description.diagnostic(item.at, f"{item.operand} has no part named {item.part}")
    kinds = {name: description.classes[kind] for name, kind in rule.operands.items()}
    kinds |= {name: formula.number for name, formula in rule.computed.items()}
    in_formulas = {name for formula in rule.computed.values() for name in symbols_in(formula.value)}
    for name, kind in kinds.items():
        used = [item for item in references if item.operand == name]
        if name in in_formulas and "alias" in rule.flags:
            continue
        if isinstance(kind, Number):
            if missing := _unplaced_bits(kind, used):
                message = f"bit {missing[-1]} of {name} is not in the encoding, so its value would be cut"
                yield description.diagnostic(rule.at, message)
        elif not used and any(items for member in kind.rules for items in member.parts.values()):
            yield description.diagnostic(rule.at, f"the bits of {name} are not in the encoding")


def _parts(kind: Number | Alternatives) -> set[str]:
    return set() if isinstance(kind, Number) else {part for rule in kind.rules for part in rule.parts}


def _unplaced_bits(number: Number, used: Sequence[BitReference]) -> list[int]:
    return [
        bit
        for bit in range(number.field.bits)
        if not any(item.high is None or (item.low or 0) <= bit <= item.high for item in used)
    ]


def _clashes(patterns: Sequence[Pattern], decided: int) -> Iterator[tuple[Pattern, Pattern]]:
    """Pairs that share an encoding, where neither is a special case of the other."""
    if len(patterns) < 2:
        return
    common = ~decided
    for pattern in patterns:
        common &= pattern.mask
    if not common:
        # Patterns come most specific first, so the last is the one that blocks a split.
        for index in range(len(patterns) - 1, 0, -1):
            last = patterns[index]
            yield from ((other, last) for other in patterns[:index] if _clash(other, last))
            if patterns[index - 1].mask != last.mask and index < 500:
                yield from _clashes(patterns[:index], decided)
                return
        return
    groups = defaultdict(list)
    for pattern in patterns:
        groups[pattern.match & common].append(pattern)
    for group in groups.values():
        yield from _clashes(group, decided | common)


def _clash(specific: Pattern, general: Pattern) -> bool:
    if (specific.match ^ general.match) & specific.mask & general.mask:
        return False
    return specific.mask == general.mask or specific.mask & general.mask != general.mask


def _clash_diagnostic(description: Description, *patterns: Pattern) -> Diagnostic:
    earlier, later = sorted((pattern.form.instance.rule for pattern in patterns), key=lambda rule: rule.at)
    if earlier is later:
        message = f'two alternatives of an operand of "{later.syntax}" have the same encoding'
    else:
        message = (
            f'"{later.syntax}" shares an encoding with "{earlier.syntax}" at {earlier.at[0]}:{earlier.at[1]}'
        )
    return description.diagnostic(later.at, message, "help: if it is only another spelling, mark it @alias")
