"""Builds the trace that starts at an address."""

from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.isa.model import Description, Rule
from xasm.cpu.semantics import values
from xasm.cpu.semantics.analysis import only_jumps, read_slots
from xasm.cpu.semantics.opcodes import class_of, field_value, opcodes_for
from xasm.cpu.semantics.routines import Translator, series_in
from xasm.cpu.semantics.state import (
    ADDRESS,
    CYCLES,
    DELAYED,
    HALTED,
    IN_SLOT,
    INSTRUCTIONS,
    MODE,
    NOWHERE,
    Layout,
)
from xasm.cpu.semantics.statements import Load, Read, Return, Routine, Store, Switch, walk
from xasm.cpu.semantics.values import ONE, ZERO, Value, constant
from xasm.emulator.memory import Memory
from xasm.emulator.pages import CODE, TRANSLATED
from xasm.emulator.traces.closing import Trace, close
from xasm.emulator.traces.habits import Habits
from xasm.emulator.traces.paths import Exit, Follower, IndexedFile, Path
from xasm.emulator.traces.widening import widened

MAX_INSTRUCTIONS = 64
MAX_STEP_CYCLES = 1000
_SHORT = 8
_LIKELY = 0.02
"""A guess with this chance is worth following, even through code that its path has run before."""
_MAX_VISITS = 3
_MAX_LIKELY_DEPTH = 8
_COMPARED_DEPTH = 12


class Instruction(NamedTuple):
    routine: Routine
    arguments: Sequence[int]
    size: int
    source: tuple[Rule, Mapping[str, int]]
    """Its rule and its fields."""


class Tracer:
    """`avoided` holds the addresses of words that no trace may be made from."""

    def __init__(
        self, description: Description, layout: Layout, memories: Sequence[Memory], avoided: Container[int]
    ) -> None:
        assert description.counter
        self.description, self.layout, self.memories, self._avoided = description, layout, memories, avoided
        self.counter = layout.slots[description.counter.register]
        self.locate = Translator(description, layout).locate()
        self.pending = Translator(description, layout).pending()
        self.locating = sorted({self.counter, *read_slots(self.locate)})
        """The slots that say where the next instruction is."""
        wider = layout.widths[self.counter] > description.code_space.address_bits
        self.is_segmented = wider or description.counter.address is not None
        self.indexed: set[int] = set()
        self.habits: Habits = {}
        self._opcodes = opcodes_for(description)
        self._routines: dict[object, tuple[Routine, Sequence[str]]] = {}

    def trace(
        self, start: Mapping[int, int], is_head: Callable[[int], bool] = lambda address: False
    ) -> Trace | None:
        """`start` has a value for each of `locating`. None if not even one instruction can be traced.

        Once it has some length, the trace ends at the head of another, to save translating that code twice.
        """
        if self.address_of(start) == NOWHERE:
            return None
        while True:
            try:
                return _Growth(self, start, is_head).grow()
            except IndexedFile as file:
                self.indexed.add(file.args[0])
            except RecursionError:
                return None

    def address_of(self, start: Mapping[int, int]) -> int:
        """NOWHERE if it takes more than plain registers to tell."""
        path = Path({})
        for statement in self.locate.body:
            if isinstance(statement, Return):
                return path.value(statement.value).low
            if not isinstance(statement, Read) or statement.position:
                break
            path.known[statement.target] = constant(start[statement.slot])
        return NOWHERE

    def instruction(self, address: int, counter: int, head: int) -> Instruction | None:
        """None unless the guest has run an instruction here that is the same whenever `head` runs."""
        code, longest = self.memories[0], self._opcodes.longest
        if address + longest > code.space.size or (counter + longest - 1) >> self.layout.widths[self.counter]:
            return None
        if not code.marks[code.place(address)] & (CODE | TRANSLATED):
            return None
        bits = sum(code.peek(address + ahead) << ahead * code.space.width for ahead in range(longest))
        if not (form := self._opcodes.decode(bits)) or any(
            word in self._avoided or code.window_at(word) not in (None, code.window_at(head))
            for word in range(address, address + form[1])
        ):
            return None
        rule, codes = self.description.instructions[form[0]], {f[0]: field_value(f, bits) for f in form[2]}
        # One routine serves for all the registers of a series.
        selecting = (name for name, selects, _, _ in form[2] if selects)
        fixed = {name: codes[name] for name in selecting if not series_in(self.description, class_of(name))}
        if (key := (form[0], *fixed.values())) not in self._routines:
            translator = Translator(self.description, self.layout)
            routine = translator.instruction(rule, fixed)
            routine = routine._replace(body=widened(routine.body, self.memories))
            self._routines[key] = routine, list(translator.arguments)
        routine, names = self._routines[key]
        arguments = [codes[name] for name in names]
        return Instruction(routine, arguments, form[1], (rule, codes))


