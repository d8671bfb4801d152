"""What must hold once everything has its address."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.base import limits
from xasm.base.diagnostics import Problem, Reporter, file_error
from xasm.base.numbers import hexadecimal
from xasm.base.places import Place
from xasm.ir.expr import Expr
from xasm.ir.module import GUESS, OVERLAPS, Gap, Module
from xasm.ir.space import Space
from xasm.ir.timing import LOOP_BOUND, TARGETS
from xasm.link.layout import Block
from xasm.link.scopes import Scope


class Run(NamedTuple):
    """Emitted words without a gap."""

    start: int
    end: int
    order: int
    block: Block
    data: bytes


def check_targets(modules: Sequence[Module]) -> None:
    def memories(module: Module) -> list[Space]:
        return [each for each in module.spaces if not each.ports]

    first = modules[0]
    for module in modules:
        if (module.target, memories(module)) != (first.target, memories(first)):
            message = f"{module.name} is for the {module.target}, and {first.name} for the {first.target}"
            raise file_error(module.name, f"cannot link modules for different processors: {message}")


def check_size(blocks: Sequence[Block], spaces: Mapping[str, Space], reporter: Reporter) -> None:
    """Runs before any fill is made, since fills are what can be huge."""
    total = 0
    for block in blocks:
        space = spaces[block.section.space]
        for position in block.unfinished if block.end <= space.size else ():
            gap = block.section.fragments[position]
            if isinstance(gap, Gap) and gap.fill is not None:
                total += block.sizes[position] * space.word_bytes
                if total > limits.IMAGE_BYTES:
                    message = f"the image is larger than the limit of {limits.IMAGE_BYTES >> 20} MiB"
                    reporter.stop(
                        block.scope.module.sources.diagnostic(block.section.places[position], message)
                    )


def check_addresses(block: Block, space: Space, reporter: Reporter) -> None:
    section, sources = block.section, block.scope.module.sources
    last = hexadecimal(space.size - 1)
    try:
        for expr in (section.origin, section.phase):
            if expr is not None and not 0 <= (address := block.scope.value_of(expr)) <= space.size:
                raise Problem(
                    f"the address {hexadecimal(address)} is outside {space.name}, which ends at {last}"
                )
    except Problem as problem:
        sources.report(reporter, section.place, problem)
        return
    # Where an earlier section overflowed, so do all that follow it; one error is enough.
    start = max(block.start, block.addresses[0])
    excess = start + block.end - block.start - space.size
    if excess > 0 and block.end > block.start and (start <= space.size or not reporter.errors):
        place = place_at(block, max(block.start, block.end - excess))
        sources.report(
            reporter, place, Problem(f"this runs past {last}, the end of {space.name}, by {excess}")
        )


def place_at(block: Block, load_address: int) -> Place:
    address = load_address - block.start + block.addresses[0]
    return block.section.places[bisect_right(block.addresses, address) - 1]


def emitted_runs(block: Block, order: int, contents: Sequence[bytes | None]) -> Iterator[Run]:
    shift, first = block.start - block.addresses[0], 0
    for stop in [*(position for position in block.unfinished if contents[position] is None), len(contents)]:
        if data := b"".join(filter(None, contents[first:stop])):
            yield Run(block.addresses[first] + shift, block.addresses[stop] + shift, order, block, data)
        first = stop + 1


def check_overlaps(runs: Sequence[Run], reporter: Reporter) -> bool:
    """Whether there are any that their modules allow."""
    are_allowed = False
    furthest: Run | None = None
    for run in sorted(runs, key=lambda run: run[:3]):
        if furthest and run.start < furthest.end:
            earlier, later = sorted((furthest, run), key=lambda each: each.order)
            where = earlier.block.scope.module.sources.describe(place_at(earlier.block, run.start))
            problem = Problem(f"this overlaps what {where} put at {hexadecimal(run.start)}")
            module, place = later.block.scope.module, place_at(later.block, run.start)
            if any(note.kind == OVERLAPS for note in module.notes):
                are_allowed = True
                reporter.add(module.sources.diagnostic(place, problem.message, severity="warning"))
            else:
                module.sources.report(reporter, place, problem)
        if not furthest or run.end > furthest.end:
            furthest = run
    return are_allowed


def without_overlaps(runs: Sequence[Run], word_bytes: int) -> list[Run]:
    """Each run loses the words that a later one has too."""
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: run.order):
        first = bisect_right(kept, run.start, key=lambda each: each.end)
        last = bisect_left(kept, run.end, key=lambda each: each.start)
        pieces = [run]
        if first < last and (before := kept[first]).start < run.start:
            data = before.data[: (run.start - before.start) * word_bytes]
            pieces.insert(0, before._replace(end=run.start, data=data))
        if first < last and (after := kept[last - 1]).end > run.end:
            pieces.append(
                after._replace(start=run.end, data=after.data[(run.end - after.start) * word_bytes :])
            )
        kept[first:last] = pieces
    return kept


def check_equates(scope: Scope, reporter: Reporter) -> None:
    """Also leaves every symbol's value in `scope`."""
    module = scope.module
    for key, symbol in module.symbols.items():
        try:
            scope[key]
        except Problem as problem:
            module.sources.report(reporter, symbol.place, scope.failures.get(key, problem))


def check_notes(scope: Scope, reporter: Reporter) -> None:
    for note in scope.module.notes:
        try:
            values = (
                [scope.value_of(each) for each in note.values] if note.kind in (LOOP_BOUND, TARGETS) else []
            )
            if note.kind == LOOP_BOUND and not 0 <= values[1] <= values[2] > 0:
                raise Problem(f"a loop cannot run from {values[1]} to {values[2]} times")
            if note.kind == GUESS and scope.value_of(note.values[0]) != note.values[1]:
                raise Problem("this value depends on the code that it selects, and the passes do not settle")
        except Problem as problem:
            scope.module.sources.report(reporter, note.place, problem)


def check_assertions(
    scope: Scope, reporter: Reporter, explain: Callable[[Scope, Expr], Iterable[str]]
) -> None:
    sources = scope.module.sources
    for condition, message, place, severity in scope.module.assertions:
        try:
            if not scope.value_of(condition):
                notes = list(explain(scope, condition)) if severity == "error" else []
                reporter.add(sources.diagnostic(place, message, notes=notes, severity=severity))
        except Problem as problem:
            if severity == "error":
                sources.report(reporter, place, problem)
