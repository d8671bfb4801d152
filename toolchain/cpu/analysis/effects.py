"""The ways in which one instruction can end: where it goes, its cycles, and what it does to the stack."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from xasm.cpu.analysis.symbolic import Explorer, Path, deciding
from xasm.cpu.isa.model import Alternatives, Description, Rule
from xasm.cpu.semantics.analysis import link_slots, read_slots, return_words, written_slots
from xasm.cpu.semantics.opcodes import Opcodes, field_name, field_value
from xasm.cpu.semantics.routines import Translator, coded_rules
from xasm.cpu.semantics.state import CYCLES, HALTED, MODE, Layout
from xasm.cpu.semantics.statements import Routine, walk
from xasm.cpu.semantics.values import ZERO, Value, constant

NEXT, JUMP, CALL, RETURN, STOP = "next", "jump", "call", "return", "stop"
_RESTORE = "restore"


class Outcome(NamedTuple):
    kind: str
    """STOP stands for a halt, a fault, and the trap of an instruction that otherwise goes on."""
    target: int | None
    """None where it depends on data."""
    fewest: int
    most: int
    pushed: int | None
    """By how much the stack grows; None when its pointer is loaded."""
    round: tuple[int, int] | None = None
    """Further cycles for each round of an instruction that repeats."""
    restored: int = 0
    """The words that a return pops before its address."""
    halts: bool = False


class Effects(NamedTuple):
    size: int
    outcomes: tuple[Outcome, ...]
    conditions: frozenset[object] = frozenset()
    """When it goes where. Equal for two jumps that are taken alike to one target."""
    changes: frozenset[int] = frozenset()
    """The slots that it may write."""
    has_meaning: bool = True
    is_delayed: bool = False
    """The next instruction runs before these outcomes take effect; see `with_slot`."""

    @property
    def goes_on(self) -> bool:
        return any(each.kind in (NEXT, CALL) for each in self.outcomes)

    @property
    def is_branch(self) -> bool:
        return len({each[:2] for each in self.outcomes if each.kind != STOP}) > 1

    def with_slot(self, slot: "Effects") -> "Effects":
        """A delayed jump and the instruction in its slot, as if they were one."""
        outcomes = []
        for first, second in product(self.outcomes, slot.outcomes):
            last = first if second.kind == NEXT or first.kind == STOP else second
            outcomes.append(
                last._replace(
                    target=second.target if last.kind == NEXT else last.target,
                    fewest=first.fewest + second.fewest,
                    most=first.most + second.most,
                    pushed=None
                    if first.pushed is None or second.pushed is None
                    else first.pushed + second.pushed,
                    round=first.round or second.round,
                    restored=last.restored - (second.pushed or 0) if last.kind == RETURN else 0,
                )
            )
        size, changes = self.size + slot.size, self.changes | slot.changes
        return Effects(size, tuple(dict.fromkeys(outcomes)), self.conditions, changes, slot.has_meaning)


class _Meaning(NamedTuple):
    routine: Routine
    arguments: Mapping[str, Value]
    flags: frozenset[str]
    forking: set[int]
    changes: frozenset[int]


class Analyst:
    """Reads the instructions of one processor."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self._layout = layout = Layout(description)
        self._opcodes = Opcodes(description)
        self._counter = layout.slots[description.counter.register] if description.counter else None
        self._stack = layout.slots.get(description.stack.register) if description.stack else None
        if description.counter and link_slots(description, layout):
            # Where calls do not use the stack, routines need not leave it as they found it.
            self._stack = None
        self._locate = Translator(description, layout).locate()
        self.segments = read_slots(self._locate) - {self._counter}
        """The slots beside the counter that say where an instruction lies."""
        self._meanings: dict[tuple[int, ...], _Meaning] = {}

    def effects(self, word_at: Callable[[int], int | None], address: int) -> Effects | None:
        """None where no instruction lies. `word_at` is asked only for the instruction's own words."""
        if (found := self.decode(word_at, address)) is None:
            return None
        index, size, codes, fixed = found
        if (rule := self.description.instructions[index]).body is None or self._counter is None:
            return Effects(size, (), has_meaning=False)
        if (key := (index, *fixed.values())) not in self._meanings:
            self._meanings[key] = self._translate(rule, fixed, self._counter)
        return self._explore(self._meanings[key], codes, address, size, self._counter)

    def decode(
        self, word_at: Callable[[int], int | None], address: int
    ) -> tuple[int, int, dict[str, int], dict[str, int]] | None:
        """The rule's index, the size, the code of each field, and of those that choose the meaning."""
        width, bits, known = self.description.code_space.width, 0, 0
        while known < self._opcodes.longest and (word := word_at(address + known)) is not None:
            bits, known = bits | word << known * width, known + 1
            if not self._needs_more(bits, known * width):
                break
        form = self._opcodes.decode(bits) if known else None
        if form is None or form[1] > known:
            return None
        index, size, fields = form
        codes = {each[0]: field_value(each, bits) for each in fields}
        return index, size, codes, {name: codes[name] for name, selects, _, _ in fields if selects}

    def _needs_more(self, bits: int, count: int) -> bool:
        """Whether the likeliest instruction that starts with these `count` bits is longer."""
        ones, opcodes = (1 << count) - 1, self._opcodes
        for mask, match, form in opcodes.candidates(bits & 0xFF) if count >= 8 else opcodes.patterns:
            if bits & mask == match & ones:
                return opcodes.forms[form][1] * self.description.code_space.width > count
        return False

    def _translate(self, rule: Rule, fixed: Mapping[str, int], counter: int) -> _Meaning:
        translator = Translator(self.description, self._layout)
        routine = translator.instruction(rule, fixed, with_delay=False)
        flags = frozenset(self._flags(rule, fixed, ""))
        watched = {counter, CYCLES, MODE, *self.segments, *filter(None, [self._stack])}
        # Which paths of a call save a return address shows only in what they write.
        forking = set(map(id, walk(routine.body))) if CALL in flags else deciding(routine.body, watched)
        return _Meaning(routine, translator.arguments, flags, forking, frozenset(written_slots(routine)))

    def _flags(self, rule: Rule, fixed: Mapping[str, int], parent: str) -> Iterator[str]:
        yield from rule.flags
        for name, class_name in rule.operands.items():
            kind, field = self.description.classes[class_name], field_name(parent, name, class_name)
            if isinstance(kind, Alternatives) and (
                inner := coded_rules(self.description, class_name).get(fixed.get(field, -1))
            ):
                yield from self._flags(inner, fixed, field)

    def _explore(
        self, meaning: _Meaning, codes: Mapping[str, int], address: int, size: int, counter: int
    ) -> Effects:
        explorer, start = Explorer(self._layout.widths, meaning.forking), Path()
        reach = 1 << self._layout.widths[counter]
        start.slots = {counter: constant(address % reach), CYCLES: ZERO, MODE: ZERO}
        start.temporaries = {value: constant(codes[name]) for name, value in meaning.arguments.items()}
        paths = [
            path
            for whole in explorer.run(meaning.routine.body, start)
            for path in explorer.split(whole, [counter])
        ]
        back = (address + size) % reach
        following = address - address % reach + back
        saving = [CALL in meaning.flags and self._saves(path, back) for path in paths]
        outcomes, returns = [], not meaning.flags.isdisjoint((RETURN, _RESTORE))
        for path, saves in zip(paths, saving, strict=True):
            target = self._target(explorer, path, path.slots[counter], address - address % reach)
            halts = not path.faulted and bool(path.slots[MODE].low & HALTED)
            if path.faulted or halts:
                kind = STOP
            elif saves or (CALL in meaning.flags and not any(saving) and target != following):
                kind = CALL
            else:
                kind = NEXT if target == following else RETURN if returns else JUMP
                kind = JUMP if kind == RETURN and target is not None else kind
            spent = explorer.value(path.slots[CYCLES], path)
            pushed, restored = self._pushed(explorer, path), 0
            if kind == RETURN and _RESTORE in meaning.flags and pushed:
                restored = -pushed - return_words(self.description, self._layout)
            outcomes.append(Outcome(kind, target, spent.low, spent.high, pushed, path.round, restored, halts))
        if any(each.kind == NEXT for each in outcomes):
            outcomes = [each._replace(kind=STOP) if _is_trap(each) else each for each in outcomes]
        conditions = frozenset(
            (frozenset(path.facts.items()), each.kind, each.kind == NEXT or each.target, each.pushed)
            for path, each in zip(paths, outcomes, strict=True)
        )
        is_delayed = "delayed" in meaning.flags
        return Effects(
            size, tuple(dict.fromkeys(outcomes)), conditions, meaning.changes, is_delayed=is_delayed
        )

    def _saves(self, path: Path, back: int) -> bool:
        """Whether the return address, or its low word, went to a register or to memory."""
        low = back % (1 << self.description.code_space.width)
        kept = (value for slot, value in path.slots.items() if slot not in (self._counter, CYCLES, MODE))
        return any(each.known and each.low == back for each in kept) or any(
            each.known and each.low in (back, low) for each in path.written
        )

    def _target(self, explorer: Explorer, path: Path, counter: Value, base: int) -> int | None:
        if all(
            path.slots.get(slot, explorer.initial(slot)) is explorer.initial(slot) for slot in self.segments
        ):
            return base + counter.low if counter.known else None
        address = explorer.run(self._locate.body, path.copy())[0].result
        return address.low if address.known else None

    def _pushed(self, explorer: Explorer, path: Path) -> int | None:
        """The pointer moves by a fixed amount if it does so from three different values."""
        if self._stack is None or self._stack not in path.slots:
            return 0
        assert self.description.stack
        before, size = explorer.initial(self._stack), 1 << self._layout.widths[self._stack]
        moves = set()
        for sample in (size // 2, size // 3, size // 5):
            after = explorer.value(path.slots[self._stack], Path(), {before: constant(sample)})
            moves.add((after.low - sample + size // 2) % size - size // 2 if after.known else None)
        move = moves.pop()
        return None if moves or move is None else -move if self.description.stack.grows_down else move


def _is_trap(outcome: Outcome) -> bool:
    return outcome.kind == JUMP and outcome.target is None and (outcome.pushed or 0) > 0


@lru_cache(maxsize=8)
def analyst_for(description: Description) -> Analyst:
    return Analyst(description)
