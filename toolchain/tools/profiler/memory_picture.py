"""Each address space as a row of stretches, for the page's picture of it."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from xasm.cpu.semantics.analysis import stack_space
from xasm.emulator import far
from xasm.emulator.machine import Machine
from xasm.emulator.memory import Memory
from xasm.ir.space import Space
from xasm.output.debuginfo.model import CODE, DebugInfo
from xasm.tools.profiler.recording import Profile

LEGEND: Mapping[str, str] = MappingProxyType(
    {
        "ran": "code that ran",
        "code": "code that did not",
        "data": "data",
        "reserved": "reserved",
        "stack": "stack",
        "free": "free",
    }
)
_MOST_STRETCHES = 100


class Stretch(NamedTuple):
    start: int
    size: int
    kind: str
    name: str


def memory_picture(machine: Machine, profile: Profile, info: DebugInfo) -> list[tuple[Space, list[Stretch]]]:
    description, pictures = machine.description, []
    pushes_to = stack_space(description, machine.processor.layout)
    for space in description.spaces.values():
        memory = machine.memory(space.name)
        used = list(_used(memory, profile, info))
        if memory.windows:
            # Physical memory is drawn, and which bank has held the stack is not known.
            space = memory.physical_space
        elif space == pushes_to and description.stack and (depth := profile.deepest_stack):
            start = profile.stack_reached - (0 if description.stack.grows_down else depth - 1)
            stack = Stretch(max(start, 0), min(depth, space.size - start), "stack", "stack")
            used = [*(part for each in used for part in _without(each, stack)), stack]
        if used:
            pictures.append((space, _thinned(list(_with_gaps(sorted(used), space)))))
    return pictures


def _used(memory: Memory, profile: Profile, info: DebugInfo) -> Iterator[Stretch]:
    """One stretch for each run of data, and for each part of a routine that ran or did not."""
    starts, current, space = set(profile.routines), None, memory.space
    for span in sorted((each for each in info.spans if each.space == space.name), key=info.site_of):
        site = info.site_of(span)
        start = far.physical(memory, site) if far.is_far(site) else span.address
        kind = "ran" if span.kind == CODE and site in profile.runs else span.kind
        goes_on = not (span.kind == CODE and site in starts)
        if current and current.start + current.size == start and kind == current.kind and goes_on:
            current = current._replace(size=current.size + span.size)
            continue
        if current:
            yield current
        label = info.label_before(site, space.name)
        current = Stretch(
            start, span.size, kind, label.name if label and label.address == span.address else ""
        )
    if current:
        yield current


def _without(stretch: Stretch, hole: Stretch) -> Iterator[Stretch]:
    end = stretch.start + stretch.size
    for start, stop in (
        (stretch.start, min(end, hole.start)),
        (max(stretch.start, hole.start + hole.size), end),
    ):
        if start < stop:
            yield stretch._replace(start=start, size=stop - start)


def _with_gaps(used: list[Stretch], space: Space) -> Iterator[Stretch]:
    reached = 0
    for stretch in [*used, Stretch(space.size, 0, "", "")]:
        if stretch.start > reached:
            yield Stretch(reached, stretch.start - reached, "free", "free")
        if stretch.size and stretch.start >= reached:
            yield stretch
        reached = max(reached, stretch.start + stretch.size)


def _thinned(stretches: list[Stretch]) -> list[Stretch]:
    """Where they are too many to draw, small ones join their neighbours."""
    used = sum(each.size for each in stretches if each.kind != "free")
    smallest = used // _MOST_STRETCHES if len(stretches) > _MOST_STRETCHES else 0
    kept: list[Stretch] = []
    for each in stretches:
        if (
            kept
            and kept[-1].size < smallest
            and each.kind != "stack" != kept[-1].kind
            and (each.kind != "free" or each.size < smallest)
        ):
            larger = max(kept[-1], each, key=lambda stretch: stretch.size)
            kept[-1] = larger._replace(start=kept[-1].start, size=kept[-1].size + each.size)
        else:
            kept.append(each)
    return kept
