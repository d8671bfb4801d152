"""Taking a profile from a machine whose probe counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.analysis.effects import CALL, STOP, analyst_for
from xasm.cpu.semantics.state import CYCLES
from xasm.emulator.machine import Machine
from xasm.emulator.probes.readings import Readings
from xasm.output.debuginfo.model import CODE, DebugInfo


class Node(NamedTuple):
    """A routine, as reached through one chain of calls."""

    routine: int | None
    """None holds the calls for whose chains there was no room."""
    own: int
    calls: int
    parent: int | None
    """The index of the caller, which comes earlier."""


class Profile(NamedTuple):
    cycles: int
    instructions: int
    runs: Mapping[int, int]
    spent: Mapping[int, int]
    """Both by address."""
    branches: Mapping[int, tuple[int, int]]
    """How often each conditional instruction was taken, and how often not."""
    routines: Sequence[int]
    """The targets of all calls, also of those that never ran."""
    nodes: Sequence[Node]
    deepest_stack: int
    stack_reached: int
    is_microcode: bool
    """There a statement is one word, so several words of one line are copies of it."""


class Recorder:
    """Made when the image is loaded. Finding the branches takes time, so it is done only `with_branches`."""

    def __init__(self, machine: Machine, info: DebugInfo, with_branches: bool) -> None:
        self._machine = machine
        self._readings = readings = Readings(machine)
        processor = machine.processor
        self._entry, self._start = processor.address, (machine.cycles, machine.instructions)
        self._waits: Counter[int] = Counter()
        self._engine_left = readings["SINCE"] = machine.cycles
        if stack := machine.description.stack:
            pointer, size = machine.registers[stack.register], 1 << machine.registers.bits(stack.register)
            readings["BASE"] = -pointer % size if stack.grows_down else pointer
        self._run, processor.run_engine = processor.run_engine, self._run_engine
        self._branches: list[int] = []
        self._routines = {self._entry}
        if with_branches:
            self._find_branches(info)

    def _find_branches(self, info: DebugInfo) -> None:
        analyst, code = analyst_for(self._machine.description), self._machine.processor.code
        expected = self._readings.memory("expected")
        for span in (each for each in info.spans if each.kind == CODE and each.space == info.code_space):
            # A damaged debug file may name words that the image never held.
            address, end = span.address, min(span.address + span.size, code.space.size)
            while address < end and (effects := analyst.effects(code.peek, address)):
                self._routines.update(
                    e.target for e in effects.outcomes if e.kind == CALL and e.target is not None
                )
                known = [e.target for e in effects.outcomes if e.kind != STOP and e.target is not None]
                if effects.is_branch and known:
                    following = address + effects.size
                    expected.poke(address, following if following in known else max(known))
                    self._branches.append(address)
                address += effects.size

    def _run_engine(self, steps: int) -> int:
        """Time that passes outside the engine, as during a halt, belongs to the last instruction."""
        processor = self._machine.processor
        if waited := processor.state[CYCLES] - self._engine_left:
            self._waits[processor.last_address] += waited
        try:
            return self._run(steps)
        finally:
            self._engine_left = processor.state[CYCLES]

    def finish(self) -> Profile:
        machine, readings = self._machine, self._readings
        cycles, runs = machine.cycles - self._start[0], readings.counts("runs")
        spent = Counter(readings.counts("spent")) + self._waits
        # What is left is a last wait, or an instruction that a fault cut short.
        if rest := cycles - sum(spent.values()):
            spent[machine.processor.last_address] += rest
        straight = readings.counts("taken")
        branches = {at: (runs.get(at, 0) - straight.get(at, 0), straight.get(at, 0)) for at in self._branches}
        nodes, is_microcode = self._tree(), bool(machine.description.microword)
        routines = sorted(self._routines.union(each.routine for each in nodes if each.routine is not None))
        instructions, deepest = (
            machine.instructions - self._start[1],
            (readings["DEEPEST"], readings["DEEPEST_AT"]),
        )
        return Profile(
            cycles, instructions, runs, dict(spent), branches, routines, nodes, *deepest, is_microcode
        )

    def _tree(self) -> list[Node]:
        readings = self._readings
        words = Counter(readings.counts("nodes"))
        parent, routine, cycles, calls = map(readings.constant, ("PARENT", "ROUTINE", "CYCLES", "CALLS"))
        words[readings["NODE"] << 2 | cycles] += self._machine.cycles - readings["SINCE"]
        children: dict[int, list[int]] = {}
        for slot in sorted(at >> 2 for at in words if at & 3 == parent):
            children.setdefault(words[slot << 2 | parent] - 1, []).append(slot)
        nodes, slots = [Node(self._entry, words[cycles], 1, None)], [0]
        if (orphanage := readings.constant("ORPHANAGE")) in children:
            nodes.append(Node(None, 0, 0, 0))
            slots.append(orphanage)
        for index, slot in enumerate(slots):
            for child in children.get(slot, ()):
                own, count = words[child << 2 | cycles], words[child << 2 | calls]
                nodes.append(Node(words[child << 2 | routine], own, count, index))
                slots.append(child)
        return nodes
