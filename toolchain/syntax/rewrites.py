"""Instructions that a dialect reads as others: the `rewrites` of its table."""

import re
from collections.abc import Sequence
from itertools import count

from xasm.syntax.scanner import HOLE


def rewritten(rules: Sequence[Sequence[str]], modes: str, word: str, shape: str) -> tuple[str, ...]:
    """Formats of the statements, by the first rule that matches; none if no rule does.

    A rule is a pattern and its statements. It sees `modes|WORD OPERANDS` from the bar on, or from the
    start if it has ^, in either case, with {0}, {1} and so on for the atoms, and with no needless gap.
    """
    numbers = count()
    text = re.sub(r"\s*([,()\[\]+-])\s*", r"\1", shape.replace("{", "{{").replace("}", "}}"))
    text = re.sub(HOLE, lambda _: f"{{{next(numbers)}}}", text)
    written = f"{modes}|{word} {text}".rstrip()
    for pattern, *statements in rules:
        start = 0 if pattern.startswith("^") else len(modes) + 1
        if found := re.compile(pattern, re.IGNORECASE).fullmatch(written, start):
            return tuple(map(found.expand, statements))
    return ()
