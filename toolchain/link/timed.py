"""CYCLES and MINCYCLES. They read the code as it is laid out now, so even a size may depend on them."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from xasm.base.diagnostics import AlreadyReported, Problem, ProblemAt
from xasm.base.numbers import hexadecimal
from xasm.cpu.analysis.effects import Effects, analyst_for
from xasm.cpu.analysis.paths import Way
from xasm.cpu.analysis.timing import timing
from xasm.cpu.isa.model import Description
from xasm.ir.expr import Expr
from xasm.ir.module import Fragment, Gap, Label, Note, Pending
from xasm.ir.timing import BEST, LOOP_BOUND, TARGETS
from xasm.link.layout import Block, Layout
from xasm.link.patch import contents_of
from xasm.link.scopes import Scope

_SHOWN_STEPS = 40


class Timer:
    def __init__(self, layout: Layout, description: Description) -> None:
        self._layout = layout
        self._description = description
        self._unfinished: list[object] = []
        self._asked: list[tuple[str, _Code, tuple[int, ...], Way]] | None = None
        """When a list, it collects what is measured."""

    def measure(self, scope: Scope, function: str, *addresses: int) -> int:
        if len(addresses) not in (1, 2):
            raise Problem(f"{function} takes a routine, or two labels", about=function)
        code = _Code(self._layout, scope, self._description, self._unfinished)
        cost = timing(code, *addresses)
        way = cost.best if function == BEST else cost.worst
        if self._asked is not None and not self._unfinished:
            self._asked.append((function, code, addresses, way))
        return way.cycles

    def times(self, scope: Scope, start: int, most: int) -> tuple[int, int]:
        """A routine's best and worst. It gives up after `most` instructions."""
        code = _Code(self._layout, scope, self._description, self._unfinished)
        code.most = most
        cost = timing(code, start)
        return cost.best.cycles, cost.worst.cycles

    def explain(self, scope: Scope, condition: Expr) -> Iterator[str]:
        """The path behind each time that `condition` uses, also through equates."""
        for each in self._layout.scopes:
            each.forget()
        self._asked = []
        scope.value_of(condition)
        asked, self._asked = self._asked, None
        for function, code, addresses, way in asked:
            yield f"{function}({', '.join(map(code.name_of, addresses))}) is {way.cycles}, along this path:"
            steps = list(islice(_steps(way, code), _SHOWN_STEPS + 1))
            yield from steps[:_SHOWN_STEPS] + ["    and so on"] * (len(steps) > _SHOWN_STEPS)


