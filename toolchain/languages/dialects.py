"""Finding the dialect that `--dialect` names, and the one that some source seems to be written in."""

import os
import re
from collections.abc import Iterator

from xasm import grammars
from xasm.base.diagnostics import UsageError, did_you_mean
from xasm.base.parsing.grammar import Grammar, load_grammar
from xasm.cpu.isa.model import Description
from xasm.cpu.loading import find_target


def shipped_dialects() -> Iterator[tuple[str, Grammar]]:
    """Those with a title; the other files of the folder come with a processor or an option."""
    folder = os.path.join(grammars.__path__[0], "dialects")
    for file in sorted(os.listdir(folder)):
        with open(os.path.join(folder, file), encoding="utf-8") as text:
            if "\n//! title" in text.read():
                yield file.removesuffix(".lark"), load_grammar(file.removesuffix(".lark"))


def dialect_named(name: str, description: Description) -> str:
    """What `load_grammar` takes for it."""
    if name.lower().endswith(".lark"):
        return name
    name = name.lower()
    path = os.path.join(grammars.__path__[0], "dialects", f"{name}.lark")
    choices = load_grammar(name).choices if name.isalnum() and os.path.isfile(path) else {}
    if "title" not in choices:
        known = [each for each, _ in shipped_dialects()]
        hint = did_you_mean(name, known) or f"name a .lark file or one of {', '.join(known)}"
        raise UsageError(f"no dialect is named {name}; {hint}")
    if _is_other_shipped_processor(description, choices["processors"]):
        raise UsageError(
            f"the dialect {name} is for the {' and '.join(choices['processors'])}, not the {description.name}"
        )
    return name


def likely_dialect(description: Description, text: str) -> str:
    """The one whose SIGNATURE stands in most lines of the text; "" if there is none."""
    counts = {
        name: len(re.compile(grammar.terminals["SIGNATURE"], re.MULTILINE).findall(text))
        for name, grammar in shipped_dialects()
        if description.name in grammar.choices["processors"]
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ""


def _is_other_shipped_processor(description: Description, processors: list[str]) -> bool:
    """A description of the user's own may be a variant of the dialect's processor."""
    try:
        return description.name not in processors and find_target(description.name) == description.path
    except UsageError:
        return False
