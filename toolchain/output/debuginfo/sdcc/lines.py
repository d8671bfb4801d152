"""The source line of each instruction."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

from xasm.base.places import LINE, Place, SourceMap
from xasm.output.debuginfo.sdcc.finder import Finder
from xasm.output.debuginfo.sdcc.records import Records

_ASSEMBLY = (".asm", ".s", ".S", ".a51")
_LABEL = re.compile(r"\s*(C\$.+\$\d+\$[\d_]+\$\d+)\s*==?\s*\.")

_Line = tuple[str, int]
"""A file's name, and a line of it."""


def places_of(records: Records, finder: Finder) -> tuple[SourceMap, dict[int, Place]]:
    """By address. Compiled code has its line of C, and other code its line of assembly."""
    lines: dict[int, _Line] = {}
    texts: dict[str, tuple[str, list[str]]] = {}
    marks = sorted(records.lines.values())
    for module, instructions in records.instructions.items():
        path, assembly = finder.read([module + extension for extension in _ASSEMBLY])
        labels = {n: found[1] for n, text in enumerate(assembly, 1) if (found := _LABEL.match(text))}
        if labels and _is_current(records, labels, instructions):
            areas = {n: "" for n, text in enumerate(assembly, 1) if text.lstrip().startswith(".area")}
            lines.update(_by_labels(records, labels | areas, instructions))
        elif marked := dict(_by_marks(marks, instructions)):
            lines.update(marked)
        elif assembly and not labels:
            texts[path] = path, assembly
            lines.update((address, (path, line)) for line, address in instructions if line <= len(assembly))
    lines = {address: each for address, each in lines.items() if each[1]}
    lengths = dict(sorted(set(lines.values())))
    sources, starts = SourceMap(), {}
    for name, length in lengths.items():
        path, text = texts.get(name) or finder.read([name])
        starts[name] = sources.add(path, [*text, *[""] * (length - len(text))]).start
    return sources, {address: starts[name] + (line - 1) * LINE for address, (name, line) in lines.items()}


def _is_current(records: Records, labels: Mapping[int, str], instructions: Sequence[tuple[int, int]]) -> bool:
    """Whether this is the assembly that was linked."""
    is_known = all(label in records.lines for label in labels.values())
    return is_known and labels.keys().isdisjoint(line for line, _ in instructions)


def _by_labels(
    records: Records, labels: Mapping[int, str], instructions: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, _Line]]:
    """A line whose code is in several pieces, as a loop's is, has a label at each. The .cdb has the last.

    An empty label ends the line before it.
    """
    starts = sorted(labels)
    for line, address in instructions:
        index = bisect_right(starts, line)
        if index and labels[starts[index - 1]]:
            _, number, file = records.lines[labels[starts[index - 1]]]
            yield address, (file, number)


def _by_marks(
    marks: Sequence[tuple[int, int, str]], instructions: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, _Line]]:
    """Without the assembly, code belongs to the last line that starts before it in its module."""
    addresses = {address for _, address in instructions}
    for address in addresses:
        index = bisect_right(marks, address, key=lambda mark: mark[0])
        if index and marks[index - 1][0] in addresses:
            _, number, file = marks[index - 1]
            yield address, (file, number)
