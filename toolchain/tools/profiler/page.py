"""One self-contained page: the routines, a flame graph, the memory map and the annotated source."""

import os
from collections.abc import Iterator, Sequence
from html import escape
from zlib import crc32

from xasm.base.diagnostics import printable
from xasm.ir.space import Space
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.profiler.memory_picture import LEGEND, Stretch
from xasm.tools.profiler.recording import Profile
from xasm.tools.profiler.tallies import Lines, LineTally, by_line, by_routine, children_of, coverage, totals
from xasm.tools.profiler.text import share, stack_size

_ROW_PIXELS = 22
_NARROWEST = 0.001
_DEEPEST = 64
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _text(text: str) -> str:
    return escape(printable(text))


def write_page(
    title: str,
    profile: Profile,
    info: DebugInfo,
    unit: str,
    memory: Sequence[tuple[Space, Sequence[Stretch]]],
) -> str:
    with open(os.path.join(os.path.dirname(__file__), "page.css"), encoding="ascii") as file:
        style = file.read()
    lines = by_line(profile, info)[0]
    anchors = _Anchors(info)
    rows = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}: profile</title><style>\n{style}</style></head><body><h1>{_text(title)}</h1>",
        *_figures(profile, lines, unit),
        *_flame_graph(profile, info, anchors),
        *_routines(profile, info, anchors),
        *_memory(memory),
        *_sources(info, lines, anchors),
        "</body></html>\n",
    ]
    return "\n".join(rows)


class _Anchors:
    def __init__(self, info: DebugInfo) -> None:
        self._info = info
        self._files = {file: number for number, file in enumerate(info.files)}

    def line(self, file: str, line: int) -> str:
        return f"f{self._files.get(file, 0)}-{line}"

    def link(self, address: int | None) -> str:
        """An href attribute, or nothing."""
        span = None if address is None else self._info.span_at(address)
        return f' href="#{self.line(*self._info.sources.locate(span.place))}"' if span else ""


def _figures(profile: Profile, lines: Lines, unit: str) -> Iterator[str]:
    reached, total, taken, branches = coverage(lines)
    figures = {
        "Cycles": f"{profile.cycles:,}",
        "Instructions": f"{profile.instructions:,}",
        "Deepest stack": stack_size(profile, unit),
        "Lines reached": f"{reached:,} of {total:,}",
        "Ways of branches taken": f"{taken:,} of {branches:,}",
    }
    yield (
        "<dl>"
        + "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())
        + "</dl>"
    )


def _flame_graph(profile: Profile, info: DebugInfo, anchors: _Anchors) -> Iterator[str]:
    nodes, whole = profile.nodes, profile.cycles or 1
    sums, children = totals(nodes), children_of(nodes)
    boxes, deepest = [], 0
    waiting = [(0, 0, 0)]
    while waiting:
        index, start, depth = waiting.pop()
        routine, deepest = nodes[index].routine, max(deepest, depth)
        name = "(deeper calls)" if routine is None else info.name_of(routine)
        hint = f"{name}: {sums[index]:,} cycles, {share(sums[index], profile)}, {nodes[index].calls:,} calls"
        left, width = 100 * start / whole, 100 * sums[index] / whole
        style = f"left:{left:.3f}%;width:{width:.3f}%;bottom:{depth * _ROW_PIXELS}px"
        style += f";background:hsl({12 + crc32(_text(name).encode()) % 38} 88% 70%)"
        boxes.append(f'<a{anchors.link(routine)} title="{_text(hint)}" style="{style}">{_text(name)}</a>')
        for child in sorted(children[index], key=lambda each: -sums[each]):
            if sums[child] >= whole * _NARROWEST and depth < _DEEPEST:
                waiting.append((child, start, depth + 1))
            start += sums[child]
    yield "<h2>Flame graph</h2><p>Each routine stands on its caller, and is as wide as its cycles.</p>"
    yield from (f'<div id="flame" style="height:{(deepest + 1) * _ROW_PIXELS}px">', *boxes, "</div>")


def _routines(profile: Profile, info: DebugInfo, anchors: _Anchors) -> Iterator[str]:
    yield '<h2>Routines</h2><div class="scrolls"><table id="routines">'
    yield "<tr><th>Own cycles</th><th></th><th>With callees</th><th></th><th>Calls</th><th>Routine</th></tr>"
    for address, tally in by_routine(profile).items():
        cycles = "".join(
            f"<td>{each:,}</td><td>{share(each, profile)}</td>" for each in (tally.own, tally.total)
        )
        name = f"<a{anchors.link(address)}>{_text(info.name_of(address))}</a>"
        yield f"<tr>{cycles}<td>{tally.calls:,}</td><td>{name}</td></tr>"
    yield "</table></div>"


def _memory(memory: Sequence[tuple[Space, Sequence[Stretch]]]) -> Iterator[str]:
    yield "<h2>Memory map</h2><p>Free stretches are drawn shortened.</p>"
    yield (
        '<p class="key">'
        + "".join(f'<span><b class="{kind}"></b>{name}</span>' for kind, name in LEGEND.items())
        + "</p>"
    )
    for space, stretches in memory:
        used, digits = sum(each.size for each in stretches if each.kind != "free"), space.address_digits
        yield f'<h3>{_text(space.name)}: {used:,} of {space.size:,} used</h3><div class="band">'
        for start, size, kind, name in stretches:
            hint = f"{start:0{digits}X}-{start + size - 1:0{digits}X} {name}: {size:,}, {LEGEND[kind]}"
            width = min(size, used / 12) if kind == "free" else size
            label = f"{start:0{digits}X}<br>{_text(name)}" if width > used / 25 else ""
            yield f'<div style="flex-grow:{max(width, 1):.0f}" title="{_text(hint)}">'
            yield f'<b class="{kind}"></b>{label}</div>'
        yield "</div>"


def _sources(info: DebugInfo, lines: Lines, anchors: _Anchors) -> Iterator[str]:
    hottest = max((each.cycles for each in lines.values()), default=0) or 1
    with_code = {file for file, _ in lines}
    for file, texts in (item for item in info.files.items() if item[0] in with_code):
        yield f'<h2>{_text(file)}</h2><div class="scrolls"><table class="source">'
        yield "<tr><th>Cycles</th><th>Runs</th><th>Taken / not</th><th>Line</th><th></th></tr>"
        for number, text in enumerate(texts, 1):
            kind, cells = _annotation(lines.get((file, number)), hottest)
            cells += f'<td class="faint">{number}</td><td>{_text(text)}</td>'
            yield f'<tr id="{anchors.line(file, number)}"{kind}>{cells}</tr>'
        yield "</table></div>"


def _annotation(tally: LineTally | None, hottest: int) -> tuple[str, str]:
    if tally is None:
        return "", "<td></td>" * 3
    kind = ' class="missed"' if not tally.runs else "" if all(map(all, tally.branches)) else ' class="partly"'
    branches = ", ".join(f"{taken:,} / {passed:,}" for taken, passed in tally.branches[:2])
    cycles = f"{tally.cycles:,}" if tally.cycles else ""
    heat = f'<td class="heat" style="--heat:{100 * tally.cycles / hottest:.0f}%">{cycles}</td>'
    return kind, f"{heat}<td>{tally.runs:,}</td><td>{branches}{' ...' * bool(tally.branches[2:])}</td>"
