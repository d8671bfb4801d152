"""The registers, flags and spaces that an instruction reads and changes, worked out bit by bit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.cpu.analysis.effects import analyst_for
from xasm.cpu.analysis.symbolic import Explorer, Path
from xasm.cpu.isa.model import Description
from xasm.cpu.semantics.routines import Translator
from xasm.cpu.semantics.state import CYCLES, FIRST_REGISTER, MODE, Layout
from xasm.cpu.semantics.statements import Load, Loop, Read, Statement, Store, Switch, Write, walk
from xasm.cpu.semantics.values import ZERO, Value, constant

_ALL = (1 << 64) - 1

Bits = dict[int, int]
"""A mask for each slot."""


class Touched(NamedTuple):
    registers: list[str]
    flags: list[str]
    spaces: list[str]


class Usage(NamedTuple):
    """On any path. The program counter and internal registers are left out."""

    reads: Touched
    changes: Touched


def usage(description: Description, words: Sequence[int], address: int) -> Usage | None:
    """Of the instructions in `words`, one after another. None if one has no meaning."""
    layout, memory, end = Layout(description), dict(enumerate(words, address)), address + len(words)
    steps: list[tuple[list[Statement], dict[Value, Value]]] = []
    while address < end:
        if (found := analyst_for(description).decode(memory.get, address)) is None:
            return None
        index, size, codes, fixed = found
        if description.instructions[index].body is None or description.counter is None:
            return None
        translator = Translator(description, layout)
        # After a prefix, the hook hands on what the prefix has left.
        routine = translator.instruction(description.instructions[index], fixed, with_step_hook=bool(steps))
        steps.append(
            (routine.body, {value: constant(codes[name]) for name, value in translator.arguments.items()})
        )
        address += size
    tracer, start = _Tracer(layout.widths, {id(each) for body, _ in steps for each in walk(body)}), Path()
    start.slots = {CYCLES: ZERO, MODE: ZERO} | dict.fromkeys(_internal_slots(description, layout), ZERO)
    internal, paths = set(start.slots), [start]
    for body, arguments in steps:
        for path in paths:
            path.temporaries |= arguments
        paths = [after for path in paths for after in tracer.run(body, path)]
    for path in paths:
        tracer.compare({slot: value for slot, value in path.slots.items() if slot not in internal})
    return Usage(
        _named(description, layout, tracer.read, tracer.loaded),
        _named(description, layout, tracer.changed, tracer.stored),
    )


class _Tracer(Explorer):
    def __init__(self, widths: Sequence[int], forking: set[int]) -> None:
        super().__init__(widths, forking)
        self.read: Bits = defaultdict(int)
        self.changed: Bits = defaultdict(int)
        self.loaded: set[int] = set()
        self.stored: set[int] = set()
        self._slots = {self.initial(slot): slot for slot in range(len(widths))}
        self._needed: dict[Value, int] = defaultdict(int)

    def _step(self, statement: Statement, path: Path) -> list[Path]:
        used: list[Value] = []
        if isinstance(statement, Switch):
            used = [statement.selector]
        elif isinstance(statement, Load):
            used = [statement.address]
            self.loaded.add(statement.space)
        elif isinstance(statement, Store):
            used = [statement.address, statement.value]
            self.stored.add(statement.space)
        elif isinstance(statement, Read | Write) and statement.position:
            used = [statement.position]
        elif isinstance(statement, Loop):
            # A loop that is summed up forgets what its first round reads.
            for end in self.run(statement.test, path.copy()):
                self._need(self.value(statement.condition, end), _ALL)
        for value in used:
            self._need(self.value(value, path), _ALL)
        return super()._step(statement, path)

    def compare(self, slots: Mapping[int, Value]) -> None:
        """Note the bits in which each slot's last value is not its first, and what those come from."""
        needed: dict[tuple[int, int], tuple[Value, int]] = {}
        for slot, value in slots.items():
            bits = range(self._widths[slot])
            if changed := sum(1 << bit for bit in bits if _source(value, bit) != (self.initial(slot), bit)):
                self.changed[slot] |= changed
                # A latch that copies the new flags does not make the instruction read those that it keeps.
                key = self.signature(value), len(bits)
                needed[key] = value, changed & needed.get(key, (value, _ALL))[1]
        for value, mask in needed.values():
            self._need(value, mask)

    def _need(self, value: Value, wanted: int) -> None:
        wanted &= value.bits & _ALL & ~self._needed[value]
        if not wanted:
            return
        self._needed[value] |= wanted
        if value in self._slots:
            self.read[self._slots[value]] |= wanted
        for operand, mask in zip(value.operands, _masks(value, wanted), strict=False):
            self._need(operand, mask)


