"""Syntax that does not lead to its own rule. We decode sample words of each rule and assemble their text."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xasm.base.diagnostics import AssemblyError, Diagnostic, Problem
from xasm.cpu.isa.decode import Decoder
from xasm.cpu.isa.encode import Encoder
from xasm.cpu.isa.layout import Instance
from xasm.cpu.isa.model import Alternatives, Description, Node, Number, Rule
from xasm.cpu.isa.patterns import Pattern
from xasm.cpu.isa.syntax import VALUE
from xasm.tools.disassembler.proof import assemble_each, is_hidden
from xasm.tools.disassembler.syntax import Syntax
from xasm.tools.disassembler.text import NO_NAMES, instruction_text, spell

_SAMPLES = 24
_MORE_SAMPLES = 600


class _Sample(NamedTuple):
    instance: Instance
    words: list[int]
    rival: Instance | None
    """What its text assembles to; None if that is an error."""
    size: int


def spelling_doubts(syntax: Syntax, decoder: Decoder) -> Iterator[Diagnostic]:
    by_rule: dict[int, list[Pattern]] = {}
    for pattern in decoder.patterns:
        if not is_hidden(pattern.form.instance):
            by_rule.setdefault(id(pattern.form.instance.rule), []).append(pattern)
    samples = _sample(syntax, decoder, list(by_rule.values()), _SAMPLES)
    suspects = [by_rule[key] for key, tried in samples.items() if not any(map(_comes_back, tried))]
    samples |= _sample(syntax, decoder, suspects, _MORE_SAMPLES)
    for tried in samples.values():
        yield from _doubts(decoder.description, tried)


def _comes_back(sample: _Sample) -> bool:
    return sample.rival is not None and sample.rival.rule is sample.instance.rule


def _doubts(description: Description, tried: Sequence[_Sample]) -> Iterator[Diagnostic]:
    """Losing to a shorter rule for some operands is how a choice by range works, so it is no doubt."""
    rule, is_reached = tried[0].instance.rule, any(map(_comes_back, tried))
    ties = [each for each in tried if each.size == len(each.words) and each.rival and not _comes_back(each)]
    if is_reached and not ties:
        return
    sample = (ties or tried)[0]
    text = instruction_text(description, sample.instance)
    severity = "note" if is_reached else "warning"
    if sample.rival is None:
        message, help = f'"{text}" decodes from this rule, and does not assemble', ""
    else:
        file, line, _ = sample.rival.rule.at
        outcome = "is ambiguous" if is_reached else "is never assembled"
        message = f'this {outcome}: "{text}" is taken by "{sample.rival.rule.syntax}" at {file}:{line}'
        help = "the first of equals wins" if is_reached else "help: change its syntax, or mark it @hidden"
        if rule.body and _shape(rule.body) == _shape(sample.rival.rule.body):
            severity, help = "note", "both have one meaning, so this is only a second encoding"
    yield description.diagnostic(rule.at, message, help, severity=severity)


def _shape(node: object) -> object:
    """A meaning without its positions."""
    return (node.kind, *map(_shape, node.parts)) if isinstance(node, Node) else node


def _sample(
    syntax: Syntax, decoder: Decoder, groups: Sequence[Sequence[Pattern]], count: int
) -> dict[int, list[_Sample]]:
    space, chance = decoder.description.code_space, random.Random(0)
    address, drawn = space.size // 2, []
    for patterns in groups:
        for _ in range(count):
            mask, match, form = chance.choice(patterns)
            free = sum(part << target for slot in form.slots.values() for _, part, target in slot.pieces)
            bits = match | chance.getrandbits(form.size * space.width) & free & ~mask
            words = [bits >> index * space.width & (1 << space.width) - 1 for index in range(form.size)]
            decoded = decoder.decode(words, address)
            if decoded and decoded.instance.rule is form.instance.rule and not is_hidden(decoded.instance):
                drawn.append((decoded.instance, words))
    statements = [(address, syntax.instruction(instance, NO_NAMES) or "") for instance, _ in drawn]
    samples: dict[int, list[_Sample]] = {}
    for (instance, words), made in zip(
        drawn, assemble_each(syntax, statements) if drawn else (), strict=True
    ):
        rival = decoder.decode(made, address) if made else None
        sample = _Sample(instance, words, rival.instance if rival else None, len(made))
        samples.setdefault(id(instance.rule), []).append(sample)
    return samples


def cut_values(description: Description) -> Iterator[Diagnostic]:
    """Numbers that accept more than their bits hold, signed or not. An @alias may mean to cut them."""
    classes = (kind for kind in description.classes.values() if isinstance(kind, Alternatives))
    for rule in [*description.instructions, *(rule for kind in classes for rule in kind.rules)]:
        for name, kind in ((name, description.classes[each]) for name, each in rule.operands.items()):
            if isinstance(kind, Number) and "alias" not in rule.flags:
                bits, ranges, scale, _ = kind.field
                for low, high in (each for each in ranges if each[1] - each[0] >= 2 * scale << bits):
                    message = f"{name} accepts {low}..{high}, which cannot be told apart in {bits} bits"
                    yield description.diagnostic(rule.at, message, severity="warning")


def pseudo_mistakes(description: Description) -> Iterator[Diagnostic]:
    """A pseudo-instruction is otherwise expanded only when a program uses it."""
    encoder, chance = Encoder(description), random.Random(0)
    for rule in (each for each in description.instructions if each.expansion):
        for _ in range(_SAMPLES):
            statement = spell(description, _any_instance(description, rule, chance), lambda *_: VALUE)
            try:
                encoder.encodings(statement)
            except AssemblyError as error:
                note = "in " + statement.replace(VALUE, "n")
                yield from (each._replace(notes=(*each.notes, note)) for each in error.diagnostics)
                break
            except Problem:
                continue  # It has a number in its syntax, which this way of asking cannot give.


def _any_instance(description: Description, rule: Rule, chance: random.Random) -> Instance:
    operands: dict[str, Instance | int] = dict.fromkeys(rule.operands, 0)
    for name, class_name in rule.operands.items():
        if isinstance(kind := description.classes[class_name], Alternatives):
            written = [each for each in kind.rules if "hidden" not in each.flags] or kind.rules
            operands[name] = _any_instance(description, chance.choice(written), chance)
    return Instance(rule, operands)
