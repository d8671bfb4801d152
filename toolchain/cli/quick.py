"""Parsing a well-formed build command without click, whose import takes longer than a small build.

Anything else, help and mistakes included, is left to click.
"""

from collections.abc import Sequence
from typing import Any

from xasm.build.options import LINK, options_of
from xasm.languages.table import LANGUAGES


def parse_build(arguments: Sequence[str]) -> tuple[str, list[str], dict[str, Any]] | None:
    if not arguments or arguments[0] not in (*LANGUAGES, LINK):
        return None
    options = {flag: option for option in options_of(arguments[0]) for flag in option.flags}
    paths: list[str] = []
    given: dict[str, Any] = {}
    words = iter(arguments[1:])
    for word in words:
        if not word.startswith("-"):
            paths.append(word)
            continue
        if (option := options.get(word)) is None:
            return None
        if (value := next(words, None) if option.metavar else True) is None:
            return None
        given[option.name] = [*given.get(option.name, ()), value] if option.multiple else value
    return (arguments[0], paths, given) if paths else None
