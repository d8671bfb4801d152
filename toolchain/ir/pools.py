"""Pools: names that the linker numbers, so that one name has one number in all modules.

A Lisp's atoms are such a pool. A module imports each name that it uses, and says so in a Note.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from xasm.base.places import Place
from xasm.ir.module import Gap, Module, Note

if TYPE_CHECKING:
    from xasm.ir.builder import ModuleBuilder

POOL, MEMBER, NAMES = "pool", "pool member", "pool names"


def member_key(pool: str, name: str) -> str:
    return f"{pool} '{name}'"


def count_key(pool: str) -> str:
    return f"{pool} count"


def declare(builder: "ModuleBuilder", pool: str, size: int, first: Sequence[str] = ()) -> None:
    """`pool` is one word. It holds at most `size` names, and starts with `first`."""
    builder.notes.append(Note(POOL, 0, pool, (size,)))
    for name in first:
        intern(builder, pool, name, 0)


def intern(builder: "ModuleBuilder", pool: str, name: str, place: Place) -> str:
    """The key of a symbol whose value is the name's number."""
    if (key := member_key(pool, name)) not in builder.imports:
        builder.imports[key] = place
        builder.notes.append(Note(MEMBER, place, f"{pool} {name}"))
    return key


def count(builder: "ModuleBuilder", pool: str, place: Place) -> str:
    """The key of a symbol whose value is the number of names."""
    builder.imports.setdefault(count_key(pool), place)
    return count_key(pool)


def emit_names(builder: "ModuleBuilder", pool: str, place: Place) -> None:
    """The linker stores all names here in order, a character to a word, each followed by 0."""
    builder.notes.append(Note(NAMES, place, pool, (builder.current, len(builder.fragments))))
    builder.emit(Gap(0, count(builder, pool, place)), place)


def collect(modules: Iterable[Module]) -> dict[str, list[str]]:
    """The names of each pool, in the order of their first use; a name's index is its number."""
    found: dict[str, dict[str, None]] = {}
    for note in (note for module in modules for note in module.notes):
        if note.kind == POOL:
            found.setdefault(note.text, {})
        elif note.kind == MEMBER:
            pool, _, name = note.text.partition(" ")
            found.setdefault(pool, {})[name] = None
    return {pool: list(names) for pool, names in found.items()}
