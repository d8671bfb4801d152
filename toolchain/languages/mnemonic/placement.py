"""Directives that say where code goes, and which files make it up."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

from xasm.base.diagnostics import Problem
from xasm.ir.builder import CODE, DATA
from xasm.languages.mnemonic.state import EndOfSource, State
from xasm.syntax.conditionals import close_at_end
from xasm.syntax.operations import Handler, Role
from xasm.syntax.plans import Statement
from xasm.syntax.reader import INCLUDED


def check_phase_closed(state: State) -> None:
    if state.open_phase is not None:
        words = state.grammar.words
        problem = Problem(f"{words['phase']} is never closed", help=f"end it with {words['dephase']}")
        state.builder.error(state.open_phase, problem)


def require_no_phase(state: State, statement: Statement) -> None:
    if state.open_phase is not None:
        words = state.grammar.words
        help = f"end the phase with {words['dephase']} first"
        raise Problem(f"{statement.word} inside {words['phase']}", about=statement.word, help=help)


def _org(state: State, statement: Statement) -> None:
    if state.builder.section.phase is not None:
        require_no_phase(state, statement)
    state.builder.org(state.value(statement), statement.place)
    if statement.label:
        state.atoms.label(statement.label, statement.place)


def _section(state: State, statement: Statement) -> None:
    name, *rest = state.names(statement)
    spaces = {space.upper(): space for space in state.builder.spaces}
    if rest and rest[0].upper() not in spaces:
        raise Problem(
            f"{statement.word} takes a name, and maybe one of the spaces " + ", ".join(spaces.values())
        )
    state.builder.switch(name.upper(), statement.place, spaces[rest[0].upper()] if rest else None)


def _segment(name: str, state: State, statement: Statement) -> None:
    state.builder.switch(name, statement.place)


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
        raise Problem(f"{statement.word} without {state.grammar.words['phase']}", about=statement.word)
    state.builder.phase(None, statement.place)
    state.open_phase = None


def _end(state: State, statement: Statement) -> None:
    for entry in state.values(statement):
        state.builder.set_entry(entry, statement.place)
    if any(frame.source.origin == INCLUDED for frame in state.frames):
        message = "END in an included file ends the whole program; the lines after the INCLUDE are not read"
        state.builder.warn(statement.place, message, statement.word)
    close_at_end(state)
    raise EndOfSource


def _comment_block(state: State, statement: Statement) -> None:
    """Its first character ends it, and the rest of that line is part of it."""
    line = state.builder.sources.text(statement.place)
    text = line[line.upper().find(statement.word) + len(statement.word) :].lstrip()
    if not text:
        raise Problem(f"{statement.word} takes the character that ends the comment")
    if text[0] not in text[1:] and not any(
        text[0] in state.builder.sources.text(place) for place, _ in state.frames[-1].rows
    ):
        raise Problem(f"{statement.word} is never closed", help=f"end it with {text[0]}")


def _name_processor(state: State, statement: Statement) -> None:
    """The same mnemonic can be another instruction on the processor that is named, as JP is."""
    is_named = partial(state.scanner.is_a, "PROCESSOR")
    named = statement.operands.strip("\"'").upper() if not is_named(statement.word) else statement.word
    ours = state.description.name
    if is_named(named) and named not in ours.upper():
        message = f"{named} is ignored: the lines below are still assembled for the {ours}"
        state.builder.warn(statement.place, message, named)


HANDLERS: Mapping[str, Handler] = MappingProxyType(
    {
        "listing": Handler(lambda state, statement: None, Role.LISTING),
        "comment_block": Handler(_comment_block),
        "name_processor": Handler(_name_processor, Role.LISTING),
        "code_segment": Handler(partial(_segment, CODE)),
        "data_segment": Handler(partial(_segment, DATA)),
        "absolute_segment": Handler(_absolute_segment),
        "org": Handler(_org, takes_label=True),
        "section": Handler(_section),
        "phase": Handler(_phase),
        "dephase": Handler(_dephase),
        "end": Handler(_end, Role.LEAVES),
    }
)
