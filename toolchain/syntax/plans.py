"""What a statement's shape means, and the store that keeps such results between builds."""

import marshal
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import AlreadyReported
from xasm.base.places import Place
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Term

_MAX_STORED = 20_000
_MAX_STORED_LENGTH = 400

Template = tuple[Term, ...]
"""An expression in which the symbol "3" stands for the fourth of some atoms."""

LONE_ATOM: Template = ("0",)


class Part(NamedTuple):
    """What one rule of the grammar matched."""

    kind: str
    text: str
    """A format, which the statement's atoms fill."""
    parts: tuple["Part", ...] = ()
    """Of a value: its reading where operators have another order, if that differs."""
    recipe: Template = ()
    """Of a value."""
    atoms: tuple[int, ...] = ()
    """Which of the statement's atoms the recipe's are."""
    unsigned: Template = ()
    """The recipe in unsigned arithmetic, if that may differ."""

    def plain(self) -> tuple[Any, ...]:
        return self.kind, self.text, tuple(each.plain() for each in self.parts), *self[3:]


class Fault(NamedTuple):
    """Why no statement has this shape."""

    message: str
    help: str = ""
    start: int = 0
    end: int = 0


class Plan(NamedTuple):
    parts: tuple[Part, ...] = ()
    encodings: tuple[Encoding, ...] = ()
    """Of an instruction, whose operands are the parts."""
    fault: Fault | None = None
    derived: tuple[str, ...] = ()
    """Formats of more atoms: what stands in the shape and is a name or a number after all."""
    words: tuple[tuple[int, int], ...] = ()
    """Where in the shape a keyword is read as a name."""
    is_direct: bool = False
    """The parts are just the atoms, in order."""
    is_doubtful: bool = False
    """Other assemblers may read one of its values differently."""

    def plain(self) -> tuple[Any, ...]:
        parts, encodings = (tuple(each.plain() for each in items) for items in self[:2])
        return parts, encodings, self.fault and tuple(self.fault), *self[3:]

    @classmethod
    def from_plain(cls, plain: Sequence[Any]) -> "Plan":
        parts, encodings, fault = plain[:3]
        encodings = encodings and tuple(map(Encoding.from_plain, encodings))
        return cls(tuple(map(_part, parts)), encodings, fault and Fault(*fault), *plain[3:])


def _part(plain: tuple[Any, ...]) -> Part:
    return Part._make((*plain[:2], tuple(map(_part, plain[2])), *plain[3:]) if plain[2] else plain)


class Statement(NamedTuple):
    word: str
    """The operation, in upper case and without a prefix."""
    operands: str
    plan: Plan
    atoms: list[str]
    place: Place
    label: str = ""
    label_end: str = ""

    def parts(self, kind: str = "") -> Sequence[Part]:
        """All, or those of one rule. A statement that the grammar refused has none to give."""
        if self.plan.fault:
            raise AlreadyReported
        return [each for each in self.plan.parts if each.kind == kind] if kind else self.plan.parts

    def text_of(self, part: Part) -> str:
        return part.text.format(*self.atoms)

    def text(self, kind: str) -> str:
        """Of the first such part; "" if there is none."""
        return "".join(map(self.text_of, self.parts(kind)[:1]))


class Store:
    """Results of pure functions, as plain data. Each is packed, so that a build unpacks only what it uses."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._packed: dict[str, bytes] = cache.load("plans", key) or cache.new_memo()
        self._is_changed = False

    def recall(self, key: str, work_out: Callable[[], Any]) -> Any:
        if (packed := self._packed.get(key)) is not None:
            return marshal.loads(packed)
        plain = work_out()
        if len(key) <= _MAX_STORED_LENGTH:
            self._packed[key], self._is_changed = marshal.dumps(plain), True
        return plain

    def save(self) -> None:
        if self._is_changed:
            self._is_changed = False
            cache.store("plans", self._key, dict(list(self._packed.items())[-_MAX_STORED:]))


def store_for(key: str) -> Store:
    """`key` says all that the results depend on, beside their own keys. A process's builds share a store."""
    return _shared_store(key) if cache.memos_enabled() else Store(key)


_shared_store = lru_cache(maxsize=8)(Store)
