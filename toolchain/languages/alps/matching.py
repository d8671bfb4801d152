"""Reading the clauses of a shape as the description's phrases."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice, product

from xasm.base.parsing.grammar import Grammar
from xasm.cpu.isa.micro.model import Hole, Microword, Phrase, Settings
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.syntax import VALUE
from xasm.languages.alps.claims import BUS, FIELD, USE, WRITE, Claim, Mistake
from xasm.languages.alps.syntax import is_operator, parse_microword, template_of

MAX_READINGS = 16

Claims = tuple[Claim, ...]
Match = tuple[int, Claims]
"""Where a phrase ends, and what it claims."""


def readings(
    grammar: Grammar, description: Description, shape: Sequence[str], reserved: Collection[str]
) -> list[Claims]:
    """The ways to read a statement, in the order of the description. Raises Mistake if there is none."""
    clauses = parse_microword(grammar, shape)
    condition = range(*clauses.get("condition", (0, 0)))
    tokens = [
        VALUE if token[0].isalpha() and token not in reserved and index not in condition else token
        for index, token in enumerate(shape)
    ]
    options = [
        _Clause(grammar, description, tokens, name, *span, bool(condition)).read()
        for name, span in clauses.items()
    ]
    return [sum(chosen, ()) for chosen in islice(product(*options), MAX_READINGS)]


class _Clause:
    def __init__(
        self,
        grammar: Grammar,
        description: Description,
        tokens: Sequence[str],
        name: str,
        start: int,
        end: int,
        has_if: bool,
    ) -> None:
        assert description.microword
        self._grammar = grammar
        self._description = description
        self._word: Microword = description.microword
        self._tokens = tokens
        self._name, self._start, self._end, self._has_if = name, start, end, has_if
        self._furthest = start
        self._refusal: Mistake | None = None
        self._rest = cache(self._rest_from)
        self._hole = cache(self._fillings)

    def read(self) -> list[Claims]:
        if found := self._rest(self._start, False):
            return found
        if self._refusal:
            raise self._refusal
        if self._name == "condition":
            raise Mistake("{} is not a condition", min(self._furthest, self._end - 1))
        if self._furthest >= self._end:
            raise Mistake("the operation is incomplete after {}", self._end - 1)
        raise Mistake("unexpected {}", self._furthest)

    def _rest_from(self, start: int, after_sequencing: bool) -> list[Claims]:
        if start == self._end:
            return [()]
        if start > self._start and self._tokens[start] == ",":
            start += 1
        found = (
            claims + rest
            for (end, claims), is_sequencing in self._operations(start, after_sequencing)
            for rest in self._rest(end, is_sequencing)
        )
        return list(islice(found, MAX_READINGS))

    def _operations(self, start: int, after_sequencing: bool) -> Iterator[tuple[Match, bool]]:
        """Each match, and whether it is sequencing."""
        word, name = self._word, self._name
        kinds = [word.conditions] if name == "condition" else [word.operations, word.sequencing]
        for phrases in kinds:
            is_sequencing = phrases is word.sequencing
            for phrase in phrases:
                for end, claims in self._matches(phrase, start, self._placed(phrase, is_sequencing)):
                    if refusal := self._misplaced(phrase, is_sequencing, after_sequencing):
                        self._refusal = Mistake(refusal, start)
                    elif phrases is not word.conditions or end == self._end:
                        placed = tuple(Claim(*each[:4], (start, end), name) for each in claims)
                        yield (end, placed), is_sequencing

    def _placed(self, phrase: Phrase, is_sequencing: bool) -> Settings:
        """The settings that depend on the clause in which the phrase stands."""
        if is_sequencing:
            return (phrase.otherwise or ()) if self._name == "otherwise" else phrase.then
        return ((phrase.gate, int(self._name == "then")),) if phrase.gate else ()

    def _misplaced(self, phrase: Phrase, is_sequencing: bool, after_sequencing: bool) -> str:
        if self._name == "otherwise" and not is_sequencing:
            return "only sequencing can follow ELSE, and {} starts an operation"
        if self._name == "otherwise" and phrase.otherwise is None:
            return "on this processor {} cannot follow ELSE"
        if self._name == "then" and not is_sequencing and not phrase.gate:
            return "on this processor the operation that starts with {} cannot be conditional"
        if self._name == "always" and self._has_if and is_sequencing:
            return "{} stands before IF, but sequencing belongs after THEN or ELSE"
        if after_sequencing and not is_sequencing:
            # If this were taken, a `;` lost after a CALL would move the next operation before the call.
            return "sequencing ends a word, but the operation that starts with {} follows it"
        return ""

    def _matches(self, phrase: Phrase, start: int, placed: Settings = ()) -> Iterator[Match]:
        states: list[tuple[int, Claims, dict[Hole, object]]] = [(start, (), {})]
        for token in phrase.tokens:
            if isinstance(token, Hole):
                states = [
                    (end, claims + inner, {**values, token: (token.kind, value)})
                    for position, claims, values in states
                    for end, inner, value in self._hole(token.kind, position)
                ][: MAX_READINGS**2]
            else:
                states = [
                    (at + 1, claims, values)
                    for at, claims, values in states
                    if at < self._end and self._tokens[at] == token
                ]
            if not states:
                return
            self._furthest = max(self._furthest, *(state[0] for state in states))
        for end, claims, values in states:
            yield end, (*claims, *self._own_claims(phrase, placed, values, (start, end)))

    def _own_claims(
        self, phrase: Phrase, placed: Settings, values: dict[Hole, object], span: tuple[int, int]
    ) -> Iterator[Claim]:
        for name, value in phrase.sets + placed:
            yield Claim(FIELD, name, values[value] if isinstance(value, Hole) else value, span)
            if value and (bus := self._word.fields[name].bus):
                yield Claim(BUS, bus, name, span)
        yield from (Claim(USE, resource, None, span) for resource in phrase.uses)
        for register in phrase.writes:
            yield Claim(WRITE, values[register] if isinstance(register, Hole) else register, None, span)

    def _fillings(self, kind: str, start: int) -> list[tuple[int, Claims, object]]:
        if start >= self._end:
            return []
        if kind in self._word.choices:
            return [
                (*match, None) for each in self._word.choices[kind] for match in self._matches(each, start)
            ]
        if kind in self._word.names:
            return [(start + 1, (), start)] if self._tokens[start] in self._word.names[kind] else []
        return [(end, (), template) for end, template in self._expressions(start)]

    def _expressions(self, start: int) -> Iterator[tuple[int, object]]:
        """The longest first."""
        ends, depth = [], 0
        for index in range(start, self._end):
            token = self._tokens[index]
            depth += (token == "(") - (token == ")")
            is_prefix = is_operator(self._grammar, token, is_binary=False)
            if depth < 0 or not (token in (VALUE, "(", ")") or is_prefix or self._is_binary(token)):
                break
            if not depth and token in (VALUE, ")"):
                ends.append(index + 1)
        for end in reversed(ends):
            if end == start + 1:
                yield end, (str(start),)
                continue
            template = template_of(self._grammar, self._description, self._tokens[start:end], start)
            if template and self._binds_as_a_whole(start, end):
                yield end, template

    def _is_binary(self, token: str) -> bool:
        return token != "=" and is_operator(self._grammar, token, is_binary=True)

    def _binds_as_a_whole(self, start: int, end: int) -> bool:
        """`A - N + 1` is not `A - (N + 1)`: a constant must be one operand of the operators beside it."""
        before = self._tokens[start - 1] if start > self._start else ""
        after = self._tokens[end] if end < self._end else ""
        # A sum after `+` has the same value however it is grouped, so it need only bind tighter than a shift.
        left = [VALUE, "<<" if before == "+" else before] if self._is_binary(before) else []
        right = [after, VALUE] if self._is_binary(after) else []
        inner = self._tokens[start:end]
        return all(
            self._parsed([*head, *inner, *tail]) == self._parsed([*head, "(", *inner, ")", *tail])
            for head, tail in ((left, []), ([], right))
            if head or tail
        )

    def _parsed(self, tokens: Sequence[str]) -> object:
        """Without the places of its tokens, which parentheses move."""
        template = template_of(self._grammar, self._description, tokens)
        return [VALUE if isinstance(term, str) else term for term in template]
