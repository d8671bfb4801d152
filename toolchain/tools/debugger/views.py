"""What the debugger shows."""

from collections.abc import Iterator, Sequence

from xasm.base.numbers import hexadecimal
from xasm.base.places import column_of
from xasm.emulator import far
from xasm.emulator.memory import Memory
from xasm.emulator.processor import Stop
from xasm.tools.debugger.expressions import read_number
from xasm.tools.debugger.points import BREAK, Point
from xasm.tools.debugger.session import Session
from xasm.tools.debugger.unit import INTERRUPTED, START, Event

_ENDINGS = {
    "halt": "The program has halted.",
    "end-of-input": "The program waits for input; give it some with input.",
    "cycle-limit": "The cycle limit is reached.",
    INTERRUPTED: "Interrupted.",
    START: "This is the start of the run.",
}


def number(value: int) -> str:
    character = f" '{chr(value)}'" if 32 <= value < 127 else ""
    return f"{value} ({hexadecimal(value, 2)}){character}"


def position(session: Session, address: int) -> Iterator[str]:
    """The place, its line, and the macro calls that led to it."""
    yield session.narrator.where(address)
    if (span := session.info.span_at(address)) is None:
        yield f"       {session.narrator.disassemble(address)[0]}"
        return
    sources = session.info.sources
    yield source_line(sources.locate(span.place)[1], sources.text(span.place))
    if (column := column_of(span.place))[0]:
        yield " " * (7 + len(sources.text(span.place)[: column[0] - 1].expandtabs())) + "^" * column[1]
    yield from _macro_calls(session, address)


def _macro_calls(session: Session, address: int) -> Iterator[str]:
    sources, span = session.info.sources, session.info.span_at(address)
    places = session.info.written_at(span.place) if span else []
    for inner, outer in zip(places, places[1:], strict=False):
        yield f"       {sources.source_of(inner).origin} at {sources.describe(outer)}"


def source_line(line: int, text: str, is_current: bool = False) -> str:
    return f"{'>' if is_current else ' '}{line:<5} {text.expandtabs()}".rstrip()


def event(session: Session, happened: Event | None) -> Iterator[str]:
    stop = happened and happened.stop
    for point, old in happened.points if happened else ():
        yield f"{point.kind.capitalize()} {point.number}: {point.text}"
        by = f"by {session.narrator.where(session.machine.processor.last_address)}"
        if point.stretch:
            yield f"  {point.stretch.last_access(session.info)}, {by}"
        elif point.kind != BREAK:
            new = session.expressions.value(point.watched)
            change = f"was {number(old)}, is {number(new)}" if old != new else f"is {number(new)}"
            yield f"  {change}, {by}"
    if stop:
        yield ending(stop)
    has_ended = stop and stop is session.ended
    yield from position(session, session.machine.processor.last_address if has_ended else session.address)


def ending(stop: Stop) -> str:
    if stop.reason == "exit":
        return f"The program has exited with status {stop.status}."
    return f"Fault: {stop.message}." if stop.reason == "fault" else _ENDINGS.get(stop.reason, stop.reason)


def registers(session: Session, names: Sequence[str]) -> Iterator[str]:
    machine = session.machine
    cells = [
        f"{name.upper()}={session.narrator.register_text(name, machine.registers[name])}" for name in names
    ]
    width = max(map(len, cells), default=0) + 2
    count = max(1, 80 // width)
    for start in range(0, len(cells), count):
        yield "".join(cell.ljust(width) for cell in cells[start : start + count]).rstrip()


def backtrace(session: Session, most: int) -> Iterator[str]:
    addresses = [session.address, *(frame.site for frame in session.readings.frames())]
    for level, address in enumerate(addresses[:most]):
        yield f"#{level:<3}{session.narrator.where(address)}"
        yield from _macro_calls(session, address)
    if (rest := session.depth + 1 - min(most, len(addresses))) > 0:
        yield f"and {rest:,} more"


def point(each: Point) -> str:
    notes = [
        f"if {each.condition_text}" * (each.condition is not None),
        "temporary" * each.temporary,
        "disabled" * (not each.enabled),
        f"hit {each.hits} time{'s' * (each.hits != 1)}" * bool(each.hits),
        f"ignores {each.ignored} more" * bool(each.ignored),
    ]
    return ", ".join(filter(None, [f"{each.kind.capitalize()} {each.number}: {each.text}", *notes]))


def words(session: Session, memory: Memory, address: int, count: int, style: str, size: int) -> Iterator[str]:
    """`count` units of `size` words."""
    space = memory.space
    bits = size * space.width
    per_row = max(1, min(8, 128 // bits))
    for start in range(0, count, per_row):
        first = address + start * size
        units = (read_number(memory, size, first + n * size) for n in range(min(per_row, count - start)))
        yield f"{_heading(session, memory, first)}  " + " ".join(unit(each, style, bits) for each in units)


def unit(value: int, style: str, bits: int) -> str:
    if style == "c":
        return repr(chr(value)) if value < 128 else f"{value:X}"
    if style == "d":
        return str(value - (value >> bits - 1 << bits))
    return (
        str(value)
        if style == "u"
        else f"{value:0{bits}b}"
        if style == "t"
        else f"{value:0{(bits + 3) // 4}X}"
    )


def string(session: Session, memory: Memory, address: int) -> tuple[str, int]:
    """Up to a zero; and the address after that."""
    codes = [far.peek(memory, address + n) for n in range(200)]
    length = codes.index(0) if 0 in codes else len(codes)
    return (
        f"{_heading(session, memory, address)}  {repr(bytes(e & 0xFF for e in codes[:length]))[1:]}",
        address + length + 1,
    )


def instructions(session: Session, address: int, count: int) -> Iterator[str]:
    code = session.machine.processor.code
    for _ in range(count):
        text, size = session.narrator.disassemble(address)
        yield f"{'=>' if session.is_at([address]) else '  '} {_heading(session, code, address)}  {text}"
        address += size


def _heading(session: Session, memory: Memory, address: int) -> str:
    info, space, near = session.info, memory.space, far.near(memory, address)
    address = address if far.is_far(address) else near
    name = f" <{info.name_of(address, space.name)}>" if info.label_before(address, space.name) else ""
    return f"{near:0{space.address_digits}X}{name}:"
