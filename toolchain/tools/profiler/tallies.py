"""A profile added up by routine and by source line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from xasm.output.debuginfo.model import CODE, DebugInfo
from xasm.tools.profiler.recording import Node, Profile


@dataclass(slots=True)
class RoutineTally:
    own: int = 0
    total: int = 0
    """With the routines that it calls."""
    calls: int = 0


@dataclass(slots=True)
class LineTally:
    runs: int = 0
    """Those of its most often run instruction; in a macro, added up over the expansions."""
    cycles: int = 0
    """A macro's count at its call, so that the lines add up to the run."""
    branches: list[tuple[int, int]] = field(default_factory=list)


Lines = dict[tuple[str, int], LineTally]


def totals(nodes: Sequence[Node]) -> list[int]:
    """The cycles of each node with all below it."""
    sums = [node.own for node in nodes]
    for index in reversed(range(len(nodes))):
        if (parent := nodes[index].parent) is not None:
            sums[parent] += sums[index]
    return sums


def children_of(nodes: Sequence[Node]) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in nodes]
    for index, node in enumerate(nodes):
        if node.parent is not None:
            children[node.parent].append(index)
    return children


def by_routine(profile: Profile) -> dict[int, RoutineTally]:
    """Dearest first. A routine that is among its own callers counts once."""
    nodes, found = profile.nodes, dict[int, RoutineTally]()
    sums, children = totals(nodes), children_of(nodes)
    open_calls: Counter[int | None] = Counter()
    waiting = [(0, 1)]
    while waiting:
        index, change = waiting.pop()
        routine, own, calls, _ = nodes[index]
        open_calls[routine] += change
        if change > 0:
            waiting += [(index, -1), *((child, 1) for child in children[index])]
            if routine is not None:
                tally = found.setdefault(routine, RoutineTally())
                tally.own, tally.calls = tally.own + own, tally.calls + calls
                tally.total += sums[index] * (open_calls[routine] == 1)
    return dict(sorted(found.items(), key=lambda item: (-item[1].own, item[0])))


def by_line(profile: Profile, info: DebugInfo) -> tuple[Lines, dict[int, int]]:
    """Every line that made code or ran; and the cycles at the addresses that have no line."""
    lines: Lines = {}
    spans = {
        span: [info.site_of(span)]
        for span in info.spans
        if span.kind == CODE and span.space == info.code_space
    }
    elsewhere = {}
    for address in sorted({*profile.spent, *profile.runs, *profile.branches}):
        if (span := info.span_at(address)) is None:
            elsewhere[address] = profile.spent.get(address, 0)
        elif address not in spans.setdefault(span, []):
            spans[span].append(address)
    runs: Counter[tuple[int, tuple[str, int]]] = Counter()
    for span, addresses in spans.items():
        for place in info.written_at(span.place):
            tally = lines.setdefault(where := info.sources.locate(place), LineTally())
            key = span.address if profile.is_microcode else info.line_of(place), where
            runs[key] = max(runs[key], *(profile.runs.get(each, 0) for each in addresses))
        tally.cycles += sum(profile.spent.get(each, 0) for each in addresses)
        tally.branches += (profile.branches[each] for each in addresses if each in profile.branches)
    for (_, where), count in runs.items():
        lines[where].runs += count
    return dict(sorted(lines.items())), elsewhere


def coverage(lines: Lines) -> tuple[int, int, int, int]:
    """Lines reached and all lines; ways of branches taken and all ways."""
    ways = [count for tally in lines.values() for branch in tally.branches for count in branch]
    return sum(bool(each.runs) for each in lines.values()), len(lines), sum(map(bool, ways)), len(ways)