def _masks(value: Value, wanted: int) -> Sequence[int]:
    """For each operand, the bits that decide the wanted ones."""
    if value.op == "select":
        return _ALL, wanted, wanted
    if len(value.operands) != 2:
        return (_ALL,)
    left, right = value.operands
    if value.op == "&":
        return wanted & right.bits, wanted & left.bits
    if value.op in ("|", "^"):
        return wanted, wanted
    if value.op in ("+", "-", "*"):
        return [(1 << wanted.bit_length()) - 1] * 2
    if value.op in ("<<", ">>") and right.known and left.low >= 0:
        return (wanted >> right.low if value.op == "<<" else wanted << right.low), 0
    return _ALL, _ALL


def _source(value: Value, bit: int) -> tuple[Value, int] | None:
    """The value and bit that this bit is a copy of; None if it is always 0."""
    if bit < 0 or not value.bits >> bit & 1:
        return None
    if value.op == "select":
        first, second = (_source(each, bit) for each in value.operands[1:])
        return first if first == second else (value, bit)
    if len(value.operands) == 2:
        left, right = value.operands
        if value.op == "&" and right.known:
            return _source(left, bit)
        if value.op in ("|", "^") and not left.bits >> bit & right.bits >> bit & 1:
            return _source(left if left.bits >> bit & 1 else right, bit)
        if value.op in ("<<", ">>") and right.known:
            return _source(left, bit - right.low if value.op == "<<" else bit + right.low)
    return value, bit


def _internal_slots(description: Description, layout: Layout) -> Iterator[int]:
    """Hidden state, such as a prefix, which is at rest between instructions."""
    shown = {part[0] for alias in description.aliases.values() for part in alias.parts}
    shown |= {register for register, _ in description.flags.values()}
    for name, register in description.registers.items():
        if register.hidden and name not in shown and register.length is None:
            yield layout.slots[name]


def _named(description: Description, layout: Layout, bits: Bits, spaces: set[int]) -> Touched:
    flags = dict(description.flags)
    flags |= {
        name: (name, 0)
        for name, each in description.registers.items()
        if each.bits == 1 and each.length is None and (name, 0) not in flags.values()
    }
    touched = Touched([], [], [name for index, name in enumerate(description.spaces) if index in spaces])
    for name, register in description.registers.items():
        slot = layout.slots[name]
        if register.internal or (register.hidden and register.length):
            continue
        if register.length:
            touched.registers.extend(f"{name}{at}" for at in range(register.length) if bits.get(slot + at))
        elif slot >= FIRST_REGISTER and (mask := bits.get(slot)) and not _is_counter(description, name):
            own = [flag for flag, (holder, bit) in flags.items() if holder == name and mask >> bit & 1]
            touched.flags.extend(own)
            if not own and (shown := _shown_name(description, name, mask)) not in ("", *touched.registers):
                touched.registers.append(shown)
    return touched


def _is_counter(description: Description, name: str) -> bool:
    return description.counter is not None and description.counter.register == name


def _shown_name(description: Description, name: str, mask: int) -> str:
    """The alias for just that part of a register, or the one through which a hidden register is seen."""
    is_hidden = description.registers[name].hidden
    for alias in (each for each in description.aliases.values() if not each.hidden):
        for register, high, low in alias.parts:
            is_exact = len(alias.parts) == 1 and mask == (2 << high) - (1 << low)
            if register == name and (is_hidden or is_exact):
                return alias.name
    return "" if is_hidden else name
