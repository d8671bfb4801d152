"""Where the user means: a line, a line of a file, or an address."""

import re

from xasm.base.diagnostics import Problem
from xasm.base.files import with_slashes
from xasm.output.debuginfo.model import CODE
from xasm.tools.debugger.session import Session


def named_line(session: Session, text: str) -> tuple[str, int] | None:
    """For LINE and FILE:LINE. A bare line is one of the file that the program is in."""
    if not (found := re.fullmatch(r"(?:(.+):)?([0-9]{1,9})", text)):
        return None
    files = session.info.files
    if not files:
        raise Problem("there are no source lines without debug data; write an address as *100H")
    if found[1] is None:
        here = line_at(session, session.address, outermost=True)
        return here[0] if here else next(iter(files)), int(found[2])
    matches = [each for each in files if each == found[1]] or [
        each for each in files if with_slashes(each).endswith("/" + with_slashes(found[1]))
    ]
    if len(matches) != 1:
        raise Problem(f"{found[1]} is not one source file; there are " + ", ".join(files))
    return matches[0], int(found[2])


def line_at(session: Session, address: int, outermost: bool = False) -> tuple[str, int] | None:
    span = session.info.span_at(address)
    return span and session.info.sources.locate(session.info.written_at(span.place)[-1 if outermost else 0])


def addresses(session: Session, text: str) -> frozenset[int]:
    """A line in a macro has one for each expansion. A line without code stands for the next with some."""
    if not text:
        return frozenset([session.info.site(session.address)])
    if (named := named_line(session, text)) is None:
        return frozenset([session.expressions.site(text.removeprefix("*"))])
    info = session.info
    starts: dict[int, dict[int, int]] = {}
    for span in (each for each in info.spans if each.kind == CODE):
        for place in info.written_at(span.place):
            file, line = info.sources.locate(place)
            if file == named[0] and line >= named[1]:
                starts.setdefault(line, {}).setdefault(info.line_of(place), info.site_of(span))
    if not starts:
        raise Problem(f"{named[0]} has no code from line {named[1]} on")
    return frozenset(starts[min(starts)].values())
