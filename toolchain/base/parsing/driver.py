"""Runs a grammar's LALR tables. It reads each token knowing which ones may come next, so a keyword is one
only where the grammar expects it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

END = "$END"
_ABSENT = -1
_NAME = "WORD"
_RETRIES = 3


class Node(NamedTuple):
    """A rule, named by its alias if it has one; or a token, named by its terminal and without children."""

    kind: str
    children: tuple["Node", ...]
    start: int
    end: int

    @property
    def is_token(self) -> bool:
        return self.kind.isupper()

    @property
    def rules(self) -> list["Node"]:
        return [child for child in self.children if child.kind.islower()]

    def walk(self) -> Iterator["Node"]:
        """Every node, each before its children."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)


NOTHING = Node("", (), 0, 0)
"""Stands for an `[optional]` part that is left out."""


class Reduction(NamedTuple):
    origin: str
    kind: str
    length: int
    children: tuple[int, ...]
    """Which of the symbols stay in the tree."""
    is_transparent: bool
    """With one child, it is that child."""


class _Doubts(NamedTuple):
    keywords: list[int]
    """Where a keyword was read, and a name would have done."""
    name: int
    """Where it is to be read as the name."""


class Unexpected(Exception):
    """`start` equals `end` at the end of the text."""

    def __init__(self, start: int, end: int, expected: frozenset[str]) -> None:
        self.start, self.end, self.expected = start, end, expected


