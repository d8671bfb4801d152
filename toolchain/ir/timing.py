"""What a front end writes for the timing analysis: two link-time functions, and two kinds of note."""

from collections.abc import Sequence

from xasm.base.diagnostics import Problem
from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr
from xasm.ir.module import Note

WORST, BEST = FUNCTIONS = ("CYCLES", "MINCYCLES")
LOOP_BOUND, TARGETS = "loop bound", "targets"
"""The first value of either note is the address of the instruction that it is about."""


def state_loop_bound(builder: ModuleBuilder, place: Place, counts: Sequence[Expr], here: str = "") -> None:
    """The next instruction runs [at least and] at most so often, each time that its loop is entered."""
    if len(counts) not in (1, 2):
        raise Problem(
            f"LOOPBOUND takes the most rounds, or the fewest and the most, not {len(counts)} values"
        )
    builder.notes.append(Note(LOOP_BOUND, place, "", (here or builder.here(place), *(0, *counts)[-2:])))


def state_targets(builder: ModuleBuilder, place: Place, targets: Sequence[Expr], here: str = "") -> None:
    """The next instruction, an indirect jump or call, goes to one of these, or of those stated before."""
    if not targets:
        raise Problem("TARGETS takes one address or more")
    builder.notes.append(Note(TARGETS, place, "", (here or builder.here(place), *targets)))
