"""The commands that only look."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from xasm.base.diagnostics import Problem
from xasm.ir.expr import Expr
from xasm.tools.debugger import locations, views
from xasm.tools.debugger.session import Session

_LISTED_LINES = 10
_SHOWN_FRAMES = 40
_MOST_UNITS = 1 << 16
_SIZES = {"b": 1, "h": 2, "w": 4}


@dataclass(slots=True)
class Shell:
    """What the commands remember from one to the next."""

    session: Session
    displayed: dict[str, tuple[Expr, str]] = field(default_factory=dict)
    listed: tuple[str, int] | None = None
    """Where another `list` goes on."""
    level: int = 0
    """The frame that `up` and `down` start from."""


def _format(text: str, letters: str) -> tuple[int, str, str]:
    """The count, the letters and the rest of an argument such as "/16xb BUFFER"."""
    if not text.startswith("/"):
        return 1, "", text
    if not (found := re.fullmatch(rf"/([0-9]{{0,9}})([{letters}]*)(?:\s+(.*))?", text)):
        raise Problem(f"after the / come a count and some of the letters {letters}")
    if (count := int(found[1] or 1)) > _MOST_UNITS:
        raise Problem(f"the count is larger than the limit of {_MOST_UNITS:,}")
    return count, found[2], found[3] or ""


def _shown(text: str, value: int, style: str) -> str:
    bits = max(8, value.bit_length() + (style == "d"))
    return f"{text} = {views.unit(value, style[-1], bits) if style and value >= 0 else views.number(value)}"


def print_value(shell: Shell, text: str) -> Iterator[str]:
    _, style, text = _format(text, "xdutc")
    expressions = shell.session.expressions
    if not style and (variable := expressions.variable(text)):
        yield f"{text} = ({variable.type.name}) {variable.text(expressions.peek)}"
    else:
        yield _shown(text, expressions.number(text), style)


def display(shell: Shell, text: str) -> Iterator[str]:
    if text:
        _, style, text = _format(text, "xdutc")
        expr = shell.session.expressions.parse(text)
        # One that has no value is refused now, and does not spoil every stop.
        shell.session.expressions.value(expr)
        shell.displayed[text] = expr, style
    return displays(shell)


def undisplay(shell: Shell, text: str) -> Iterable[str]:
    if not text:
        shell.displayed.clear()
    elif shell.displayed.pop(text, None) is None:
        raise Problem(f"{text} is not displayed; these are: " + (", ".join(shell.displayed) or "none"))
    return ()


def displays(shell: Shell) -> Iterator[str]:
    for text, (expr, style) in shell.displayed.items():
        yield _shown(text, shell.session.expressions.value(expr), style)


def examine(shell: Shell, text: str) -> Iterator[str]:
    count, letters, text = _format(text, "xdutcsibhw")
    memory, address = shell.session.expressions.address(text)
    style = next((each for each in letters if each not in _SIZES), "x")
    if style == "i":
        yield from views.instructions(shell.session, address, count)
    elif style == "s":
        for _ in range(count):
            row, address = views.string(shell.session, memory, address)
            yield row
    else:
        size = next((_SIZES[each] for each in letters if each in _SIZES), 1)
        yield from views.words(shell.session, memory, address, count, style, size)


def info(shell: Shell, text: str) -> Iterator[str]:
    session, (topic, *names) = shell.session, text.split() or ["?"]
    if "registers".startswith(topic):
        names = [name.removeprefix("$") for name in names]
        for name in (each for each in names if each not in session.machine.registers):
            raise Problem(f"no register is named {name}")
        yield from views.registers(session, names or session.narrator.registers)
    elif "breakpoints".startswith(topic) or "watchpoints".startswith(topic):
        yield from (
            map(views.point, session.points.all.values()) if session.points.all else ["There are none."]
        )
    elif "variables".startswith(topic):
        peek = session.expressions.peek
        rows = [f"{each.name} = ({each.type.name}) {each.text(peek)}" for each in session.info.variables]
        yield from rows or ["There are no C variables."]
    elif "cycles".startswith(topic):
        yield f"{session.machine.cycles:,} cycles, {session.machine.instructions:,} instructions"
    elif "output".startswith(topic):
        yield repr(bytes(session.machine.console.output))[1:]
    else:
        raise Problem("info shows registers, breakpoints, variables, cycles or output")


def backtrace(shell: Shell, text: str) -> Iterator[str]:
    return views.backtrace(
        shell.session, max(1, shell.session.expressions.number(text)) if text else _SHOWN_FRAMES
    )


def frame(shell: Shell, text: str) -> Iterator[str]:
    session = shell.session
    addresses = [session.address, *(each.site for each in session.readings.frames())]
    if not 0 <= (level := session.expressions.number(text) if text else shell.level) < len(addresses):
        raise Problem(f"the frames are numbered from 0 to {len(addresses) - 1}")
    shell.level = level
    return views.position(session, addresses[level])


def other_frame(direction: int, shell: Shell, text: str) -> Iterator[str]:
    count = shell.session.expressions.number(text) if text else 1
    return frame(shell, str(shell.level + direction * count))


def list_source(shell: Shell, text: str) -> Iterator[str]:
    """In a macro, the lines around its call, with the expansion set in below that."""
    session = shell.session
    if text or not shell.listed:
        address = (
            session.address
            if not text or locations.named_line(session, text)
            else min(locations.addresses(session, text))
        )
        if not (centre := locations.named_line(session, text) or locations.line_at(session, address, True)):
            raise Problem("no source is known here; try disassemble")
        shell.listed = centre[0], max(1, centre[1] - _LISTED_LINES // 2)
    file, first = shell.listed
    lines, current = session.info.files.get(file, ()), locations.line_at(session, session.address, True)
    if first > len(lines):
        raise Problem(f"{file} has {len(lines)} lines")
    for number, line in enumerate(lines[first - 1 : first - 1 + _LISTED_LINES], first):
        yield views.source_line(number, line, (file, number) == current)
        if (file, number) == current:
            yield from _expansions(session)
    shell.listed = file, first + _LISTED_LINES


def _expansions(session: Session) -> Iterator[str]:
    info, span = session.info, session.info.span_at(session.address)
    for depth, place in enumerate(reversed(info.written_at(span.place)[:-1]) if span else (), 1):
        source = info.sources.source_of(place)
        current = info.line_of(place) - info.line_of(source.start)
        for index in range(
            max(0, current - _LISTED_LINES // 2), min(len(source.lines), current + _LISTED_LINES // 2)
        ):
            text = "+" * depth + source.lines[index].expandtabs()
            yield views.source_line(source.first_line + index, text, index == current)


def disassemble(shell: Shell, text: str) -> Iterator[str]:
    return views.instructions(shell.session, min(locations.addresses(shell.session, text)), _LISTED_LINES)