class _Growth:
    """The main path runs as far as it can. A side path goes on if it joins that, or is a likely guess."""

    def __init__(self, tracer: Tracer, start: Mapping[int, int], is_head: Callable[[int], bool]) -> None:
        self.tracer, self.start, self.is_head = tracer, start, is_head
        self.head = tracer.address_of(start)
        self.follower = Follower(tracer.layout, tracer.memories, {MODE, *tracer.locating}, tracer.indexed)
        self.tested = read_slots(tracer.pending)
        self.tested_spaces = {each.space for each in walk(tracer.pending.body) if isinstance(each, Load)}
        self.sizes: dict[int, int] = {}
        self.sources: dict[int, tuple[Rule, Mapping[str, int]]] = {}
        self.repeats: list[Exit] = []
        self.successors: list[dict[int, int]] = []
        self.budget = MAX_INSTRUCTIONS

    def grow(self) -> Trace | None:
        root = Path({MODE: ZERO} | {slot: constant(value) for slot, value in self.start.items()})
        fixed = dict(root.slots)
        sides: list[Path] = []
        for path in self._follow(root, self.tracer.pending, ()):
            path.quiet = path.result
            self._extend(path, sides)
        while sides:
            sides.remove(side := max(sides, key=lambda each: each.chance))
            address = self._address(side)
            if _is_likely(side) or (address.known and address.low in self.sizes and side.depth < 4):
                self._extend(side, sides)
            else:
                sides += self._guesses(side)
                self._leave(side)
        if not self.sizes:
            return None
        is_segmented = self.tracer.is_segmented
        trace = close(
            root.body, fixed, self.follower, self.repeats, self.sizes, self.successors, is_segmented
        )
        return trace._replace(length=MAX_INSTRUCTIONS - self.budget)

    def _follow(self, path: Path, routine: Routine, arguments: Sequence[int]) -> list[Path]:
        path.before, path.delayed = dict(path.slots), []
        path.known = dict(zip(routine.arguments, map(constant, arguments), strict=True))
        return self.follower.follow(path, routine.body)

    def _address(self, path: Path) -> Value:
        return self._follow(path, self.tracer.locate, ())[0].result

    def _leave(self, path: Path) -> None:
        slots = {slot: path.slots[slot].low for slot in self.start if path.slots[slot].known}
        if path.slots[MODE].high:
            self.follower.exits.append(Exit(path.body, path.slots, None))
            return
        if len(slots) == len(self.start):
            self.successors.append(slots)
        is_repeat = slots == self.start and path.visited
        (self.repeats if is_repeat else self.follower.exits).append(
            Exit(path.body, path.slots, self._address(path))
        )

    def _extend(self, path: Path, sides: list[Path]) -> None:
        while True:
            address, mode, counter = self._address(path), path.slots[MODE], path.slots[self.tracer.counter]
            is_open = address.known and counter.known and mode.known and not mode.low & HALTED and self.budget
            instruction = None
            joins = (
                is_open
                and not mode.low & DELAYED
                and len(path.visited) >= _SHORT
                and self.is_head(address.low)
            )
            if is_open and not joins and self._may_visit(path, address.low):
                instruction = self.tracer.instruction(address.low, counter.low, self.head)
            if instruction is None:
                sides += self._guesses(path)
                self._leave(path)
                return
            self.budget -= 1
            if not (paths := self._run(path, address.low, instruction)):
                return
            self.sizes[address.low] = instruction.size
            self._weigh(paths, address.low)
            paths.sort(key=lambda each: self._address(each).low != address.low + instruction.size)
            path = paths[0]
            sides += paths[1:]

    def _weigh(self, paths: Sequence[Path], source: int) -> None:
        """A computed jump gets those targets of its instruction that no other path accounts for."""
        unclaimed = dict(habit := self.tracer.habits.get(source, {}))
        for path in paths:
            path.targets = unclaimed
            if (address := self._address(path)).known:
                path.chance *= habit.get(address.low, 0)
                path.is_guess |= address.low == source
                unclaimed.pop(address.low, None)

    def _may_visit(self, path: Path, address: int) -> bool:
        if not (visits := path.visited.count(address)):
            return True
        return address != path.visited[0] and visits < _MAX_VISITS and _is_likely(path)

    def _guesses(self, path: Path) -> list[Path]:
        """Forks for the usual targets of a return or another computed jump. `path` keeps all the others."""
        tracer, counter = self.tracer, path.slots[self.tracer.counter]
        if counter.known or path.slots[MODE].high or tracer.is_segmented or not self.budget:
            return []
        guesses = []
        for target, share in path.targets.items():
            guess = path.fork()
            guess.slots[tracer.counter] = constant(target)
            guess.chance, guess.is_guess = path.chance * share, True
            if not _is_likely(guess):
                break
            path.body.append(Switch(values.equal(counter, constant(target)), [(0,)], [[], guess.body]))
            guesses.append(guess)
        return guesses

    def _run(self, path: Path, address: int, instruction: Instruction) -> list[Path]:
        follower = self.follower
        path.visited += (address,)
        before, cycles = dict(path.slots), follower.slot(path, CYCLES)
        count = values.add(follower.slot(path, INSTRUCTIONS), ONE)
        path.before, path.delayed = before, []
        path.known = dict(
            zip(instruction.routine.arguments, map(constant, instruction.arguments), strict=True)
        )
        self.sources[address], in_slot = instruction.source, path.slots[MODE].low & DELAYED
        # The instructions that would go round if this one led to the first of them.
        circle = path.visited[-2:] if in_slot else (address,)
        mode = constant(IN_SLOT) if in_slot else ZERO
        path.slots.update({MODE: mode, ADDRESS: constant(address), INSTRUCTIONS: count})
        finished = []
        for each in follower.follow(path, instruction.routine.body):
            now, delayed = follower.slot(each, CYCLES), each.delayed
            spins = values.equal(self._address(each), constant(circle[0]))
            each.before = before
            # Engines bound a trace by cycles alone, so every instruction must take some.
            if now.low <= cycles.low or now.high > cycles.high + MAX_STEP_CYCLES:
                follower.retreat(each)
            elif not (spins.high and self._only_jumps(circle)) or follower.retreat(each, spins):
                each.body += delayed
                each.needs_test |= any(each.slots.get(slot) is not before.get(slot) for slot in self.tested)
                each.needs_test |= any(
                    s.space in self.tested_spaces if isinstance(s, Store) else s.slot in self.tested
                    for s in delayed
                )
                finished += self._test_interrupts(each)
        return finished

    def _only_jumps(self, addresses: Sequence[int]) -> bool:
        return only_jumps(
            self.tracer.description, self.tracer.layout, *map(self.sources.__getitem__, addresses)
        )

    def _test_interrupts(self, path: Path) -> list[Path]:
        if not path.needs_test or path.slots[MODE].low:
            return [path]
        going_on = []
        for each in self._follow(path, self.tracer.pending, ()):
            if values.same(each.result, each.quiet, _COMPARED_DEPTH) or self.follower.retreat(
                each, each.result
            ):
                each.quiet, each.needs_test = each.result, False
                going_on.append(each)
        return going_on


def _is_likely(path: Path) -> bool:
    return path.is_guess and path.chance >= _LIKELY and path.depth <= _MAX_LIKELY_DEPTH
