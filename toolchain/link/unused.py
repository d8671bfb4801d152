"""Leaving out the sections that nothing refers to."""

from collections.abc import Iterable, Iterator, Sequence

from xasm.cpu.analysis.effects import analyst_for
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, symbols_in
from xasm.ir.module import Data, Gap, Label, Module, Pending, Section
from xasm.ir.timing import LOOP_BOUND, TARGETS

Node = tuple[int, int | str]
"""A module, and in it the index of a section or the key of a symbol."""


def drop_unused(modules: Sequence[Module], description: Description) -> list[Module]:
    graph = _Graph(modules, description)
    kept = _closure(graph.roots(), graph.edges)
    users: dict[Node, list[Node]] = {}
    for node, needed in graph.edges.items():
        for each in needed if isinstance(node[1], str) else ():
            users.setdefault(each, []).append(node)
    dropped = _closure((node for node in graph.edges if isinstance(node[1], int) and node not in kept), users)
    return [_without(module, number, dropped, graph) for number, module in enumerate(modules)]


def _closure(start: Iterable[Node], edges: dict[Node, list[Node]]) -> set[Node]:
    found, waiting = set[Node](), list(start)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += edges.get(node, ())
    return found


class _Graph:
    """What each section and symbol needs."""

    def __init__(self, modules: Sequence[Module], description: Description) -> None:
        self._modules = modules
        self._description = description
        self._exporters = {key: number for number, module in enumerate(modules) for key in module.exports}
        self.edges: dict[Node, list[Node]] = {}
        running_on: dict[tuple[str, str], Node] = {}
        for number, module in enumerate(modules):
            for key, symbol in module.symbols.items():
                if isinstance(symbol, Label):
                    self.edges[number, key] = [(number, symbol.section)]
                else:
                    self.edges[number, key] = self.uses(number, [symbol.value])
            for index, section in enumerate(module.sections):
                self.edges[number, index] = self.uses(number, _expressions(section))
                if section.follows is not None:
                    self.edges[number, index].append((number, section.follows))
                    self.edges[number, section.follows].append((number, index))
                if section.origin is None:
                    if earlier := running_on.pop((section.space, section.name), None):
                        self.edges[earlier].append((number, index))
                    if not section.fragments or self._runs_on(section):
                        running_on[section.space, section.name] = number, index

    def uses(self, number: int, expressions: Iterable[Expr]) -> list[Node]:
        own = self._modules[number].symbols
        keys = (key for expr in expressions for key in symbols_in(expr))
        return [(number if key in own else self._exporters.get(key, number), key) for key in keys]

    def roots(self) -> Iterator[Node]:
        """Whatever has a fixed address, the entry, and without one the first code."""
        code = self._description.code_space.name
        first: list[Node] = []
        for number, module in enumerate(self._modules):
            for index, section in enumerate(module.sections):
                if section.origin is not None:
                    yield number, index
                if section.fragments and section.space == code:
                    first.append((number, index))
            yield from self.uses(number, [module.entry.value] if module.entry else [])
            for note in module.notes:
                yield from self.uses(number, () if note.kind in (LOOP_BOUND, TARGETS) else note.values)
        yield from first[: not any(module.entry for module in self._modules)]

    def _runs_on(self, section: Section) -> bool:
        """Whether its last instruction can lead into whatever the linker puts behind it."""
        last = section.fragments[-1]
        stored = last.encodings[0] if isinstance(last, Pending) else last
        if isinstance(stored, Gap) or stored.cycles is None:
            return False
        space = self._description.code_space
        data = stored.data if isinstance(stored, Data) else _with_ones(stored)
        words, address, effects = dict(enumerate(space.unpack(data))), 0, None
        while address < len(words) and (
            effects := analyst_for(self._description).effects(words.get, address)
        ):
            address += effects.size
        return effects is None or not effects.has_meaning or effects.goes_on


def _with_ones(encoding: Encoding) -> bytes:
    """With a distance of 0, a jump would seem to go on."""
    ones = sum(mask << left for fixup in encoding.fixups for _, mask, left in fixup.pieces)
    return (encoding.template | ones).to_bytes(encoding.length, "little")


def _expressions(section: Section) -> Iterator[Expr]:
    yield from filter(None, (section.origin, section.phase))
    for fragment in section.fragments:
        if isinstance(fragment, Pending):
            yield from fragment.operands
        elif isinstance(fragment, Gap):
            yield from filter(None, (fragment.amount, fragment.fill))


def _without(module: Module, number: int, dropped: set[Node], graph: _Graph) -> Module:
    def stays(*expressions: Expr) -> bool:
        return dropped.isdisjoint(graph.uses(number, expressions))

    return module._replace(
        sections=[
            each._replace(fragments=[], places=[], phase=None) if (number, index) in dropped else each
            for index, each in enumerate(module.sections)
        ],
        symbols={key: each for key, each in module.symbols.items() if (number, key) not in dropped},
        exports={key: place for key, place in module.exports.items() if (number, key) not in dropped},
        assertions=[each for each in module.assertions if stays(each.condition)],
        notes=[each for each in module.notes if stays(*each.values)],
    )
