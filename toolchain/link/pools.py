"""Numbering the names of pools, before layout."""

from collections.abc import Mapping, Sequence

from xasm.base.diagnostics import Problem, Reporter
from xasm.base.text import string_bytes
from xasm.ir import pools
from xasm.ir.fragments import characters
from xasm.ir.module import Equate, Module, Note


def number_pools(modules: Sequence[Module], reporter: Reporter) -> Sequence[Module]:
    if not (names := pools.collect(modules)):
        return modules
    numbers = {pools.member_key(pool, name): n for pool in names for n, name in enumerate(names[pool])}
    for module in modules:
        _check_sizes(module, numbers, reporter)
    numbers |= {pools.count_key(pool): len(names[pool]) for pool in names}
    return [_numbered(module, names, numbers, reporter) for module in modules]


def _check_sizes(module: Module, numbers: Mapping[str, int], reporter: Reporter) -> None:
    sizes = {note.text: note.values[0] for note in module.notes if note.kind == pools.POOL}
    for note in (note for note in module.notes if note.kind == pools.MEMBER):
        pool, _, name = note.text.partition(" ")
        if (number := numbers[pools.member_key(pool, name)]) == sizes.get(pool):
            problem = Problem(f"'{name}' does not fit: the {pool} table holds {number:,} names", about=name)
            module.sources.report(reporter, note.place, problem)


def _numbered(
    module: Module, names: Mapping[str, Sequence[str]], numbers: Mapping[str, int], reporter: Reporter
) -> Module:
    values = {
        key: Equate(key, place, numbers[key]) for key, place in module.imports.items() if key in numbers
    }
    module = module._replace(symbols={**module.symbols, **values})
    for note in (note for note in module.notes if note.kind == pools.NAMES):
        try:
            module = _with_names(module, note, names[note.text])
        except Problem as problem:
            module.sources.report(reporter, note.place, problem)
    return module


def _with_names(module: Module, note: Note, names: Sequence[str]) -> Module:
    index, position = note.values
    assert isinstance(index, int) and isinstance(position, int)
    sections, fragments = list(module.sections), list(module.sections[index].fragments)
    space = next(space for space in module.spaces if space.name == sections[index].space)
    fragments[position] = characters(space, b"".join(string_bytes(name) + b"\0" for name in names))
    sections[index] = sections[index]._replace(fragments=fragments)
    return module._replace(sections=sections)
