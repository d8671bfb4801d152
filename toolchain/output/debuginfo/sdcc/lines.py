"""The source line of each instruction. A .cdb file has no text, and names its sources without folders."""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from xasm.base.diagnostics import AssemblyError
from xasm.base.places import LINE, Place, SourceMap
from xasm.base.text import read_text
from xasm.output.debuginfo.sdcc.records import Records

_ASSEMBLY = (".asm", ".s", ".S", ".a51")
_LABEL = re.compile(r"\s*(C\$.+\$\d+\$[\d_]+\$\d+)\s*==?\s*\.")

_Line = tuple[str, int]
"""A file's name, and a line of it."""


class _Finder:
    """Looks beside the .cdb file, in the current folder and above the file; then one level down from each."""

    def __init__(self, cdb: str) -> None:
        beside = os.path.dirname(cdb)
        self._folders = [beside, "", os.path.join(beside, os.pardir)]

    @cached_property
    def _tiers(self) -> list[list[str]]:
        tiers = [[folder] for folder in self._folders]
        for folder in self._folders:
            with suppress(OSError):
                tiers.append([os.path.join(folder, e.name) for e in os.scandir(folder or ".") if e.is_dir()])
        return tiers

    def read(self, names: Sequence[str]) -> tuple[str, list[str]]:
        """The path and the lines; no lines if it is not found, or might be any of several."""
        for folders in self._tiers:
            paths = (os.path.join(folder, os.path.basename(name)) for folder in folders for name in names)
            found = [os.path.normpath(path) for path in paths if os.path.isfile(path)]
            if len(set(map(os.path.dirname, found))) == 1:
                with suppress(AssemblyError):
                    return found[0], read_text(found[0]).removesuffix("\n").split("\n")
            if found:
                break
        return names[0], []


def places_of(records: Records, cdb: str) -> tuple[SourceMap, dict[int, Place]]:
    """By address. Compiled code has its line of C, and other code its line of assembly."""
    finder, lines = _Finder(cdb), dict[int, _Line]()
    texts: dict[str, tuple[str, list[str]]] = {}
    marks = sorted(records.lines.values())
    for module, instructions in records.instructions.items():
        path, assembly = finder.read([module + extension for extension in _ASSEMBLY])
        labels = {n: found[1] for n, text in enumerate(assembly, 1) if (found := _LABEL.match(text))}
        if labels and _is_current(records, labels, instructions):
            lines.update(_by_labels(records, labels, instructions))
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
    """A line whose code is in several pieces, as a loop's is, has a label at each. The .cdb has the last."""
    starts = list(labels)
    for line, address in instructions:
        if index := bisect_right(starts, line):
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
