"""Meanings that compile, and are probably not what their author meant."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from xasm.base.diagnostics import Diagnostic
from xasm.cpu.isa.model import Description, Node, Number, Position, Rule
from xasm.cpu.loading import TARGETS_FOLDER
from xasm.cpu.semantics.analysis import read_slots, written_slots
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import Layout
from xasm.cpu.semantics.statements import Routine, Write, walk

_Doubt = tuple[Position, str]


def meaning_doubts(description: Description) -> Iterator[Diagnostic]:
    rules = [rule for rule in description.instructions if "alias" not in rule.flags]
    doubts: list[_Doubt] = []
    if any(rule.body for rule in rules):
        if description.counter is None:
            doubts.append(((description.path, 1, 1), "there is no `counter`, so programs cannot run"))
        doubts += (doubt for rule in rules for doubt in _rule(description, rule))
        doubts += _uses(description, [rule for rule in rules if rule.body])
    return (description.diagnostic(at, message, severity="warning") for at, message in doubts)


def _rule(description: Description, rule: Rule) -> Iterator[_Doubt]:
    if rule.body is None:
        yield rule.at, "this has no meaning, so running it is a fault"
        return
    used = set(_words(rule.body))
    # An instruction need not tell apart the prefixes that it takes.
    prefixes = {
        kind for each in description.instructions if "prefix" in each.flags for kind in each.operands.values()
    }
    for name, class_name in rule.operands.items() if any(rule.body.parts) and "fault" not in used else ():
        kind = description.classes[class_name]
        acts_alone = not isinstance(kind, Number) and (
            len(kind.rules) == 1 or any(each.body for each in kind.rules)
        )
        if name not in used and not acts_alone and class_name not in prefixes:
            yield rule.at, f"the meaning does not use the operand {name}"


def _words(node: object) -> Iterator[str]:
    """The kinds of all nodes, and all names."""
    if isinstance(node, Node):
        yield node.kind
        for child in node.parts:
            yield from _words(child)
    elif isinstance(node, str):
        yield node


def _uses(description: Description, rules: Iterable[Rule]) -> Iterator[_Doubt]:
    layout, routines, visited = Layout(description), list[Routine](), set[str]()
    counter = description.counter and layout.slots[description.counter.register]
    for rule in rules:
        translator = Translator(description, layout)
        routines.append(translator.instruction(rule, {}, with_step_hook=False))
        visited |= translator.visited
        # The first write only steps the counter.
        writes = sum(
            isinstance(each, Write) and each.slot == counter for each in walk(translator.builder.body)
        )
        for flag in sorted(rule.flags & {"call", "return"}) if writes == 1 else ():
            yield rule.at, f"this is marked @{flag}, and does not set the counter"
    for name in (*description.hooks, None):
        translator = Translator(description, layout)
        routines.append(translator.hook(name) if name else translator.interrupts())
        visited |= translator.visited
    for declared in (description.functions, description.views):
        for name in declared.keys() - visited - description.banks.keys() - description.used_in_formulas:
            if not _is_another_targets(description, declared[name].at):
                yield declared[name].at, f"{name} is never used"
    touched = {slot for routine in routines for slot in read_slots(routine) | written_slots(routine)}
    for name, register in description.registers.items():
        if touched.isdisjoint(range(layout.slots[name], layout.slots[name] + (register.length or 1))):
            yield register.at, f"no meaning uses the register {name}"


def _is_another_targets(description: Description, at: Position) -> bool:
    """A variant need not use all that it inherits from a shipped processor."""
    folder = Path(at[0]).resolve().parent
    return (
        folder.parent == Path(TARGETS_FOLDER).resolve() and folder != Path(description.path).resolve().parent
    )