class _Code:
    """The code space. A statement is encoded when a path comes to it."""

    def __init__(
        self, layout: Layout, asking: Scope, description: Description, unfinished: list[object]
    ) -> None:
        self.most: int | None = None
        self._layout = layout
        self._space = description.code_space
        self._asking = asking
        self._analyst = analyst_for(description)
        self._unfinished = unfinished
        self._blocks = [each for each in layout.blocks if each.section.space == self._space.name]
        self._words: dict[tuple[int, int], list[int]] = {}
        self._effects: dict[int, Effects | None] = {}
        self._notes: dict[tuple[str, int], list[tuple[Scope, Note]]] = {}
        for scope in layout.scopes:
            for note in scope.module.notes:
                if note.kind in (LOOP_BOUND, TARGETS):
                    key = note.kind, scope.value_of(note.values[0])
                    self._notes.setdefault(key, []).append((scope, note))

    def effects(self, address: int) -> Effects | None:
        if address not in self._effects:
            if len(self._effects) == self.most:
                raise Problem(f"it reaches more than {self.most:,} instructions; CYCLES has no such limit")
            self._effects[address] = self._analyst.effects(self._word, address)
        return self._effects[address]

    def is_data(self, address: int) -> bool:
        if (found := self._find(address)) is None:
            return False
        fragment = found[0].section.fragments[found[1]]
        return not isinstance(fragment, Gap) and not _is_code(fragment)

    def name_of(self, address: int) -> str:
        for scope in self._layout.scopes:
            for key, symbol in scope.module.symbols.items():
                in_code = (
                    isinstance(symbol, Label)
                    and scope.module.sections[symbol.section].space == self._space.name
                )
                if in_code and " " not in key and scope[key] == address:
                    return symbol.name
        return hexadecimal(address)

    def problem_at(self, address: int, message: str, help: str = "") -> Problem:
        found = self._find(address)
        assert found
        block, position = found
        notes = [f"help: {help}"] * bool(help)
        return ProblemAt(
            block.scope.module.sources.diagnostic(block.section.places[position], message, notes=notes)
        )

    def line(self, address: int) -> tuple[str, str]:
        found = self._find(address)
        assert found
        sources, places, position = found[0].scope.module.sources, found[0].section.places, found[1]
        before = places[position - 1] if position else None
        return sources.describe(places[position]), sources.statement(places[position], before)

    def bound(self, address: int) -> tuple[int, int] | None:
        stated = self._stated(LOOP_BOUND, address)
        return (stated[-2], stated[-1]) if stated else None

    def targets(self, address: int) -> Sequence[int]:
        return self._stated(TARGETS, address)

    def _stated(self, kind: str, address: int) -> list[int]:
        if not (notes := self._notes.get((kind, address))):
            return []
        with self._working_out((kind, address), address):
            return [scope.value_of(value) for scope, note in notes for value in note.values[1:]]

    @contextmanager
    def _working_out(self, key: object, address: int) -> Iterator[None]:
        if key in self._unfinished:
            message = "this statement depends on a time that includes it"
            raise self.problem_at(address, message, "time only the code after it")
        self._unfinished.append(key)
        try:
            yield
        except ProblemAt:
            raise
        except Problem:
            # The linker reports it at its own line.
            raise AlreadyReported from None
        finally:
            self._unfinished.pop()

    def _find(self, address: int) -> tuple[Block, int] | None:
        """Where banks or overlays share an address, that of the module that asks is meant."""
        blocks = [each for each in self._blocks if each.addresses[0] <= address < each.addresses[-1]]
        if blocks[1:]:
            blocks = [each for each in blocks if any(map(_is_code, each.section.fragments))] or blocks[:1]
        blocks = [each for each in blocks if each.scope is self._asking] or blocks
        if blocks[1:]:
            help = "time each bank in a module of its own"
            raise Problem(
                f"several sections run at {hexadecimal(address)}, so the path is unclear", help=help
            )
        return (blocks[0], bisect_right(blocks[0].addresses, address) - 1) if blocks else None

    def _word(self, address: int) -> int | None:
        if (found := self._find(address)) is None:
            return None
        block, position = found
        if (key := (id(block), position)) not in self._words:
            self._words[key] = self._space.unpack(self._contents(block, position) or b"")
        words, index = self._words[key], address - block.addresses[position]
        return words[index] if index < len(words) else None

    def _contents(self, block: Block, position: int) -> bytes | None:
        with self._working_out((id(block), position), block.addresses[position]):
            return contents_of(block, position, self._space)


def _is_code(fragment: Fragment) -> bool:
    first = fragment.encodings[0] if isinstance(fragment, Pending) else fragment
    return not isinstance(first, Gap) and first.cycles is not None


def _steps(way: Way, code: _Code) -> Iterator[str]:
    """One row for each instruction, with a call's whole time on its row and a loop's round set in."""
    waiting = [(way, 0)]
    while waiting:
        way, depth = waiting.pop()
        if way.address is None:
            waiting += ((part, depth) for part in reversed(way.parts))
        elif len(way.parts) == 1:
            yield f"{way.cycles:8}  {'  ' * depth}{way.times} times {way.parts[0].cycles}:"
            waiting.append((way.parts[0], depth + 1))
        else:
            where, text = code.line(way.address)
            yield f"{'' if depth else way.cycles:8}  {'  ' * depth}{where}  {text}"