class Driver:
    def __init__(
        self,
        states: Sequence[Mapping[str, int]],
        reductions: Sequence[Any],
        starts: Mapping[str, tuple[int, int]],
        tokens: Mapping[str, tuple[str, bool, str, int]],
        skipped: str,
        letter: str,
    ) -> None:
        self._states = states
        self._reductions = list(map(Reduction._make, reductions))
        self._passes_on = [
            each.length == 1 and each.is_transparent and each.children == (0,) for each in self._reductions
        ]
        self._risen: dict[tuple[int, int, str], int] = {}
        self._starts = starts
        self._tokens = tokens
        self._skip = re.compile(f"(?:{skipped})*+").match
        self._word = re.compile(f"{letter}++|(?s:.)").match
        self._is_letter = re.compile(letter).match
        self._candidates: dict[tuple[int, str], list[tuple[str, Any, int]]] = {}

    def parse(self, text: str, rule: str, start: int = 0, end: int | None = None, head: str = "") -> Node:
        """`head` is a terminal that stands before the text. Raises Unexpected."""
        end = len(text) if end is None else end
        keywords: list[int] = []
        try:
            return self._parse(text, rule, start, end, head, _Doubts(keywords, -1))
        except Unexpected:
            # Where a name would do as well, a keyword may be one.
            for position in reversed(keywords[-_RETRIES:]):
                with suppress(Unexpected):
                    return self._parse(text, rule, start, end, head, _Doubts([], position))
            raise

    def _parse(self, text: str, rule: str, start: int, end: int, head: str, doubts: _Doubts) -> Node:
        first, accepting = self._starts[rule]
        states, table = [first], self._states
        values: list[Node] = []
        token = Node(head, (), start, start) if head else self._next(first, text, start, end, doubts)
        while True:
            action = table[states[-1]].get(token.kind)
            if action is None:
                raise Unexpected(token.start, token.end, self._expected(states))
            if action >= 0:
                states.append(action)
                values.append(token)
                token = self._next(action, text, token.end, end, doubts)
                continue
            if self._passes_on[~action]:
                # A value rises through every level of the operators, by the same steps each time.
                key = states[-2], states[-1], token.kind
                states[-1] = self._risen.get(key) or self._rise(*key)
            else:
                reduction = self._reductions[~action]
                _reduce(reduction, values, token.start)
                del states[len(states) - reduction.length :]
                states.append(table[states[-1]][reduction.origin])
            if states[-1] == accepting and token.kind == END:
                return values[-1]

    def _rise(self, below: int, top: int, lookahead: str) -> int:
        state = top
        while (action := self._states[state].get(lookahead, 0)) < 0 and self._passes_on[~action]:
            state = self._states[below][self._reductions[~action].origin]
        self._risen[below, top, lookahead] = state
        return state

    def spelling(self, terminal: str) -> str:
        """For a message."""
        if terminal == END:
            return "the end"
        text = self._tokens[terminal][0]
        return f"`{text}`" if text else "a " + terminal.strip("_").lower().replace("_", " ")

    def _next(self, state: int, text: str, position: int, end: int, doubts: _Doubts) -> Node:
        """The longest token of the highest priority; a fixed text wins over a pattern of its length."""
        skipped = self._skip(text, position, end)
        position = skipped.end() if skipped else position
        if position == end:
            return Node(END, (), end, end)
        key = state, text[position]
        if (candidates := self._candidates.get(key)) is None:
            candidates = self._candidates[key] = self._starting_with(*key)
        best, longest, highest = "", position, 0
        for name, wanted, priority in candidates:
            if best and priority < highest:
                break
            if isinstance(wanted, tuple):
                stop = self._end_of_fixed(text, position, end, *wanted)
            else:
                stop = found.end() if (found := wanted(text, position, end)) else 0
            if stop > longest:
                best, longest, highest = name, stop, priority
            elif stop == longest and best and name == _NAME:
                doubts.keywords.append(position)
                best = name if position == doubts.name else best
        if not best:
            longest = found.end() if (found := self._word(text, position, end)) else end
        return Node(best, (), position, longest)

    def _end_of_fixed(self, text: str, position: int, end: int, wanted: str, case_counts: bool) -> int:
        stop = position + len(wanted)
        written = text[position:stop]
        if stop > end or (written != wanted if case_counts else written.upper() != wanted.upper()):
            return 0
        is_cut_word = self._is_letter(wanted[-1]) and self._is_letter(text, stop, end)
        return 0 if is_cut_word else stop

    def _starting_with(self, state: int, char: str) -> list[tuple[str, Any, int]]:
        found = []
        for name in self._states[state].keys() & self._tokens.keys():
            fixed, case_counts, pattern, priority = self._tokens[name]
            if not fixed or fixed[0].upper() == char.upper():
                wanted = re.compile(pattern).match if pattern else (fixed, case_counts)
                found.append((-priority, not fixed, name, wanted))
        return [(name, wanted, -rank) for rank, _, name, wanted in sorted(found)]

    def _expected(self, states: Sequence[int]) -> frozenset[str]:
        """A state has more lookaheads than any one stack can shift, so each is tried."""

        def is_taken(terminal: str) -> bool:
            stack = list(states)
            while (action := self._states[stack[-1]].get(terminal)) is not None and action < 0:
                reduction = self._reductions[~action]
                del stack[len(stack) - reduction.length :]
                stack.append(self._states[stack[-1]][reduction.origin])
                if terminal == END and any(stack[-1] == last for _, last in self._starts.values()):
                    return True
            return action is not None

        names = (name for name in self._states[states[-1]] if name in self._tokens or name == END)
        return frozenset(filter(is_taken, names))


def _reduce(reduction: Reduction, values: list[Any], position: int) -> None:
    """While a `_rule` is on the stack its children are a list, which grows in place."""
    taken = values[len(values) - reduction.length :]
    del values[len(values) - reduction.length :]
    children: Any = []
    for index in reduction.children:
        child = NOTHING if index == _ABSENT else taken[index]
        if type(child.children) is not list:
            children.append(child)
        elif children:
            children += child.children
        else:
            children = child.children
    start, end = (taken[0].start, taken[-1].end) if taken else (position, position)
    if reduction.is_transparent and len(children) == 1:
        values.append(children[0])
    else:
        values.append(
            Node(reduction.kind, children if reduction.kind[0] == "_" else tuple(children), start, end)
        )
