"""Memory that is seen through slots, each of which shows one page of a device.

What is assembled into the page that a slot starts with is plain memory. Any other page is a bank of the
slot's region, stored after the address space in the order of the pages.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from xasm.base.diagnostics import Problem
from xasm.base.numbers import hexadecimal
from xasm.base.places import NOWHERE, Place
from xasm.ir.builder import CODE, ModuleBuilder
from xasm.ir.expr import Expr, Term, apply, terms
from xasm.ir.fragments import halves
from xasm.ir.module import Equate, Gap, Label, Note
from xasm.ir.regions import REGION, bank_section
from xasm.ir.steps import Action, add_step
from xasm.languages.mnemonic.names import Names
from xasm.syntax.scanner import Row

ERROR, WARNING, NEXT_PAGE = "E", "W", "N"
"""What a slot may do with code that runs past its end."""
_SIZES: Mapping[Term, int] = {("byte at", 1): 1, ("word at", 1): 2}


@dataclass
class Device:
    name: str
    page_size: int
    pages: int
    initial: tuple[int, ...]
    system: str = ""
    """Whose variables its memory starts with."""
    shown: list[int] = field(default_factory=list)
    slot: int = -1
    limits: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.shown = list(self.initial)

    def page_of(self, address: int) -> int:
        return self.shown[address // self.page_size % len(self.shown)]


class _Mapping(NamedTuple):
    first_symbol: int
    """How many had been defined when it began to hold."""
    device: Device | None = None
    shown: tuple[int, ...] = ()
    displacement: Expr = 0
    fixed_page: int | None = None


class Pager:
    READS = _SIZES.keys()

    def __init__(self, builder: ModuleBuilder, names: Names) -> None:
        self.devices: dict[str, Device] = {}
        self.device: Device | None = None
        self.displacement: Expr | None = None
        """From where code is stored to where it runs."""
        self.fixed_page: int | None = None
        """What the labels of displaced code say is their page."""
        self.label_pages: dict[str, Expr] = {}
        self._builder = builder
        self._names = names
        self._origin: Expr = builder.here(NOWHERE)
        self._size = self._counted = self._symbols = self._reads = 0
        """Of the current section: the words and the fragments so far; and how many symbols there were."""
        self._is_paged = False
        self._overrun = ""
        self._history = [_Mapping(0)]
        self._asked: set[tuple[str, str]] = set()
        names.ask_pager = self.question

    def watching(self, rows: Iterator[tuple[Place, Row]]) -> Iterator[tuple[Place, Row]]:
        for item in rows:
            self._symbols = len(self._builder.symbols)
            yield item
            if self._is_paged:
                self._count()

    def stored_address(self) -> Expr:
        self._count()
        return apply("+", self._origin, self._size)

    def move(self, address: Expr, place: Place) -> None:
        """Go on at `address`, in the pages that are shown now."""
        builder, device, name = self._builder, self.device, CODE
        self._is_paged = bool(device and (device.limits or tuple(device.shown) != device.initial))
        if device and self._is_paged:
            address = self._names.known(address)
            slot = address // device.page_size
            if 0 <= slot < len(device.shown) and device.shown[slot] != device.initial[slot]:
                region, size = f"{device.name}.SLOT{slot}", device.page_size
                builder.notes.append(
                    Note(REGION, place, region, (slot * size, size, device.pages, builder.space.size))
                )
                name = bank_section(region, device.shown[slot])
        phase = (
            None if self.displacement is None else builder.simplified(apply("+", address, self.displacement))
        )
        builder.org(address, place, name, phase)
        self._origin, self._size, self._counted, self._overrun = builder.simplified(address), 0, 0, ""
        shown = tuple(device.shown) if device else ()
        self._history.append(
            _Mapping(len(builder.symbols), device, shown, self.displacement or 0, self.fixed_page)
        )

    def remap(self, address: Expr, place: Place) -> None:
        """After a change to the pages that are shown."""
        self.move(address, place)
        if self.device:
            add_step(self._builder, place, Action.MAP, values=self.device.shown)

    def question(self, kind: str, key: str) -> Expr:
        """The page, stored address or stored page of a symbol; without one, of the current address."""
        if key:
            self._asked.add((kind, key))
            return f"{kind} of {key}"
        stored = self.stored_address()
        if kind == "stored":
            return stored
        if self.device is None:
            raise Problem("there are no pages without a device")
        if kind == "page" and self.fixed_page is not None:
            return self.fixed_page
        address = apply("+", stored, self.displacement or 0) if kind == "page" else stored
        return self.device.page_of(self._names.known(address))

    def with_reads(self, value: Expr) -> Expr:
        """Each word that it reads from memory becomes what the last pass found there."""
        stack: list[tuple[Term, ...]] = []
        for term in terms(value):
            if not isinstance(term, tuple):
                stack.append((term,))
            elif term in _SIZES:
                self._reads += 1
                key, size = f"read {self._reads}", _SIZES[term]
                add_step(self._builder, self._names.place, Action.READ, [key], (stack.pop(), size))
                stack.append((self._names.guess(key, self._names.earlier.get(key, 0)),))
            else:
                first = len(stack) - term[1]
                stack[first:] = [(*(each for operand in stack[first:] for each in operand), term)]
        return self._builder.simplified(stack[0])

    def finish(self) -> None:
        symbols = self._builder.symbols
        order = {key: index for index, key in enumerate(symbols)} if self._asked else {}
        for kind, key in sorted(self._asked):
            own, symbol = f"{kind} of {key}", symbols.get(key)
            # A name that was nowhere yet at its use has a key that stands for it.
            meant = str(symbol.value) if " " in key and isinstance(symbol, Equate) else key
            place = symbol.place if symbol else self._names.place
            symbols[own] = Equate(own, place, self._answer(kind, meant, order.get(meant, 0)))

    def _answer(self, kind: str, key: str, order: int) -> Expr:
        index = bisect_right(self._history, order, key=itemgetter(0)) - 1
        _, device, shown, displacement, fixed_page = self._history[index]
        address = key if kind == "page" else apply("-", key, displacement)
        if kind == "stored":
            return address
        if key in self.label_pages and kind == "page":
            return self.label_pages[key]
        if fixed_page is not None and kind == "page":
            return fixed_page
        if device is None:
            return apply("|", key, -1)
        table = sum(page << 16 * slot for slot, page in enumerate(shown))
        slot = apply(
            "%", apply("/", apply("&", address, self._builder.space.size - 1), device.page_size), len(shown)
        )
        return apply("&", apply(">>", table, apply("*", slot, 16)), 0xFFFF)

    def _count(self) -> None:
        """Take in the new fragments. While pages matter, a section ends with its slot."""
        builder = self._builder
        while self._counted < len(builder.fragments):
            fragment, place = builder.fragments[self._counted], builder.places[self._counted]
            size = fragment.size
            if isinstance(fragment, Gap) and (fragment.align or not isinstance(fragment.amount, int)):
                size = max(self._names.known(fragment.amount), 0)
                if fragment.align and size:
                    size = (
                        -self._names.known(
                            apply("+", apply("+", self._origin, self._size), self.displacement or 0)
                        )
                        % size
                    )
            if size and self._overrun:
                self._report_overrun(place)
            if self.device and self._is_paged and isinstance(self._origin, int):
                room = self.device.page_size - self._origin % self.device.page_size - self._size
                if 0 < room <= size:
                    self._cross(self.device, self._origin + self._size + room, room, size)
                    continue
            self._size += size
            self._counted += 1

    def _cross(self, device: Device, end: int, room: int, size: int) -> None:
        """The fragment that is next to be counted reaches the end of its slot."""
        builder, position, section = self._builder, self._counted, self._builder.current
        places = builder.places[position:]
        first, *rest = builder.take_back(position)
        head, tail = halves(first._replace(size=size), room) if room < size else (first, None)
        builder.emit(head, places[0])
        recent = list(islice(reversed(builder.symbols.items()), len(builder.symbols) - self._symbols))
        slot = (end - 1) // device.page_size
        limit = device.limits.get(slot, "")
        if limit == NEXT_PAGE and device.shown[slot] + 1 < device.pages:
            device.shown[slot] += 1
            self.remap(end - device.page_size, places[0])
        else:
            self.move(end, places[0])
            self._overrun = limit
        moved = [tail, *rest] if tail else rest
        for fragment, place in zip(moved, places if tail else places[1:], strict=True):
            builder.emit(fragment, place)
        for key, label in recent:
            if isinstance(label, Label) and label.section == section and label.position > position:
                position_now = label.position - position - (0 if tail else 1)
                builder.symbols[key] = label._replace(section=builder.current, position=position_now)

    def _report_overrun(self, place: Place) -> None:
        assert isinstance(self._origin, int)
        message = f"this runs past {hexadecimal(self._origin - 1)}, the end of its slot"
        if self._overrun == WARNING:
            self._builder.warn(place, message)
        else:
            self._builder.error(
                place, Problem(message + (", in the last page" if self._overrun == NEXT_PAGE else ""))
            )
        self._overrun = ""
