"""Running the grammar on a shape. This imports Lark, so it is loaded only for a shape not met before."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from lark import Tree, UnexpectedInput, UnexpectedToken

from xasm.base.grammar import parser
from xasm.cpu.isa.model import Description
from xasm.cpu.isa.syntax import VALUE
from xasm.languages.alps.claims import Mistake
from xasm.languages.mnemonic.expressions import ExpressionParser, Template

Span = tuple[int, int]


def parse_microword(shape: Sequence[str]) -> dict[str, Span]:
    """The tokens of each clause: always, condition, then and otherwise."""
    try:
        return {kind: span for kind, span in _parse(shape, "microword")[1] if span}
    except Mistake as mistake:
        mistake.help = "a word is `operations IF condition THEN operations sequencing ELSE sequencing ;`"
        if "IF" in shape and "THEN" not in shape:
            mistake.message, mistake.index = "IF has no THEN", shape.index("IF")
        raise


def parse_declaration(description: Description, shape: Sequence[str]) -> tuple[Any, ...]:
    """Its kind; then a token's index for a name, a template for a value, None for what is left out."""
    kind, children = _parse(shape, "declaration")
    expressions = Expressions(description, shape)
    return kind, *(
        span and (span[0] if rule == "name" else expressions.template(*span)) for rule, span in children
    )


class Expressions:
    """Gives templates in which the symbol "3" is the statement's token 3."""

    def __init__(self, description: Description, shape: Sequence[str]) -> None:
        self.parser = ExpressionParser(description, shape)
        self._indexes = [str(index) for index, token in enumerate(shape) if token == VALUE]

    def template(self, start: int, end: int) -> Template:
        terms = self.parser.operand(start, end)
        if wrong := [term for term in terms if isinstance(term, str) and not term.isdigit()]:
            raise Mistake(f"{wrong[0]} is not a value", start)
        return tuple(self._indexes[int(term)] if isinstance(term, str) else term for term in terms)


def _parse(shape: Sequence[str], rule: str) -> tuple[str, list[tuple[str, Span | None]]]:
    words = [f"{{{index}}}" if token == VALUE else token for index, token in enumerate(shape)]
    starts = accumulate((len(word) + 1 for word in words), initial=0)
    index_at = {start: index for index, start in enumerate(starts)}
    try:
        tree = parser("alps", ("microword", "declaration")).parse(" ".join(words), start=rule)
    except UnexpectedInput as error:
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            raise Mistake("the statement is incomplete after {}", len(shape) - 1) from None
        index = max(index for start, index in index_at.items() if start <= (error.pos_in_stream or 0))
        raise Mistake("unexpected {}", index) from None
    return str(tree.data), [
        (str(child.data), (index_at[child.meta.start_pos], index_at[child.meta.end_pos + 1]))
        if isinstance(child, Tree)
        else ("", None)
        for child in tree.children
    ]
