"""What a statement's shape means, and the store that keeps such results between builds."""

import marshal
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import AlreadyReported
from xasm.base.places import Place
from xasm.ir.encoding import Encoding, fixups_from_plain
from xasm.ir.expr import Term

_new = tuple.__new__
"""Takes half the time of a named tuple's own constructor."""

_MAX_STORED = 30_000
_MAX_STORED_LENGTH = 400
_MAX_PIECE_BYTES = 4 << 20

Template = tuple[Term, ...]
"""An expression in which the symbol "3" stands for the fourth of some atoms."""

LONE_ATOM: Template = ("0",)
MISSING_OPERATOR = "an operator or a comma is missing between two values"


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
    help_is_usage: bool = False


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
    ignored: str = ""
    """A format of the text after a whole statement, where the dialect passes over such text."""
    instead: tuple[str, ...] = ()
    """Formats of the statements that the dialect reads in place of this one."""

    def plain(self, store: "Store") -> tuple[Any, ...]:
        parts = tuple(store.share(each.plain()) for each in self.parts)
        return parts, store.plain_encodings(self.encodings), self.fault and tuple(self.fault), *self[3:]

    @classmethod
    def from_plain(cls, plain: tuple[Any, ...], store: "Store") -> "Plan":
        parts, encodings, fault = plain[:3]
        revived = tuple(map(store.parts.__getitem__, parts)), encodings and store.encodings(encodings)
        return _new(cls, (*revived, fault and Fault(*fault), *plain[3:]))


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
    shape: str = ""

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


class _Revived(dict[int, Any]):
    def __init__(self, packed: list[bytes], revive: Callable[[Any], Any]) -> None:
        self._packed = packed
        self._revive = revive

    def __missing__(self, index: int) -> Any:
        piece = self[index] = self._revive(marshal.loads(self._packed[index]))
        return piece


class Store:
    """Results of pure functions, as plain data. Each is packed, so that a build unpacks only what it uses.

    Few parts and fixups differ, and they are slow to build, so results refer to them by number.
    """

    def __init__(self, key: str) -> None:
        self._key = key
        stored = cache.load("plans", key)
        if not stored or len(stored[0]) > _MAX_STORED:
            stored = cache.new_memo(), []
        self._packed: dict[str, bytes] = stored[0]
        self._pieces: list[bytes] = stored[1]
        self.parts: dict[int, Part] = _Revived(self._pieces, _part)
        self._fixups = _Revived(self._pieces, fixups_from_plain)
        self._is_changed = False

    @cached_property
    def _indices(self) -> dict[bytes, int]:
        return {piece: index for index, piece in enumerate(self._pieces)}

    def share(self, plain: Any) -> int:
        # Format 2 gives equal values equal bytes.
        piece = marshal.dumps(plain, 2)
        if self._indices.setdefault(piece, len(self._pieces)) == len(self._pieces):
            self._pieces.append(piece)
        return self._indices[piece]

    def plain_encodings(self, encodings: Sequence[Encoding]) -> tuple[Any, ...]:
        return tuple((each[:3], self.share(each.plain()[3]), each[4:]) for each in encodings)

    def encodings(self, plain: Sequence[Any]) -> tuple[Encoding, ...]:
        return tuple([_new(Encoding, (*head, self._fixups[index], *tail)) for head, index, tail in plain])

    def recall(self, key: str, work_out: Callable[[], Any]) -> Any:
        if (packed := self._packed.get(key)) is not None:
            return marshal.loads(packed)
        plain = work_out()
        if len(key) <= _MAX_STORED_LENGTH:
            self._packed[key], self._is_changed = marshal.dumps(plain), True
        return plain

    def save(self) -> None:
        if self._is_changed and sum(map(len, self._pieces)) < _MAX_PIECE_BYTES:
            self._is_changed = False
            cache.store("plans", self._key, (self._packed, self._pieces))


def store_for(key: str) -> Store:
    """`key` says all that the results depend on, beside their own keys. A process's builds share a store."""
    return _shared_store(key) if cache.memos_enabled() else Store(key)


_shared_store = lru_cache(maxsize=8)(Store)
