"""Where a cycle must not be saved: between the start of a slow unit and a use that does not wait for it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from xasm.output.microcode.program import Word
from xasm.output.microcode.saying import Said

_ANY_RETURN, _ANY_COMPUTED = -1, -2
"""Nodes that lead to every word after a call, and to every address that is taken."""


class _Way(NamedTuple):
    """One outcome of a word's condition."""

    source: int
    target: int | None
    awaited: frozenset[str] = frozenset()
    """The resources that are sure to be ready."""
    needed: frozenset[str] = frozenset()
    started: frozenset[str] = frozenset()


def timed_words(words: Mapping[int, Word], taken: Collection[int]) -> set[int]:
    """The addresses that control must not reach any sooner after the word before."""
    ways = [way for word in words.values() for way in _ways(word)]
    for word in words.values():
        if word.statement and any("call" in said.flags for said in word.statement.phrases):
            ways.append(_Way(_ANY_RETURN, word.address + 1))
            # Microcode can also jump to a return address, and return to an address that it has loaded.
            ways.append(_Way(_ANY_COMPUTED, word.address + 1))
    ways += (_Way(hub, address) for address in taken for hub in (_ANY_RETURN, _ANY_COMPUTED))
    timed = set()
    for resource in {name for way in ways for name in way.started}:
        passing = [way for way in ways if resource not in way.awaited and way.target is not None]
        starts = (way.target for way in ways if resource in way.started)
        busy = _reached(starts, ((way.source, way.target) for way in passing))
        uses = (way.source for way in ways if resource in way.needed)
        timed |= busy & _reached(uses, ((way.target, way.source) for way in passing))
    return timed


def _ways(word: Word) -> Iterator[_Way]:
    assert word.statement
    always, condition, conditional, then, otherwise = word.statement
    awaits = _timing([condition] if condition else [], "awaits")
    branches = [(conditional, then, True), *([((), otherwise, False)] if condition else [])]
    for operations, sequencing, holds in branches:
        phrases = [*always, *operations, *filter(None, [condition, sequencing])]
        is_ready = condition is not None and holds != ("negated" in condition.flags)
        awaited = awaits if is_ready else frozenset()
        needed = _timing(phrases, "needs") - awaited
        only_waits = not always and not operations and sequencing is not None and "repeat" in sequencing.flags
        if not is_ready and not only_waits:
            needed |= awaits
        yield _Way(word.address, _target(word, sequencing), awaited, needed, _timing(phrases, "starts"))


def _timing(phrases: Sequence[Said], kind: str) -> frozenset[str]:
    return frozenset(resource for said in phrases for each, resource in said.timing if each == kind)


def _target(word: Word, sequencing: Said | None) -> int | None:
    if sequencing is None or "next" in sequencing.flags:
        return word.address + 1
    if "stop" in sequencing.flags:
        return None
    if "repeat" in sequencing.flags:
        return word.address
    if "return" in sequencing.flags:
        return _ANY_RETURN
    return (
        _ANY_COMPUTED
        if "computed" in sequencing.flags or not sequencing.operands
        else sequencing.operands[0].value
    )


def _reached(starts: Iterable[int | None], edges: Iterable[tuple[int | None, int | None]]) -> set[int]:
    following = defaultdict(list)
    for source, target in edges:
        following[source].append(target)
    reached, waiting = set(), list(starts)
    while waiting:
        if (node := waiting.pop()) is not None and node not in reached:
            reached.add(node)
            waiting += following[node]
    return reached
