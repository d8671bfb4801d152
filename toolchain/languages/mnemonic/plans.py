"""What each statement shape means. Plans are kept on disk, so that a usual build needs no parser."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from xasm.base import cache
from xasm.base.diagnostics import Problem
from xasm.cpu.isa.model import Description
from xasm.ir.encoding import Encoding
from xasm.ir.expr import Term
from xasm.languages.mnemonic.lexicon import OPERATOR_WORDS, Lexicon
from xasm.languages.unsigned import unsigned_reading

if TYPE_CHECKING:
    from xasm.cpu.isa.encode import Encoder
    from xasm.languages.mnemonic.expressions import ExpressionParser

_MAX_STORED_SHAPES = 8000
_MAX_STORED_LENGTH = 200

Recipe = int | tuple[Term, ...]
"""How to get an operand: the index of an atom, or a template."""


class Plan(NamedTuple):
    encodings: tuple[Encoding, ...]
    """Empty for a directive's arguments."""
    recipes: tuple[Recipe, ...]
    doubts: tuple[tuple[Recipe, Recipe], ...]
    """Operands that other assemblers read differently: our reading and theirs."""
    unsigned: tuple[tuple[int, Recipe], ...]
    """Operands that unsigned arithmetic may read differently: the index of each, and that reading."""
    borrowed: tuple[str, ...]
    """Keywords that it takes for symbols."""
    direct: bool
    """The operands are just the atoms, in order."""


class Plans:
    def __init__(self, description: Description) -> None:
        self._description = description
        stored = cache.load("shapes", description.key)
        self._changed = stored is None
        if stored is None:
            statements = self.encoder.matcher.statements
            bare = [
                word for word, forms in statements.items() if all(len(each.tokens) == 1 for each in forms)
            ]
            stored = (sorted(statements), sorted(self.encoder.keywords), {}, bare)
        self.mnemonics = frozenset(stored[0])
        self.bare_mnemonics = frozenset(stored[3])
        """Those that never have an operand."""
        self.keywords = frozenset(stored[1])
        self._plain: dict[str, tuple[Any, ...]] = stored[2]
        self.lexicon = Lexicon(self.keywords)

    @cached_property
    def encoder(self) -> "Encoder":
        from xasm.cpu.isa.encode import Encoder

        return Encoder(self._description)

    def instruction(self, shape: str) -> Plan:
        if shape not in self._plain:
            self._keep(shape, self._plan_instruction(shape))
        encodings, *rest = self._plain[shape]
        return Plan(tuple(map(Encoding.from_plain, encodings)), *rest)

    def has_form(self, text: str) -> bool:
        """Whether a rule of the description takes this statement."""
        shape = "\0".join(self.lexicon.split(text)[::2])
        if (key := f"\n{shape}") not in self._plain:
            tokens = self.lexicon.tokens(shape)
            found = self.encoder.candidates(
                [token.upper() for token in tokens], self._parser(tokens).is_operand
            )
            self._keep(key, (found is not None,))
        return bool(self._plain[key][0])

    def arguments(self, shape: str) -> Plan:
        """`shape` starts with a space, as no instruction's does."""
        if shape not in self._plain:
            tokens = self.lexicon.tokens(shape)
            parser = self._parser(tokens)
            ours = parser.arguments(0)
            theirs = parser.other_readings(0, len(tokens), "arguments") if _is_doubtful(tokens) else ours
            self._keep(shape, ((), *_recipes(ours, theirs, shape)))
        return Plan(*self._plain[shape])

    def save(self) -> None:
        if self._changed:
            self._changed = False
            short = [item for item in self._plain.items() if len(item[0]) <= _MAX_STORED_LENGTH]
            plans = dict(short[-_MAX_STORED_SHAPES:])
            stored = (sorted(self.mnemonics), sorted(self.keywords), plans, sorted(self.bare_mnemonics))
            cache.store("shapes", self._description.key, stored)

    def _keep(self, shape: str, plain: tuple[Any, ...]) -> None:
        self._plain[shape] = plain
        self._changed = True

    def _parser(self, tokens: list[str]) -> "ExpressionParser":
        from xasm.languages.mnemonic.expressions import ExpressionParser

        return ExpressionParser(self._description, tokens)

    def _plan_instruction(self, shape: str) -> tuple[Any, ...]:
        tokens = self.lexicon.tokens(shape)
        parser = self._parser(tokens)
        found = self.encoder.candidates([token.upper() for token in tokens], parser.is_operand)
        if found is None:
            raise self._no_form(tokens, parser)
        ours: list[tuple[Term, ...]] = []
        theirs: list[tuple[Term, ...]] = []
        for operand in found.operands:
            if isinstance(operand, str):
                ours.append((f"setting {operand}",))
            else:
                ours.append(parser.operand(*operand))
            doubtful = not isinstance(operand, str) and _is_doubtful(tokens[operand[0] : operand[1]])
            theirs += (
                parser.other_readings(int(operand[0]), int(operand[1]), "operand") if doubtful else ours[-1:]
            )
        return (tuple(encoding.plain() for encoding in found.encodings), *_recipes(ours, theirs, shape))

    def _no_form(self, tokens: list[str], parser: "ExpressionParser") -> Problem:
        """A broken expression explains more than the list of forms does."""
        commas = [0, *(index for index, token in enumerate(tokens) if token == ","), len(tokens)]
        for start, end in zip(commas, commas[1:], strict=False):
            words = {token.upper() for token in tokens[start + 1 : end]} - {"(", ")", "+", "-"}
            if end > start + 1 and not words & self.keywords:
                parser.operand(start + 1, end)
        problem = self.no_form(tokens[0].upper())
        if self.encoder.has_indirect_operand([token.upper() for token in tokens]):
            return Problem(
                problem.message, help="parentheses around an operand mean memory; for a number, drop them"
            )
        return problem

    def no_form(self, mnemonic: str) -> Problem:
        return Problem(f"no form of {mnemonic} takes these operands", help=self.encoder.forms_of(mnemonic))


@lru_cache(maxsize=8)
def plans_for(description: Description) -> Plans:
    """Plans depend on the description alone, so the builds of one process share them."""
    return Plans(description)


def _is_doubtful(tokens: list[str]) -> bool:
    return len(tokens) > 2 and any(token.upper() in ("<<", ">>", "HIGH", "LOW") for token in tokens)


def _recipes(ours: list[tuple[Term, ...]], theirs: list[tuple[Term, ...]], shape: str) -> tuple[Any, ...]:
    recipes = tuple(int(str(each[0])) if len(each) == 1 and str(each[0]).isdigit() else each for each in ours)
    doubts = tuple((one, other) for one, other in zip(ours, theirs, strict=True) if one != other)
    names = (term for each in ours for term in each if isinstance(term, str))
    borrowed = tuple(name for name in names if name.isidentifier() and name.upper() not in OPERATOR_WORDS)
    readings = enumerate(map(unsigned_reading, ours))
    unsigned = tuple((index, reading) for index, reading in readings if reading != ours[index])
    return recipes, doubts, unsigned, borrowed, recipes == tuple(range(shape.count("\0")))
