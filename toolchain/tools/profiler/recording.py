"""Taking a profile from a machine whose probe counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from xasm.cpu.analysis.effects import CALL, STOP, analyst_for
from xasm.cpu.semantics.state import CYCLES
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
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
    """Both by site, as are the branches and routines."""
    branches: Mapping[int, tuple[int, int]]
    """How often each conditional instruction was taken, and how often not."""
    routines: Sequence[int]
    """The targets of all calls, also of those that never ran."""
    nodes: Sequence[Node]
    deepest_stack: int
    stack_reached: int
    is_microcode: bool
    """There a statement is one word, so several words of one line are copies of it."""


def _peek_in(code: Memory, bank: int, address: int) -> int:
    return far.peek(code, bank + address)


class Recorder:
    """Made when the image is loaded. Finding the branches takes time, so it is done only `with_branches`."""

    def __init__(self, machine: Machine, info: DebugInfo, with_branches: bool) -> None:
        self._machine, self._info = machine, info
        self._readings = readings = Readings(machine)
        processor = machine.processor
        self._entry, self._start = info.site(processor.address), (machine.cycles, machine.instructions)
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
        for span in (each for each in info.spans if each.kind == CODE and each.space == info.code_space):
            # A damaged debug file may name words that the image never held.
            address, end = span.address, min(span.address + span.size, code.space.size)
            bank = info.site_of(span) - span.address
            while address < end and (effects := analyst.effects(partial(_peek_in, code, bank), address)):
                calls = (e.target for e in effects.outcomes if e.kind == CALL and e.target is not None)
                self._routines.update(site for target in calls for site in self._meant(target, bank))
                known = [e.target for e in effects.outcomes if e.kind != STOP and e.target is not None]
                if effects.is_branch and known:
                    following = address + effects.size
                    self._expect(bank + address, following if following in known else max(known))
                address += effects.size

    def _meant(self, target: int, bank: int) -> list[int]:
        """The site that a call from `bank` goes to, unless several banks have code there."""
        if not bank or self._info.span_at(bank + target):
            return [self._info.site(bank + target)]
        return found if len(found := self._starts.get(target, [])) == 1 else []

    @cached_property
    def _starts(self) -> dict[int, list[int]]:
        starts: dict[int, list[int]] = {}
        for span in (each for each in self._info.spans if each.kind == CODE):
            starts.setdefault(span.address, []).append(self._info.site_of(span))
        return starts

    def _expect(self, site: int, target: int) -> None:
        code, readings = self._machine.processor.code, self._readings
        if readings.is_banked:
            readings.memory("copied").poke(far.near(code, site), target)
        readings.memory("expected").poke(
            far.physical(code, site) if readings.is_banked else far.near(code, site), target
        )
        self._branches.append(site)

    def _by_site(self, name: str) -> Counter[int]:
        counts = Counter[int]()
        for address, count in self._readings.by_address(name).items():
            counts[self._info.site(address)] += count
        return counts

    def _run_engine(self, steps: int) -> int:
        """Time that passes outside the engine, as during a halt, belongs to the last instruction."""
        processor = self._machine.processor
        if waited := processor.state[CYCLES] - self._engine_left:
            self._waits[self._info.site(processor.last_address)] += waited
        try:
            return self._run(steps)
        finally:
            self._engine_left = processor.state[CYCLES]

    def finish(self) -> Profile:
        machine, readings = self._machine, self._readings
        cycles, runs = machine.cycles - self._start[0], self._by_site("runs")
        spent = self._by_site("spent") + self._waits
        # What is left is a last wait, or an instruction that a fault cut short.
        if rest := cycles - sum(spent.values()):
            spent[self._info.site(machine.processor.last_address)] += rest
        straight = self._by_site("taken")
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
                nodes.append(
                    Node(self._info.site(readings.address(words[child << 2 | routine])), own, count, index)
                )
                slots.append(child)
        return nodes
