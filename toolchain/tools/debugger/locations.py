"""Where the user means: a line, a line of a file, an address, or something to watch."""

import re

from xasm.base.diagnostics import Problem
from xasm.base.files import with_slashes
from xasm.output.debuginfo.model import CODE, DebugInfo
from xasm.tools.debugger.expressions import WHOLE_NUMBERS
from xasm.tools.debugger.points import Point, Stretch
from xasm.tools.debugger.unit import Unit


def named_line(unit: Unit, text: str) -> tuple[str, int] | None:
    """For LINE and FILE:LINE. A bare line is one of the file that the program is in."""
    if not (found := re.fullmatch(r"(?:(.+):)?([0-9]{1,9})", text)):
        return None
    files = unit.info.files
    if not files:
        raise Problem("there are no source lines without debug data; write an address as *100H")
    if found[1] is None:
        here = line_at(unit, unit.address, outermost=True)
        return here[0] if here else next(iter(files)), int(found[2])
    matches = [each for each in files if each == found[1]] or [
        each for each in files if with_slashes(each).endswith("/" + with_slashes(found[1]))
    ]
    if len(matches) != 1:
        raise Problem(f"{found[1]} is not one source file; there are " + ", ".join(files))
    return matches[0], int(found[2])


def line_at(unit: Unit, address: int, outermost: bool = False) -> tuple[str, int] | None:
    span = unit.info.span_at(address)
    return span and unit.info.sources.locate(unit.info.written_at(span.place)[-1 if outermost else 0])


def addresses(unit: Unit, text: str) -> frozenset[int]:
    """A line in a macro has one for each expansion. A line without code stands for the next with some."""
    if not text:
        return frozenset([unit.info.site(unit.address)])
    if (named := named_line(unit, text)) is None:
        return frozenset([unit.expressions.site(text.removeprefix("*"))])
    return line_sites(unit.info, *named)[1]


def line_sites(info: DebugInfo, file: str, first: int) -> tuple[int, frozenset[int]]:
    """The first line with code from this one on, and where it starts."""
    starts: dict[int, dict[int, int]] = {}
    for span in (each for each in info.spans if each.kind == CODE):
        for place in info.written_at(span.place):
            name, line = info.sources.locate(place)
            if name == file and line >= first:
                starts.setdefault(line, {}).setdefault(info.line_of(place), info.site_of(span))
    if not starts:
        raise Problem(f"{file} has no code from line {first} on")
    return min(starts), frozenset(starts[min(starts)].values())


def add_watch(unit: Unit, kind: str, text: str) -> Point:
    expressions = unit.expressions
    variable = expressions.variable(text)
    if variable and variable.type.kind not in WHOLE_NUMBERS:
        memory = unit.machine.memory(variable.space)
        return unit.points.add(kind, text, stretch=Stretch(memory, variable.address, variable.type.size))
    if stretch := _stretch(unit, text):
        return unit.points.add(kind, text, stretch=stretch)
    # A label alone never changes, so the word at it is meant.
    if expressions.is_fixed(expressions.parse(text)):
        text = f"*({text})" if re.search(r"\W", text) else f"*{text}"
    return unit.points.add(kind, text, watched=expressions.parse(text))


def _stretch(unit: Unit, text: str) -> Stretch | None:
    """For SPACE:ADDRESS or SPACE[ADDRESS], if that is a port; and for FIRST..LAST."""
    spaces = {name.upper() for name, each in unit.machine.description.spaces.items() if each.ports}
    if (found := re.fullmatch(r"(\w+)\[(.*)\]", text)) and found[1].upper() in spaces:
        text = f"{found[1]}:{found[2]}"
    start, dots, end = text.partition("..")
    if not dots and ":" not in text:
        return None
    memory, first = unit.expressions.address(start, ports=True)
    last = unit.expressions.address(f"{memory.space.name}:{end}", ports=True)[1] if dots else first
    if (size := unit.info.near(last) - unit.info.near(first) + 1) < 1:
        raise Problem(f"the range {text} ends before it starts")
    return Stretch(memory, first, size)
