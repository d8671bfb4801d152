"""Giving every fragment an address."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.early import has_fixed_size
from xasm.ir.expr import Expr
from xasm.ir.module import ALIGNED, Data, Gap, Pending
from xasm.ir.regions import Region
from xasm.link.scopes import Scope

_MAX_PASSES = 100


class LinkOptions(NamedTuple):
    origin: int = 0
    sections: Mapping[str, int] = {}
    """Start addresses for relocatable sections, by name."""
    regions: Sequence[Region] = ()
    fill: int = 0
    """What a gap holds where a checksum covers it."""
    shifts: Mapping[str, int] = {}
    """For the sections of regions: from where they are laid out to where they are stored."""
    description: Description | None = None
    """For what reads the instructions. Without one, a shipped processor's is found by its name."""
    drop_unused: bool = False


class Block:
    """A section while it is laid out."""

    def __init__(self, scope: Scope, index: int) -> None:
        self.scope = scope
        self.index = index
        self.section = scope.module.sections[index]
        self.addresses = scope.addresses[index]
        self.start = 0
        fragments = self.section.fragments
        self.sizes = [fragment[0] for fragment in fragments]
        self.unfinished = [at for at, fragment in enumerate(fragments) if type(fragment) is not Data]
        varying = [(at, fragments[at]) for at in self.unfinished if not has_fixed_size(fragments[at])]
        self.gaps = [(at, fragment) for at, fragment in varying if isinstance(fragment, Gap)]
        self.choices = [(at, fragment) for at, fragment in varying if isinstance(fragment, Pending)]

    @property
    def end(self) -> int:
        return self.start + self.addresses[-1] - self.addresses[0]


class Layout:
    """Sections that continue one another form a chain, which moves as a whole."""

    def __init__(self, scopes: Sequence[Scope], options: LinkOptions) -> None:
        self.scopes = scopes
        self.blocks: list[Block] = []
        self._options = options
        self._fixed: list[tuple[int, list[Block]]] = []
        self._movable: dict[tuple[str, str], list[tuple[int, list[Block]]]] = {}
        for number, scope in enumerate(scopes):
            chains: list[list[Block]] = []
            for index, section in enumerate(scope.module.sections):
                self.blocks.append(Block(scope, index))
                chains.append([] if section.follows is None else chains[section.follows])
                chains[-1].append(self.blocks[-1])
                if section.origin is not None:
                    self._fixed.append((number, chains[-1]))
                elif section.follows is None:
                    self._movable.setdefault((section.space, section.name), []).append((number, chains[-1]))
        self._taken: dict[tuple[int, tuple[str, int]], list[tuple[int, int]]] = {}
        self._evaluated = False
        self._alignments: dict[str, int] = {}
        for note in (each for scope in scopes for each in scope.module.notes if each.kind == ALIGNED):
            if isinstance(boundary := note.values[0], int):
                self._alignments[note.text] = max(boundary, self._alignments.get(note.text, 1))

    def settle(self) -> Block | None:
        """Assign addresses until they stop changing. If they never do, give a block that still moves."""
        for _ in range(_MAX_PASSES):
            before = [(block.start, block.addresses[:]) for block in self.blocks]
            self._evaluated = False
            self._assign()
            self._forget()
            moved = [
                new for new, old in zip(self.blocks, before, strict=True) if old != (new.start, new.addresses)
            ]
            if not moved or not self._evaluated:
                return None
        return moved[0]

    def _assign(self) -> None:
        for _, chain in self._fixed:
            self._place(chain, self._value(chain[0], chain[0].section.origin))
        self._taken.clear()
        code = self.scopes[0].module.spaces[0].name
        cursors = {space.name: space.start for space in self.scopes[0].module.spaces}
        cursors[code] = self._options.origin
        for (space, name), chains in self._movable.items():
            cursor = self._options.sections.get(name, cursors.get(space, 0))
            cursor += -cursor % self._alignments.get(name, 1)
            for number, chain in chains:
                cursor = self._place_clear_of_earlier_modules(number, chain, cursor)
            if name not in self._options.sections or name == self.blocks[0].section.name:
                cursors[space] = cursor

    def _place_clear_of_earlier_modules(self, module: int, chain: list[Block], start: int) -> int:
        end = self._place(chain, start)
        space = chain[0].section.space
        # Outside the code, the module's own fixed sections count too: reserved words overlap silently.
        in_code_space = space == self.scopes[0].module.spaces[0].name
        module += not in_code_space or chain[0].section.name != self.blocks[0].section.name
        taken = self._taken_before(module, self._memory(chain[0])) if end > start else []
        index = bisect_right(taken, start, key=itemgetter(1))
        while index < len(taken) and taken[index][0] < end:
            start = taken[index][1]
            end, index = self._place(chain, start), index + 1
        return end

    def _taken_before(self, module: int, memory: tuple[str, int]) -> list[tuple[int, int]]:
        """What the fixed sections of the modules before `module` fill: sorted ranges that do not overlap."""
        if (module, memory) not in self._taken:
            chains = (each for number, each in self._fixed if number < module)
            ranges = ((each[0].start, each[-1].end) for each in chains if self._memory(each[0]) == memory)
            taken = self._taken[module, memory] = []
            for low, high in sorted(ranges):
                if taken and low < taken[-1][1]:
                    taken[-1] = taken[-1][0], max(high, taken[-1][1])
                elif low < high:
                    taken.append((low, high))
        return self._taken[module, memory]

    def _memory(self, block: Block) -> tuple[str, int]:
        """Differs for two banks, whose addresses do not compete."""
        return block.section.space, self._options.shifts.get(block.section.name, 0)

    def _place(self, chain: Sequence[Block], start: int) -> int:
        for block in chain:
            block.start = start
            phase = block.section.phase
            address, done = start if phase is None else self._value(block, phase), 0
            for position, gap in block.gaps:
                block.addresses[done : position + 1] = accumulate(block.sizes[done:position], initial=address)
                address, amount = block.addresses[position], max(self._value(block, gap.amount), 0)
                block.sizes[position] = -address % amount if gap.align and amount else amount
                address, done = address + block.sizes[position], position + 1
            block.addresses[done:] = accumulate(block.sizes[done:], initial=address)
            start = block.end
        return start

    def _value(self, block: Block, expr: Expr | None) -> int:
        """0 for a value in error, which patching reports."""
        if isinstance(expr, int) or expr is None:
            return expr or 0
        self._evaluated = True
        self._forget()
        try:
            return block.scope.value_of(expr)
        except Problem:
            return 0

    def _forget(self) -> None:
        for scope in self.scopes:
            scope.forget()
