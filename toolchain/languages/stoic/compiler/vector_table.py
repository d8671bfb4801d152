"""Placing the vectors that a program sets."""

from collections.abc import Iterable

from xasm.base.diagnostics import Problem
from xasm.languages.stoic.blocks import write_code
from xasm.languages.stoic.compiler.kernels import Setup
from xasm.languages.stoic.interpreter.state import State

_TABLE_BYTES = 0x400
"""The code goes after the vectors that are this near its origin."""


def write_first_vectors(state: State, setup: Setup) -> list[int]:
    """At the origin: a jump to the start, and the vectors that the code would cover. Returns the others."""
    if not state.vectors:
        return []
    place = next(iter(state.vectors.values()))[0][1]
    if setup.board.format:
        message = (
            f"on {setup.board.name} the system owns the vectors: store the handler's address at run time"
        )
        state.builder.stop(place, Problem(message))
    if setup.packing:
        problem = Problem(
            "a compressed system has no room for vectors", help="give a larger ROM's end with --rom-end"
        )
        state.builder.stop(place, problem)
    kernel = state.dictionary.system.names
    origin = state.known(state.origin[0]) if state.origin else state.context.origin or setup.board.origin
    write_code(state.builder, state.expand(kernel["[RESET]"], kernel["START"].key))
    near = range(origin, origin + _TABLE_BYTES)
    write_vectors(state, (address for address in sorted(state.vectors) if address in near))
    return [address for address in state.vectors if address not in near]


def write_vectors(state: State, addresses: Iterable[int]) -> None:
    for address in addresses:
        code = state.vectors[address]
        state.builder.org(address, code[0][1])
        write_code(state.builder, code)
