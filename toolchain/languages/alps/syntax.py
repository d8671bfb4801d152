"""Running the grammar on the shape of a microword. A build that meets no new shape does not load this."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from xasm.base.parsing.driver import Unexpected
from xasm.base.parsing.grammar import Grammar
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.syntax import VALUE
from xasm.languages.alps.claims import Mistake
from xasm.syntax.planner import Planner
from xasm.syntax.plans import Template
from xasm.syntax.scanner import HOLE

Span = tuple[int, int]


def parse_microword(grammar: Grammar, shape: Sequence[str]) -> dict[str, Span]:
    """The tokens of each clause: always, condition, then and otherwise."""
    words = _written(shape)
    starts = list(accumulate((len(word) + 1 for word in words), initial=0))
    try:
        tree = grammar.driver.parse(" ".join(words), "statement", head=grammar.forms["<MICROWORD>"].head)
    except Unexpected as error:
        if_, then, else_ = map(grammar.spellings.__getitem__, ("_IF", "_THEN", "_ELSE"))
        mistake = Mistake("unexpected {}", bisect_right(starts, error.start) - 1)
        if if_ in shape and then not in shape:
            mistake = Mistake(f"{if_} has no {then}", shape.index(if_))
        elif error.start == error.end:
            mistake = Mistake("the statement is incomplete after {}", len(shape) - 1)
        mistake.help = (
            f"a word is `operations {if_} condition {then} operations sequencing {else_} sequencing ;`"
        )
        raise mistake from None
    return {each.kind: (starts.index(each.start), starts.index(each.end + 1)) for each in tree.rules}


def template_of(
    grammar: Grammar, description: Description, tokens: Sequence[str], first: int = 0
) -> Template:
    """Its symbol "3" is token 3, counting from `first`. Empty unless the tokens are an expression."""
    plan = Planner(grammar, description, " ".join(_written(tokens))).rule("value")
    if plan.fault or plan.derived:
        return ()
    (value,), indices = plan.parts, [index for index, token in enumerate(tokens, first) if token == VALUE]
    return tuple(
        str(indices[value.atoms[int(term)]]) if isinstance(term, str) else term for term in value.recipe
    )


@lru_cache(maxsize=1024)
def is_operator(grammar: Grammar, token: str, *, is_binary: bool) -> bool:
    try:
        tree = grammar.driver.parse(f"{HOLE if is_binary else ''} {token} {HOLE}", "value")
    except Unexpected:
        return False
    return token != VALUE and len(tree.rules[0].rules) == (2 if is_binary else 1)


def _written(shape: Sequence[str]) -> list[str]:
    return [HOLE if token == VALUE else token for token in shape]
