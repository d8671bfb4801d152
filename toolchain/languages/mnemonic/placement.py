"""Directives that say where code goes, and which files make it up."""

import os
from collections.abc import Mapping
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.builder import CODE, DATA
from xasm.languages.mnemonic.arguments import file_argument, name_arguments
from xasm.languages.mnemonic.conditionals import close_at_end
from xasm.languages.mnemonic.state import Directive, EndOfSource, State, Statement

_PROCESSORS = ("Z80", "8080")
IGNORED = frozenset(
    ("TITLE", "SUBTTL", "PAGE", "EJECT", "LIST", "NOLIST", "XLIST", "LALL", "SALL", "XALL", "NAME")
    + ("LFCOND", "SFCOND", "TFCOND", "CREF", "XCREF", "PRINTX", "CPU", *_PROCESSORS)
)
"""Listing controls, and directives that name the processor."""

_SEGMENTS = {"CSEG": CODE, "DSEG": DATA}


def _org(state: State, statement: Statement) -> None:
    if state.builder.section.phase is not None:
        raise Problem("ORG inside PHASE", about="ORG", help="end the phase with DEPHASE first")
    state.builder.org(state.value(statement), statement.place)
    if statement.label:
        state.names.label(statement.label, statement.place)


def _section(state: State, statement: Statement) -> None:
    """SECTION name [, space]"""
    name, *rest = name_arguments(statement)
    spaces = {space.upper(): space for space in state.builder.spaces}
    if rest[1:] or (rest and rest[0].upper() not in spaces):
        raise Problem("SECTION takes a name, and maybe one of the spaces " + ", ".join(spaces.values()))
    state.builder.switch(name.upper(), statement.place, spaces[rest[0].upper()] if rest else None)


def _segment(state: State, statement: Statement) -> None:
    state.values(statement, 0)
    state.builder.switch(_SEGMENTS[statement.word], statement.place)


def _absolute_segment(state: State, statement: Statement) -> None:
    is_new = all(section.name != "ASEG" for section in state.builder.sections)
    state.builder.switch("ASEG", statement.place)
    if is_new:
        state.builder.org(0, statement.place)


def _phase(state: State, statement: Statement) -> None:
    state.builder.phase(state.value(statement), statement.place)
    state.open_phase = statement.place


def _dephase(state: State, statement: Statement) -> None:
    if state.open_phase is None:
        raise Problem("DEPHASE without PHASE", about=statement.word)
    state.builder.phase(None, statement.place)
    state.open_phase = None


def _end(state: State, statement: Statement) -> None:
    for entry in state.values(statement, 0, 1):
        state.builder.set_entry(entry, statement.place)
    if any(frame.source.origin == "included" for frame in state.frames):
        message = "END in an included file ends the whole program; the lines after the INCLUDE are not read"
        state.builder.warn(statement.place, message, "END")
    close_at_end(state)
    raise EndOfSource


def _name_processor(state: State, statement: Statement) -> None:
    """The same mnemonic can be another instruction on the processor that is named, as JP is."""
    named = statement.operands.strip("\"'").upper() if statement.word == "CPU" else statement.word
    ours = state.context.description.name
    if named in _PROCESSORS and named not in ours.upper():
        message = f"{named} is ignored: the lines below are still assembled for the {ours}"
        state.builder.warn(statement.place, message, named)


def _include(state: State, statement: Statement) -> None:
    try:
        path, _ = file_argument(state, statement)
    except Problem as problem:
        state.builder.stop(statement.place, problem)
        return
    reading = [frame.source.file for frame in state.frames if frame.source.origin in ("", "included")]
    # Twice is not yet a loop: a guard such as IFNDEF ends it there.
    if sum(os.path.realpath(file) == os.path.realpath(path) for file in reading) > 1:
        state.builder.stop(statement.place, Problem(f"{path} includes itself"))
    state.read(path, state.context.files.text(path), statement.place, "included")


DIRECTIVES: Mapping[str, Directive] = MappingProxyType(
    {
        **dict.fromkeys(IGNORED, Directive(lambda state, statement: None)),
        **dict.fromkeys(("CPU", *_PROCESSORS), Directive(_name_processor)),
        **dict.fromkeys(_SEGMENTS, Directive(_segment)),
        "ORG": Directive(_org, takes_label=True),
        "SECTION": Directive(_section),
        "ASEG": Directive(_absolute_segment),
        "PHASE": Directive(_phase),
        "DEPHASE": Directive(_dephase),
        "END": Directive(_end),
        "INCLUDE": Directive(_include),
    }
)
