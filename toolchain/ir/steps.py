"""What source says about files of its own and the memory that they are saved from."""

from collections.abc import Sequence
from enum import StrEnum, auto

from xasm.base.places import Place
from xasm.ir.builder import ModuleBuilder
from xasm.ir.expr import Expr
from xasm.ir.module import Note

STEP = "step"
"""The kind of their notes. The text is an Action and its names, a line each; the first value is a label
that says how much has been assembled by then."""


class Action(StrEnum):
    DEVICE = auto()
    MAP = auto()
    READ = auto()
    OUTPUT = auto()
    TAPE_OUTPUT = auto()
    END_OUTPUT = auto()
    END_TAPE_OUTPUT = auto()
    SEEK = auto()
    SIZE = auto()
    EMPTY = auto()
    SAVE = auto()
    SAVE_WITH_HEADER = auto()
    SAVE_PAGES = auto()
    SAVE_SNAPSHOT = auto()
    SAVE_TAPE = auto()


def add_step(
    builder: ModuleBuilder,
    place: Place,
    action: Action,
    names: Sequence[str] = (),
    values: Sequence[Expr] = (),
) -> None:
    builder.notes.append(Note(STEP, place, "\n".join((action, *names)), (builder.here(place), *values)))
