"""The directives of a description's `segment` declarations, which pick an address space."""

import re
from functools import partial

from xasm.base.diagnostics import Problem, did_you_mean
from xasm.base.numbers import hexadecimal
from xasm.cpu.isa.model import Description, Segment
from xasm.ir.expr import FAILED, apply
from xasm.ir.module import Assertion, Gap, Pending
from xasm.languages.mnemonic.arguments import name_arguments
from xasm.languages.mnemonic.state import Directive, State, Statement
from xasm.languages.mnemonic.symbols import defined_name


def directives(description: Description) -> dict[str, Directive]:
    if not description.segments:
        return {}
    declared: dict[str, str] = {}
    found = {
        "SEGMENT": Directive(partial(_declare, declared), takes_label=True),
        "RSEG": Directive(partial(_select_declared, declared)),
        "DBIT": Directive(_reserve_bits),
    }
    for segment in description.segments.values():
        found[segment.directive] = Directive(partial(_select, segment))
        found[segment.name] = Directive(partial(_name_address, segment), takes_label=True)
    return found


def check_instructions(state: State) -> None:
    """A forgotten CSEG would put the program where the processor cannot run it."""
    description = state.context.description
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
    placed = re.fullmatch(r"(?i)AT\b(.*)", statement.operands)
    if statement.operands and not placed:
        raise Problem(f"{statement.word} takes nothing, or AT and an address", about=statement.operands)
    if state.open_phase is not None:
        raise Problem(f"{statement.word} inside PHASE", help="end the phase with DEPHASE first")
    state.builder.switch(segment.name, statement.place, segment.space)
    if placed:
        state.builder.org(state.value(statement._replace(operands=placed[1])), statement.place)


def _name_address(segment: Segment, state: State, statement: Statement) -> None:
    """NAME DATA address"""
    name, value = defined_name(statement), FAILED
    try:
        value = state.value(statement)
    finally:
        state.names.equate(name, value, statement.place)
    space = state.builder.spaces[segment.space]
    # Bits that are not allocated, those of device registers, have addresses too.
    words = state.context.description.addressable if space.width == 1 else ()
    size = max([space.size, *(each.last_bit + 1 for each in words)])
    fits = apply("&&", apply(">=", value, 0), apply("<", value, size))
    message = f"{statement.word} takes an address from 0 to {hexadecimal(size - 1, 2)}"
    state.builder.assertions.append(Assertion(fits, message, statement.place))


def _declare(declared: dict[str, str], state: State, statement: Statement) -> None:
    """NAME SEGMENT kind"""
    name, kinds = defined_name(statement), state.context.description.segments
    if (kind := kinds.get(statement.operands.strip().upper())) is None:
        raise Problem("SEGMENT takes one of " + ", ".join(kinds), about=statement.operands)
    if declared.setdefault(name.upper(), kind.space) != kind.space:
        raise Problem(f"the segment {name} is in the space {declared[name.upper()]} already", about=name)


def _select_declared(declared: dict[str, str], state: State, statement: Statement) -> None:
    """RSEG name. The name also stands for the start of this module's part of the segment."""
    name, *rest = name_arguments(statement)
    if rest or name.upper() not in declared:
        hint = did_you_mean(name.upper(), declared) or "declare it above with SEGMENT"
        raise Problem("RSEG takes the name of one segment", about=name, help=hint)
    is_new = all(section.name != name.upper() for section in state.builder.sections)
    state.builder.switch(name.upper(), statement.place, declared[name.upper()])
    if is_new:
        state.builder.label(state.names.key(name), name, statement.place)


def _reserve_bits(state: State, statement: Statement) -> None:
    if state.builder.space.width != 1:
        raise Problem("DBIT outside a segment of bits", about=statement.word)
    state.builder.reserve(state.value(statement), statement.place)
