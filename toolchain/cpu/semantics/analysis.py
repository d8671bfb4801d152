"""What the stop rules need to know about meanings."""

from collections.abc import Mapping

from xasm.cpu.isa.model import Description, Rule
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import CYCLES, Layout
from xasm.cpu.semantics.statements import Load, Read, Routine, Store, Switch, Write, reach, walk
from xasm.ir.space import Space


def written_slots(routine: Routine) -> set[int]:
    return {each.slot for each in walk(routine.body) if isinstance(each, Write)}


def read_slots(routine: Routine) -> set[int]:
    """For a register file, its first slot and each that is named by a constant."""
    reads = [each for each in walk(routine.body) if isinstance(each, Read)]
    named = {each.slot + each.position.low for each in reads if each.position and each.position.known}
    return named | {each.slot for each in reads}


def stack_space(description: Description, layout: Layout) -> Space | None:
    """Where a call pushes its return address; None if it pushes none."""
    routine, stack = Translator(description, layout).call_entry(), description.stack
    stores = [each.space for each in walk(routine.body) if isinstance(each, Store)]
    pushes = stores and stack and layout.slots.get(stack.register) in written_slots(routine)
    return list(description.spaces.values())[stores[0]] if pushes else None


def link_slots(description: Description, layout: Layout) -> frozenset[int]:
    """The registers or files into which a call copies the counter, if it stores it nowhere else."""
    assert description.counter
    body, counter = (
        Translator(description, layout).call_entry().body,
        layout.slots[description.counter.register],
    )
    if any(isinstance(each, Store) for each in walk(body)):
        return frozenset()
    copies = {each.target for each in body if isinstance(each, Read) and each.slot == counter}
    writes = [each for each in body if isinstance(each, Write) and each.slot != counter]
    if layout.target is not None:
        # What is saved lies behind the delay slot, so it is worked out from the counter.
        return frozenset(each.slot for each in writes if not copies.isdisjoint(reach([each.value], set())))
    return frozenset(each.slot for each in writes if each.value in copies)


def only_jumps(
    description: Description, layout: Layout, *instructions: tuple[Rule, Mapping[str, int]]
) -> bool:
    """Whether an instruction, once it has jumped to itself, must do so for ever and change nothing more.

    Each is a rule with its fields. A second one is the delay slot.
    """
    assert description.counter
    routines = [
        Translator(description, layout).instruction(*each, with_step_hook=False) for each in instructions
    ]
    routine = Routine((), [statement for each in routines for statement in each.body])
    counter = layout.slots[description.counter.register]
    unseen = {CYCLES, *(layout.slots[name] for name, each in description.registers.items() if each.hidden)}
    changing = written_slots(routine) - unseen - {counter}
    sources = {each.target: each.slot for each in walk(routine.body) if isinstance(each, Read)}
    ports = [space.ports for space in description.spaces.values()]
    for statement in routine.body:
        if isinstance(statement, Write):
            if statement.slot in unseen:
                continue
            parts = reach([statement.value], set())
            if any(part.op == "select" or sources.get(part) in changing | {CYCLES} for part in parts):
                return False
        elif isinstance(statement, Switch):
            inner = list(walk([statement]))
            if not all(
                isinstance(e, Switch | Read) or (isinstance(e, Write) and e.slot in unseen) for e in inner
            ):
                return False
        elif not isinstance(statement, Read) and not (
            isinstance(statement, Load) and not ports[statement.space]
        ):
            return False
    return True


def return_words(description: Description, layout: Layout) -> int:
    """How many words of the stack the counter takes."""
    assert description.counter
    space = stack_space(description, layout) or description.code_space
    return -(-layout.widths[layout.slots[description.counter.register]] // space.width)
