"""The directives of a description's `segment` declarations, which pick an address space."""

from functools import partial

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.model import Segment
from xasm.ir.expr import FAILED, apply
from xasm.ir.module import Assertion, Gap, Pending
from xasm.languages.mnemonic.placement import require_no_phase
from xasm.languages.mnemonic.state import State, defined_name
from xasm.syntax.operations import Handler
from xasm.syntax.plans import Statement


def handlers() -> dict[str, Handler]:
    declared: dict[str, str] = {}
    return {
        "declare_segment": Handler(partial(_declare, declared), takes_label=True),
        "select_declared_segment": Handler(partial(_select_declared, declared)),
        "reserve_bits": Handler(_reserve_bits),
    }


def declare_segments(state: State) -> None:
    for segment in state.description.segments.values():
        state.declare(segment.directive, "SEGMENT_SELECTOR", Handler(partial(_select, segment)))
        naming = Handler(partial(_name_address, segment), takes_label=True, runs_when_refused=True)
        state.declare(segment.name, "SEGMENT_KIND", naming)


def check_instructions(state: State) -> None:
    """A forgotten CSEG would put the program where the processor cannot run it."""
    description = state.description
    for section in state.builder.sections if description.segments else ():
        if section.space == description.code_space.name:
            continue
        for fragment, place in zip(section.fragments, section.places, strict=True):
            form = fragment.encodings[0] if isinstance(fragment, Pending) else fragment
            if not isinstance(form, Gap) and form.cycles is not None:
                message = f"an instruction cannot run from the space {section.space}"
                state.builder.error(place, Problem(message, help="select a segment of code first"))
                break


def _select(segment: Segment, state: State, statement: Statement) -> None:
    """DSEG [AT address]"""
    require_no_phase(state, statement)
    state.builder.switch(segment.name, statement.place, segment.space)
    for address in state.values(statement):
        state.builder.org(address, statement.place)


def _name_address(segment: Segment, state: State, statement: Statement) -> None:
    """NAME DATA address"""
    name, value = defined_name(statement), FAILED
    try:
        value = state.value(statement)
    finally:
        state.atoms.equate(name, value, statement.place)
    space = state.builder.spaces[segment.space]
    # Bits that are not allocated, those of device registers, have addresses too.
    words = state.description.addressable if space.width == 1 else ()
    size = max([space.size, *(each.last_bit + 1 for each in words)])
    fits = apply("&&", apply(">=", value, 0), apply("<", value, size))
    message = f"{statement.word} takes an address from 0 to {hexadecimal(size - 1, 2)}"
    state.builder.assertions.append(Assertion(fits, message, statement.place))


def _declare(declared: dict[str, str], state: State, statement: Statement) -> None:
    """NAME SEGMENT kind"""
    name, kinds = defined_name(statement), state.description.segments
    if (kind := kinds.get(statement.operands.strip().upper())) is None:
        raise Problem("SEGMENT takes one of " + ", ".join(kinds), about=statement.operands)
    if declared.setdefault(name.upper(), kind.space) != kind.space:
        raise Problem(f"the segment {name} is in the space {declared[name.upper()]} already", about=name)


def _select_declared(declared: dict[str, str], state: State, statement: Statement) -> None:
    """RSEG name. The name also stands for the start of this module's part of the segment."""
    (name,) = state.names(statement)
    if name.upper() not in declared:
        hint = did_you_mean(name.upper(), declared) or "declare it above with SEGMENT"
        raise Problem("RSEG takes the name of one segment", about=name, help=hint)
    is_new = all(section.name != name.upper() for section in state.builder.sections)
    state.builder.switch(name.upper(), statement.place, declared[name.upper()])
    if is_new:
        state.builder.label(state.atoms.key(name), name, statement.place)


def _reserve_bits(state: State, statement: Statement) -> None:
    if state.builder.space.width != 1:
        raise Problem("DBIT outside a segment of bits", about=statement.word)
    state.builder.reserve(state.value(statement), statement.place)
