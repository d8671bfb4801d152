"""Choosing and encoding instructions. The tables are kept on disk, so a usual build needs no encoder."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.postfix import PostfixSyntax, postfix_syntax
from xasm.cpu.isa.syntax import VALUE
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Expr, substitute
from xasm.languages.stoic.words import Operand, Value

if TYPE_CHECKING:
    from xasm.cpu.isa.encode import Encoder

_SHOWN_FORMS = 6
_SHOWN_WORDS = 4


class Plan(NamedTuple):
    """One statement."""

    encodings: tuple[Encoding, ...]
    slots: tuple[int, ...]
    """The operands whose numbers it takes, in order."""
    settings: tuple[str, ...]


class Instructions:
    def __init__(self, description: Description) -> None:
        self._description = description
        stored = cache.load("postfix", description.key)
        self._changed = stored is None
        self.syntax = PostfixSyntax(*stored[0]) if stored else postfix_syntax(description)
        self._plain: dict[str, Any] = stored[1] if stored else {}
        self._chosen: dict[tuple[str, ...], tuple[int, tuple[Plan, ...]]] = {}
        self.most_operands = {
            word: max(len(slots) for slots, _ in forms) for word, forms in self.syntax.forms.items()
        }

    @cached_property
    def _encoder(self) -> "Encoder":
        from xasm.cpu.isa.encode import Encoder

        return Encoder(self._description)

    def choose(self, word: str, top: Sequence[Value]) -> tuple[int, tuple[Plan, ...]]:
        """How many of the values `top` the word takes, as many as it can, and what it assembles."""
        shapes = [value.shape if isinstance(value, Operand) else VALUE for value in top]
        if (found := self._chosen.get(key := (word, *shapes))) is None:
            found = self._chosen[key] = self._choose(word, shapes, top)
        return found

    def plan(self, statement: str, slots: tuple[int, ...] = ()) -> Plan | None:
        """`statement` is tokens joined by spaces. None if the processor has no such instruction."""
        if statement not in self._plain:
            tokens = statement.split()
            holes = [(at, at + 1) for at, token in enumerate(tokens) if token == VALUE or token.isdigit()]
            fixed = {
                str(index): int(tokens[at]) for index, (at, _) in enumerate(holes) if tokens[at] != VALUE
            }
            found = self._encoder.candidates(tokens, lambda start, end: (start, end) in holes, holes)
            self._plain[statement] = found and (
                [each.plain() for each in _with_numbers(found.encodings, fixed, len(found.operands))],
                found.operands[len(holes) :],
            )
            self._changed = True
        if not (plain := self._plain[statement]):
            return None
        return Plan(tuple(map(Encoding.from_plain, plain[0])), slots, plain[1])

    def save(self) -> None:
        if self._changed:
            self._changed = False
            cache.store("postfix", self._description.key, (tuple(self.syntax), self._plain))

    def _choose(self, word: str, shapes: Sequence[str], top: Sequence[Value]) -> tuple[int, tuple[Plan, ...]]:
        forms = self.syntax.forms[word]
        for slots, templates in sorted(forms, key=lambda form: -len(form[0])):
            taken = shapes[len(shapes) - len(slots) :]
            if len(slots) > len(shapes) or not all(map(frozenset.__contains__, slots, taken)):
                continue
            plans = [
                self.plan(
                    " ".join(taken[token] if isinstance(token, int) else token for token in template),
                    tuple(token for token in template if isinstance(token, int)),
                )
                for template in templates
            ]
            if all(plans):
                return len(slots), tuple(filter(None, plans))
        shown = list(dict.fromkeys(" ".join([*map(self._show_slot, slots), word]) for slots, _ in forms))
        help = "write " + "  or  ".join(shown[:_SHOWN_FORMS]) + ("  and more" if shown[_SHOWN_FORMS:] else "")
        if len(shapes) < (fewest := min(len(slots) for slots, _ in forms)):
            holds = f"holds only {len(shapes)}" if shapes else "is empty"
            raise Problem(
                f"{word} takes {fewest} operand{'s' * (fewest > 1)}, and the stack {holds}", help=help
            )
        given = " and ".join(value.word if isinstance(value, Operand) else "a number" for value in top)
        raise Problem(f"no form of {word} takes {given}", help=help)

    def _show_slot(self, slot: frozenset[str]) -> str:
        words = [
            "n " * shape.count(VALUE) + word for word, shape in self.syntax.operands.items() if shape in slot
        ]
        words = ["n"] * (VALUE in slot) + sorted(words, key=len)
        return "|".join(words[:_SHOWN_WORDS] + ["..."] * bool(words[_SHOWN_WORDS:]))


def _with_numbers(encodings: Sequence[Encoding], fixed: dict[str, int], count: int) -> list[Encoding]:
    """Put the numbers that a statement spells out into its fixups, and renumber the other operands."""
    if not fixed:
        return list(encodings)
    free = [name for name in map(str, range(count)) if name not in fixed]
    values: dict[str, Expr] = {**fixed, **{name: str(index) for index, name in enumerate(free)}}
    return [
        each._replace(
            fixups=tuple(
                fixup._replace(
                    operand=0,
                    formula=substitute(
                        str(fixup.operand) if fixup.formula is None else fixup.formula, values.__getitem__
                    ),
                )
                for fixup in each.fixups
            )
        )
        for each in encodings
    ]


@lru_cache(maxsize=8)
def instructions_for(description: Description) -> Instructions:
    """The tables depend on the description alone, so the builds of one process share them."""
    return Instructions(description)
