"""Reading the Bobrow stack from outside, and checking it against what the blocks refer to."""

from collections import Counter
from typing import NamedTuple

from xasm.tools.lisp.machine import LispMachine
from xasm.tools.lisp.manifest import find_manifest

HOLE = BASIC = 0x8000


class Block(NamedTuple):
    kind: str
    """hole, basic or extension."""
    size: int
    count: int = 0
    access: int = 0
    control: int = 0
    binding: int = 0


def start(text, **options):
    return LispMachine(find_manifest("bobrow"), text.encode(), **options).machine


def layout(machine, name):
    return machine.description.symbols[name]


def blocks(machine):
    """By address. The machine must be between two instructions."""
    memory, registers = machine.memory("memory"), machine.registers
    found, at = {}, layout(machine, "STACK_BASE")
    while at < layout(machine, "STACK_END"):
        size, count, _, *links = (memory.peek(at + n) for n in range(6))
        if at == registers["CAP"]:
            assert at + 6 <= registers["TSP"] <= registers["LIMIT"]
            found[at] = Block("extension", registers["LIMIT"] - at, count, *links)
        elif size & HOLE:
            found[at] = Block("hole", size - HOLE)
        elif count & BASIC:
            found[at] = Block("basic", size, count - BASIC)
        else:
            found[at] = Block("extension", size, count, *links)
        assert found[at].size > 0
        at += found[at].size
    assert at == layout(machine, "STACK_END")
    return found


def held_frames(machine):
    table = range(layout(machine, "DESCRIPTORS"), layout(machine, "DESCRIPTORS_END"), 2)
    return [frame for frame in map(machine.memory("memory").peek, table) if frame]


def check_counts(machine):
    """Every USE and CXT is the number of references, and no block is without one. Gives the blocks."""
    found, no_bindings = blocks(machine), layout(machine, "NO_BINDINGS")
    extensions = {at: block for at, block in found.items() if block.kind == "extension"}
    uses = Counter([machine.registers["CAP"], *held_frames(machine)])
    uses.update(link for block in extensions.values() for link in {block.access, block.control} - {0})
    assert uses == {at: block.count for at, block in extensions.items()}
    assert uses[machine.registers["CAP"]] == 1
    contexts = Counter(block.binding for block in extensions.values())
    assert machine.memory("memory").peek(no_bindings + 1) == BASIC + 1 + contexts.pop(no_bindings, 0)
    assert contexts == {at: block.count for at, block in found.items() if block.kind == "basic"}
    return found


class Watched(NamedTuple):
    output: str
    samples: list
    """The blocks at each check."""


def watch(machine, *, every=None, after=()):
    """Run to the end, checking the stack every so many cycles, or after each use of some microcode."""
    output, samples = b"", []
    fetch, routines = machine.symbols["FETCH"], [machine.symbols[name] for name in after]
    while True:
        for limit, stops in ((every, routines), (None, [fetch])):
            result = machine.run(limit or 10**9, breakpoints=stops)
            output += result.output
            if result.stop == "exit":
                return Watched(output.decode(), samples)
            assert result.stop == "breakpoint" or limit and result.stop == "cycle-limit", result
        samples.append(check_counts(machine))
