"""The back-trace. A macro that is being run is a frame too, as an inlined function is in other debuggers."""

from collections.abc import Iterator
from typing import NamedTuple

from xasm.base.places import Place, column_of
from xasm.output.debuginfo.model import DebugInfo
from xasm.tools.dap.program import Program, Thread
from xasm.tools.dap.wire import Json


class Frame(NamedTuple):
    name: str
    address: int
    place: Place | None


def macro_places(info: DebugInfo, address: int) -> list[Place]:
    """The line in a file, and then that in each macro; none without a source."""
    span = info.span_at(address)
    return info.written_at(span.place)[::-1] if span else []


def entered_macros(info: DebugInfo, address: int) -> int:
    """How many of the macros here have run something already. The others show as their calls."""
    span = info.span_at(address)
    before = macro_places(info, info.site_of(span) - 1) if span and span.address else []
    calls = zip(macro_places(info, address)[:-1], before, strict=False)
    return sum(info.line_of(one) == info.line_of(other) for one, other in calls)


def frames(thread: Thread, address: int, macros: int) -> Iterator[Frame]:
    """Innermost first, from the present address, at which so many `macros` are open."""
    unit, info = thread.unit, thread.unit.info
    calls = list(unit.readings.frames())
    for level, site in enumerate([address, *(each.site for each in calls)]):
        places = macro_places(info, site)[: None if level else macros + 1]
        for place in reversed(places[1:]):
            origin = info.sources.source_of(place).origin
            yield Frame(origin.removeprefix("in ").removesuffix(", called"), site, place)
        entry = calls[level].entry if level < len(calls) else None
        yield Frame(_routine(info, site, entry), site, places[0] if places else None)


def _routine(info: DebugInfo, address: int, entry: int | None) -> str:
    """Named by where it was called, since any label may stand between there and here."""
    if function := info.function_at(address):
        return function.name
    if entry is not None:
        return info.name_of(entry)
    label = info.label_before(address)
    return (label.name.partition(".")[0] or label.name) if label else info.name_of(address)


def frame_json(program: Program, thread: Thread, frame: Frame, number: int) -> Json:
    code = thread.unit.machine.processor.code
    shown: Json = {"id": number, "name": frame.name, "line": 0, "column": 0}
    shown["instructionPointerReference"] = program.reference(thread, code, _plain(thread, frame.address))
    if frame.place is None:
        return shown | {"presentationHint": "subtle"}
    column = max(1, column_of(frame.place)[0])
    before = thread.unit.info.sources.text(frame.place)[: column - 1]
    units = len(before.encode("utf-16-le", "surrogatepass")) // 2
    return (
        shown | program.position(thread, frame.place) | {"column": units + program.conventions.first_column}
    )


def _plain(thread: Thread, address: int) -> int:
    """A far address only where its bank is not the one that is shown."""
    info = thread.unit.info
    return info.near(address) if info.site(info.near(address)) == info.site(address) else address
