"""State outside the processor that goes back with a machine's snapshot."""

from collections import deque
from copy import copy
from typing import Any, TypeVar

_PLAIN = frozenset((bool, int, float, str, bytes, tuple, type(None), bytearray, list, dict, set, deque))
_Kept = TypeVar("_Kept", bound="Part")


class Part:
    _parts: tuple["Part", ...] = ()

    def keep(self, part: _Kept) -> _Kept:
        """Make `part` go back whenever this does."""
        self._parts += (part,)
        return part

    def snapshot(self) -> Any:
        """By default, a shallow copy of each attribute of a built-in type, and the parts that it keeps."""
        saved = {name: copy(value) for name, value in vars(self).items() if type(value) in _PLAIN}
        return saved | {"_parts": [each.snapshot() for each in self._parts]}

    def restore(self, snapshot: Any) -> None:
        vars(self).update((name, copy(value)) for name, value in snapshot.items() if name != "_parts")
        for part, saved in zip(self._parts, snapshot.get("_parts", ()), strict=False):
            part.restore(saved)
