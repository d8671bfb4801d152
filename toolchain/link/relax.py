"""Choosing among encodings. Once they start to grow, fragments do nothing else, so this ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress

from xasm.base.diagnostics import Problem
from xasm.ir.encoding import Encoding, Field, Fixup
from xasm.ir.module import SHRINKS, Label, Pending
from xasm.link.layout import Block, Layout

_MOST_ROUNDS = 20
_NEIGHBOURHOOD = 1024
"""How far, in words, one growth is followed to the jumps across it; the rest wait for the next pass."""

_Jump = tuple[int, int, int, int]
"""Its position and its label's, and the least and greatest distance that its first encoding surely takes."""


def relax(layout: Layout) -> Block | None:
    """Gives a block whose addresses never settle, if there is one."""
    flexible = [(block, *_sort_choices(block)) for block in layout.blocks if block.choices]
    scopes = {id(each) for each in layout.scopes if any(note.kind == SHRINKS for note in each.module.notes)}
    if shrinking := [block for block, *_ in flexible if id(block.scope) in scopes]:
        _shrink(layout, shrinking)
    while (restless := layout.settle()) is None:
        if not sum(_grow(*each) for each in flexible):
            break
    return restless


def first_fit(fragment: Pending, values: Sequence[int], address: int, smallest: int) -> Encoding:
    """The largest encoding where none fits; patching reports that."""
    for encoding in fragment.encodings:
        if encoding.size >= smallest and encoding.encode(values, address) is not None:
            return encoding
    return fragment.encodings[-1]


def _shrink(layout: Layout, blocks: Sequence[Block]) -> None:
    """Each takes the first encoding that fits the last round's addresses. That need not end by itself."""
    for block in blocks:
        for position, fragment in block.choices:
            block.sizes[position] = fragment.encodings[-1].size
    for _ in range(_MOST_ROUNDS):
        layout.settle()
        before = [block.sizes[:] for block in blocks]
        for block in blocks:
            for position, fragment in block.choices:
                with suppress(Problem):
                    values = block.scope.values_of(fragment.operands)
                    block.sizes[position] = first_fit(fragment, values, block.addresses[position], 0).size
        if before == [block.sizes for block in blocks]:
            return


def _sort_choices(block: Block) -> tuple[list[_Jump], list[int]]:
    """The relative jumps to a label of the block with no elastic gap on the way, and all other positions."""
    gaps, symbols = [position for position, _ in block.gaps], block.scope.module.symbols
    jumps, others = list[_Jump](), list[int]()
    windows: dict[int, tuple[int, int] | None] = {}
    for position, (_, encodings, operands) in block.choices:
        label = symbols.get(key) if len(operands) == 1 and type(key := operands[0]) is str else None
        if type(label) is Label and label.section == block.index:
            if id(encodings) not in windows:
                windows[id(encodings)] = _window(encodings)
            window = windows[id(encodings)]
            if window and (not gaps or bisect_left(gaps, position) == bisect_left(gaps, label.position)):
                jumps.append((position, label.position, *window))
                continue
        others.append(position)
    return jumps, others


def _window(encodings: Sequence[Encoding]) -> tuple[int, int] | None:
    """None unless all the shorter encodings are relative. Empty where only encoding can tell what fits."""
    if not any(fixup.field.anchor for fixup in encodings[0].fixups):
        return None
    shorter = [each for each in encodings if each.size < encodings[-1].size]
    if {fixup.field.anchor for each in shorter for fixup in each.fixups} != {"relative"}:
        return None
    match encodings[0].fixups:
        case [Fixup(_, Field(_, [(low, high), *_], 1), _, origin, None, _)]:
            return low + origin, high + origin
    return 1, 0


def _grow(block: Block, jumps: Sequence[_Jump], others: Sequence[int]) -> bool:
    grown, addresses, sizes, fragments = [], block.addresses, block.sizes, block.section.fragments
    doubtful = [
        position
        for position, target, low, high in jumps
        if not low <= addresses[target] - addresses[position] <= high
        or sizes[position] != fragments[position][0]
    ]
    for position in (*doubtful, *others):
        size, fragment = sizes[position], fragments[position]
        assert type(fragment) is Pending
        if size == fragment.encodings[-1].size:
            continue
        try:
            values = block.scope.values_of(fragment.operands)
        except Problem:
            continue
        if growth := first_fit(fragment, values, addresses[position], size).size - size:
            sizes[position] += growth
            grown.append((position, growth))
    if grown:
        _follow(block, jumps, sorted(grown))
    return bool(grown)


def _follow(block: Block, jumps: Sequence[_Jump], grown: list[tuple[int, int]]) -> None:
    """Grow the jumps that `grown` pushes out of reach, and so on: a chain of them then takes one pass."""
    addresses = block.addresses
    starts = [addresses[jump[0]] for jump in jumps]
    targets = [addresses[jump[1]] for jump in jumps]
    while grown:
        where, growth = grown.pop()
        near = bisect_left(starts, addresses[where] - _NEIGHBOURHOOD)
        for index in range(near, bisect_right(starts, addresses[where] + _NEIGHBOURHOOD)):
            position, target, _, _ = jumps[index]
            if position <= where < target or target <= where < position:
                targets[index] += growth if position < target else -growth
                size, fragment = block.sizes[position], block.section.fragments[position]
                assert type(fragment) is Pending
                if more := first_fit(fragment, [targets[index]], starts[index], size).size - size:
                    block.sizes[position] += more
                    grown.append((position, more))
